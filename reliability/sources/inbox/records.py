"""A host's outputs as the lake's records, and back. This is a stored format.

record                      one for each                        `values` holds
output                      file, before its other records      its name, and its other fields
drive, volume, bay, disk    thing that the file shows           the tool's own values
array                       array                               its members
log, then log_entry         controller's log, and entry in it   whether it is whole; the counts
history                     drive and day in a file of many     the tool's own values

A field of `Output`, `Sighting`, `Array` or `Log` that has no place above is stored as JSON under
its own name, unless it is at its default. So a new field needs a default, and nothing here.
"""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import MISSING, fields, replace
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import Any, get_type_hints

import msgspec
import polars as pl
from pydantic import TypeAdapter

from reliability.entries import SCHEMAS
from reliability.names import serial_key
from reliability.sources import format_1
from reliability.sources.host_outputs.output import Array, Log, Output, Sighting

# A file's name and what it shows.
Named = tuple[str, Output]

_LISTS = {"drive": "drives", "volume": "volumes", "bay": "bays", "disk": "disks"}
# The columns between `tool` and `values`.
_OF_SIGHTING = tuple(SCHEMAS["outputs"])[5:-1]
_sighting_cells = attrgetter(*_OF_SIGHTING)
# Holds a sighting's other fields, among the tool's own names.
_MORE = "+"


class _OtherFields:
    """The fields of a dataclass that have no column or record of their own."""

    def __init__(self, kind: type, placed: Iterable[str]):
        types, placed = get_type_hints(kind), set(placed)
        others = [field for field in fields(kind) if field.name not in placed]
        self._adapters = {field.name: TypeAdapter(types[field.name]) for field in others}
        self._defaults = {
            f.name: f.default if f.default_factory is MISSING else f.default_factory()
            for f in others
        }

    def dump(self, thing: object) -> dict[str, Any]:
        return {
            name: self._adapters[name].dump_python(value, mode="json", exclude_defaults=True)
            for name, default in self._defaults.items()
            if (value := getattr(thing, name)) != default
        }

    def load(self, stored: dict[str, Any]) -> dict[str, Any]:
        return {
            name: self._adapters[name].validate_python(value)
            for name, value in stored.items()
            if name in self._adapters and value != self._defaults[name]
        }


_OUTPUT = _OtherFields(Output, ("tool", *_LISTS.values(), "arrays", "logs", "day"))
_SIGHTING = _OtherFields(Sighting, (*_OF_SIGHTING, "tool", "day", "values"))
_ARRAY = _OtherFields(Array, ("name", "layout", "members", "has_missing_member"))
_LOG = _OtherFields(Log, ("controller", "entries", "is_complete"))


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
        yield from _sightings("history", output.drives)
        return
    yield "output", Sighting(), {"file": name, "format": 3, **_OUTPUT.dump(output)}
    for record, attribute in _LISTS.items():
        yield from _sightings(record, getattr(output, attribute))
    for array in output.arrays:
        place = Sighting(array_name=array.name, array_layout=array.layout)
        values = {"members": array.members, "is_short": array.has_missing_member}
        yield "array", place, values | _ARRAY.dump(array)
    for log in output.logs:
        yield (
            "log",
            Sighting(slot=log.controller),
            {"is_complete": log.is_complete} | _LOG.dump(log),
        )
        yield from _sightings("log_entry", log.entries)


def _sightings(
    record: str, sightings: Iterable[Sighting]
) -> Iterator[tuple[str, Sighting, dict[str, Any]]]:
    for sighting in sightings:
        more = _SIGHTING.dump(sighting)
        yield record, sighting, {**sighting.values, _MORE: more} if more else sighting.values


def by_host(rows: pl.DataFrame) -> Iterator[tuple[str, dict[dt.date, list[Named]]]]:
    """A host's records lie together."""
    if "record" not in rows.columns:
        yield from ((part["host"][0], from_rows(part)) for part in rows.partition_by("host"))
        return
    for host, own in groupby(rows.rows(), itemgetter(1)):
        yield host, _outputs_of(own)


def from_rows(rows: pl.DataFrame) -> dict[dt.date, list[Named]]:
    """The outputs of each day in one file of the lake, whichever format it has."""
    if "record" not in rows.columns:
        return {rows["date"][0]: [("", format_1.output_of(rows.iter_rows(named=True)))]}
    return _outputs_of(rows.iter_rows())


def _outputs_of(rows: Iterable[tuple[Any, ...]]) -> dict[dt.date, list[Named]]:
    days: dict[dt.date, list[Named]] = defaultdict(list)
    current = None
    for day, _, number, record, tool, *cells, text in rows:
        values = _from_json(text)
        if (day, number) != current:
            current, output = (day, number), Output(tool=tool, is_history=record == "history")
            days[day].append((values.pop("file") if record == "output" else "", output))
        if record == "output":
            vars(output).update(_OUTPUT.load({"lacks_parts": "format" not in values} | values))
            continue
        shown = Sighting(**dict(zip(_OF_SIGHTING, cells, strict=True)), tool=tool, values=values)
        if _MORE in values:
            vars(shown).update(_SIGHTING.load(values.pop(_MORE)))
        if record in _LISTS:
            getattr(output, _LISTS[record]).append(shown)
        elif record == "history":
            shown.day = day
            output.drives.append(shown)
        elif record == "array":
            members, name = tuple(values["members"]), shown.array_name or ""
            array = Array(name, shown.array_layout, members, values["is_short"])
            output.arrays.append(replace(array, **_ARRAY.load(values)))
        elif record == "log":
            output.logs.append(
                Log(shown.slot or "", (), values["is_complete"], **_LOG.load(values))
            )
        else:
            output.logs[-1] = replace(output.logs[-1], entries=(*output.logs[-1].entries, shown))
    return days


# msgspec is the quicker, but refuses a file's name that was not UTF-8.
def _to_json(values: dict[str, Any]) -> str:
    try:
        return msgspec.json.encode(values).decode()
    except UnicodeError:
        return json.dumps(values, separators=(",", ":"))


def _from_json(text: str) -> Any:
    try:
        return msgspec.json.decode(text)
    except msgspec.DecodeError:
        return json.loads(text)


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
