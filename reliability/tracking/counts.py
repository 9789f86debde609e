"""A drive's error counts over time: carried on over restarts, and combined across sources."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from reliability.counters import COUNTERS
from reliability.tracking.drive import CONTROLLER_LOG, SMART, Counts

_GAUGES = frozenset(counter.name for counter in COUNTERS if counter.is_gauge)
_DAMAGE = frozenset(counter.name for counter in COUNTERS if counter.role == "damage")

# A source and a counter, as "zfs.checksum_errors". It is text, so that JSON can keep it.
Key = str


def counter_of(key: Key) -> str:
    return key.partition(".")[2]


class Errors(NamedTuple):
    """A rise of one count, and what it is put down to if not to the drive."""

    day: dt.date
    key: Key
    number: int
    cause: str = ""


def total(errors: Iterable[Errors]) -> Counter[Key]:
    sums: Counter[Key] = Counter()
    for each in errors:
        sums[each.key] += each.number
    return sums


@dataclass(slots=True)
class Count:
    """One counter of one source."""

    reported: int
    # What it had counted before its restarts.
    carried: int = 0
    # Its value before a fall to 0, until it next changes.
    fell_from: int = 0


@dataclass(slots=True)
class Tally:
    series: dict[str, dict[str, Count]] = field(default_factory=dict)
    last_reported: dict[str, Counts] = field(default_factory=dict)
    by_source: dict[str, Counts] = field(default_factory=dict)
    # Without what is `excused`.
    combined: Counts = field(default_factory=dict)
    # For `blame`: the rises that it has not seen, those that it may yet put down to another cause,
    # and those that it has.
    news: Counter[Key] = field(default_factory=Counter)
    suspects: list[Errors] = field(default_factory=list)
    excuses: list[Errors] = field(default_factory=list)
    excused: Counter[Key] = field(default_factory=Counter)

    def add(self, reported: dict[str, Counts], *, is_failed: bool) -> tuple[bool, int]:
        """Take a day's counts. Returns whether any restarted, and how far the damage rose."""
        if reported == self.last_reported:
            return False, 0
        self.last_reported = {} if is_failed else reported
        has_restarted = False
        for series, counts in reported.items():
            own = self.series.setdefault(series, {})
            for name, value in counts.items():
                count = own.setdefault(name, Count(value))
                # A controller prints zeros for a drive that no longer answers.
                if value != count.reported and not (is_failed and value < count.reported):
                    has_restarted |= _advance(count, value, _restarts(series, name, value))
        return has_restarted, self._combine()

    def apply_excuses(self) -> None:
        excused, combined = total(self.excuses), dict(self.combined)
        for key in {*excused, *self.excused}:
            combined[counter_of(key)] += self.excused[key] - excused[key]
        self.excused, self.combined = excused, combined
        self._combine()

    def reported_by(self, source: str, name: str) -> int:
        return max(
            counts[name].reported
            for series, counts in self.series.items()
            if _source_of(series) == source and name in counts
        )

    def _combine(self) -> int:
        """The count rises by the largest rise of any source, and stays between their largest and
        their sum. So no source hides another's growth, and what two see on one day counts once.
        """
        sources: dict[str, dict[str, int]] = {}
        for series, counts in self.series.items():
            totals = sources.setdefault(_source_of(series), {})
            for name, count in counts.items():
                totals[name] = max(totals.get(name, 0), count.carried + count.reported)

        combined, damage = {}, 0
        for name in {name for totals in sources.values() for name in totals}:
            now = {source: totals[name] for source, totals in sources.items() if name in totals}
            rise = 0
            for source, value in now.items():
                before = self.by_source.get(source, {}).get(name)
                # A source's first count is no rise. But a pool's began at its import, so is news.
                rise = max(rise, 0 if before is None else value - before)
                if value > (before or 0) and (before is not None or source == "zfs"):
                    self.news[f"{source}.{name}"] += value - (before or 0)
            own = [value - self.excused[f"{source}.{name}"] for source, value in now.items()]
            combined[name] = min(max(self.combined.get(name, 0) + rise, *own), sum(own))
            if name in _DAMAGE:
                damage = max(damage, rise)
        self.by_source, self.combined = dict(sources), combined
        return damage


def _source_of(series: str) -> str:
    return "controller" if series == CONTROLLER_LOG else series


def _restarts(series: str, name: str, value: int) -> bool:
    """Whether a fall to this value is a restart. A drive's own counts outlast a reboot."""
    if name in _GAUGES:
        return False
    return series != SMART or (value == 0 and name in _DAMAGE)


def _advance(count: Count, value: int, may_restart: bool) -> bool:
    has_restarted = may_restart and value < count.reported
    if has_restarted:
        count.carried += count.reported
    elif value == count.fell_from:
        # It is back where it was, so the zeros in between were readings that failed.
        count.carried -= value
    count.fell_from = count.reported if has_restarted and value == 0 else 0
    count.reported = value
    return has_restarted
