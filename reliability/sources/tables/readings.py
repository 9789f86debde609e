"""Daily readings: a row per drive and day."""

import datetime as dt

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.entries import LOCATION_COLUMNS, Finding
from reliability.sources.tables import drives
from reliability.sources.tables.columns import key_of
from reliability.sources.tables.dates import differs_from
from reliability.sources.tables.kinds import has_repeated_drives
from reliability.sources.tables.left_out import require_most_failures
from reliability.sources.tables.numbers import read_counts, unknown_where_unreadable
from reliability.sources.tables.outcomes import (
    has_stated_codes,
    read_flags,
    require_flags,
    unclear_word,
)
from reliability.sources.tables.table import Table

DATE_FROM_FILE_NAME = Finding(
    "date_differs_from_file_name",
    "repaired",
    "Readings dated otherwise than their daily file; the file's name gives the date.",
)
UNMARKED = Finding(
    "blank_failure_flag",
    "repaired",
    "Readings with a blank failure flag in a table that marks only failures; they did not fail.",
)
NO_FAILURE_COLUMN = Finding(
    "readings_without_failure_flag",
    "noted",
    "Readings from a table with no failure column. Load a replacement log too, or name the column "
    "with --column failed=HEADING.",
)
# SMART's overall verdict, as a count of warnings.
_WARNINGS = {"passed": 0, "pass": 0, "ok": 0, "good": 0, "failed": 1, "fail": 1, "failing": 1}


def read_readings(table: Table, day: dt.date | None) -> pl.DataFrame:
    """Every row of the table, rejected or not, so that a rejected row keeps its day."""
    columns = {"date": _dates(table, day), **drives.read_identity(table)}
    drives.require_serial_numbers(table, columns["serial_number"])
    columns["is_failure"] = _failures(table, columns["date"])
    columns |= drives.read_hours(table)
    if "temperature_c" in table:
        columns["temperature_c"] = drives.read_optional(table, "temperature_c", "celsius")
    for counter in filter(table.__contains__, COUNTER_NAMES):
        columns[counter] = unknown_where_unreadable(table, counter, read_counts(table, counter))
    if "health" in table and "smart_warnings" not in table:
        warnings = table.map("health", lambda cell: _WARNINGS.get(key_of(cell)), pl.Int64)
        columns["smart_warnings"] = unknown_where_unreadable(table, "health", warnings)
    columns |= drives.read_place(table)
    columns |= drives.read_array(table, columns.get("host"))
    columns |= {field: table.names(field) for field in LOCATION_COLUMNS if field in table}
    readings = pl.DataFrame(columns)
    # One day holds too few failures to judge by.
    if day is None and not table.is_kept.all() and (field := table.outcome):
        _weigh_rejected(table, field, readings)
    return readings


def _weigh_rejected(table: Table, field: str, readings: pl.DataFrame) -> None:
    """Failures are a few rows among many, so a few rejected rows can hold them all."""
    flags = read_flags(table, field)
    last_date = pl.col("date").max().over("serial_number")
    is_last = readings.select((pl.col("date") == last_date) & pl.col("serial_number").is_not_null())
    is_last_word = table.has(field) & flags.is_null() & is_last.to_series()
    is_last_word &= ~table.is_kept
    if int(is_last_word.sum()) > max(int(flags.sum()), 1):
        raise unclear_word(table, field, is_last_word)
    require_most_failures(table, flags.fill_null(False))


def _dates(table: Table, day: dt.date | None) -> pl.Series:
    if day is None:
        if "date" not in table:
            alternative = ", or name the file after its day, as in 2024-01-31.csv"
            raise table.missing("these readings have no date", "date", alternative=alternative)
        return drives.require_dates(table)
    differs = differs_from(table, "date", day)
    if differs.any() and has_repeated_drives(table):
        cause = f"shows that the file holds several days, though it is named after {day}"
        raise table.refuse("date", differs, cause, "Give it a name that is not a date.")
    table.note(differs, DATE_FROM_FILE_NAME)
    return pl.repeat(day, table.height, dtype=pl.Date, eager=True)


def _failures(table: Table, dates: pl.Series) -> pl.Series:
    field = table.outcome
    if not field:
        if "failure_date" not in table:
            table.note(table.is_kept, NO_FAILURE_COLUMN)
        return (dates >= drives.read_end_dates(table, "failure_date")).fill_null(False)
    is_blank = table.cells(field).is_null() & table.is_kept
    if field != "censored" and is_blank.any():
        flags = read_flags(table, field)
        if (flags.fill_null(False) | is_blank | ~table.is_kept).all():
            table.note(flags.is_null(), UNMARKED)
            return flags.fill_null(False)
    flags = require_flags(table, is_readings=True)
    is_coded = flags & table.cells(field).str.contains(r"(?i)^(1|1\.0|y|yes|t|true)$")
    if field == "status" and not has_stated_codes(table) and int(is_coded.sum()) > table.height / 2:
        cure = "Say what it means with --outcome, as in --outcome 1=healthy --outcome 0=failed."
        raise table.refuse(field, is_coded, "would make most readings failures", cure)
    return flags
