"""A copy of the product that a test may upgrade, and that runs in processes of its own."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from reliability import bundled

_SHIPPED = ("reliability", "dbt_project", "expectations")


@dataclass(frozen=True)
class Installation:
    tree: Path

    @classmethod
    def under(cls, folder):
        for name in _SHIPPED:
            shutil.copytree(bundled.DBT_PROJECT.parent / name, folder / "tree" / name)
        return cls(folder / "tree")

    def start(self, *arguments):
        """Python, in a process group of its own as under a shell."""
        variables = {"PYTHONPATH": str(self.tree)}
        return subprocess.Popen(
            [sys.executable, "-B", "-P", *map(str, arguments)],
            env=os.environ | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            process_group=0,
        )

    def start_run(self, home, *arguments):
        return self.start("-m", "reliability", "run", "--home", home.root, *arguments)

    def run(self, home, *arguments):
        return finish(self.start_run(home, *arguments))

    def files(self):
        return {path: path.stat().st_mtime_ns for path in self.tree.rglob("*")}


def finish(process):
    output, errors = process.communicate(timeout=600)
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)
