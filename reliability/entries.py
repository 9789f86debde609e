"""What readers hand to the lake. The schemas here are the lake's stored format."""

import datetime as dt
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import polars as pl

from reliability.counters import COUNTER_NAMES

Kind = Literal[
    "readings", "replacements", "inventory", "lives", "outputs", "marks", "observed", "notes"
]
Layout = Literal["backblaze", "table", "tools"]

# Every table shares the first origin. A host's reports have the second, followed by its name.
TABLE_ORIGIN = "tables"
HOST_ORIGIN = "host-"

# Where Backblaze keeps a drive, since 2023. The ids are zero-padded text.
LOCATION_COLUMNS = ("datacenter", "vault_id", "pod_id", "pod_slot_num")

_IDENTITY = {"serial_number": pl.String, "model": pl.String, "capacity_bytes": pl.Int64}
_PLACE = {"host": pl.String, "slot": pl.String}
_ARRAY = {
    # Unique within the fleet.
    "array_name": pl.String,
    # "raid0", "raid1", "raid5", "raid6", "raid10", or data+parity such as "17+3".
    "array_layout": pl.String,
}

SCHEMAS: dict[Kind, pl.Schema] = {
    "readings": pl.Schema(
        {
            "date": pl.Date,
            **_IDENTITY,
            "is_failure": pl.Boolean,
            "power_on_hours": pl.Int64,
            "temperature_c": pl.Int64,
            **dict.fromkeys(COUNTER_NAMES, pl.Int64),
            # As reported, where aborted_commands had to be unpacked from it.
            "packed_smart_188": pl.Int64,
            **dict.fromkeys(LOCATION_COLUMNS, pl.String),
            **_PLACE,
            **_ARRAY,
        }
    ),
    "replacements": pl.Schema(
        {
            "date": pl.Date,
            **_IDENTITY,
            # False for a healthy drive taken out, as in an upgrade.
            "is_failure": pl.Boolean,
            "power_on_hours": pl.Int64,
            "install_date": pl.Date,
            **_PLACE,
            "new_serial_number": pl.String,
        }
    ),
    "inventory": pl.Schema(
        {
            **_IDENTITY,
            "install_date": pl.Date,
            **_PLACE,
            **_ARRAY,
            # "in_service", "failed", "retired", "spare" or "ordered".
            "state": pl.String,
            # When it left service. For any other drive, when its state was noted.
            "date": pl.Date,
            "warranty_end_date": pl.Date,
            # One of "24 drives of this model", whose serial number is made up.
            "is_numbered": pl.Boolean,
        }
    ),
    "lives": pl.Schema(
        {
            **_IDENTITY,
            "entry_age_hours": pl.Float64,
            "exit_age_hours": pl.Float64,
            "is_failure": pl.Boolean,
            "last_date": pl.Date,
            "is_retired": pl.Boolean,
            "warranty_end_date": pl.Date,
        }
    ),
    # The operator's word on how far a fleet's records reach. The source names the setting.
    "observed": pl.Schema({"date": pl.Date}),
    # What a host's tools printed, taken apart but not judged. sources/inbox/records.py has the
    # kinds of record. `values` is a JSON object, under the tool's own names.
    "outputs": pl.Schema(
        {
            "date": pl.Date,
            "host": pl.String,
            # Records of one day with the same number came from one file.
            "output": pl.Int32,
            "record": pl.String,
            "tool": pl.String,
            **_IDENTITY,
            "wwn": pl.String,
            "slot": pl.String,
            "device_id": pl.Int64,
            "channel": pl.Int64,
            "state": pl.String,
            **_ARRAY,
            "values": pl.String,
        }
    ),
    # An operator's word on a drive, or with no serial number on a host or on "HOST/ARRAY".
    "marks": pl.Schema(
        {
            "serial_number": pl.String(),
            "host": pl.String(),
            # "failed", "retired" or "healthy".
            "verdict": pl.String(),
            "date": pl.Date(),
            # UTC.
            "marked_at": pl.Datetime("us"),
        }
    ),
    # No rows: carries the findings and rejected rows that belong to a file but to no day.
    "notes": pl.Schema({"serial_number": pl.String}),
}

# What a build makes of hosts' outputs and gives to dbt. None of it is stored in the lake.
# `host_detail` is JSON: wear, spare, warnings, the drive's state and the controller's own counts.
TRACKED_READINGS = pl.Schema({**SCHEMAS["readings"], "host_detail": pl.String()})
TRACKED_TABLES = {
    "hosts": pl.Schema(
        {
            "host": pl.String,
            "last_report_date": pl.Date,
            "interval_days": pl.Int32,
            **dict.fromkeys(("problem", "detail", "cure", "renamed_to"), pl.String),
        }
    ),
    "departures": pl.Schema(
        {
            "serial_number": pl.String,
            "last_date": pl.Date,
            "date": pl.Date,
            "failure_evidence": pl.String,
            "replaced_by": pl.String,
        }
    ),
    "counts": pl.Schema(
        {
            **dict.fromkeys(("serial_number", "counter", "source"), pl.String),
            "value": pl.Int64,
            "reported_value": pl.Int64,
        }
    ),
    "host_findings": pl.Schema(
        {
            **dict.fromkeys(("host", "kind", "name", "finding", "topic", "severity"), pl.String),
            **dict.fromkeys(("headline", "detail", "action", "array_name"), pl.String),
            **dict.fromkeys(("rank", "extent"), pl.Int64),
            **dict.fromkeys(("first_date", "last_date", "end_date"), pl.Date),
        }
    ),
    "arrays": pl.Schema(
        {
            **dict.fromkeys(("host", "name", "array_name", "array_layout"), pl.String()),
            # By place: the drive's serial number where known, and whether the place lacks its data.
            "members": pl.List(pl.String),
            "is_down": pl.List(pl.Boolean),
            "is_stopped": pl.Boolean(),
        }
    ),
}


@dataclass(frozen=True)
class Finding:
    """A kind of repair or oddity, as `data_quality` shows it."""

    name: str
    action: Literal["repaired", "rejected", "missing", "noted"]
    description: str


@dataclass(frozen=True)
class RejectedRow:
    file: str
    line: int | None
    reason: str
    text: str = ""


@dataclass(frozen=True)
class Entry:
    """What is loaded as one piece, such as a day of readings, a host's report or a log."""

    fleet: str
    origin: str
    kind: Kind
    # Any subset of SCHEMAS[kind]; absent columns are unknown. Each row needs a serial number,
    # except that a replacement may name a host and a slot instead.
    rows: pl.DataFrame
    # The user's name for the input, without its folders: "data_Q1_2018.zip/2018-01-01.csv".
    source: str
    # Changes whenever the input or the options that read it change.
    digest: str
    layout: Layout
    day: dt.date | None = None
    # The counters that SMART attributes stand in for.
    smart_counters: Sequence[str] = ()
    # How many rows each finding touched. Rejected rows are counted from `rejected`.
    findings: Mapping[Finding, int] = field(default_factory=dict)
    rejected: Sequence[RejectedRow] = ()
    # For hosts' outputs: the days of a file that has several, and how many readings its records
    # amount to.
    days: Sequence[dt.date] = ()
    readings: int | None = None
    # For a table: its file's full path, and then any member or sheet.
    place: str = ""
    # For a host's report: its files' bytes, packed, and which readers made the rows of them.
    files: bytes = b""
    readers: str = ""
    # How it joins what the lake has of the same host and day or month. It is called with the lake
    # locked, so that two loads at once lose nothing.
    merge: "Merge | None" = None

    @property
    def row_count(self) -> int:
        return self.rows.height if self.readings is None else self.readings

    @property
    def host(self) -> str:
        return self.rows["host"][0]


class Merged(NamedTuple):
    # The stored entry itself, if the given one brings nothing new.
    entry: Entry
    # How many of the stored readings it replaces.
    replaced: int = 0
    # Whether the stored entry must be kept aside, so that it can be got back.
    is_loss: bool = False
    # What the user may not expect to have been kept, and why it was.
    remark: str = ""


# Takes the stored entry, then the given one.
Merge = Callable[[Entry, Entry], Merged]


def numbering_prefix(source: str) -> str:
    """A table's drives with no serial number are numbered after it: `lives#1`."""
    return re.sub(r"(\.\w{1,7}){1,2}(?=/|$)", "", source) + "#"
