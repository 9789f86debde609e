"""Headings whose meaning depends on the cells below them."""

import polars as pl

from reliability.sources.tables.columns import column_for, headings_by_field, key_of
from reliability.sources.tables.dates import holds_dates
from reliability.sources.tables.outcomes import read_flags
from reliability.sources.tables.table import Table
from reliability.sources.tables.units import UNITS_OF_FIELD

# A log may tell of a drive's installation, failure and removal. Readings go on and on.
_MOST_EVENTS_PER_DRIVE = 3


def settle_headings(table: Table) -> None:
    end = "last_date" if table.first_of("install_date", "entry") else "date"
    for field, dated in (("time", end), ("entry", "install_date"), ("failed", "failure_date")):
        if field in table and holds_dates(table, field):
            _reassign(table, field, dated)
    for field in filter(table.__contains__, ("removal_date", "install_date")):
        # "Replaced: yes" is no date.
        if table.cells(field).str.contains(r"^(\D+|[01])$").mean() == 1:
            del table.columns[field]
    if _is_age_in_days(table):
        _reassign(table, "date", "time")
    if _describes_events(table):
        _reassign(table, "failed", "reason")
    if _numbers_the_rows(table):
        del table.columns["count"]
    _attach_time_units(table)


def _reassign(table: Table, field: str, other: str) -> None:
    column = table.columns.pop(field)
    table.columns.setdefault(other, column_for(other, column.index, column.heading))


def _is_age_in_days(table: Table) -> bool:
    is_day = "date" in table and key_of(table.columns["date"].heading) == "day"
    return is_day and "serial_number" not in table and not holds_dates(table, "date")


def _describes_events(table: Table) -> bool:
    """Whether "event" or "failure" stands over descriptions, not over flags."""
    if "failed" not in table or key_of(table.columns["failed"].heading) not in ("event", "failure"):
        return False
    is_worded = table.cells("failed").str.contains(r"\p{L}{3}")
    if not is_worded.any() or not table.first_of("date", "removal_date", "failure_date"):
        return False
    is_log = table.height <= _MOST_EVENTS_PER_DRIVE * table.cells("serial_number").n_unique()
    unclear = int((is_worded & read_flags(table, "failed").is_null()).sum())
    return is_log and unclear > table.height / 10


def _numbers_the_rows(table: Table) -> bool:
    if "count" not in table or "count" in headings_by_field(table.options.columns):
        return False
    numbers = pl.int_range(1, table.height + 1, eager=True).cast(pl.String)
    is_n = key_of(table.columns["count"].heading) == "n"
    return is_n and table.height > 3 and table.cells("count").equals(numbers)


def _attach_time_units(table: Table) -> None:
    """A column of "hours" and "days" beside the ages says the unit of each."""
    for field in filter(table.__contains__, ("time_unit", "count")):
        words = table.cells(field).str.to_lowercase()
        if words.count() and words.drop_nulls().is_in(list(UNITS_OF_FIELD["time"])).all():
            for age in filter(table.__contains__, ("time", "entry")):
                table.append_to_cells(age, words)
            if field == "count":
                _reassign(table, "count", "time_unit")
        elif field == "time_unit":
            del table.columns[field]
