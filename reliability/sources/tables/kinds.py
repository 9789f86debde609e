"""Tells readings, replacement logs, inventories and life tables apart."""

import datetime as dt
import re
from contextlib import suppress
from pathlib import PurePath

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.entries import LOCATION_COLUMNS, Kind
from reliability.errors import InputError
from reliability.sources.tables.columns import key_of
from reliability.sources.tables.dates import END_FIELDS, REMOVAL_FIELDS, has_date
from reliability.sources.tables.drives import drive_names
from reliability.sources.tables.outcomes import (
    OUTCOME_FIELDS,
    has_tickets,
    read_flags,
    read_reasons,
)
from reliability.sources.tables.states import read_status
from reliability.sources.tables.table import Table

_AGES = ("time", "power_on_hours")
_BACKBLAZE_CORE = {"serialnumber", "model", "failure"}
_BACKBLAZE_OTHERS = {"", "date", "capacitybytes", "clusterid", "islegacyformat"}
_BACKBLAZE_SMART = re.compile(r"smart\d+(raw|normalized)")
_FILE_NAMES: dict[Kind, str] = {
    "replacements": r"replac|swap|\brma|fail|remov",
    "inventory": r"inventor|asset",
    "readings": r"reading|daily|weekly|snapshot|smart",
}
# A drive is replaced once, but is read again and again.
_MOST_DRIVES_PER_READING = 0.75
_MOST_DRIVES_PER_READING_WITH_REASONS = 0.3
_FEW_ROWS = 5


def is_backblaze(table: Table) -> bool:
    """Backblaze's columns with others added, or some of its columns and no others."""
    keys = {key_of(heading) for heading in table.headings}
    others = {key for key in keys if not _BACKBLAZE_SMART.fullmatch(key)}
    has_smart = others != keys
    own = _BACKBLAZE_CORE | _BACKBLAZE_OTHERS | set(map(key_of, LOCATION_COLUMNS))
    is_subset = others <= own and "serialnumber" in keys and (has_smart or "failure" in keys)
    return is_subset or (has_smart and keys >= _BACKBLAZE_CORE)


def has_repeated_drives(table: Table) -> bool:
    """Whether the same drives come up on several dates."""
    if "date" not in table:
        return False
    seen = pl.DataFrame([drive_names(table), table.cells("date")]).drop_nulls()
    # A log of events may list a drive two or three times.
    has_events = "reason" in table and not table.first_of(*COUNTER_NAMES, *OUTCOME_FIELDS)
    share = _MOST_DRIVES_PER_READING_WITH_REASONS if has_events else _MOST_DRIVES_PER_READING
    return seen["serial_number"].n_unique() < share * seen.hash_rows().n_unique()


def decide_kind(table: Table, day: dt.date | None) -> Kind:
    if not table.columns:
        raise table.missing("no column is one that this program knows", "serial_number")
    if table.options.kind:
        return table.options.kind
    is_dated = day is not None or "date" in table
    has_smart = any(column.is_smart for column in table.columns.values())
    if is_dated and is_backblaze(table) and (has_smart or day):
        return "readings"
    if "serial_number" not in table or (table.height and not table.cells("serial_number").count()):
        return _kind_without_serial_numbers(table, is_dated)
    is_swap = "new_serial_number" in table
    if not is_swap and has_repeated_drives(table):
        return "readings"
    if day is None and _has_open_ends(table):
        # A drive that was installed twice has two lives, and an inventory gives it one.
        lives = (
            pl.DataFrame([drive_names(table), table.cells("install_date")]).drop_nulls().unique()
        )
        return (
            "lives"
            if _has_ages(table) or lives["serial_number"].is_duplicated().any()
            else "inventory"
        )
    # In an RMA tracker, a status such as "active" is the ticket's.
    has_own_evidence = table.first_of(*REMOVAL_FIELDS, *COUNTER_NAMES, "failed", "censored")
    may_be_tickets = is_dated or not table.first_of("slot", "install_date", *_AGES)
    if is_swap or (may_be_tickets and not has_own_evidence and has_tickets(table)):
        return "replacements"
    if table.first_of(*REMOVAL_FIELDS, "last_date") and not (
        is_dated and table.first_of(*COUNTER_NAMES)
    ):
        return _kind_with_end_dates(table)
    return _kind_with_one_date(table, day) if is_dated else _kind_without_dates(table)


def lists_only_removals(table: Table) -> bool:
    """Whether a table of particular drives has none that is still in service."""
    is_dated = table.first_of(*END_FIELDS) is not None
    if not table.first_of("serial_number", "slot") or not (is_dated or has_tickets(table)):
        return False
    field = table.first_of(*OUTCOME_FIELDS)
    flags = read_flags(table, field) if field else table.nulls(pl.Boolean)
    is_running = ~flags & read_status(table).ne_missing("retired")
    if table.first_of(*REMOVAL_FIELDS) and field in (None, "status"):
        is_running = _is_open(table, *REMOVAL_FIELDS) & ~flags.fill_null(False)
    is_listed = table.is_kept & ~table.is_aside()
    if (is_running & is_listed).any():
        return False
    # The log's own reader reports what it lacks.
    with suppress(InputError):
        return (
            flags.filter(is_listed).fill_null(False).all()
            or not is_dated
            or decide_kind(table, None) == "replacements"
        )
    return False


def _is_open(table: Table, *fields: str) -> pl.Series:
    return ~has_date(table, *fields) & ~read_reasons(table).fill_null(False) & table.is_kept


def _has_open_ends(table: Table) -> bool:
    """Whether drives in service stand beside those that left. A log may lack a date or two."""
    if not table.first_of(*REMOVAL_FIELDS) and not (
        table.first_of(*END_FIELDS)
        and table.first_of(*OUTCOME_FIELDS, "reason")
        and "install_date" in table
    ):
        return False
    count = int(_is_open(table, *END_FIELDS).sum())
    if not table.first_of("install_date", *_AGES):
        return count > table.height / 2 and not has_tickets(table)
    return count > max(table.height / 20, "install_date" not in table or "reason" in table)


def _has_ages(table: Table) -> bool:
    """Hours that are noted only for some drives give way to install dates."""
    aged = sum(table.cells(field).count() for field in (*_AGES, "survivor_time"))
    return aged > (table.height / 2 if "install_date" in table else 0)


def _kind_without_serial_numbers(table: Table, is_dated: bool) -> Kind:
    if not table.first_of(*COUNTER_NAMES):
        if "host" in table and "slot" in table and (is_dated or table.first_of(*REMOVAL_FIELDS)):
            return "replacements"
        # Dated power-on hours are more likely readings whose drives go by an unknown heading.
        has_age = "time" in table or ("power_on_hours" in table and not is_dated)
        if has_age or ("install_date" in table and table.first_of(*END_FIELDS)):
            return "lives"
        if "model" in table and "count" in table and not table.first_of("failed", *END_FIELDS):
            return "inventory"
    alternative = ". For a life table, give --kind lives and, if need be, --column time=HEADING"
    raise table.missing("no column holds serial numbers", "serial_number", alternative=alternative)


def _healthy_share(table: Table) -> float | None:
    """The share of rows that a flag or status calls healthy."""
    field = table.first_of(*OUTCOME_FIELDS)
    if field is None or not table.height:
        return None
    flags = read_flags(table, field)
    # A status in words that are all unknown is no evidence that the drives failed.
    return None if field == "status" and not flags.count() else int((~flags).sum()) / table.height


def _kind_with_end_dates(table: Table) -> Kind:
    """Every drive has one. A log lists those that left, and a life table also the survivors."""
    named = _kind_in_file_name(table)
    if not table.first_of("install_date", *_AGES):
        return "replacements" if table.first_of(*REMOVAL_FIELDS) else "inventory"
    if "last_date" in table:
        is_listing = not table.first_of(*OUTCOME_FIELDS, *REMOVAL_FIELDS, "reason")
        return "inventory" if is_listing and named == "inventory" else "lives"
    is_like_log = table.first_of("slot", "reason") or named == "replacements"
    return "replacements" if is_like_log or not _healthy_share(table) else "lives"


def _kind_with_one_date(table: Table, day: dt.date | None) -> Kind:
    """Each drive appears about once, with a date."""
    days = 1 if day else table.cells("date").drop_nulls().n_unique()
    is_measured = table.first_of(*COUNTER_NAMES, "temperature_c") is not None
    is_snapshot = days <= 1 and (is_measured or "power_on_hours" in table)
    healthy, named = _healthy_share(table), _kind_in_file_name(table)

    if healthy is None:
        if "reason" in table and not (is_snapshot and table.cells("reason").has_nulls()):
            return "replacements"
        if named or is_snapshot:
            return named or "readings"
        if days <= 1 and "install_date" in table and table.height > _FEW_ROWS:
            return "inventory"
        if is_measured and days <= max(_FEW_ROWS, table.height / 10):
            return "readings"
        if not is_measured and (days > 1 or table.height <= _FEW_ROWS):
            return "replacements"
        raise _which_kind(table, "no column says whether the drive failed")

    if healthy < 0.5 and ("reason" in table or named == "replacements"):
        return "replacements"
    if is_snapshot:
        return "readings"
    if days <= 1 and healthy > 0.5 and "time" not in table:
        if "install_date" not in table:
            return "readings"
        return "lives" if table.first_of("failed", "censored") else "inventory"
    if healthy == 1 and is_measured:
        return "readings"
    is_like_log = not healthy or ("slot" in table and healthy < 0.5)
    if not is_like_log and table.first_of(*_AGES, "install_date"):
        return "lives"
    is_working = (read_status(table) == "in_service").sum() > table.height / 2
    if is_working and not is_measured and "reason" not in table and named != "replacements":
        if named:
            return named
        raise _which_kind(table, "its status calls most of them working")
    return "readings" if is_measured and healthy else "replacements"


def _which_kind(table: Table, why: str) -> InputError:
    cure = "Say what the table is with --kind replacements, inventory or readings."
    return InputError(table.name, f"it lists each drive once with a date, and {why}", cure=cure)


def _kind_in_file_name(table: Table) -> Kind | None:
    name = f"{PurePath(table.name).name} {table.sheet or ''}".lower()
    named = [kind for kind, pattern in _FILE_NAMES.items() if re.search(pattern, name)]
    return named[0] if len(named) == 1 else None


def _kind_without_dates(table: Table) -> Kind:
    healthy, has_ages = _healthy_share(table), _has_ages(table)
    is_listing = "install_date" in table or _kind_in_file_name(table) == "inventory"
    if is_listing and (healthy in (None, 1) or not has_ages):
        return "inventory"
    if has_ages and (healthy is not None or "reason" in table):
        return "lives"
    # The reader of each of the next three says which column it lacks.
    if table.first_of(*COUNTER_NAMES) and healthy is None:
        return "readings"
    if has_ages:
        return "lives"
    return "replacements" if table.first_of("failed", "reason") and not healthy else "inventory"
