"""What a reader is given besides its file."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from reliability.entries import Entry, Layout
from reliability.settings import Settings
from reliability.sources.stamps import Stamps

# A piece of reading that can run beside the others.
Job = Callable[[], Iterable[Entry]]
# Runs tasks that can be pickled, perhaps in other processes, and gives their results in order.
RunAll = Callable[[Sequence[Callable[[], Any]]], Iterator[Any]]


class StoredDays(Protocol):
    """What a reader may ask of the lake."""

    def holds(self, fleet: str, day: dt.date, digest: str, source: str, place: str) -> bool:
        """Whether this very table is loaded. If so it is counted, and need not be read."""

    def report_digest(self, fleet: str, host: str, day: dt.date) -> str | None:
        """Of the files last given for a host's day, if the lake has their bytes."""

    def count_unchanged(self, fleet: str, host: str, day: dt.date) -> None:
        """Count a report that is not read again, because it has that digest."""


def _in_turn(tasks: Sequence[Callable[[], Any]]) -> Iterator[Any]:
    return (task() for task in tasks)


@dataclass(frozen=True)
class ReadContext:
    settings: Settings
    # The fleet that the user named, if any.
    fleet: str | None = None
    # None when nothing is being written, as under `inspect`.
    stored: StoredDays | None = None
    run_all: RunAll = _in_turn
    stamps: Stamps = field(default_factory=Stamps)

    def fleet_for(self, layout: Layout) -> str:
        return self.fleet or ("backblaze" if layout == "backblaze" else "local")
