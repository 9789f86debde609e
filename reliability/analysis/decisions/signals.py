"""What a drive's counters said on a day, read only from that day and earlier ones."""

import numpy as np
import polars as pl

from reliability.analysis.decisions.distinct import SharedRows, distinct_codes
from reliability.analysis.decisions.timeline import (
    NEVER,
    Timeline,
    sorted_set,
    take,
    to_keys,
)
from reliability.counters import COUNTER_NAMES
from reliability.stats.lifedata import Flags, Ints

WEEK_DAYS = 7
MONTH_DAYS = 30
# A drive read for fewer days than this has not yet shown whether its counters are still.
SETTLING_DAYS = 14
# A rise over a longer silence than this cannot be dated, so it is not recent growth.
_LONGEST_SILENCE_DAYS = 62

# Faults between the controller and the drive. Other errors are often one count for a whole bus.
LINK_COUNTERS = ("link_failures", "other_errors")
# Time-outs are common on healthy drives, so they count only by their own terms.
DAMAGE_COUNTERS = tuple(
    name for name in COUNTER_NAMES if name not in (*LINK_COUNTERS, "aborted_commands")
)
HAS_DAMAGE = pl.any_horizontal(pl.col(DAMAGE_COUNTERS) > 0).fill_null(False)
# These count sectors in trouble now, so they fall and rise again with no reset.
_GAUGES = ("pending_sectors", "offline_uncorrectable")


def growth_column(counter: str) -> str:
    return f"{counter}_growth"


class Signals:
    """Each counter's value and recent growth, for any drive on any day."""

    def __init__(self, timeline: Timeline):
        self._spells = spells = timeline.spells
        self._counters = timeline.counters

        follows = np.zeros(len(spells.drive), dtype=bool)
        follows[1:] = (spells.drive[1:] == spells.drive[:-1]) & (
            spells.first[1:] - spells.last[:-1] <= _LONGEST_SILENCE_DAYS
        )
        starts = np.maximum.accumulate(np.where(follows, 0, np.arange(len(follows))))
        self._read_since = spells.first[starts]

        changes = np.flatnonzero(follows & (np.diff(self._counters.row, prepend=0) != 0))
        self._rises = {name: self._find_rises(name, changes, follows) for name in COUNTER_NAMES}
        self._damage_days = sorted_set(*(self._rises[name][0] for name in DAMAGE_COUNTERS))
        self._rise_days = sorted_set(*(keys for keys, _ in self._rises.values()))

        damaged = self._counters.spread(HAS_DAMAGE)
        # Besides each spell's first day, the only days on which `on` can change its answer.
        self.turning_points = np.concatenate(
            [
                self._damage_days + WEEK_DAYS,
                self._rise_days + MONTH_DAYS,
                to_keys(spells.drive[damaged], self._read_since[damaged] + SETTLING_DAYS),
            ]
        )

    def _find_rises(self, counter: str, changes: Ints, follows: Flags) -> tuple[Ints, Ints]:
        """The drive and day of each rise, and its size. A first value or a fall is none."""

        def values(spells: Ints) -> pl.Series:
            return self._counters.distinct[counter].gather(self._counters.row[spells])

        rises = (values(changes) - values(changes - 1)).fill_null(0).to_numpy()
        rows, rises = changes[rises > 0], rises[rises > 0]
        if counter not in _GAUGES:
            # Back to exactly what it was before a fall: the low reading was the fault.
            is_return = values(rows).eq_missing(values(np.maximum(rows - 2, 0))).to_numpy()
            is_new = ~(is_return & follows[rows - 1])
            rows, rises = rows[is_new], rises[is_new]
        return self._spells.keys[rows], rises

    def on(self, spell: Ints, day: Ints) -> SharedRows:
        """One row for each day, given its drive's latest spell."""
        keys = to_keys(self._spells.drive[spell], day)
        last_rise = take(
            self._rise_days, np.searchsorted(self._rise_days, keys, "right") - 1, -NEVER
        )
        growing = np.flatnonzero(keys - last_rise < MONTH_DAYS)
        # Without growth, which is rare, a row is told by its counters and by being newly read.
        codes = 2 * self._counters.row[spell] + (day - self._read_since[spell] < SETTLING_DAYS)
        still, row = distinct_codes(codes)
        row[growing] = len(still) + np.arange(len(growing))
        codes, keys = np.concatenate([still, codes[growing]]), keys[growing]

        def recent_sum(rise_keys: Ints, sizes: Ints, days: int) -> Ints:
            # The running total may wrap around; differences of it stay exact.
            totals = np.concatenate([[0], sizes.cumsum()])
            start, stop = (np.searchsorted(rise_keys, at, "right") for at in (keys - days, keys))
            return np.pad(totals[stop] - totals[start], (len(still), 0))

        damage = self._damage_days, np.ones_like(self._damage_days)
        distinct = self._counters.distinct[codes // 2].with_columns(
            **{
                growth_column(name): recent_sum(*rises, MONTH_DAYS)
                for name, rises in self._rises.items()
            },
            grew_this_week=recent_sum(*damage, WEEK_DAYS) > 0,
            growth_days=recent_sum(*damage, MONTH_DAYS),
            is_newly_read=codes % 2 == 1,
        )
        return SharedRows(distinct, row)
