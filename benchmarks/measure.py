"""Times a command from its start to its exit, and watches the memory of all its processes."""

import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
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


def measure(command: Sequence[object], log: Path) -> Measurement:
    """Run the command. Its standard error goes to `log`, each line with the time it came."""
    environment = {name: text for name, text in os.environ.items() if not name.startswith(_UNSET)}
    log.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile("w+") as output, log.open("w") as lines:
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
        output.seek(0)
        cpu_seconds = _children_cpu_seconds() - cpu_before
        return Measurement(seconds, cpu_seconds, watch.peak_bytes / 1e9, output.read())


def median_run(attempt: Callable[[], Measurement], repeats: int) -> Measurement:
    """The slower of the middle two, if there are two."""
    return sorted((attempt() for _ in range(repeats)), key=lambda run: run.seconds)[repeats // 2]


def our_command(*arguments: object) -> list[object]:
    return [sys.executable, "-m", "reliability", *arguments]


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
