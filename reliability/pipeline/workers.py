"""Other processes for work that holds Python's lock, such as parsing hosts' outputs.

`multiprocessing` would import the caller's script again, is refused inside Celery's workers, and
leaves its children running after a kill. These end when their standard input closes.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import IO, Any, TypeVar, cast

from reliability.errors import UserError
from reliability.sources.context import RunAll

T = TypeVar("T")

# A process takes as long to start as this many hosts' days take to read.
_WORTH_A_PROCESS = 32


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def pool(size: int | None = None) -> Iterator[RunAll]:
    """Gives a function that runs tasks and yields their results in order. Threads may share it."""
    size = size or usable_cores()
    children: list[subprocess.Popen[bytes]] = []
    idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
    given = 0

    def run(task: Callable[[], T]) -> T:
        try:
            child = idle.get_nowait()
        except queue.Empty:
            children.append(child := _start())
        result = _ask(child, task)
        idle.put(child)
        return result

    def run_all(tasks: Sequence[Callable[[], T]]) -> Iterator[T]:
        nonlocal given
        given += len(tasks)
        if size < 2 or given < size * _WORTH_A_PROCESS:
            return (task() for task in tasks)
        return threads.map(run, tasks)

    threads = ThreadPoolExecutor(size)
    try:
        yield run_all
    finally:
        threads.shutdown(cancel_futures=True)
        for child in children:
            # A child that has died leaves a broken pipe, and its death was reported.
            with suppress(BrokenPipeError), child:
                child.kill()


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        # The same modules as here, and none from the working directory.
        # As a script, it is spared the imports of the rest of this package.
        [sys.executable, "-P", __file__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "POLARS_MAX_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )


def _ask(child: subprocess.Popen[bytes], task: Callable[[], T]) -> T:
    try:
        _send(cast(IO[bytes], child.stdin), task)
        return pickle.load(cast(IO[bytes], child.stdout))
    except (BrokenPipeError, EOFError, pickle.UnpicklingError):
        cause = f"A process that read hosts' outputs ended with status {child.wait()}."
        raise UserError(f"{cause} Nothing was lost; run the command again.") from None


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def serve() -> None:
    # Ctrl-C reaches the parent too, which ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not pass for a result.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # Either means that the parent has ended.
    with suppress(EOFError, BrokenPipeError):
        while True:
            _send(replies, pickle.load(sys.stdin.buffer)())
    os._exit(0)


if __name__ == "__main__":
    serve()
