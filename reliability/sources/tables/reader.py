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
from reliability.sources.tables.events import event_field, fold_events
from reliability.sources.tables.headings import settle_headings
from reliability.sources.tables.kinds import decide_kind, is_backblaze
from reliability.sources.tables.life_table import read_lives_in_hours
from reliability.sources.tables.readings import read_readings
from reliability.sources.tables.records import read_inventory, read_replacements
from reliability.sources.tables.states import read_status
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
    if day is None and table.options.kind in _OF_EVENTS and (events := event_field(table)):
        fold_events(table, events)
    kind: Kind = "inventory" if table.is_folded else decide_kind(table, day)
    layout: Layout = "backblaze" if kind == "readings" and is_backblaze(table) else "table"
    if kind == "readings" and day is None:
        log_reading(table, kind)
    elif kind == "readings" and layout != "backblaze":
        log_daily_file(table)
    sheet = f"/{table.sheet}" if table.sheet else ""
    source = _without_folders(name) + sheet
    digest = hashlib.sha256(content)
    # Only a life table's ages depend on how long it was observed.
    unused = {"observed_from"} | (set() if kind == "lives" else {"observed_until"})
    digest.update(table.options.model_dump_json(exclude=unused).encode())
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
    prefix, spares = numbering_prefix(source), None
    if kind == "replacements":
        rows = read_replacements(table, day)
    elif kind == "inventory":
        rows = read_inventory(table, prefix)
    else:
        # A spare has no life yet, and often no age.
        is_spare = read_status(table).is_in(["spare", "ordered"]).fill_null(False)
        if is_spare.any() and "serial_number" in table:
            spares = Table(name, content, context.settings)
            settle_headings(spares)
            spares.take(is_spare.arg_true())
            table.take((~is_spare).arg_true())
        rows = read_lives_in_hours(table, prefix)
    rejected = table.rejected(source)
    if spares:
        yield entry(
            kind="inventory", rows=read_inventory(spares, prefix), rejected=spares.rejected(source)
        )
    log_reading(table, kind)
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
