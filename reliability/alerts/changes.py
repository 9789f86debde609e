"""One piece of news: a row of `marts.changes`."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from operator import attrgetter

from pydantic import BaseModel

from reliability.report.wording import CHANGE_KINDS
from reliability.rows import Row

URGENCY = {kind: place for place, kind in enumerate(CHANGE_KINDS)}


class Change(BaseModel):
    fleet: str
    kind: str
    headline: str
    reason: str
    action: str | None = None
    model: str | None = None
    serial_number: str | None = None
    host: str | None = None
    slot: str | None = None
    array_name: str | None = None
    # The rest is set when the change is logged.
    change_number: int = 0
    run_id: str = ""
    found_at: dt.datetime = dt.datetime.min
    as_of_date: dt.date | None = None

    @property
    def needs_action(self) -> bool:
        return CHANGE_KINDS[self.kind].needs_action

    def as_row(self) -> Row:
        return self.model_dump() | {"needs_action": self.needs_action}


def change(kind: str, name: str, about: Row, reason: str, action: str | None = None) -> Change:
    """`about` is the published row of the drive, array, host, model or fleet."""
    places = ("fleet", "model", "serial_number", "host", "slot", "array_name")
    return Change(
        kind=kind,
        headline=CHANGE_KINDS[kind].headline.format(name),
        reason=reason,
        action=action,
        **{key: about[key] for key in places if key in about},
    )


def foremost(changes: Iterable[Change], most: int) -> list[Change]:
    """Kinds and fleets take turns, so that 500 failures in one fleet hide no other news."""

    def urgency(each: Change) -> tuple[int, int]:
        return URGENCY[each.kind], each.change_number

    ordered = _in_turns(_in_turns(sorted(changes, key=urgency), "fleet", "kind"), "kind")
    ordered.sort(key=lambda each: not each.needs_action)
    return sorted(ordered[:most], key=urgency)


def _in_turns(changes: list[Change], *fields: str) -> list[Change]:
    """The first of each group, then the second of each, and so on."""
    turns: defaultdict[object, Iterator[int]] = defaultdict(count)
    return sorted(changes, key=lambda each: next(turns[attrgetter(*fields)(each)]))
