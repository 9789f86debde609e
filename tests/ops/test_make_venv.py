import subprocess
import sys
import tomllib

import pytest

from tests.ops.services import REPOSITORY


def python_claiming(folder, minor):
    """Answers questions about its version as Python 3.`minor`, and says when it is chosen."""
    path = folder / f"python3.{minor}"
    path.write_text(
        '#!/bin/sh\n[ "$1" = -c ] || exec echo "$0" "$@"\n'
        f'exec "{sys.executable}" -c "import sys; sys.version_info = (3, {minor}, 0); $2"\n'
    )
    path.chmod(0o755)
    return path


def make_venv(*pythons):
    command = [REPOSITORY / "deploy/make-venv.sh", "my venv", *pythons]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture
def bounds():
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    oldest, too_new = (int(part.split(".")[1]) for part in project["requires-python"].split(","))
    return oldest, too_new


def test_the_first_python_within_the_packages_bounds_is_chosen(tmp_path, bounds):
    oldest, too_new = bounds
    unusable = ["no-such-python", *(python_claiming(tmp_path, n) for n in (too_new, oldest - 1))]
    for minor in (oldest, too_new - 1):
        usable = python_claiming(tmp_path, minor)
        assert make_venv(*unusable, usable, sys.executable).stdout == f"{usable} -m venv my venv\n"


def test_without_one_it_says_what_it_needs(tmp_path, bounds):
    done = make_venv(python_claiming(tmp_path, bounds[1]))
    assert done.returncode == 1
    assert all(f"3.{minor}" in done.stderr for minor in range(*bounds))
    assert "make PYTHON=" in done.stderr
