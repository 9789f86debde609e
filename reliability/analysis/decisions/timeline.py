"""A fleet's history as arrays, and what was known of it on any day.

Days are whole numbers since 1970. A drive is its row in `History.lives`. Nothing here reads a
spell's end age, and ages advance 24 hours a day from a spell's first reading, because the true
age at a past cut-off is not stored and the later one would look ahead.
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import polars as pl

from reliability.analysis.decisions.distinct import SharedRows, distinct_codes, share_rows
from reliability.analysis.history import History
from reliability.counters import COUNTER_NAMES
from reliability.stats.lifedata import Flags, Floats, Ints
from reliability.units import HOURS_PER_DAY

# Before and after every real date.
UNDATED = -(2**22)
NEVER = 2**22
_EPOCH = dt.date(1970, 1, 1)
_DAY_BITS = 24
_SPELL_COLUMNS = ("first_date", "last_date", "first_age_hours")


def to_day(date: dt.date) -> int:
    return (date - _EPOCH).days


def to_date(day: int) -> dt.date | None:
    return None if day == UNDATED else _EPOCH + dt.timedelta(days=day)


def to_days(dates: pl.Series) -> Ints:
    return dates.cast(pl.Int64).fill_null(UNDATED).to_numpy()


def to_keys(drive: Ints, day: Ints | int) -> Ints:
    """One number that sorts by drive, then by day."""
    return (drive << _DAY_BITS) + (day - UNDATED)


def from_keys(keys: Ints) -> tuple[Ints, Ints]:
    return keys >> _DAY_BITS, (keys & (2**_DAY_BITS - 1)) + UNDATED


def sorted_set(*keys: Ints) -> Ints:
    """Many times quicker than `np.unique`, which hashes."""
    merged = np.sort(np.concatenate(keys))
    return merged[np.diff(merged, prepend=-1) != 0]


class DayRanges:
    """Runs of days of each drive, in order: its spells, or its risk intervals."""

    def __init__(self, drive: Ints, first: Ints, last: Ints):
        self.drive, self.first, self.last = drive, first, last
        self.keys = to_keys(drive, first)

    def find(self, drive: Ints, day: Ints | int) -> Ints:
        """The row of each drive's latest stretch to have begun by the day, or -1."""
        rows = np.searchsorted(self.keys, to_keys(drive, day), side="right") - 1
        return np.where(take(self.drive, rows, -1) == drive, rows, -1)

    def latest(self, drives: int, day: int) -> Ints:
        """The same for every drive on one day, which needs no search."""
        rows, begun = np.full(drives, -1), np.flatnonzero(self.first <= day)
        np.maximum.at(rows, self.drive[begun], begun)
        return rows


def take(values: np.ndarray, rows: Ints, missing: float) -> np.ndarray:
    """`values[rows]`, with `missing` where the row is -1."""
    if not len(values):
        return np.full(len(rows), missing, dtype=values.dtype)
    found = values[rows]
    found[rows < 0] = missing
    return found


@dataclass(frozen=True)
class FleetOnDay:
    """A fleet as it stood at the end of one day."""

    day: int
    # By drive. Before the first reading, `spell` is -1 and `last_read` is UNDATED.
    # Ages hold for drives in service.
    is_in_service: Flags
    is_retired: Flags
    spell: Ints
    last_read: Ints
    last_watched: Ints
    age_hours: Floats
    # By risk interval, cut off at the day. Ignore the rows that have not begun.
    has_begun: Flags
    end: Ints
    entry_age_hours: Floats
    exit_age_hours: Floats
    is_failure: Flags


class Timeline:
    def __init__(self, history: History):
        self.history = history
        lives, intervals = history.lives, history.risk_intervals
        # A spell with no evidence says nothing that the drive's risk interval does not.
        of_hosts = "^(wear_pct|spare_pct|warnings|notes)$"
        evidence = history.spells.select(pl.col(*COUNTER_NAMES, of_hosts))
        has_evidence = evidence.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        # Where each of `spells` is in `history.spells`.
        self.spell_rows = has_evidence.arg_true().to_numpy().astype(int)
        spells = history.spells.select("drive_id", *_SPELL_COLUMNS, *COUNTER_NAMES).filter(
            has_evidence
        )
        self.counters = _share_counters(spells.select(pl.col(COUNTER_NAMES).cast(pl.Int64)))
        self.models: list[str] = lives["model"].unique().sort().to_list()
        self.model = lives["model"].cast(pl.Enum(self.models)).to_physical().to_numpy().astype(int)
        is_in_service = (lives["exit_reason"] == "in_service").to_numpy()
        self.is_in_service_today = is_in_service & ~_flags(lives, "is_silent")
        self.is_found_dead = _flags(lives, "is_found_dead")
        self._is_retired_today = (lives["exit_reason"] == "retired").to_numpy()
        self.report_days = to_days(history.days["date"])
        self.today = UNDATED if history.last_date is None else to_day(history.last_date)

        def drives(frame: pl.DataFrame) -> Ints:
            return np.searchsorted(lives["drive_id"].to_numpy(), frame["drive_id"].to_numpy())

        self.spells = DayRanges(
            drives(spells), to_days(spells["first_date"]), to_days(spells["last_date"])
        )
        self._first_age_hours = spells["first_age_hours"].cast(pl.Float64).to_numpy()

        self._entry_hours = intervals["entry_age_hours"].cast(pl.Float64).to_numpy()
        self._exit_hours = intervals["exit_age_hours"].cast(pl.Float64).to_numpy()
        self._is_failure = intervals["is_failure"].to_numpy().astype(bool)
        first, last = to_days(intervals["first_date"]), to_days(intervals["last_date"])
        # A life table may date only the end of a life.
        length = np.minimum((self._exit_hours - self._entry_hours) / HOURS_PER_DAY, NEVER / 2)
        self._is_tabled = first == UNDATED
        first = np.where(self._is_tabled & (last != UNDATED), last - length.astype(int), first)
        self.intervals = DayRanges(drives(intervals), first, last)

        absences = _absences(history)
        self._absences = (
            drives(absences),
            *(
                absences[name].cast(pl.Int64).fill_null(NEVER).to_numpy()
                for name in ("out_date", "retired_date", "back_date")
            ),
        )

        self.failure_day = np.full(lives.height, NEVER)
        self.failure_day[self.intervals.drive[self._is_failure]] = last[self._is_failure]

    def age_hours_on(self, spell: Ints, day: Ints | int) -> Floats:
        """The age on a day, counted from a spell's first reading. NaN for spell -1."""
        since = day - take(self.spells.first, spell, 0)
        return take(self._first_age_hours, spell, np.nan) + HOURS_PER_DAY * since

    def known_on(self, day: int) -> FleetOnDay:
        last_report = self.report_days[self.report_days <= day].max(initial=UNDATED)
        spell = self.spells.latest(len(self.model), day)
        last_read = np.minimum(take(self.spells.last, spell, UNDATED), last_report)

        drive, first, last = self.intervals.drive, self.intervals.first, self.intervals.last
        is_failure = self._is_failure & (last <= day)
        is_read = last_read[drive] >= np.maximum(first, UNDATED + 1)
        end = np.minimum(last, np.where(is_read & ~is_failure, last_read[drive], day))
        latest = self.intervals.latest(len(self.model), day)
        is_in_service, is_retired = self._states(day, take(end, latest, UNDATED))

        # A log that records failures after the last report vouches for the survivors until then.
        # Without their time, those failures would be all that is known of the days between.
        if (last_failure := last[is_failure].max(initial=UNDATED)) > last_report:
            vouched = latest[is_in_service & (last_read != UNDATED)]
            end[vouched] = last_failure

        watched_hours = HOURS_PER_DAY * (end - first)
        is_whole = self._is_tabled & (last <= day)
        exit_hours = np.where(is_whole, self._exit_hours, self._entry_hours + watched_hours)
        exit_hours[is_read] = self.age_hours_on(self.spells.find(drive, end), end)[is_read]
        entry_hours = np.where(is_read, exit_hours - watched_hours, self._entry_hours).clip(0)

        last_watched = take(end, latest, UNDATED)
        idle_hours = HOURS_PER_DAY * np.where(last_watched == UNDATED, 0, day - last_watched)
        return FleetOnDay(
            day=day,
            is_in_service=is_in_service,
            is_retired=is_retired,
            spell=spell,
            last_read=last_read,
            last_watched=last_watched,
            age_hours=take(exit_hours, latest, 0.0) + idle_hours,
            has_begun=(first <= day) & ((last != UNDATED) | (day >= self.today)),
            end=end,
            entry_age_hours=entry_hours,
            exit_age_hours=exit_hours,
            is_failure=is_failure,
        )

    def _states(self, day: int, last_watched: Ints) -> tuple[Flags, Flags]:
        """In service, and retired. A drive that has long been silent is neither."""
        if day >= self.today:
            return self.is_in_service_today, self._is_retired_today
        drive, out, retired, back = self._absences
        is_away = (out <= day) & (day < back)
        is_in_service = (self.failure_day > day) & (last_watched != UNDATED)
        is_retired = np.zeros_like(is_in_service)
        is_retired[drive[is_away & (retired <= day)]] = True
        is_retired &= is_in_service
        is_in_service[drive[is_away]] = False
        return is_in_service, is_retired


def _flags(lives: pl.DataFrame, name: str) -> Flags:
    """A history that was put together by hand may lack the column."""
    return lives[name].to_numpy() if name in lives.columns else np.zeros(lives.height, bool)


def _absences(history: History) -> pl.DataFrame:
    """dbt's, and one for each retired drive that has only a life, as in a life table."""
    day_after = pl.col("last_date") + dt.timedelta(1)
    ends = history.lives.filter(pl.col("exit_reason") == "retired").select(
        "drive_id", out_date=day_after, retired_date=day_after, back_date=pl.lit(None, pl.Date)
    )
    if history.absences is None:
        return ends
    still_away = history.absences.filter(pl.col("back_date").is_null())
    ends = ends.join(still_away, on="drive_id", how="anti")
    return pl.concat([history.absences, ends], how="diagonal_relaxed")


def _share_counters(counters: pl.DataFrame) -> SharedRows:
    """Most rows hold no error, and differ only in their blanks, so only the rest are compared."""
    blanks = (
        pl.col(name).is_null().cast(pl.Int32) * 2**bit for bit, name in enumerate(COUNTER_NAMES)
    )
    codes = counters.select(pl.sum_horizontal(blanks)).to_series().to_numpy().astype(np.int64)
    has_errors = counters.select(pl.any_horizontal(pl.all() != 0).fill_null(False)).to_series()
    codes[has_errors.to_numpy()] = (
        2 ** len(COUNTER_NAMES) + share_rows(counters.filter(has_errors)).row
    )
    used, row = distinct_codes(codes)
    example = np.zeros(len(used), dtype=np.int64)
    example[row] = np.arange(len(row))
    return SharedRows(counters[example], row)
