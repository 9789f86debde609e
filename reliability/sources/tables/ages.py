"""The ages in a life table, from numbers or from dates."""

from dataclasses import dataclass

import polars as pl

from reliability.errors import InputError
from reliability.sources.tables import drives
from reliability.sources.tables.age_headings import INSPECTION, WELL
from reliability.sources.tables.cells import only_where
from reliability.sources.tables.columns import AGE_FIELDS, END_FIELDS
from reliability.sources.tables.dates import are_dates, read_dates
from reliability.sources.tables.inspections import close_gaps, read_marks, settle_intervals
from reliability.sources.tables.numbers import read_floats
from reliability.sources.tables.outcomes import read_flags
from reliability.sources.tables.removals import read_reasons
from reliability.sources.tables.table import Table
from reliability.sources.tables.units import HOURS_PER


@dataclass(frozen=True)
class Ages:
    time: pl.Series
    # Null where the row gives none.
    failed_after: pl.Series
    unit: str | None
    # The rows that the ages themselves show to be survivors, as 26000+ does.
    is_survivor: pl.Series
    # Whether the ages are written so that every other row is a failure.
    shows_fates: bool = False

    @property
    def is_oldest(self) -> pl.Series:
        return self.time == (self.time.max() or 0)


def read_ages(table: Table, *, is_tallied: bool) -> Ages:
    field = table.first_of(*AGE_FIELDS)
    if not field:
        return _ages_from_dates(table)
    if "failed_after" in table and are_dates(table.cells("failed_after")):
        del table.columns["failed_after"]
    is_survivor = read_marks(table, field)
    settle_intervals(table, field, is_tallied=is_tallied)
    unit = drives.time_unit(table, field)
    time, is_blank = read_floats(table, field, unit), table.cells(field).is_null()
    starts = read_other_ages(table, "failed_after", unit)
    if "failed_after" in table:
        starts, time = close_gaps(starts, time)
        is_survivor |= is_blank & starts.is_not_null()
        time = time.fill_null(only_where(is_blank, starts))
        table.reject(starts > time, "is later than the drive's last age", quoting="failed_after")
    if "survivor_time" in table:
        read_marks(table, "survivor_time")
        others = only_where(is_blank, read_other_ages(table, "survivor_time", unit))
        time = time.fill_null(others)
        if not table.outcome:
            is_survivor |= others.is_not_null()
    table.reject(time.is_null() | (time < 0), "is not an age", quoting=field)
    shows_fates = bool(is_survivor.any()) or (
        "failed_after" in table and not table.unknown_headings()
    )
    return Ages(time, starts, unit, is_survivor, shows_fates)


def read_other_ages(table: Table, field: str, unit: str | None) -> pl.Series:
    """A column of ages that may have blanks, in the unit of the main one."""
    if field not in table:
        return table.nulls(pl.Float64)
    own_unit = table.columns[field].unit
    ages = read_floats(table, field, own_unit or unit)
    is_unreadable = ages.is_null() & table.has(field)
    table.reject(is_unreadable | (ages < 0), "is not an age", quoting=field)
    return ages * float(HOURS_PER[own_unit] / HOURS_PER[unit]) if own_unit and unit else ages


def _ages_from_dates(table: Table) -> Ages:
    if "install_date" not in table:
        alternative = ", or give install and removal dates"
        raise table.missing("no column holds the drives' ages", "time", alternative=alternative)
    installed = read_dates(table, "install_date")
    table.reject(installed.is_null(), "is not a date", quoting="install_date")
    ends = drives.read_end_dates(table, *END_FIELDS)
    if not table.first_of(*END_FIELDS):
        raise table.missing("no column says when the drives left", "removal_date")
    has_failed = read_flags(table, table.outcome) if table.outcome else read_reasons(table)
    table.reject(ends.is_null() & has_failed, "the failure has no date")

    last_good = table.nulls(pl.Date)
    # Beside the exact day of a failure, the day of the last inspection adds nothing.
    is_found = table.words(table.first_of(*END_FIELDS)) & INSPECTION
    if "failed_after" in table and (
        is_found or table.words("failed_after") & WELL or table.is_stated("failed_after")
    ):
        last_good = drives.read_end_dates(table, "failed_after")
        ends = ends.fill_null(last_good)
        last_good = last_good.fill_null(installed)
        table.reject(last_good > ends, "is after the drive's end date", quoting="failed_after")
    else:
        table.columns.pop("failed_after", None)
    is_running = ends.is_null() & table.is_kept
    if is_running.any():
        until = table.options.observed_until
        if until is None and table.is_folded:
            until = max(pl.concat([ends, installed]).drop_nulls())
            table.remarks.append(
                f"Drives in service are followed to {until}, the log's last date. If they ran on, "
                "give --observed-until."
            )
        if until is None:
            raise InputError(
                table.name,
                f"this drive has no end date, so no age ({is_running.sum():,} drives have none)",
                line=table.lines.filter(is_running)[0],
                cure="Give the day on which they were still in service with --observed-until "
                "YYYY-MM-DD, or --observed-until today.",
            )
        ends = ends.fill_null(until)
    table.reject(ends < installed, "is after the drive's end date", quoting="install_date")
    unit = table.options.time_unit or "days"
    time, starts = (
        (day - installed).dt.total_days() * 24 / float(HOURS_PER[unit]) for day in (ends, last_good)
    )
    if table.is_folded:
        # A drive may have had hours on its clock when it was installed.
        time += read_other_ages(table, "entry", unit).fill_null(0)
    return Ages(time, starts.clip(lower_bound=0), unit, table.filled(False))
