"""What every benchmark is given, and what it gives back."""

import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks import fleet
from benchmarks.inputs import Inputs
from benchmarks.measure import BenchmarkError, Measurement, measure, our_command
from reliability.home import Home

PEERS = Path(__file__).parent / "peers"
MEMORY_TARGET_GB = 4


@dataclass(frozen=True)
class Result:
    work: str
    measured: str
    target: str = ""
    # None where there is no target.
    is_met: bool | None = None


@dataclass(frozen=True)
class Bench:
    inputs: Inputs
    repeats: int
    # How many lives the fits are timed on.
    fit_sizes: tuple[int, ...]

    def scratch(self, name: str) -> Path:
        """An empty folder, which goes when the benchmark ends."""
        folder = self.inputs.work / "scratch" / name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        return folder

    def clear_scratch(self) -> None:
        shutil.rmtree(self.inputs.work / "scratch", ignore_errors=True)

    def measure(self, name: str, command: list[object]) -> Measurement:
        run = measure(command, self.inputs.work / "logs" / f"{name}.log")
        usage = f"{run.cpu_seconds:.1f} s of CPU, {run.peak_gb:.2f} GB"
        print(f"  {name}: {run.seconds:.2f} s ({usage})", file=sys.stderr)
        return run

    def ours(self, name: str, verb: str, home: Home, *sources: Path) -> Measurement:
        options = ("--home", home.root, "--fleet", fleet.NAME)
        return self.measure(name, our_command("--verbose", verb, *sources, *options))

    def peer(self, name: str, script: str, *arguments: object) -> Measurement:
        return self.measure(name, [self._peers_python, PEERS / script, *arguments])

    @cached_property
    def _peers_python(self) -> Path:
        """The peers have their own environment, because lifelines needs an older pandas."""
        folder, pins = self.inputs.work / "peers", PEERS / "requirements.txt"
        python, installed = folder / "bin" / "python", folder / pins.name
        if not installed.exists() or installed.read_text() != pins.read_text():
            print("Installing the peers", file=sys.stderr)
            subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
            subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", pins], check=True)
            shutil.copy(pins, installed)
        return python


def faster_than(work: str, ours: float, theirs: float, times: float) -> Result:
    measured = f"{theirs / ours:.1f}x faster: {duration(ours)} against {duration(theirs)}"
    return Result(work, measured, f"{times:g}x faster", theirs / ours >= times)


def within(work: str, ours: float, base: float, times: float) -> Result:
    measured = f"{ours / base:.2f}x: {duration(ours)} against {duration(base)}"
    return Result(work, measured, f"within {times:g}x", ours / base <= times)


def peak_memory(work: str, run: Measurement, limit_gb: float = MEMORY_TARGET_GB) -> Result:
    measured, target = f"{run.peak_gb:.2f} GB", f"under {limit_gb:g} GB"
    return Result(f"Peak memory, {work}", measured, target, run.peak_gb < limit_gb)


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{1000 * seconds:.3g} ms"
    return f"{seconds:.1f} s" if seconds < 600 else f"{seconds / 60:.0f} min"


def require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise BenchmarkError(otherwise)
