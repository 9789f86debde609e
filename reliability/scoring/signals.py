"""What a drive's counters said on a day, read only from that day and earlier ones."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reliability.counters import COUNTER_NAMES, COUNTERS
from reliability.units import SETTLING_DAYS

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

MONTH_DAYS = 30
# Risk falls in steps as the last growth recedes. A step at 180 days added nothing.
GROWTH_WINDOWS_DAYS = (7, MONTH_DAYS, 90)
# How long a drive has been watched counts in these steps, so that days can be added up.
WATCH_STEPS_DAYS = (3, 7, 14, 30, 60, 90)
# A rise over a longer gap between readings than two months cannot be dated.
_LONGEST_GAP_DAYS = 62
_LONG_AGO_DAYS = 2**23
_DAY_BITS = 25

LINK_COUNTERS = tuple(counter.name for counter in COUNTERS if counter.role == "link")
DAMAGE_COUNTERS = tuple(c.name for c in COUNTERS if c.role in ("damage", "warning"))
# The part of `media_errors` that a RAID controller counted.
CONTROLLER_ERRORS = "controller_media_errors"


def growth_column(counter: str) -> str:
    return f"{counter}_growth"


def grew_within(days: int) -> pl.Expr:
    return pl.col("days_since_growth") < days


# Pending sectors that came and were cleared are damage too.
HAS_DAMAGE = pl.any_horizontal(
    pl.col(DAMAGE_COUNTERS).fill_null(0) > 0, grew_within(GROWTH_WINDOWS_DAYS[-1])
)
# A health check alone is not enough: most drives that fail still pass it.
READ_COUNTERS = pl.sum_horizontal(
    pl.col(c.name).is_not_null() for c in COUNTERS if c.role == "damage"
)
IS_READ = READ_COUNTERS > 0
HAS_LINK_GROWTH = pl.any_horizontal(pl.col(growth_column(name)) > 0 for name in LINK_COUNTERS)
IS_LINK_UNSETTLED = pl.col("days_since_link_growth") < SETTLING_DAYS


class Signals:
    """Each counter's value and recent growth, for any drive on any day.

    A spell is a run of one drive's readings with the same counts, from the day `first` to the day
    `last`; it may be one reading. Spells are sorted by drive and day, and `counts` has a row for
    each, with a column for each counter that was read.
    """

    def __init__(self, drive: Ints, first: Ints, last: Ints, counts: pl.DataFrame):
        self._drive, self._first, self._keys = drive, first, _keys(drive, first)
        is_first = np.diff(drive, prepend=-1) != 0
        follows = ~is_first & (first - np.roll(last, 1) <= _LONGEST_GAP_DAYS)
        self._counts = pl.DataFrame(
            _last_known(counts.get_column(name, default=pl.Series(name, [None])), is_first)
            for name in (*COUNTER_NAMES, CONTROLLER_ERRORS)
        )

        # Running totals of the rises. They may wrap around; differences of them stay exact.
        self._risen: dict[str, Ints] = {}
        self._has_risen, has_grown, has_link_grown, rose_unseen = np.zeros(
            (4, len(drive)), dtype=bool
        )
        self._begins_watch = ~follows
        for counter in COUNTERS:
            values = self._counts[counter.name]
            if not values.max():
                continue
            rises = _rises(values, follows, counter.is_gauge)
            self._risen[counter.name] = rises.cumsum()
            self._has_risen |= rises > 0
            if counter.name in LINK_COUNTERS:
                has_link_grown |= rises > 0
            if counter.name in DAMAGE_COUNTERS:
                has_grown |= rises > 0
                rose_unseen |= _rises(values, ~is_first & ~follows, is_gauge=True) > 0
                # However long other counters were read, this damage has only now come to light.
                is_found = (values.fill_null(0) > 0) & values.shift().is_null()
                self._begins_watch |= is_found.to_numpy()
        self._read_since = first[_latest(~follows)]
        self._rose_unseen = rose_unseen[_latest(~follows)]
        self._watched_since = first[_latest(self._begins_watch)]
        self._grew_on, self._link_grew_on = (
            np.where(grew, first, -_LONG_AGO_DAYS)[_latest(grew | is_first)]
            for grew in (has_grown, has_link_grown)
        )

    def on(self, spell: Ints, day: Ints, seen_days: int = _LONG_AGO_DAYS) -> pl.DataFrame:
        """One row for each day, given its drive's latest spell.

        Growth is that of the last `growth_days`: a month, or less if the drive is newly read.
        `seen_days` hides the readings from longer before that day: 0 leaves one reading.
        """
        start = _keys(self._drive[spell], day - min(MONTH_DAYS, seen_days))
        # A drive's first spell has no rise, so the last of the drive before has the same total.
        before = (np.searchsorted(self._keys, start, "right") - 1).clip(0)
        growth = dict.fromkeys(COUNTER_NAMES, np.zeros(len(spell), dtype=np.int64))
        growth |= {name: total[spell] - total[before] for name, total in self._risen.items()}
        since_growth = day - self._grew_on[spell]
        return self._counts[spell].with_columns(
            **{growth_column(name): rise for name, rise in growth.items()},
            growth_days=np.minimum(day - self._read_since[spell], min(MONTH_DAYS, seen_days)),
            days_since_growth=np.where(since_growth < seen_days, since_growth, _LONG_AGO_DAYS),
            days_since_link_growth=np.minimum(day - self._link_grew_on[spell], _LONG_AGO_DAYS),
            rose_unseen=self._rose_unseen[spell] & (day - self._read_since[spell] < MONTH_DAYS),
            watched_days=np.minimum(day - self._watched_since[spell], seen_days),
        )

    def turning_points(self) -> tuple[Ints, Ints]:
        """The drives and days, besides each spell's first, on which a term can change."""
        changes = [(self._has_risen, days) for days in GROWTH_WINDOWS_DAYS]
        changes += [(self._begins_watch, days) for days in WATCH_STEPS_DAYS]
        return (
            np.concatenate([self._drive[spells] for spells, _ in changes]),
            np.concatenate([self._first[spells] + days for spells, days in changes]),
        )


def signals_of_one_reading(counts: pl.DataFrame) -> pl.DataFrame:
    drive, day = np.arange(counts.height), np.zeros(counts.height, dtype=np.int64)
    return Signals(drive, day, day, counts).on(drive, day)


def _keys(drive: Ints, day: Ints) -> Ints:
    return (drive << _DAY_BITS) + day + _LONG_AGO_DAYS


def _latest(is_marked: Flags) -> Ints:
    """For each row, the last marked one up to it."""
    return np.maximum.accumulate(np.where(is_marked, np.arange(len(is_marked)), 0))


def _last_known(values: pl.Series, is_first: Flags) -> pl.Series:
    """A count that a later reading lacks still stands."""
    if values.null_count() == len(values):
        return pl.Series(values.name, dtype=pl.Int64).clear(len(is_first))
    return values.cast(pl.Int64).gather(_latest(values.is_not_null().to_numpy() | is_first))


def _rises(values: pl.Series, follows: Flags, is_gauge: bool) -> Ints:
    """A first value or a fall is no rise."""
    rises = values.diff().fill_null(0).clip(0).to_numpy() * follows
    if is_gauge:
        return rises
    # Back to exactly what it was before a fall: the low reading was the fault.
    is_return = values.eq_missing(values.shift(2)).to_numpy() & np.roll(follows, 1)
    return rises * ~is_return
