"""Any table, as entries for the lake."""

import datetime as dt
import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.entries import (
    TABLE_ORIGIN,
    Entry,
    Finding,
    Kind,
    Layout,
    RejectedRow,
    numbering_prefix,
)
from reliability.sources.context import ReadContext
from reliability.sources.folders import place_of
from reliability.sources.smart import unpack_smart_188
from reliability.sources.tables.account import log_daily_file, log_reading, unsure_findings
from reliability.sources.tables.events import event_field, read_event_records
from reliability.sources.tables.headings import settle_headings
from reliability.sources.tables.kinds import decide_kind, is_backblaze
from reliability.sources.tables.life_table import read_lives_in_hours
from reliability.sources.tables.readings import read_readings
from reliability.sources.tables.records import read_inventory, read_replacements
from reliability.sources.tables.table import Table

# The values of --kind under which a log of events is still read as one.
_OF_EVENTS = (None, "replacements")


def read_table(
    name: str, content: bytes, context: ReadContext, *, day: dt.date | None = None
) -> Iterator[Entry]:
    """The entries of one table. Any `InputError` comes before the first of them.

    `day` is the date in the file's name, which is then the date of every reading in it.
    """
    table = Table(name, content, context.settings)
    settle_headings(table)
    is_event_log = day is None and event_field(table) and table.options.kind in _OF_EVENTS
    kind: Kind = "replacements" if is_event_log else decide_kind(table, day)
    layout: Layout = "backblaze" if kind == "readings" and is_backblaze(table) else "table"
    if kind == "readings" and day is None:
        log_reading(table, kind)
    elif kind == "readings" and layout != "backblaze":
        log_daily_file(table)
    sheet = f"/{table.sheet}" if table.sheet else ""
    source = _without_folders(name) + sheet
    digest = hashlib.sha256(content)
    digest.update(table.options.model_dump_json().encode())
    entry = partial(
        Entry,
        fleet=context.fleet_for(layout),
        origin=TABLE_ORIGIN,
        source=source,
        place=place_of(name) + sheet,
        digest=digest.hexdigest(),
        layout=layout,
    )
    if kind == "readings":
        yield from _daily_entries(table, day, source, entry)
        return
    installed = None
    if is_event_log:
        installed, rows = read_event_records(table)
    elif kind == "replacements":
        rows = read_replacements(table, day)
    elif kind == "inventory":
        rows = read_inventory(table)
    else:
        rows = read_lives_in_hours(table, numbering_prefix(source))
    rejected = table.rejected(source)
    log_reading(table, "events" if is_event_log else kind)
    if installed is not None:
        yield entry(kind="inventory", rows=installed)
    findings = table.findings() | unsure_findings(table)
    yield entry(kind=kind, rows=rows, findings=findings, rejected=rejected)


def _without_folders(name: str) -> str:
    archive = re.search(r"([^/]+\.zip)/", name, re.IGNORECASE)
    file = name.rpartition("/")[2]
    return f"{archive[1]}/{file}" if archive else file


def _daily_entries(
    table: Table, day: dt.date | None, source: str, entry: Callable[..., Entry]
) -> Iterator[Entry]:
    everything = read_readings(table, day)
    dates, rows = everything["date"], everything.filter(table.is_kept)
    del everything
    rejected_rows = table.rejected(source)
    days = {day: rows} if day else {part["date"][0]: part for part in rows.partition_by("date")}

    rejected: dict[dt.date | None, list[RejectedRow]] = defaultdict(list)
    for date, row in zip(dates.filter(~table.is_kept), rejected_rows, strict=True):
        rejected[date if date in days else None].append(row)
    findings: dict[dt.date, dict[Finding, int]] = defaultdict(dict)
    for finding, is_touched in table.touched.items():
        for date, count in dates.filter(is_touched & table.is_kept).value_counts().rows():
            findings[date][finding] = count

    smart = [name for name in COUNTER_NAMES if name in table and table.columns[name].is_smart]
    smart += ["smart_warnings"] if "health" in table and "smart_warnings" not in table else []
    for date, part in sorted(days.items()):
        # A day's digest is its own, so that a table that grows every night loads only what is new.
        digest = hashlib.sha256(part.write_csv().encode())
        digest.update(repr((smart, findings[date], rejected[date])).encode())
        part, unpacked = unpack_smart_188(part) if "aborted_commands" in smart else (part, {})
        yield entry(
            kind="readings",
            rows=part,
            day=date,
            digest=digest.hexdigest(),
            smart_counters=smart,
            findings=findings[date] | unpacked,
            rejected=rejected[date],
        )
    if day is None:
        # Even when empty, so that a corrected file clears its earlier notes.
        nothing = pl.DataFrame(schema={"serial_number": pl.String})
        yield entry(kind="notes", rows=nothing, rejected=rejected[None])
