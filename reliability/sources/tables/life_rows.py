"""Any layout of a life table, as rows of like drives with an age and a fate."""

from dataclasses import dataclass

import polars as pl

from reliability.errors import InputError
from reliability.sources.tables import tallies
from reliability.sources.tables.age_headings import tells_of_health, tells_of_inspection
from reliability.sources.tables.ages import (
    END_FIELDS,
    REMOVAL_FIELDS,
    Ages,
    age_between,
    read_ages,
    read_other_ages,
)
from reliability.sources.tables.cells import only_where
from reliability.sources.tables.columns import key_of, words_of
from reliability.sources.tables.drives import drive_names, read_hours
from reliability.sources.tables.events import event_field, read_event_lives
from reliability.sources.tables.fates import read_fates
from reliability.sources.tables.left_out import guess_counts, require_representative
from reliability.sources.tables.life_columns import (
    AGE_FIELDS,
    check_age_columns,
    check_count_column,
)
from reliability.sources.tables.outcomes import OUTCOME_FIELDS
from reliability.sources.tables.table import Table
from reliability.sources.tables.units import HOURS_PER

Sources = dict[str, list[str]]

_LISTS_SURVIVORS = ("susp", "cens", "surviv")


@dataclass(frozen=True)
class LifeRows:
    # time, failed, count, entry, failed_after, group, and the table's `row` that each came from.
    rows: pl.DataFrame
    unit: str | None
    # For each part of the lives, the fields that it came from.
    sources: Sources
    drives_left_out: int

    @property
    def has_intervals(self) -> bool:
        return bool((self.rows["failed_after"] < self.rows["time"]).any())


def read_life_rows(table: Table, groups: pl.Series | None, *, is_bare: bool) -> LifeRows:
    """Each layout first gives every row its `failures` and `survivors`, to be weighed alike."""
    is_tallied = False
    unit: str | None
    if field := event_field(table):
        rows, unit = _from_events(table)
        sources = {
            "Ages": ["date"],
            "Age at install": list(AGE_FIELDS),
            "Who failed": [field, "reason"],
            "Drives": ["serial_number"],
        }
    else:
        check_age_columns(table)
        is_tallied = tallies.is_tallied(table)
        ages = read_ages(table, is_tallied=is_tallied)
        rows, unit = _from_ages(table, ages, is_tallied, is_bare), ages.unit
        sources = _sources(table, is_tallied)
    groups = table.nulls(pl.String) if groups is None else groups
    rows = rows.with_columns(group=groups[rows["row"]])
    require_representative(table, rows)

    is_kept = table.is_kept[rows["row"]]
    left_out = (
        0
        if is_kept.all()
        else rows.filter(~is_kept & ~table.is_aside()[rows["row"]])["drives"].sum()
    )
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
    return LifeRows(rows, unit, sources, int(left_out))


def _from_ages(table: Table, ages: Ages, is_tallied: bool, is_bare: bool) -> pl.DataFrame:
    entry = read_other_ages(table, "entry", ages.unit)
    if "entry" in table:
        table.reject(entry > ages.time, "is later than the drive's last age", quoting="entry")
    rows = pl.DataFrame(
        {"time": ages.time, "failed_after": ages.failed_after, "entry": entry.fill_null(0.0)}
    ).with_row_index("row")
    if is_tallied:
        failures = tallies.read_drive_counts(table, "failed", blank=0)
        survivors = tallies.read_drive_counts(table, tallies.other_field(table), blank=0)
        is_odd = ages.is_survivor & (failures > 0)
        table.reject(is_odd, "counts failures at the age of survivors", quoting="failed")
        return rows.with_columns(
            failures=failures, survivors=survivors, drives=failures + survivors
        )

    drives = pl.repeat(1, table.height, dtype=pl.Int64, eager=True)
    if "count" in table:
        drives = tallies.read_drive_counts(table, "count")
    failed = read_fates(table, ages, drives.fill_null(1), is_bare=is_bare)
    check_count_column(table, failed, only_where(table.is_kept, ages.time))
    if drives.has_nulls():
        drives = drives.fill_null(guess_counts(table, drives, failed))
    rows = rows.with_columns(
        failed_after=_starts_of_failures(table, ages, failed & table.is_kept, drives),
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


def _starts_of_failures(
    table: Table, ages: Ages, failed: pl.Series, drives: pl.Series
) -> pl.Series:
    """Each failure's `failed_after`. A cell that could be read in two ways stops the table."""
    field = table.first_of(*AGE_FIELDS)
    starts = ages.failed_after
    if field is None:
        return starts
    if "failed_after" not in table:
        if "inspect" in key_of(table.heading(field)) and not table.is_stated("failed_after"):
            raise InputError(
                table.name,
                f"{table.heading(field)!r} says when failures were found, not when they happened",
                cure="Add a column `last good` with the age at which each drive was last seen "
                "working, or 0. If the ages are exact, give --column failed_after= alone.",
            )
        return starts

    is_last = (starts == ages.time) & ages.is_oldest & (drives > 1)
    if not table.first_of(*OUTCOME_FIELDS) and failed.filter(table.is_kept).all() and is_last.any():
        cure = "Leave the end of the survivors' row blank, or add a column `failed`."
        raise table.refuse(field, is_last, "may be the age of failures or of survivors", cure)
    is_blank = failed & starts.is_null()
    words = words_of(table.heading("failed_after"))
    if not is_blank.any() or not (tells_of_inspection(words) or tells_of_health(words)):
        return starts.fill_null(0.0)
    # Under "last inspected", a blank is a failure before the first inspection or an exact one.
    if (failed & (starts == 0)).any():
        return starts
    is_late = is_blank & (ages.time > (starts.filter(starts > 0).min() or 0))
    if is_late.any():
        cure = "Write 0 if the drive was never seen working, or its age if that is exact."
        raise table.refuse("failed_after", is_late, "is blank for a failure", cure)
    return starts.fill_null(0.0)


def _from_events(table: Table) -> tuple[pl.DataFrame, str]:
    lives = read_event_lives(table)
    until = table.options.observed_until or pl.concat([lives["date"], lives["install_date"]]).max()
    if lives["date"].has_nulls() and table.options.observed_until is None:
        table.remarks.append(
            f"Drives in service are followed to {until!s}, the log's last date. If they ran on, "
            "give --observed-until."
        )
    ends = lives["date"].fill_null(pl.lit(until, pl.Date))
    time, unit = age_between(table, lives["install_date"], ends)
    has_no_age = (time < 0).fill_null(True)
    is_unaged = pl.int_range(table.height, eager=True).is_in(
        lives["row"].filter(has_no_age).implode()
    )
    table.reject(is_unaged, "has no install event before its end", quoting="serial_number")
    # A drive that was installed with hours on its clock enters late.
    hours = read_hours(table).get("power_on_hours", table.nulls(pl.Int64))
    entry = hours[lives["row"]].fill_null(0).clip(0) / float(HOURS_PER[unit])
    failures = pl.col("is_failure").cast(pl.Int64)
    rows = lives.select(
        "row",
        "serial_number",
        last_date=ends,
        time=time + entry,
        failed_after=pl.lit(None, pl.Float64),
        entry=entry,
        failures=failures,
        survivors=1 - failures,
        drives=pl.lit(1, pl.Int64),
    )
    return rows, unit


def _sources(table: Table, is_tallied: bool) -> Sources:
    age = table.first_of(*AGE_FIELDS)
    flag = table.first_of(*OUTCOME_FIELDS)
    fates = [flag or "", *([*REMOVAL_FIELDS, "reason"] if flag in (None, "status") else [])]
    if flag == "status" and not table.first_of(*REMOVAL_FIELDS):
        fates = [flag]
    return {
        "Ages": [age, "survivor_time"] if age else ["install_date", *END_FIELDS],
        "Age when last seen working": ["failed_after"],
        "Age when the record began": ["entry"],
        "Failures" if is_tallied else "Who failed": fates,
        "Numbers of drives": [tallies.other_field(table) if is_tallied else "count"],
    }
