"""Headings whose meaning depends on the cells below them."""

import re

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.sources.tables.age_headings import names_an_age
from reliability.sources.tables.columns import key_of, words_of
from reliability.sources.tables.dates import DATE_FIELDS, SERIAL_DATE, are_dates, holds_dates
from reliability.sources.tables.events import event_field
from reliability.sources.tables.life_columns import find_age_columns
from reliability.sources.tables.outcomes import OUTCOME_FIELDS, has_tickets, read_flags
from reliability.sources.tables.table import Table
from reliability.sources.tables.units import UNITS_OF_FIELD
from reliability.sources.tables.wording import is_healthy_removal, kind_of_event, meaning_of_reason

# A log may tell of a drive's installation, failure and removal. Readings go on and on.
_MOST_EVENTS_PER_DRIVE = 3
# What an unlisted heading over dates must hold to be that of a field.
_DATE_WORDS = {
    "failure_date": r"fail|died|death|dead",
    "removal_date": r"replaced|swap|remov|pull|taken out|out of service",
    "install_date": r"install|deploy|\bcommissioned|in service",
}
_NOT_THE_EVENT = re.compile(r"due|expect|predict|plan|expir|warrant|until|new", re.IGNORECASE)
# From the date nearest to the failure to the furthest.
_TICKET_DATES = ("detect|found|report", "open|rais|creat|request|submit|logg|filed", "sent|ship")
_EVENT_HEADINGS = (
    "event",
    "action",
    "type",
    "operation",
    "activity",
    "change",
    "direction",
    "inout",
)
_BAY = r"(?i)^(drive |disk )?(bay|slot)[ #_-]*\d+$"
_DEVICE_NODE = r"(?i)^(/dev/|(sd|hd|vd)[a-z]+$|(nvme|a?da|disk|physicaldrive) ?\d)"
_DRIVE_ROLE = r"(?i)\b(hdd|ssd|nvme|disks?|drives?|storage)\b"


def settle_headings(table: Table) -> None:
    end = "last_date" if table.first_of("install_date", "entry") else "date"
    for field, dated in (("time", end), ("entry", "install_date"), ("failed", "failure_date")):
        if field in table and holds_dates(table, field):
            _reassign(table, field, dated)
    for field, aged in (
        ("failure_date", "time"),
        ("removal_date", "time"),
        ("install_date", "entry"),
    ):
        # "Failed at (hours)" holds ages, which must not pass for a spreadsheet's day numbers.
        is_timed = field in table and names_an_age(words_of(table.heading(field)))
        if (
            is_timed
            and "time" not in key_of(table.heading(field))
            and not holds_dates(table, field)
        ):
            _reassign(table, field, aged)
    for field in filter(table.__contains__, ("removal_date", "install_date")):
        # "Replaced: yes" is no date.
        if table.cells(field).str.contains(r"^([^\d?]+|[01])$").mean() == 1:
            del table.columns[field]
    if _is_age_in_days(table):
        _reassign(table, "date", "time")
    if "serial_number" in table:
        _find_dates(table)
        _find_places(table)
        _find_reasons(table)
    if _describes_events(table):
        _reassign(table, "failed", "reason")
    _find_events(table)
    if _is_no_count(table):
        del table.columns["count"]
    find_age_columns(table)
    _attach_time_units(table)


def _reassign(table: Table, field: str, other: str) -> None:
    index = table.columns.pop(field).index
    if other not in table:
        table.assign(other, index)


def _find_dates(table: Table) -> None:
    """Without the date on which drives failed, a log would pass for an inventory."""
    if "date" in table:
        return
    has_end = table.first_of("failure_date", "removal_date") is not None
    for field, words in _DATE_WORDS.items():
        if field not in table and not (has_end and field != "install_date"):
            _take_dates(table, field, words)
    if not table.first_of(*set(DATE_FIELDS) - {"install_date"}) and has_tickets(table):
        for words in _TICKET_DATES:
            if "date" not in table:
                _take_dates(table, "date", words)
    if not table.first_of(*set(DATE_FIELDS) - {"install_date"}):
        _take_dates(table, "removal_date", r"sent back|returned|\brma")
    # Drives that come up again and again are being read, whatever the date is called.
    if (
        not table.first_of(*DATE_FIELDS)
        and table.cells("serial_number").n_unique() < table.height / 2
    ):
        _take_dates(table, "date", ".")


def _find_reasons(table: Table) -> None:
    """A log's column of "Failure" and "Upgrade" holds its reasons, whatever it is called."""
    is_dated = table.first_of("date", "removal_date") is not None
    if not is_dated or table.first_of("reason", *OUTCOME_FIELDS, *COUNTER_NAMES):
        return
    for index, cells in table.unused().items():
        words = cells.drop_nulls().head(200)
        faults = sum(meaning_of_reason(word) is True for word in words)
        others = sum(map(is_healthy_removal, words))
        if faults and others and faults + others > len(words) / 2 and not table.is_stated("reason"):
            table.assign("reason", index)
            return


def _find_events(table: Table) -> None:
    """Beside a column of reasons, one called "action" may say which rows are installs."""
    if "date" not in table or "serial_number" not in table or event_field(table):
        return
    for index, cells in table.unused(lambda heading: key_of(heading) in _EVENT_HEADINGS).items():
        if "arrival" in map(kind_of_event, cells.drop_nulls().unique().head(200)):
            table.assign("status", index)


def _take_dates(table: Table, field: str, words: str) -> None:
    def is_wanted(heading: str) -> bool:
        return bool(re.search(words, heading.lower()) and not _NOT_THE_EVENT.search(heading))

    dated = [
        index
        for index, cells in table.unused(is_wanted).items()
        if are_dates(cells)
        or ("date" in words_of(table.headings[index]) and cells.str.contains(SERIAL_DATE).any())
    ]
    if dated and not table.is_stated(field):
        table.assign(field, dated[0])


def _find_places(table: Table) -> None:
    """Asset databases such as NetBox label a part "Bay 3", and call its host a device."""
    if "slot" not in table and not table.is_stated("slot"):
        labels = table.unused(lambda heading: key_of(heading) in ("label", "name", "position"))
        for index, cells in labels.items():
            if int(cells.str.contains(_BAY).sum()) > table.height / 2:
                table.assign("slot", index)
    if "host" in table or "model" not in table or table.is_stated("host"):
        return
    for index, cells in table.unused(lambda heading: key_of(heading) == "device").items():
        if cells.n_unique() < table.height and not cells.str.contains(_DEVICE_NODE).any():
            table.assign("host", index)
    for cells in table.unused(lambda heading: key_of(heading) == "role").values():
        is_drive = cells.str.contains(_DRIVE_ROLE)
        if "host" in table and is_drive.any():
            table.set_aside(~is_drive, "its role is not that of a drive")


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


def _is_no_count(table: Table) -> bool:
    """Whether "N" numbers the rows, or "weight" is in grams."""
    if "count" not in table or table.is_stated("count"):
        return False
    if re.match(r"(?i)weights? *[(\[]", table.heading("count")):
        return True
    numbers = pl.int_range(1, table.height + 1, eager=True).cast(pl.String)
    is_n = key_of(table.columns["count"].heading) == "n"
    return is_n and table.height > 3 and table.cells("count").equals(numbers)


def _attach_time_units(table: Table) -> None:
    """A column of "hours" and "days" beside the ages says the unit of each."""
    for field in filter(table.__contains__, ("time_unit", "count")):
        words = table.cells(field).str.to_lowercase()
        if words.count() and words.drop_nulls().is_in(list(UNITS_OF_FIELD["time"])).all():
            for age in filter(table.__contains__, ("time", "entry", "failed_after")):
                table.rewrite(age, table.cells(age) + (" " + words).fill_null(""))
            if field == "count":
                _reassign(table, "count", "time_unit")
        elif field == "time_unit":
            del table.columns[field]
