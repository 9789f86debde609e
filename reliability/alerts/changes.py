"""One piece of news: a row of `marts.changes`."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from operator import attrgetter
from typing import NamedTuple

from pydantic import BaseModel

from reliability.rows import Row
from reliability.words import counted


class Kind(NamedTuple):
    # `{}` is the drive, array, host, model or fleet.
    headline: str
    # Together, as in "3 drives to replace".
    noun: str
    state: str
    needs_action: bool = True


# The most urgent first.
KINDS = {
    "array_degraded": Kind("Array {} is degraded", "array", "degraded"),
    "drive_failed": Kind("Failed: {}", "drive", "failed"),
    "drive_worsened": Kind("Worse: {}", "drive", "worse"),
    "drive_to_replace": Kind("Replace {}", "drive", "to replace"),
    "acknowledgement_expired": Kind("Still to replace: {}", "acknowledgement", "expired"),
    "array_riskier": Kind("Array {} is much riskier", "array", "much riskier"),
    "fleet_silent": Kind("Fleet {} has gone silent", "fleet", "silent"),
    "host_silent": Kind("Host {} has gone silent", "host", "silent"),
    "host_unreadable": Kind("Host {} cannot be read", "host", "unreadable"),
    "model_rate_jumped": Kind("Model {} is failing faster", "model", "failing faster"),
    "drive_replaced": Kind("Replaced: {}", "drive", "replaced", False),
    "drive_removed": Kind("Removed: {}", "drive", "removed", False),
    "failure_withdrawn": Kind("Working again: {}", "drive", "working again", False),
    "array_restored": Kind("Array {} is whole again", "array", "whole again", False),
}
URGENCY = {kind: place for place, kind in enumerate(KINDS)}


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
        return KINDS[self.kind].needs_action

    def as_row(self) -> Row:
        return self.model_dump() | {"needs_action": self.needs_action}


def change(kind: str, name: str, about: Row, reason: str, action: str | None = None) -> Change:
    """`about` is the published row of the drive, array, host, model or fleet."""
    places = ("fleet", "model", "serial_number", "host", "slot", "array_name")
    return Change(
        kind=kind,
        headline=KINDS[kind].headline.format(name),
        reason=reason,
        action=action,
        **{key: about[key] for key in places if key in about},
    )


def tally(changes: Iterable[Change]) -> str:
    """Such as "1 array degraded, 3 drives to replace"."""
    counts = Counter(each.kind for each in changes)
    return ", ".join(
        f"{counted(counts[name], kind.noun)} {kind.state}"
        for name, kind in KINDS.items()
        if counts[name]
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
