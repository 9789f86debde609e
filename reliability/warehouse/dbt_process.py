"""Runs one dbt build in a process of its own, so that its slow start overlaps other work.

The child loads dbt at once, and touches the working database only when it is sent a request. Each
message is a line of JSON. The child ends as soon as its standard input closes, which the system
sees to when the parent dies.
"""

import gc
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, cast

from reliability.home import Home
from reliability.progress import Report
from reliability.warehouse.dbt_runner import Node, Outcome, Project

Build = Callable[[str, Report], Outcome]

_waiting: dict[Home, Build] = {}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def started(home: Home, meanwhile: Callable[[], None]) -> Iterator[None]:
    """Have a child ready for the home's next build, during which this process does `meanwhile`."""
    if usable_cores() < 2 or "dbt.cli.main" in sys.modules:
        yield
        return
    child = subprocess.Popen(
        # The same modules as here, and none from the working directory.
        [sys.executable, "-P", "-m", __name__, str(home.root)],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
    )

    def build(memory_limit: str, report: Report) -> Outcome:
        with suppress(BrokenPipeError):
            _send(cast(IO[bytes], child.stdin), memory_limit)
        with ThreadPoolExecutor(1) as pool:
            try:
                outcome = pool.submit(_follow, child, report)
                meanwhile()
                return outcome.result()
            finally:
                child.kill()

    with child:
        _waiting[home] = build
        try:
            yield
        finally:
            _waiting.pop(home, None)
            child.kill()


def waiting_build(home: Home) -> Build | None:
    """A child builds only once."""
    return _waiting.pop(home, None)


def _follow(child: subprocess.Popen[bytes], report: Report) -> Outcome:
    """Returns when the child has ended, and so has let go of the working database."""
    outcome = None
    for line in cast(IO[bytes], child.stdout):
        match json.loads(line) if line.endswith(b"\n") else None:
            case ["progress", description, done, total]:
                report(description, done, total)
            case ["outcome", nodes, error]:
                outcome = Outcome([Node(*node) for node in nodes], error)
    code = child.wait()
    if code == -signal.SIGKILL:
        cause = "Its process was killed. If the system ran out of memory, lower memory_gb."
    else:
        cause = f"Its process ended with status {code}."
    return outcome or Outcome([], cause)


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(json.dumps(message).encode() + b"\n")
    pipe.flush()


def _serve(home: Home) -> None:
    # Ctrl-C reaches the parent too, which ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not pass for a message.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            requests.put(json.loads(line))
        os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    # dbt makes millions of objects that last, which are not worth searching for garbage.
    gc.disable()
    project = Project(home)
    project.prepare()
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    outcome = project.build(requests.get(), lambda *step: _send(replies, ["progress", *step]))
    _send(replies, ["outcome", *outcome])
    os._exit(0)


if __name__ == "__main__":
    _serve(Home(Path(sys.argv[1])))
