"""How long a drive's helium, spare flash and rated life will last at the pace that they go."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from reliability.evidence.notes import Note
from reliability.evidence.reserves import HELIUM, LIFE, SPARE, Reserve
from reliability.words import counted

# The quickest pace over any of these counts, so that a quiet year hides no bad week.
_SPANS = tuple(map(dt.timedelta, (7, 30, 90, 365)))
# Values are rounded, and helium's wavers with the temperature.
_LEAST_FALL = 5
# Time to order a drive and to plan its swap.
_NOTICE_DAYS = 180
_WORDS = {
    HELIUM: "Its helium level fell from {was} to {now} in {span}. At that pace it reaches its "
    "limit of {limit} in {left}.",
    SPARE: "Its spare flash fell from {was} to {now} % in {span}. At that pace it reaches its "
    "limit of {limit} % in {left}.",
    LIFE: "Its wear rose from {used} to {now_used} % in {span}. At that pace it is worn out in "
    "{left}.",
}


class _Step(NamedTuple):
    """The days on which a reserve was read at one value."""

    left: int
    first: dt.date
    last: dt.date


@dataclass(slots=True)
class Pace:
    steps: dict[str, list[_Step]] = field(default_factory=dict)
    notes: dict[str, Note | None] = field(default_factory=dict)

    def follow(self, day: dt.date, reserves: Iterable[Reserve]) -> tuple[Note, ...]:
        """Take a day's reading, and say what is running out."""
        for reserve in reserves:
            steps = self.steps.setdefault(reserve.name, [])
            first = steps.pop().first if steps and steps[-1].left == reserve.left else day
            steps.append(_Step(reserve.left, first, day))
            while len(steps) > 1 and steps[1].first <= day - _SPANS[-1]:
                del steps[0]
            self.notes[reserve.name] = _forecast(reserve, steps) if len(steps) > 1 else None
        return tuple(filter(None, self.notes.values()))


def _forecast(reserve: Reserve, steps: list[_Step]) -> Note | None:
    today, falls = steps[-1].last, []
    for span in _SPANS:
        since = today - span
        step = next((step for step in reversed(steps) if step.first <= since), steps[0])
        days = (today - step.last).days
        if step.left - reserve.left >= _LEAST_FALL and days:
            falls.append(((step.left - reserve.left) / days, days, step.left))
    if not falls or reserve.left <= reserve.limit:
        return None
    pace, days, was = max(falls)
    days_left = max((reserve.left - reserve.limit) / pace, 1)
    text = _WORDS[reserve.name].format(
        was=was,
        now=reserve.left,
        used=100 - was,
        now_used=100 - reserve.left,
        limit=reserve.limit,
        span=counted(days, "day"),
        left=f"about {counted(round(days_left), 'day')}",
    )
    if days_left <= _NOTICE_DAYS:
        return Note("running_out", text, reserve.name)
    # Ordinary wear needs no remark.
    return None if reserve.name == LIFE and reserve.left > 10 else Note("", text, reserve.name)
