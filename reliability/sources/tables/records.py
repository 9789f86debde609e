"""Replacement logs and inventories: a row per drive."""

import datetime as dt

import polars as pl

from reliability.entries import Finding
from reliability.sources.tables import drives
from reliability.sources.tables.cells import only_where
from reliability.sources.tables.columns import END_FIELDS, REMOVAL_FIELDS
from reliability.sources.tables.dates import has_date, read_dates
from reliability.sources.tables.events import find_arrivals
from reliability.sources.tables.left_out import require_most_failures
from reliability.sources.tables.numbers import read_counts
from reliability.sources.tables.removals import read_removals
from reliability.sources.tables.states import read_states
from reliability.sources.tables.table import Table
from reliability.words import counted

INSTALLED_AFTER_REMOVAL = Finding(
    "install_date_of_new_drive",
    "repaired",
    "Replacements whose install date is the new drive's, or after the removal; it is left out.",
)
NOT_A_REMOVAL = Finding(
    "arrival_in_replacement_log",
    "noted",
    "Rows of a replacement log that tell of a drive's installation; they are left out.",
)
_STATES = {
    "failed": "failed",
    "retired": "retired",
    "in_service": "in service",
    "spare": "on the shelf",
    "ordered": "on order",
}


def read_replacements(table: Table, day: dt.date | None) -> pl.DataFrame:
    if day is None and not table.first_of(*END_FIELDS):
        raise table.missing("this replacement log has no date", "date")
    dates = drives.read_end_dates(table, *REMOVAL_FIELDS, "date", "last_date")
    dates = dates if table.first_of(*END_FIELDS) else dates.fill_null(day)
    table.reject(dates.is_null(), "the row has no date")
    columns = {"date": dates, **drives.read_identity(table), **drives.read_place(table)}

    if "host" in table and "slot" in table:
        is_nowhere = columns["host"].is_null() | columns["slot"].is_null()
        reason = "the row has neither a serial number nor a host and slot"
        table.reject(columns["serial_number"].is_null() & is_nowhere, reason)
    else:
        drives.require_serial_numbers(table, columns["serial_number"])
    is_removal = ~find_arrivals(table, "reason")
    table.note(~is_removal, NOT_A_REMOVAL)
    columns["is_failure"] = read_removals(table, is_removal)
    require_most_failures(table, columns["is_failure"] & is_removal)
    columns |= drives.read_hours(table) | _installs(table, dates)
    if "new_serial_number" in table:
        columns["new_serial_number"] = table.names("new_serial_number")
    return pl.DataFrame(columns).filter(table.is_kept & is_removal)


def read_inventory(table: Table, prefix: str) -> pl.DataFrame:
    """Drives with no serial number are numbered after `prefix`."""
    columns = drives.read_identity(table) | drives.read_place(table)
    columns |= drives.read_array(table, columns.get("host")) | drives.read_warranty(table)
    # One date for every row is the day of the stocktaking.
    is_stocktaking = "date" in table and table.cells("date").n_unique() == 1
    fields = [f for f in END_FIELDS if f in table and not (f == "date" and is_stocktaking)]
    ends = drives.read_optional_dates(table, *fields)
    # "Last seen" and a plain date are ends only where something else says that the drive has left.
    has_end = has_date(table, *REMOVAL_FIELDS) | (has_date(table, *fields) & table.has("reason"))
    if "last_date" in table and table.cells("last_date").has_nulls() and table.outcome:
        has_end |= has_date(table, "last_date")
    states = read_states(table, has_end)
    require_most_failures(table, (states == "failed").fill_null(False))
    if table.outcome == "censored":
        heading = table.heading("censored")
        table.remarks.append(f"A no under {heading!r} is taken as a failure, and not a retirement.")
    has_left = states.is_in(["failed", "retired"]).fill_null(False)
    columns |= _installs(table, only_where(has_left, ends))
    if states.count() or is_stocktaking:
        seen = read_dates(table, "date") if is_stocktaking else table.nulls(pl.Date)
        # A spare that was taken out on some day has served until then.
        is_spare = states.eq_missing("spare")
        seen = only_where(has_date(table, *REMOVAL_FIELDS), ends).zip_with(is_spare, seen)
        columns |= {"state": states, "date": ends.zip_with(has_left, seen)}

    is_nameless = columns["serial_number"].is_null()
    is_batch = is_nameless & (table.has("count") | ("serial_number" not in table)) & table.is_kept
    counts = read_counts(table, "count").set(~is_batch | ("count" not in table), 1)
    if (is_uncounted := counts.is_null()).any():
        raise table.refuse("count", is_uncounted, "is not a number of drives", "Correct it.")
    if (counts > 1).any():
        columns["is_numbered"] = counts > 1
    is_named = ~is_nameless | table.has("count") | has_date(table, "install_date")
    if not is_named.all():
        drives.require_serial_numbers(table, only_where(is_named, is_named))
    rows = pl.DataFrame(columns).with_columns(count=counts).filter(table.is_kept)
    rows = drives.one_row_each(table, rows, prefix)
    held = rows.get_column("state", default=pl.Series([], dtype=pl.String)).fill_null("in_service")
    if (held != "in_service").any():
        parts = (
            f"{n:,} {words}" for state, words in _STATES.items() if (n := (held == state).sum())
        )
        table.remarks.append(f"{counted(rows.height, 'drive')}: {', '.join(parts)}.")
    return rows


def _installs(table: Table, ends: pl.Series) -> drives.Columns:
    if "install_date" not in table:
        return {}
    installed = drives.read_optional_dates(table, "install_date", "purchase_date")
    is_new = installed >= ends if "new_serial_number" in table else installed > ends
    table.note(is_new, INSTALLED_AFTER_REMOVAL)
    return {"install_date": only_where(~is_new.fill_null(False), installed)}
