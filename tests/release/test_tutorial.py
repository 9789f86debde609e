"""The `console` blocks of the README and the tutorial, typed in order, print what they show.

A line that starts with `$ ` is typed. `...` stands for output that the page leaves out.
"""

import doctest
import re
import shutil
import subprocess

import pytest

from tests.documented import REPOSITORY, blocks
from tests.ops.services import bare_environment

pytestmark = pytest.mark.system

_LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_a_session_prints_what_the_page_shows(page, tmp_path):
    shutil.copytree(REPOSITORY / "docs/example", tmp_path / "docs/example")
    session = "".join(blocks(page, "console"))
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.M)
    assert steps
    environment = bare_environment()
    for command, shown in steps:
        environment.update(re.findall(r"^export (\w+)=(.*)", command))
        done = subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        # The exit code of `check` is its verdict.
        assert done.returncode == 0 or " check " in command, done.stderr
        is_shown = doctest.OutputChecker().check_output(shown, done.stdout, _LOOSELY)
        assert is_shown, f"$ {command}\n{done.stdout}"
