"""Headings whose meaning depends on the cells below them."""

import datetime as dt
import re
from pathlib import PurePath

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.sources.tables import wording
from reliability.sources.tables.age_headings import AGE
from reliability.sources.tables.columns import (
    DATE_FIELDS,
    END_FIELDS,
    OUTCOME_FIELDS,
    REMOVAL_FIELDS,
    field_of,
    key_of,
)
from reliability.sources.tables.dates import SERIAL_DATE, are_dates, has_date, read_dates
from reliability.sources.tables.events import event_field
from reliability.sources.tables.life_columns import find_age_columns
from reliability.sources.tables.outcomes import read_flags
from reliability.sources.tables.removals import has_tickets
from reliability.sources.tables.table import Table
from reliability.sources.tables.units import UNITS_OF_FIELD

# A log may tell of a drive's installation, failure and removal. Readings go on and on.
_MOST_EVENTS_PER_DRIVE = 3
_NOT_THE_EVENT = re.compile(r"due|expect|predict|plan|expir|warrant|until|new")
_BAY = r"(?i)^(drive |disk )?(bay|slot)[ #_-]*\d+$"
_DEVICE_NODE = r"(?i)^(/dev/|(sd|hd|vd)[a-z]{1,2}$|nvme\d+n\d|(a?da|disk|physicaldrive) ?\d+$)"
_NAMES_DRIVES = r"(?i)\b(hdds?|ssds?|nvme|sas|sata|disks?|drives?|storage)\b"
_MODEL_NUMBER = r"\b[A-Z]{2,}-?[0-9][A-Z0-9]{4,}"


def settle_headings(table: Table) -> None:
    if "install_date" not in table and not table.is_stated("install_date"):
        _reassign(table, "purchase_date", "install_date")
    end = "last_date" if table.first_of("install_date", "entry") else "date"
    dated = {"time": end, "entry": "install_date", "failed": "failure_date"}
    for field, other in dated.items():
        # No flag is as large as a spreadsheet's day number.
        is_numbered = field == "failed" and "install_date" in table
        is_numbered = is_numbered and table.cells(field).str.contains(SERIAL_DATE).mean() == 1
        if field in table and (is_numbered or are_dates(table.cells(field))):
            _reassign(table, field, other)
    for field in filter(table.__contains__, (*REMOVAL_FIELDS, "install_date")):
        cells = table.cells(field)
        # "Failed at (hours)" holds ages, which must not pass for a spreadsheet's day numbers.
        if table.words(field) & AGE and "time" not in table.words(field) and not are_dates(cells):
            _reassign(table, field, "entry" if field == "install_date" else "time")
        # "Replaced: yes" is no date.
        elif field != "failure_date" and cells.str.contains(r"^([^\d?]+|[01])$").mean() == 1:
            del table.columns[field]
    if "serial_number" in table:
        _find_dates(table)
        _settle_retirements(table)
        _find_parts(table)
        _find_words(table)
    elif table.words("date") == {"day"} and not are_dates(table.cells("date")):
        _reassign(table, "date", "time")
    _choose_model(table)
    if _is_no_count(table):
        del table.columns["count"]
    find_age_columns(table)
    _attach_time_units(table)


def _reassign(table: Table, field: str, other: str) -> None:
    column = table.columns.pop(field, None)
    if column and other not in table:
        table.assign(other, column.index)


def _find_dates(table: Table) -> None:
    """Without the date on which drives failed, a log would pass for an inventory."""

    def take(field: str, words: str) -> None:
        found = table.unused(lambda name: re.search(words, name.lower()))
        for index, cells in found.items():
            heading = table.headings[index].lower()
            is_dated = are_dates(cells) or (
                "date" in heading and cells.str.contains(SERIAL_DATE).any()
            )
            is_free = field not in table and not table.is_stated(field)
            if is_dated and is_free and not _NOT_THE_EVENT.search(heading):
                table.assign(field, index)

    if "date" in table:
        return
    if not table.first_of(*REMOVAL_FIELDS):
        take("failure_date", "fail|died|death|dead")
        take("removal_date", "replaced|swap|remov|pull|taken out|out of service")
    take("install_date", r"install|deploy|\bcommissioned|in service")
    # From the date of a ticket that is nearest to the failure, to the furthest.
    for words in ("detect|found|report", "open|rais|creat|request|submit|logg|filed", "sent|ship"):
        if not table.first_of(*END_FIELDS) and has_tickets(table):
            take("date", words)
    if not table.first_of(*END_FIELDS):
        take("removal_date", r"sent back|returned|\brma")
    # Drives that come up again and again are being read, whatever the date is called.
    serials = table.cells("serial_number").drop_nulls()
    if not table.first_of(*DATE_FIELDS) and serials.n_unique() < len(serials) / 2:
        take("date", ".")


def _settle_retirements(table: Table) -> None:
    """A tab called "Retired" says why its drives left. A date for a drive in use is only a plan."""
    title = table.sheet or PurePath(table.name).stem
    if (
        re.match(r"(?i)(retired|sold|decommissioned|disposed)\b", title)
        and "retirement_date" not in table
    ):
        _reassign(table, table.first_of("removal_date", "date"), "retirement_date")
    elif "retirement_date" in table and not table.is_stated("retirement_date"):
        is_in_use = table.matches("status", "(?i)^(active|in use|in service|running|deployed)$")
        is_to_come = read_dates(table, "retirement_date") > dt.date.today() + dt.timedelta(31)
        if (is_to_come | (is_in_use & has_date(table, "retirement_date"))).any():
            table.remarks.append(f"{table.heading('retirement_date')!r} holds plans; not used.")
            del table.columns["retirement_date"]


def _find_words(table: Table) -> None:
    """A log's column of "Failure" and "Upgrade" holds its reasons, whatever it is called."""
    if not table.first_of("date", *REMOVAL_FIELDS) or table.first_of(*COUNTER_NAMES):
        return
    if table.height > _MOST_EVENTS_PER_DRIVE * table.cells("serial_number").n_unique():
        return
    if table.words("failed") in ({"event"}, {"failure"}):
        is_worded = table.cells("failed").str.contains(r"\p{L}{3}")
        if int((is_worded & read_flags(table, "failed").is_null()).sum()) > table.height / 10:
            _reassign(table, "failed", "reason")
    for index, cells in table.unused().items():
        kinds = [wording.kind_of_event(word) for word in cells.drop_nulls().head(200)]
        if kinds.count("unknown") >= len(kinds) / 2:
            continue
        if "arrival" in kinds and "date" in table and not event_field(table):
            table.assign("status", index)
        is_free = not table.first_of("reason", *OUTCOME_FIELDS) and not table.is_stated("reason")
        if is_free and "retirement" in kinds and {"death", "fault"} & set(kinds):
            table.assign("reason", index)


def _find_parts(table: Table) -> None:
    """Asset databases list other things beside drives, and have words of their own for places."""
    if (
        table.words("status") == {"category"}
        and table.cells("status").str.contains(_NAMES_DRIVES).any()
    ):
        del table.columns["status"]
    if table.cells("host").str.contains(_DEVICE_NODE).mean() == 1 and not table.is_stated("host"):
        _reassign(table, "host", "slot")
    wanted = "label|name|position|device|role|category|inventoryitemgroup|kind"
    for index, cells in table.unused(lambda name: re.fullmatch(wanted, key_of(name))).items():
        key = key_of(table.headings[index])
        if key in ("label", "name", "position"):
            is_bay = int(cells.str.contains(_BAY).sum()) > table.height / 2
            if is_bay and "slot" not in table and not table.is_stated("slot"):
                table.assign("slot", index)
        elif key == "device":
            is_host = cells.n_unique() < table.height and not cells.str.contains(_DEVICE_NODE).any()
            if is_host and "model" in table and "host" not in table and not table.is_stated("host"):
                table.assign("host", index)
        elif not table.first_of(*END_FIELDS):
            is_drive = cells.str.contains(
                "(?i)^(module|inventory item)$" if key == "kind" else _NAMES_DRIVES
            )
            table.set_aside(
                ~is_drive & is_drive.any(), f"its {table.headings[index]} is no drive's"
            )


def _choose_model(table: Table) -> None:
    """Of "Exos X12" and "ST12000NM0008", only the second can be looked up."""
    if "model" not in table or table.is_stated("model"):
        return
    for index, cells in table.unused(lambda name: field_of(name) == "model").items():
        own = table.cells("model")
        if cells.str.contains(_MODEL_NUMBER).sum() > 2 * own.str.contains(_MODEL_NUMBER).sum():
            table.assign("model", index)
            table.rewrite("model", cells.fill_null(own))


def _is_no_count(table: Table) -> bool:
    """Whether "N" numbers the rows, or "weight" is in grams."""
    if "count" not in table or table.is_stated("count"):
        return False
    numbers = pl.int_range(1, table.height + 1, eager=True).cast(pl.String)
    is_numbering = (
        table.words("count") == {"n"} and table.height > 3 and table.cells("count").equals(numbers)
    )
    return is_numbering or bool(re.match(r"(?i)weights? *[(\[]", table.heading("count")))


def _attach_time_units(table: Table) -> None:
    """A column of "hours" and "days" beside the ages says the unit of each."""
    for field in filter(table.__contains__, ("time_unit", "count")):
        words = table.cells(field).str.to_lowercase()
        if words.count() and words.drop_nulls().is_in(list(UNITS_OF_FIELD["time"])).all():
            for age in filter(table.__contains__, ("time", "entry", "failed_after")):
                table.rewrite(age, table.cells(age) + (" " + words).fill_null(""))
            _reassign(table, field, "time_unit")
        elif field == "time_unit":
            del table.columns[field]
