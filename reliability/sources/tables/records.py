"""Replacement logs and inventories: a row per drive."""

import datetime as dt

import polars as pl

from reliability.entries import Finding
from reliability.sources.tables import drives
from reliability.sources.tables.cells import map_distinct, only_where
from reliability.sources.tables.columns import field_of
from reliability.sources.tables.events import find_arrivals
from reliability.sources.tables.left_out import require_most_failures
from reliability.sources.tables.outcomes import (
    OUTCOME_FIELDS,
    read_flags,
    read_reasons,
    read_removals,
    stated,
)
from reliability.sources.tables.table import Table
from reliability.sources.tables.wording import meaning_of_reason

INSTALLED_AFTER_REMOVAL = Finding(
    "install_date_of_new_drive",
    "repaired",
    "Replacements whose install date is the new drive's, or after the removal; it is left out.",
)
UNDATED_FAILURE = Finding(
    "failure_in_inventory",
    "noted",
    "Drives that an inventory calls failed. Only a replacement log or readings end their lives.",
)
NOT_A_REMOVAL = Finding(
    "arrival_in_replacement_log",
    "noted",
    "Rows of a replacement log that tell of a drive's installation; they are left out.",
)


def read_replacements(table: Table, day: dt.date | None) -> pl.DataFrame:
    date_fields = ("failure_date", "removal_date", "date", "last_date")
    if day is None and not table.first_of(*date_fields):
        raise table.missing("this replacement log has no date", "date")
    table.show_rejected_cells()
    dates = drives.read_end_dates(table, *date_fields)
    dates = dates if table.first_of(*date_fields) else dates.fill_null(day)
    table.reject(dates.is_null(), "the row has no date")
    columns = {"date": dates, **drives.read_identity(table), **drives.read_place(table)}

    serial_numbers = columns["serial_number"]
    if "host" in table and "slot" in table:
        is_nowhere = columns["host"].is_null() | columns["slot"].is_null()
        reason = "the row has neither a serial number nor a host and slot"
        table.reject(serial_numbers.is_null() & is_nowhere, reason)
    else:
        drives.require_serial_numbers(table, serial_numbers)
    is_removal = ~find_arrivals(table, "reason")
    table.note(~is_removal, NOT_A_REMOVAL)
    _add_symptoms(table)
    columns["is_failure"] = read_removals(table, is_removal)
    require_most_failures(table, columns["is_failure"] & is_removal)
    columns |= drives.read_hours(table)
    if "install_date" in table:
        installed = drives.read_install_dates(table)
        is_new = installed >= dates if "new_serial_number" in table else installed > dates
        table.note(is_new, INSTALLED_AFTER_REMOVAL)
        columns["install_date"] = only_where(~is_new, installed)
    return pl.DataFrame(columns).filter(table.is_kept & is_removal)


def _add_symptoms(table: Table) -> None:
    """A drive whose symptom is a fault was not healthy, even if its swap was "preventive"."""
    is_healthy = ~read_reasons(table) & stated(table, "reason").is_null()
    if not is_healthy.any():
        return
    reasons = table.cells("reason")
    notes = only_where(
        reasons.str.contains("(?i)prevent|proactiv|precaution"), table.cells("notes")
    )
    for words in (*table.unused(lambda heading: field_of(heading) == "reason").values(), notes):
        is_fault = is_healthy & map_distinct(words, meaning_of_reason, pl.Boolean)
        reasons = only_where(is_fault, reasons + ": " + words).fill_null(reasons)
    table.rewrite("reason", reasons)


def read_inventory(table: Table) -> pl.DataFrame:
    columns = drives.read_identity(table) | drives.read_place(table)
    drives.require_serial_numbers(table, columns["serial_number"])
    columns |= drives.read_array(table, columns.get("host"))
    if "install_date" in table:
        columns["install_date"] = drives.read_install_dates(table)
    if field := table.first_of(*OUTCOME_FIELDS):
        table.note(read_flags(table, field), UNDATED_FAILURE)
    return pl.DataFrame(columns).filter(table.is_kept)
