"""What every benchmark is given: its inputs, and the programs to time."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from benchmarks import simulated
from benchmarks.folders import emptied, made_once
from benchmarks.measure import BenchmarkError, Measurement, measure
from benchmarks.results import differing_tables
from reliability.home import Home

LATEST_RELEASE = "15f1f36"
_REPOSITORY = Path(__file__).parent.parent
_PEERS = Path(__file__).parent / "peers"


@dataclass(frozen=True)
class Program:
    """A tree of this project, run with today's dependencies."""

    name: str
    tree: Path
    work: Path

    def command(self, label: str, *arguments: object) -> Measurement:
        return measure(
            [sys.executable, "-P", "-m", "reliability", *arguments],
            self.work / "logs" / f"{label}_{self.name}.log",
            {"PYTHONPATH": str(self.tree)},
        )

    def run(self, label: str, home: Home, *sources: Path) -> Measurement:
        return self.command(label, "--verbose", "run", *sources, "--home", home.root)

    def ingest(self, label: str, home: Home, *sources: Path) -> Measurement:
        return self.command(label, "ingest", *sources, "--home", home.root)


@dataclass(frozen=True)
class Bench:
    work: Path
    # The public data, if it was named.
    data: Path | None
    repeats: int
    is_small: bool
    with_release: bool

    @property
    def drives(self) -> int:
        return 10_000 if self.is_small else 340_000

    @property
    def archives(self) -> simulated.Archives:
        return simulated.archives(self.work, self.drives)

    @cached_property
    def ours(self) -> Program:
        return self._warmed(Program("now", _REPOSITORY, self.work))

    @cached_property
    def release(self) -> Program | None:
        if not self.with_release:
            return None
        tree = made_once(self.work / f"release_{LATEST_RELEASE}", _check_out_release)
        return self._warmed(Program("release", tree, self.work))

    @property
    def programs(self) -> list[Program]:
        """Ours comes first."""
        return [self.ours, self.release] if self.release else [self.ours]

    def with_a_changed_reader(self) -> Program:
        tree = self.scratch("changed_reader")
        for folder in ("reliability", "dbt_project", "expectations"):
            shutil.copytree(_REPOSITORY / folder, tree / folder)
        with (tree / "reliability/sources/host_outputs/smartctl.py").open("a") as reader:
            reader.write("# Changed.\n")
        return Program("changed", tree, self.work)

    def new_home(self, program: Program, name: str = "home") -> Home:
        return Home(self.scratch(f"{name}_{program.name}"))

    def new_homes(self) -> dict[Program, Home]:
        return {program: self.new_home(program) for program in self.programs}

    def differences(self, homes: Mapping[Program, Home]) -> list[str] | None:
        return differing_tables(*homes.values()) if self.release else None

    def scratch(self, name: str) -> Path:
        """An empty folder, which goes when the benchmark ends."""
        return emptied(self.work / "scratch" / name)

    def clear_scratch(self) -> None:
        shutil.rmtree(self.work / "scratch", ignore_errors=True)

    def median(self, attempt: Callable[[], Measurement]) -> Measurement:
        """The slower of the middle two, if there are two."""
        runs = sorted((attempt() for _ in range(self.repeats)), key=lambda run: run.seconds)
        return runs[self.repeats // 2]

    def medians(self, attempt: Callable[[Program], Measurement]) -> list[Measurement]:
        return [self.median(partial(attempt, program)) for program in self.programs]

    def peer(self, label: str, script: str, *arguments: object) -> Measurement:
        command = [self._peers_python, _PEERS / script, *arguments]
        return measure(command, self.work / "logs" / f"{label}.log")

    def _warmed(self, program: Program) -> Program:
        """Nobody is timed compiling their imports, or reading their libraries from the disk."""
        inbox = simulated.write_inbox(self.scratch("warm_up_inbox"))
        program.run("warm_up", self.new_home(program, "warm_up"), inbox)
        return program

    @cached_property
    def _peers_python(self) -> Path:
        """The peers have their own environment, because lifelines needs an older pandas."""
        folder, pins = self.work / "peers", _PEERS / "requirements.txt"
        python, installed = folder / "bin" / "python", folder / pins.name
        if not installed.exists() or installed.read_text() != pins.read_text():
            print("Installing the peers", file=sys.stderr)
            subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
            subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", pins], check=True)
            shutil.copy(pins, installed)
        return python


def link_lake(source: Home, target: Home) -> None:
    """A lake's files never change in place, so two homes can share them."""
    shutil.copytree(source.lake, target.lake, copy_function=os.link)


def _check_out_release(folder: Path) -> None:
    archive = subprocess.run(
        ["git", "archive", LATEST_RELEASE], cwd=_REPOSITORY, capture_output=True
    )
    if archive.returncode:
        raise BenchmarkError(
            f"This clone lacks commit {LATEST_RELEASE}; try `git fetch --unshallow`."
        )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
