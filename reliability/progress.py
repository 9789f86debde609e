"""Progress of long work, with the time left: a bar on a terminal, elsewhere a log line at times."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

log = logging.getLogger(__name__)

# Takes what is being done, how many steps of it are done, and how many there are.
Report = Callable[[str, int, int], None]

_SECONDS_BETWEEN_LOG_LINES = 10


@contextmanager
def track(
    description: str, total: float | None, *, is_bytes: bool = False, done: float = 0
) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances the work by an amount."""
    if not (sys.stderr.isatty() and log.isEnabledFor(logging.INFO)):
        yield _logger(description, total, done)
        return

    from rich import progress
    from rich.console import Console

    columns: list[progress.ProgressColumn] = [
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
    ]
    if total:
        count = progress.DownloadColumn() if is_bytes else progress.MofNCompleteColumn()
        columns += [progress.BarColumn(), count, progress.TimeRemainingColumn()]
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(description, total=total, completed=int(done))
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def track_steps() -> Iterator[Report]:
    """For work in parts that go at different paces. Each part's time left is judged by itself."""
    with ExitStack() as current:
        part, reached, advance = None, 0, None

        def report(description: str, done: int, total: int) -> None:
            nonlocal part, reached, advance
            if advance is None or part != (description, total):
                current.close()
                advance = current.enter_context(track(description, total, done=done))
            else:
                advance(done - reached)
            part, reached = (description, total), done

        yield report


def _logger(description: str, total: float | None, head_start: float) -> Callable[[float], None]:
    done = head_start
    started_at = logged_at = time.monotonic()

    def advance(amount: float) -> None:
        nonlocal done, logged_at
        done += amount
        now = time.monotonic()
        if total and head_start < done < total and now - logged_at > _SECONDS_BETWEEN_LOG_LINES:
            left = (now - started_at) * (total - done) / (done - head_start)
            log.info("%s: %.0f %%, about %s left", description, 100 * done / total, _duration(left))
            logged_at = now

    return advance


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
