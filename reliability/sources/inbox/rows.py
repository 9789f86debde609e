"""A host's drives as the lake's readings, and back."""

import datetime as dt
from collections import Counter
from functools import lru_cache
from typing import Any

import polars as pl

from reliability.counters import CONTROLLER_COUNTERS, COUNTER_NAMES
from reliability.entries import SCHEMAS
from reliability.sources.host_outputs.output import Output, Sighting
from reliability.sources.inbox.join import place_in_arrays

_SAME_NAME = (
    "serial_number",
    "model",
    "capacity_bytes",
    "power_on_hours",
    "temperature_c",
    "packed_smart_188",
    "slot",
    "array_layout",
)


def to_rows(drives: list[Sighting], host: str, day: dt.date) -> pl.DataFrame:
    columns: dict[str, list[Any]] = {
        "date": [day] * len(drives),
        "host": [host] * len(drives),
        "is_failure": [drive.is_failed for drive in drives],
        "array_name": [drive.array_name and f"{host}/{drive.array_name}" for drive in drives],
        **{name: [getattr(drive, name) for drive in drives] for name in _SAME_NAME},
        **{name: [drive.counters.get(name) for drive in drives] for name in COUNTER_NAMES},
    }
    blank = (None,) * len(drives)
    return pl.DataFrame(
        [_series(name, tuple(columns.get(name, blank))) for name in SCHEMAS["readings"]]
    )


@lru_cache(maxsize=256)
def _series(name: str, values: tuple[Any, ...]) -> pl.Series:
    """Most of a host's columns are what they were the day before."""
    return pl.Series(name, values, SCHEMAS["readings"][name])


def from_rows(rows: pl.DataFrame, host: str) -> list[Sighting]:
    drives = []
    for row in rows.iter_rows(named=True):
        drive = Sighting(
            **{name: row[name] for name in _SAME_NAME},
            is_failed=bool(row["is_failure"]),
            array_name=row["array_name"] and row["array_name"].removeprefix(f"{host}/"),
            counters={name: row[name] for name in COUNTER_NAMES if row[name] is not None},
        )
        from_controller = CONTROLLER_COUNTERS if drive.controller else frozenset()
        drive.smart_counters = frozenset(drive.counters) - from_controller
        drives.append(drive)
    return drives


def describe(output: Output) -> list[dict[str, Any]]:
    """One file's drives and log entries as it shows them, before they are named or joined."""
    place_in_arrays(output.drives, output.arrays)
    entries = [entry for log in output.logs for entry in log.entries]
    return [
        {
            "serial_number": drive.serial_number,
            "model": drive.model,
            "slot": drive.slot,
            "state": drive.state,
            "is_failure": drive.is_failed,
            "capacity_bytes": drive.capacity_bytes,
            "power_on_hours": drive.power_on_hours,
            "temperature_c": drive.temperature_c,
            **{name: drive.counters.get(name) for name in COUNTER_NAMES},
            "array_name": drive.array_name,
            "array_layout": drive.array_layout,
        }
        for drive in output.drives + entries
    ]


def smart_stand_ins(drives: list[Sighting]) -> list[str]:
    """The counters that SMART gave for at least half of the drives that have them."""
    from_smart = Counter(name for drive in drives for name in drive.smart_counters)
    return [
        name
        for name, count in sorted(from_smart.items())
        if 2 * count >= sum(name in drive.counters for drive in drives)
    ]
