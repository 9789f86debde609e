"""Times a command from its start to its exit, and watches the memory of all its processes."""

import os
import re
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_SECONDS_BETWEEN_SAMPLES = 0.05
# Nobody is timed compiling their imports, and no setting of the caller's changes the work.
_UNSET = ("PYTHONDONTWRITEBYTECODE", "DRIVE_RELIABILITY_")


class BenchmarkError(Exception):
    """A command failed or gave a different answer, so its time means nothing."""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    cpu_seconds: float
    peak_gb: float
    output: str
    # Standard error, each line after the second at which it came.
    log: str

    def seconds_until(self, text: str) -> float:
        return next(float(line.split()[0]) for line in self.log.splitlines() if text in line)

    def seconds_in(self, model: str) -> float:
        """Of a dbt model, as `--verbose` logs it."""
        return float(re.findall(rf" {model}: (?:\w+ in|.* rows?,) ([\d.]+) s", self.log)[0])


def require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise BenchmarkError(otherwise)


def measure(
    command: Sequence[object], log: Path, variables: Mapping[str, str] | None = None
) -> Measurement:
    """Run the command. Its standard error goes to `log`, each line with the time it came."""
    environment = {name: text for name, text in os.environ.items() if not name.startswith(_UNSET)}
    environment |= variables or {}
    log.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile("w+") as output, log.open("w+") as lines:
        cpu_before, start = _children_cpu_seconds(), time.perf_counter()
        with subprocess.Popen(
            [str(part) for part in command],
            stdout=output,
            stderr=subprocess.PIPE,
            text=True,
            env=environment,
        ) as process:
            watch = _MemoryWatch(process.pid)
            watch.start()
            for line in process.stderr or ():
                lines.write(f"{time.perf_counter() - start:7.2f}  {line}")
        seconds = time.perf_counter() - start
        watch.stop()
        lines.write(f"{seconds:7.2f}  Exit {process.returncode}\n")
        if process.returncode:
            raise BenchmarkError(f"A command failed with exit {process.returncode}: see {log}")
        cpu_seconds, peak_gb = _children_cpu_seconds() - cpu_before, watch.peak_bytes / 1e9
        usage = f"{cpu_seconds:.1f} s of processor time, {peak_gb:.2f} GB"
        print(f"  {log.stem}: {seconds:.2f} s ({usage})", file=sys.stderr)
        output.seek(0)
        lines.seek(0)
        return Measurement(seconds, cpu_seconds, peak_gb, output.read(), lines.read())


class _MemoryWatch(threading.Thread):
    def __init__(self, pid: int):
        super().__init__(daemon=True)
        self._root, self._is_over = psutil.Process(pid), threading.Event()
        self.peak_bytes = 0

    def run(self) -> None:
        while not self._is_over.wait(_SECONDS_BETWEEN_SAMPLES):
            with suppress(psutil.Error):
                family = [self._root, *self._root.children(recursive=True)]
                total = sum(process.memory_info().rss for process in family)
                self.peak_bytes = max(self.peak_bytes, total)

    def stop(self) -> None:
        self._is_over.set()
        self.join()


def _children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
