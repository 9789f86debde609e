"""A host's outputs as the lake's records, and back. This is a stored format.

record                      one for each                        `values` holds
output                      file, before its other records      its name, error and unread slots
drive, volume, bay, disk    thing that the file shows           the tool's own values
array                       array                               its members
log, then log_entry         controller's log, and entry in it   whether it is whole; the counts
history                     drive and day in a file of many     the tool's own values
"""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from operator import attrgetter
from typing import Any

import polars as pl

from reliability.entries import SCHEMAS
from reliability.names import serial_key
from reliability.sources import format_1
from reliability.sources.host_outputs.output import Array, Log, Output, Sighting

# A file's name and what it shows.
Named = tuple[str, Output]

_LISTS = {"drive": "drives", "volume": "volumes", "bay": "bays", "disk": "disks"}
_OF_OUTPUT = (
    *("unread_slots", "sleeping_slots", "aliases"),
    *("may_be_cut", "is_history", "tool_error"),
)
# The columns between `tool` and `values`.
_OF_SIGHTING = tuple(SCHEMAS["outputs"])[5:-1]
_sighting_cells = attrgetter(*_OF_SIGHTING)
_to_json = json.JSONEncoder(separators=(",", ":")).encode


def to_rows(host: str, days: Iterable[tuple[dt.date, Iterable[Named]]]) -> pl.DataFrame:
    rows = [
        (day, host, number, record, output.tool, *_sighting_cells(shown), _to_json(values))
        for day, outputs in days
        for number, (name, output) in enumerate(outputs)
        for record, shown, values in _records(name, output)
    ]
    return pl.DataFrame(rows, SCHEMAS["outputs"], orient="row")


def _records(name: str, output: Output) -> Iterator[tuple[str, Sighting, dict[str, Any]]]:
    if output.is_history and output.drives:
        yield from (("history", sighting, sighting.values) for sighting in output.drives)
        return
    facts = {key: value for key in _OF_OUTPUT if (value := getattr(output, key))}
    yield "output", Sighting(), {"file": name, **facts}
    for record, attribute in _LISTS.items():
        yield from ((record, sighting, sighting.values) for sighting in getattr(output, attribute))
    for array in output.arrays:
        place = Sighting(array_name=array.name, array_layout=array.layout)
        yield "array", place, {"members": array.members, "is_short": array.has_missing_member}
    for log in output.logs:
        yield "log", Sighting(slot=log.controller), {"is_complete": log.is_complete}
        yield from (("log_entry", entry, entry.values) for entry in log.entries)


def from_rows(rows: pl.DataFrame) -> dict[dt.date, list[Named]]:
    """The outputs of each day in one file of the lake, whichever format it has."""
    days: dict[dt.date, list[Named]] = defaultdict(list)
    if "record" not in rows.columns:
        days[rows["date"][0]].append(("", format_1.output_of(rows.iter_rows(named=True))))
        return days
    current = None
    for day, _, number, record, tool, *cells, text in rows.iter_rows():
        values = json.loads(text)
        if (day, number) != current:
            current, output = (day, number), Output(tool=tool, is_history=record == "history")
            days[day].append((values.pop("file") if record == "output" else "", output))
        shown = Sighting(**dict(zip(_OF_SIGHTING, cells, strict=True)), tool=tool, values=values)
        if record in _LISTS:
            getattr(output, _LISTS[record]).append(shown)
        elif record == "history":
            shown.day = day
            output.drives.append(shown)
        elif record == "output":
            vars(output).update(values)
        elif record == "array":
            members, name = tuple(values["members"]), shown.array_name or ""
            output.arrays.append(Array(name, shown.array_layout, members, values["is_short"]))
        elif record == "log":
            output.logs.append(Log(shown.slot or "", (), values["is_complete"]))
        else:
            output.logs[-1] = replace(output.logs[-1], entries=(*output.logs[-1].entries, shown))
    return days


def count_drives(outputs: Iterable[Named]) -> int:
    """Roughly, since only a build joins them: by serial number, else by slot."""
    outputs = list(outputs)
    drives = [drive for _, output in outputs for drive in output.drives]
    drives = drives or [e for _, output in outputs for log in output.logs for e in log.entries]
    keys = {serial_key(drive.serial_number) for drive in drives if drive.serial_number}
    named = {drive.slot for drive in drives if drive.serial_number}
    # A pool's members have no serial numbers, but are the drives that smartctl names.
    nameless = {drive.slot for drive in drives if drive.controller or not keys} - named
    return len(keys) + len(nameless)
