"""The released commits, whose own code says what was promised, and a way to run that code."""

import io
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.documented import REPOSITORY

# Add each release here. Never change or remove a line.
RELEASES = {"1.0.0": "682e46f", "1.1.0": "15f1f36"}


@dataclass(frozen=True)
class Code:
    """A tree of this project, run with today's dependencies."""

    tree: Path

    def python(self, *arguments, folder=None):
        # The tree comes before the installed package, and no setting of the developer's applies.
        environment = {k: v for k, v in os.environ.items() if not k.startswith("DRIVE_RELIABILITY")}
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=folder or self.tree,
            env=environment | {"PYTHONPATH": str(self.tree)},
            capture_output=True,
            text=True,
        )

    def command(self, line, folder):
        return self.python("-m", "reliability", *line.split(), folder=folder)


TODAY = Code(REPOSITORY)


def check_out(commit, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=REPOSITORY, capture_output=True)
    if archive.returncode:
        pytest.skip(f"This clone lacks commit {commit}; try `git fetch --unshallow`")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    code = Code(folder)
    imported = code.python("-c", "import reliability; print(reliability.__file__)", folder="/")
    assert Path(imported.stdout.strip()).is_relative_to(folder), imported
    return code
