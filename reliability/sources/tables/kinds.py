"""Tells readings, replacement logs, inventories and life tables apart."""

import datetime as dt
import re
from pathlib import PurePath

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.entries import LOCATION_COLUMNS, Kind
from reliability.sources.tables.columns import AGE_FIELDS, END_FIELDS, REMOVAL_FIELDS, key_of
from reliability.sources.tables.dates import has_date
from reliability.sources.tables.drives import drive_names
from reliability.sources.tables.outcomes import read_flags
from reliability.sources.tables.removals import has_tickets, read_reasons
from reliability.sources.tables.states import read_status
from reliability.sources.tables.table import Table

_BACKBLAZE_CORE = {"serialnumber", "model", "failure"}
_BACKBLAZE_OTHERS = {"", "date", "capacitybytes", "clusterid", "islegacyformat"}
_BACKBLAZE_SMART = re.compile(r"smart\d+(raw|normalized)")
_FILE_NAMES: dict[Kind, str] = {
    "replacements": r"replac|swap|\brma|fail|remov",
    "inventory": r"inventor|asset",
    "readings": r"reading|daily|weekly|snapshot|smart",
}
_FEW_ROWS = 5

# The first whose condition holds gives the kind. None means that the user must say.
Rules = list[tuple[object, Kind | None]]


def is_backblaze(table: Table) -> bool:
    """Backblaze's columns with others added, or some of its columns and no others."""
    keys = {key_of(heading) for heading in table.headings}
    others = {key for key in keys if not _BACKBLAZE_SMART.fullmatch(key)}
    has_smart = others != keys
    own = _BACKBLAZE_CORE | _BACKBLAZE_OTHERS | set(map(key_of, LOCATION_COLUMNS))
    is_subset = others <= own and "serialnumber" in keys and (has_smart or "failure" in keys)
    return is_subset or (has_smart and keys >= _BACKBLAZE_CORE)


def has_repeated_drives(table: Table) -> bool:
    """A drive is read again and again. It is replaced once, though a log may name it thrice."""
    seen = pl.DataFrame([drive_names(table), table.cells("date")]).drop_nulls()
    is_like_log = "reason" in table and not (table.first_of(*COUNTER_NAMES) or table.outcome)
    return seen[:, 0].n_unique() < (0.3 if is_like_log else 0.75) * seen.hash_rows().n_unique()


def decide_kind(table: Table, day: dt.date | None) -> Kind:
    if not table.columns:
        raise table.missing("no column is one that this program knows", "serial_number")
    if kind := table.options.kind or _evident_kind(table, day):
        return kind
    if not table.has("serial_number").any():
        other = ". For a life table, give --kind lives and, if need be, --column time=HEADING"
        raise table.missing("no column holds serial numbers", "serial_number", alternative=other)
    cause = "it lists each drive once with a date, and does not show whether they were taken out"
    raise table.error(
        cause, "Say what the table is with --kind replacements, inventory or readings."
    )


def lists_only_removals(table: Table) -> bool:
    """Whether a table of particular drives has none that is still in service."""
    is_dated = table.first_of(*END_FIELDS)
    if not table.first_of("serial_number", "slot") or not (is_dated or has_tickets(table)):
        return False
    flags, is_listed = read_flags(table, table.outcome), table.is_kept & ~table.is_aside()
    is_running = ~flags & read_status(table).ne_missing("retired")
    if table.first_of(*REMOVAL_FIELDS) and table.outcome in ("", "status"):
        is_running = _is_open(table, *REMOVAL_FIELDS) & flags.ne_missing(True)
    is_log = not is_dated or _evident_kind(table, None) == "replacements"
    return not (is_running & is_listed).any() and (
        is_log or (flags.eq_missing(True) | ~is_listed).all()
    )


def _evident_kind(table: Table, day: dt.date | None) -> Kind | None:
    has, is_dated = table.first_of, day is not None or "date" in table
    if is_backblaze(table) and (
        day or (is_dated and any(c.is_smart for c in table.columns.values()))
    ):
        return "readings"
    if not has("serial_number") or (table.height and not table.has("serial_number").any()):
        rules: Rules = [
            (has(*COUNTER_NAMES), None),
            (has("host") and has("slot") and (is_dated or has(*REMOVAL_FIELDS)), "replacements"),
            # Dated hours are more likely readings whose drives go by an unknown heading.
            (has("time") or (has("power_on_hours") and not is_dated), "lives"),
            (has("install_date") and has(*END_FIELDS), "lives"),
            (has("model") and has("count") and not has("failed", *END_FIELDS), "inventory"),
        ]
    elif not has("new_serial_number") and has_repeated_drives(table):
        return "readings"
    else:
        rules = _rules_for_a_row_per_drive(table, day)
    return next((kind for holds, kind in rules if holds), None)


def _rules_for_a_row_per_drive(table: Table, day: dt.date | None) -> Rules:
    has, is_dated = table.first_of, day is not None or "date" in table
    name = f"{PurePath(table.name).name} {table.sheet or ''}".lower()
    names = [kind for kind, pattern in _FILE_NAMES.items() if re.search(pattern, name)]
    named = names[0] if len(names) == 1 else None
    flags = read_flags(table, table.outcome)
    # A status in words that are all unknown is no evidence that the drives failed.
    has_fates = bool(table.height and (flags.count() or has("failed", "censored")))
    healthy = int((~flags).sum()) / max(table.height, 1)
    # Hours that are noted only for some drives give way to install dates.
    aged = sum(table.cells(field).count() for field in (*AGE_FIELDS, "survivor_time"))
    has_ages = aged > (table.height / 2 if has("install_date") else 0)
    has_start = has("install_date", *AGE_FIELDS)
    # A drive that was installed twice has two lives, and an inventory gives it one.
    installs = pl.DataFrame([drive_names(table), table.cells("install_date")]).drop_nulls().unique()
    listing: Kind = "lives" if has_ages or installs[:, 0].is_duplicated().any() else "inventory"
    # In an RMA tracker, a status such as "active" is the ticket's.
    is_tracker = not has(*REMOVAL_FIELDS, *COUNTER_NAMES, "failed", "censored") and has_tickets(
        table
    )
    rules: Rules = [
        (day is None and _has_open_ends(table), listing),
        (
            has("new_serial_number")
            or (is_tracker and (is_dated or not (has_start or has("slot")))),
            "replacements",
        ),
    ]
    if has(*REMOVAL_FIELDS, "last_date") and not (is_dated and has(*COUNTER_NAMES)):
        has_only_seen = not has(*REMOVAL_FIELDS) and (
            not has_start or not (has_fates or has("reason"))
        )
        return [
            *rules,
            (has_only_seen and (not has_start or named == "inventory"), "inventory"),
            (has_start and has("last_date"), "lives"),
            (
                has_start and healthy and not has("slot", "reason") and named != "replacements",
                "lives",
            ),
            (True, "replacements"),
        ]
    if not is_dated:
        is_listing = has("install_date") or named == "inventory"
        is_all_gone = has("failed", "reason") and (
            table.has("reason").all() or flags.eq_missing(True).all()
        )
        return [
            *rules,
            (is_listing and (not has_fates or healthy == 1), "inventory"),
            # The readers of the next three say which column they lack, if any.
            (has(*COUNTER_NAMES) and not has_fates and not has("reason"), "readings"),
            (has_ages, "lives"),
            (is_all_gone and not is_listing, "replacements"),
            (True, "inventory"),
        ]
    days = 1 if day else table.cells("date").drop_nulls().n_unique()
    is_measured = has(*COUNTER_NAMES, "temperature_c")
    is_snapshot = days <= 1 and (is_measured or has("power_on_hours"))
    is_annotated = is_snapshot and not has_fates and table.cells("reason").has_nulls()
    is_stocktaking = days <= 1 and (healthy > 0.5 if has_fates else table.height > _FEW_ROWS)
    is_working = int((read_status(table) == "in_service").sum()) > table.height / 2
    return [
        *rules,
        (
            healthy < 0.5 and ((has("reason") and not is_annotated) or named == "replacements"),
            "replacements",
        ),
        (named and not has_fates, named),
        (is_snapshot, "readings"),
        (
            is_stocktaking and has("install_date") and not has("time", "failed", "censored"),
            "inventory",
        ),
        (is_stocktaking and has_fates and not has_start, "readings"),
        (
            is_measured
            and (healthy == 1 if has_fates else days <= max(_FEW_ROWS, table.height / 10)),
            "readings",
        ),
        (not has_fates and (is_measured or is_stocktaking), None),
        (has_start and healthy >= (0.5 if has("slot") else 1e-9), "lives"),
        (is_measured and healthy, "readings"),
        (is_working and not has("reason"), named),
        (True, "replacements"),
    ]


def _is_open(table: Table, *fields: str) -> pl.Series:
    return ~has_date(table, *fields) & read_reasons(table).ne_missing(True) & table.is_kept


def _has_open_ends(table: Table) -> bool:
    """Whether drives in service stand beside those that left. A log may lack a date or two."""
    has, count = table.first_of, int(_is_open(table, *END_FIELDS).sum())
    has_ends = has(*END_FIELDS) and has("install_date") and (table.outcome or has("reason"))
    if not (has_ends or has(*REMOVAL_FIELDS)):
        return False
    if not has("install_date", *AGE_FIELDS):
        return count > table.height / 2 and not has_tickets(table)
    return count > max(table.height / 20, 0 if has("install_date") and not has("reason") else 1)
