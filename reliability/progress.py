"""Progress of long work: a bar on a terminal, a log line now and then elsewhere."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_LOG_LINES = 10


@contextmanager
def track(
    description: str, total: float | None, *, is_bytes: bool = False
) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances the work by an amount."""
    if not sys.stderr.isatty():
        yield _logger(description, total)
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
        task = bar.add_task(description, total=total)
        yield lambda amount: bar.advance(task, amount)


def _logger(description: str, total: float | None) -> Callable[[float], None]:
    done, logged_at = 0.0, time.monotonic()

    def advance(amount: float) -> None:
        nonlocal done, logged_at
        done += amount
        if total and time.monotonic() - logged_at > _SECONDS_BETWEEN_LOG_LINES:
            log.info("%s: %.0f %%", description, 100 * done / total)
            logged_at = time.monotonic()

    return advance
