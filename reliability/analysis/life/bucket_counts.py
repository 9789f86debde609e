"""Drives and failures in each log2 bucket of each counter: the rows of `status_buckets`."""

from collections.abc import Collection

import numpy as np
import polars as pl

from reliability.analysis.life.cohorts import Cohort
from reliability.counters import COUNTER_NAMES
from reliability.rows import Row
from reliability.stats.lifedata import Flags, Floats, Ints

# A bucket's number is how many binary digits its values have: 1 is 0-1, 2 is 2-3, 3 is 4-7.
_BUCKETS = 64
_NO_READING = 0


def bucket_numbers(readings: pl.DataFrame) -> dict[str, Ints]:
    """Of each counter that has any reading. By digits, since log2 rounds beyond 2^49."""
    counters = [name for name in COUNTER_NAMES if readings[name].null_count() < readings.height]
    digits = (
        -pl.col(counters).cast(pl.Int64).clip(1).bitwise_leading_zeros().cast(pl.Int8) + _BUCKETS
    )
    numbers = readings.select(digits.fill_null(_NO_READING))
    return {column.name: column.to_numpy() for column in numbers}


def bucket_edges(number: int) -> tuple[int, int]:
    return 2 ** (number - 1) if number > 1 else 0, 2**number - 1


BUCKET_MIDPOINTS: Floats = np.array([sum(bucket_edges(number)) / 2 for number in range(_BUCKETS)])


def tally(numbers: Ints, weights: Ints | Flags | None = None) -> Ints:
    """A total for each bucket number. Rows with no reading are in no bucket."""
    totals = np.bincount(numbers, weights, _BUCKETS).astype(np.int64)
    totals[_NO_READING] = 0
    return totals


def closing_spells(spells: pl.DataFrame, cohort: Cohort) -> Ints:
    """For each member, the row of its last reading in the window, or -1."""
    drive = spells["drive_id"].to_numpy()
    rows = np.arange(len(drive))
    if not cohort.is_latest:
        rows = rows[(spells["first_date"] <= cohort.end_date).to_numpy()]
    if not len(rows):
        return np.full(cohort.drives, -1)
    found = rows[np.searchsorted(drive[rows], cohort.members.drive, "right") - 1]
    return np.where(drive[found] == cohort.members.drive, found, -1)


def bucket_rows(
    lives: pl.DataFrame, spells: pl.DataFrame, cohort: Cohort | None, stand_ins: Collection[str]
) -> list[Row]:
    numbers = bucket_numbers(spells)
    rows = _exposure_rows(spells, numbers)
    if cohort is not None and numbers:
        rows += _snapshot_rows(lives, spells, numbers, cohort)
    return [row | {"is_smart_stand_in": row["counter"] in stand_ins} for row in rows]


def _snapshot_rows(
    lives: pl.DataFrame, spells: pl.DataFrame, numbers: dict[str, Ints], cohort: Cohort
) -> list[Row]:
    """Hiwatashi's way: each member of the cohort, under its last reading."""
    spell = closing_spells(spells, cohort)
    members, spell = cohort.members.take(spell >= 0), spell[spell >= 0]
    life = np.searchsorted(lives["drive_id"].to_numpy(), members.drive)
    days = np.minimum(lives["drive_days"].to_numpy()[life], members.last_day - cohort.base_day + 1)
    about = {
        "method": "snapshot",
        "base_date": cohort.base_date,
        "elapsed_days": cohort.elapsed_days,
    }
    return [
        row | about
        for counter, of_spells in numbers.items()
        for row in _rows(counter, of_spells[spell], members.drive, days, members.is_failure)
    ]


def _exposure_rows(spells: pl.DataFrame, numbers: dict[str, Ints]) -> list[Row]:
    """Each day counts under the reading before it, so that nothing looks ahead."""
    columns = (spells[name].to_numpy() for name in ("drive_id", "exposure_days", "ends_in_failure"))
    drive, days, failed = columns
    kept = np.flatnonzero((days > 0) | failed)
    about = {"method": "exposure", "base_date": None, "elapsed_days": None}
    return [
        row | about
        for counter, of_spells in numbers.items()
        for row in _rows(counter, of_spells[kept], drive[kept], days[kept], failed[kept])
    ]


def _rows(counter: str, numbers: Ints, drive: Ints, days: Ints, failed: Flags) -> list[Row]:
    # A drive counts once in a bucket, however often it comes back to it.
    visits = np.sort(drive.astype(np.int64) * _BUCKETS + numbers, kind="stable")
    drives = tally(visits[np.diff(visits, prepend=visits[:1] - 1) != 0] % _BUCKETS)
    drive_days, failures = tally(numbers, days), tally(numbers[failed])
    return [
        {
            "counter": counter,
            "bucket_low": bucket_edges(number)[0],
            "bucket_high": bucket_edges(number)[1],
            "bucket_midpoint": float(BUCKET_MIDPOINTS[number]),
            "drives": int(drives[number]),
            "drive_days": int(drive_days[number]),
            "failures": int(failures[number]),
        }
        for number in np.flatnonzero(drives).tolist()
    ]
