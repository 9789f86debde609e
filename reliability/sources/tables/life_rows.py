"""Any layout of a life table, as rows of like drives with an age and a fate."""

from dataclasses import dataclass

import polars as pl

from reliability.sources.tables import tallies
from reliability.sources.tables.age_headings import INSPECTION, WELL
from reliability.sources.tables.ages import Ages, read_ages, read_other_ages
from reliability.sources.tables.cells import only_where
from reliability.sources.tables.columns import AGE_FIELDS, OUTCOME_FIELDS, key_of
from reliability.sources.tables.drives import drive_names
from reliability.sources.tables.fates import read_fates
from reliability.sources.tables.left_out import require_representative
from reliability.sources.tables.life_columns import check_age_columns, check_count_column
from reliability.sources.tables.numbers import read_drive_counts
from reliability.sources.tables.table import Table

_LISTS_SURVIVORS = ("susp", "cens", "surviv")


@dataclass(frozen=True)
class LifeRows:
    # time, failed, count, entry, failed_after, group, and the table's `row` that each came from.
    rows: pl.DataFrame
    unit: str | None
    drives_left_out: int

    @property
    def has_intervals(self) -> bool:
        return bool((self.rows["failed_after"] < self.rows["time"]).any())


def read_life_rows(table: Table, groups: pl.Series | None, *, is_bare: bool) -> LifeRows:
    """Each layout first gives every row its `failures` and `survivors`, to be weighed alike."""
    check_age_columns(table)
    is_tallied = tallies.is_tallied(table)
    ages = read_ages(table, is_tallied=is_tallied)
    rows = _from_ages(table, ages, is_tallied, is_bare)
    groups = table.nulls(pl.String) if groups is None else groups
    rows = rows.with_columns(group=groups[rows["row"]])
    require_representative(table, rows)

    is_kept = table.is_kept[rows["row"]]
    is_lost = ~is_kept if is_kept.all() else ~is_kept & ~table.is_aside()[rows["row"]]
    left_out = rows.filter(is_lost)["drives"].sum()
    rows = rows.filter(is_kept)
    if is_tallied and rows.height:
        rows = tallies.settle_totals(table, rows)
        parts = [
            rows.with_columns(failed=True, count="failures"),
            rows.with_columns(failed=False, count="survivors"),
        ]
        rows = pl.concat(parts)
    else:
        rows = rows.with_columns(failed=pl.col("failures") > 0, count="drives")
    starts = (
        pl.when("failed").then(pl.col("failed_after").fill_null(pl.col("time"))).otherwise("time")
    )
    rows = rows.filter(pl.col("count") > 0).with_columns(failed_after=starts)
    return LifeRows(rows, ages.unit, int(left_out))


def _from_ages(table: Table, ages: Ages, is_tallied: bool, is_bare: bool) -> pl.DataFrame:
    entry = read_other_ages(table, "entry", ages.unit)
    if "entry" in table:
        table.reject(entry > ages.time, "is later than the drive's last age", quoting="entry")
    rows = pl.DataFrame(
        {"time": ages.time, "failed_after": ages.failed_after, "entry": entry.fill_null(0.0)}
    ).with_row_index("row")
    if is_tallied:
        failures = read_drive_counts(table, "failed", blank=0)
        survivors = read_drive_counts(table, tallies.other_field(table), blank=0)
        is_odd = ages.is_survivor & (failures > 0)
        table.reject(is_odd, "counts failures at the age of survivors", quoting="failed")
        return rows.with_columns(
            failures=failures, survivors=survivors, drives=failures + survivors
        )

    drives = read_drive_counts(table, "count") if "count" in table else table.filled(1)
    table.drives = drives.fill_null(1)
    failed = read_fates(table, ages, is_bare=is_bare)
    check_count_column(table, failed, only_where(table.is_kept, ages.time))
    # Failures come few to a row, so an unreadable count weighs as much as the largest. Survivors
    # come by the thousand.
    drives = drives.fill_null(only_where(failed, table.filled(drives.filter(failed).max() or 1)))
    rows = rows.with_columns(
        failed_after=_starts_of_failures(table, ages, failed & table.is_kept),
        # A row whose fate is unknown could hold either.
        failures=drives * failed.fill_null(True),
        survivors=drives * ~failed.fill_null(False),
        drives=drives,
    )
    if "serial_number" in table and not table.first_of("entry", "failed_after", "count"):
        rows = _last_checks(table, rows)
    if not _lists_survivors_apart(table):
        return rows
    others = read_other_ages(table, "survivor_time", ages.unit)
    beside = rows.with_columns(time=others, failures=0 * drives, survivors=drives)
    return pl.concat([rows, beside.filter(others.is_not_null() & ~ages.is_survivor)])


def _last_checks(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Where drives are listed at each check, keep the one that found each failed, or its last."""
    serials = only_where(table.is_kept, drive_names(table))
    if not table.first_of(*AGE_FIELDS) or serials.drop_nulls().is_unique().all():
        return rows
    drive, time = pl.col("drive"), pl.col("time")
    checks = rows.with_columns(drive=serials.fill_null(rows["row"].cast(pl.String) + "\n")).sort(
        "time"
    )
    is_followed = (pl.col("failures") == 0) & (time < time.max().over(drive))
    # Here and there, two drives share a serial number.
    if checks.select(is_followed.sum()).item() < max(2, rows.height / 10):
        return rows
    table.remarks.append("Rows with the same serial number are read as checks of one drive.")
    failed_at = time.filter(pl.col("failures") > 0).min().over(drive)
    last_good = time.filter(time < time.filter(pl.col("failures") > 0).min()).max().over(drive)
    return (
        checks.with_columns(failed_after=last_good.fill_null(0))
        .filter(time.eq_missing(pl.coalesce(failed_at, time.max().over(drive))))
        .sort("failures", descending=True)
        .unique("drive", keep="first")
        .sort("row")
        .drop("drive")
    )


def _lists_survivors_apart(table: Table) -> bool:
    """Whether a failure's age and a survivor's, side by side in one row, are of two drives."""
    if "survivor_time" not in table or table.first_of("serial_number", "count", *OUTCOME_FIELDS):
        return False
    is_named = any(word in key_of(table.heading("survivor_time")) for word in _LISTS_SURVIVORS)
    # Two lists run down from the top. Ages of the same units would leave gaps in the first.
    is_packed = (
        table.cells(field).is_null().is_sorted()
        for field in (table.first_of(*AGE_FIELDS) or "", "survivor_time")
    )
    return is_named and all(is_packed)


def _starts_of_failures(table: Table, ages: Ages, failed: pl.Series) -> pl.Series:
    """Each failure's `failed_after`. A cell that could be read in two ways stops the table."""
    field = table.first_of(*AGE_FIELDS)
    starts = ages.failed_after
    if not field:
        return starts
    if "failed_after" not in table:
        if "inspect" in key_of(table.heading(field)) and not table.is_stated("failed_after"):
            raise table.error(
                f"{table.heading(field)!r} says when failures were found, not when they happened",
                "Add a column `last good` with the age at which each drive was last seen "
                "working, or 0. If the ages are exact, give --column failed_after= alone.",
            )
        return starts

    is_last = (starts == ages.time) & ages.is_oldest & (table.drives > 1)
    if not table.outcome and failed.filter(table.is_kept).all() and is_last.any():
        cure = "Leave the end of the survivors' row blank, or add a column `failed`."
        raise table.refuse(field, is_last, "may be the age of failures or of survivors", cure)
    is_blank = failed & starts.is_null()
    if not is_blank.any() or not table.words("failed_after") & (INSPECTION | WELL):
        return starts.fill_null(0.0)
    # Under "last inspected", a blank is a failure before the first inspection or an exact one.
    if (failed & (starts == 0)).any():
        return starts
    is_late = is_blank & (ages.time > (starts.filter(starts > 0).min() or 0))
    if is_late.any():
        cure = "Write 0 if the drive was never seen working, or its age if that is exact."
        raise table.refuse("failed_after", is_late, "is blank for a failure", cure)
    return starts.fill_null(0.0)
