"""What a drive's counters said on a day, read only from that day and earlier ones."""

import numpy as np
import polars as pl

from reliability.analysis.decisions.timeline import Ints, Timeline, from_keys, to_keys
from reliability.counters import COUNTER_NAMES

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

        self._rises = {name: self._find_rises(name, follows) for name in COUNTER_NAMES}
        self._damage_days = np.unique(np.concatenate([self._rises[n][0] for n in DAMAGE_COUNTERS]))
        self._has_risen = np.zeros(len(timeline.model), dtype=bool)
        for keys, _ in self._rises.values():
            self._has_risen[from_keys(keys)[0]] = True

        damaged = self._counters.select(HAS_DAMAGE).to_series().to_numpy()
        # Besides each spell's first day, the only days on which `on` can change its answer.
        self.turning_points = np.concatenate(
            [
                self._damage_days + WEEK_DAYS,
                *(keys + MONTH_DAYS for keys, _ in self._rises.values()),
                to_keys(spells.drive[damaged], self._read_since[damaged] + SETTLING_DAYS),
            ]
        )

    def _find_rises(self, counter: str, follows: np.ndarray) -> tuple[Ints, np.ndarray]:
        """The drive and day of each rise, and its size. A first value or a fall is none."""
        values = self._counters[counter]
        rises = values.diff().fill_null(0).to_numpy()
        rows = np.flatnonzero((rises > 0) & follows)
        if counter not in _GAUGES:
            # Back to exactly what it was before a fall: the low reading was the fault.
            earlier = np.maximum(rows - 2, 0)
            is_return = values.gather(rows).eq_missing(values.gather(earlier)).to_numpy()
            rows = rows[~(is_return & follows[rows - 1])]
        return self._spells.keys[rows], rises[rows]

    def on(self, drive: Ints, day: Ints) -> pl.DataFrame:
        """One row for each drive and day. Every drive must have been read by its day."""
        spell = self._spells.find(drive, day)
        # Most drives never had a rise, and need no search for one.
        risen = np.flatnonzero(self._has_risen[drive])
        keys = to_keys(drive[risen], day[risen])

        def recent_sum(rise_keys: Ints, sizes: Ints, days: int) -> Ints:
            # The running total may wrap around; differences of it stay exact.
            totals = np.concatenate([[0], sizes.cumsum()])
            start, stop = (np.searchsorted(rise_keys, at, "right") for at in (keys - days, keys))
            sums = np.zeros(len(drive), dtype=np.int64)
            sums[risen] = totals[stop] - totals[start]
            return sums

        damage = self._damage_days, np.ones_like(self._damage_days)
        return self._counters[spell].with_columns(
            **{
                growth_column(name): recent_sum(*rises, MONTH_DAYS)
                for name, rises in self._rises.items()
            },
            grew_this_week=recent_sum(*damage, WEEK_DAYS) > 0,
            growth_days=recent_sum(*damage, MONTH_DAYS),
            is_newly_read=day - self._read_since[spell] < SETTLING_DAYS,
        )
