"""Gives dbt the lake, with hosts' outputs turned into readings.

Each month of a fleet's readings is kept in `work/`, with the memory that it ends on. So a night
follows only the new day, and a late day only the months from its own.
"""

import datetime as dt
import gzip
import hashlib
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
from pydantic import TypeAdapter

from reliability.entries import TRACKED_READINGS
from reliability.files import replace_file
from reliability.home import Home
from reliability.progress import track
from reliability.scoring import repeats
from reliability.tracking import FleetMemory, tables
from reliability.tracking.fleet import FleetDay
from reliability.warehouse import lake_sources
from reliability.warehouse.digests import code_digest
from reliability.warehouse.lake_files import label_findings, read_rows
from reliability.warehouse.lake_hosts import read_records
from reliability.warehouse.lake_index import LakeFile

# Format 1 counted these as it loaded a day. Following the day counts them now.
_FOUND_AGAIN = ("failed_at_first_sight", "packed_smart_188")
# Enough for two readings of a drive that is read monthly. A larger fleet is read daily.
_MOST_RECENT_DAYS, _MOST_RECENT_ROWS = 62, 1_000_000


@dataclass(frozen=True)
class _Kept:
    """A month's work so far. Its name changes with any input up to then, and with the code."""

    stem: Path

    @property
    def readings(self) -> Path:
        return self.stem.with_suffix(".parquet")

    def exists(self) -> bool:
        return all(self.stem.with_suffix(end).exists() for end in (".parquet", ".memory", ".days"))

    def memory(self) -> FleetMemory:
        stored = gzip.decompress(self.stem.with_suffix(".memory").read_bytes())
        return _json_of(FleetMemory).validate_json(stored)

    def days(self) -> list[LakeFile]:
        days = _json_of(list[LakeFile]).validate_json(self.stem.with_suffix(".days").read_bytes())
        return [replace(day, path=self.readings, stamp=self.stem.name) for day in days]

    def write(self, readings: pl.DataFrame, memory: FleetMemory, days: list[LakeFile]) -> None:
        readings.write_parquet(parquet := io.BytesIO())
        contents = {
            ".parquet": parquet.getvalue(),
            ".memory": gzip.compress(_json_of(FleetMemory).dump_json(memory), 1),
            ".days": _json_of(list[LakeFile]).dump_json(days),
        }
        self.stem.parent.mkdir(parents=True, exist_ok=True)
        unfinished = self.stem.with_name("unfinished")
        for suffix, content in contents.items():
            unfinished.write_bytes(content)
            replace_file(unfinished, self.stem.with_suffix(suffix))


@dataclass
class _Month:
    histories: list[LakeFile] = field(default_factory=list)
    days: dict[dt.date, list[LakeFile]] = field(default_factory=lambda: defaultdict(list))
    # What would be kept of it if it ended before each of its days, and last of all of it whole.
    stages: list[_Kept] = field(default_factory=list)


def attach(
    connection: duckdb.DuckDBPyConnection,
    home: Home,
    files: Sequence[LakeFile],
    as_of: dt.date | None,
) -> None:
    shown: list[LakeFile] = []
    of_hosts: dict[str, list[LakeFile]] = defaultdict(list)
    for file in files:
        (of_hosts[file.fleet] if file.is_of_host else shown).append(file)
    folder, tracked, used = home.work / "hosts", {}, set()
    for fleet, stored in of_hosts.items():
        months = list(_months(folder, stored, as_of))
        tracked[fleet] = tables.standing(_follow(fleet, months, as_of))
        for month in months:
            shown += month.stages[-1].days()
            used.add(month.stages[-1].stem.name)
        shown += map(_as_notes, stored)
    # Work on inputs or code that have since changed. The lake can give it again.
    for path in folder.glob("*"):
        if path.stem not in used:
            path.unlink()
    lake_sources.attach_lake(connection, home, shown, as_of=as_of, tracked=tracked)
    connection.register("frame", _repeating(files).to_arrow())
    connection.execute("create or replace table lake.repeating as from frame")


def _repeating(files: Sequence[LakeFile]) -> pl.DataFrame:
    """The drives of each fleet whose rows in its latest tables only repeat."""
    tables_of: dict[str, list[LakeFile]] = defaultdict(list)
    for file in sorted(files, key=lambda file: str(file.day), reverse=True):
        if file.kind == "readings" and file.rows and not file.is_of_host:
            tables_of[file.fleet].append(file)
    found = [pl.DataFrame(schema={"serial_number": pl.String, "fleet": pl.String})]
    for fleet, newest_first in tables_of.items():
        frames: list[pl.DataFrame] = []
        columns = ["serial_number", "date", *repeats.SIGNS_OF_LIFE]
        last_day, days = dt.date.fromisoformat(str(newest_first[0].day)), 0
        for file in newest_first:
            is_enough = sum(map(len, frames)) > _MOST_RECENT_ROWS or days > _MOST_RECENT_DAYS
            if is_enough and days >= repeats.STILL_FOR_DAYS:
                break
            frames.append(read_rows(file.path, columns))
            days = (last_day - dt.date.fromisoformat(str(file.day))).days
        drives = repeats.repeating(pl.concat(frames), "serial_number")
        found.append(drives.to_frame().with_columns(fleet=pl.lit(fleet)))
    return pl.concat(found)


def _months(folder: Path, files: list[LakeFile], as_of: dt.date | None) -> Iterator[_Month]:
    months: dict[str, _Month] = defaultdict(_Month)
    for file in sorted(files, key=lambda file: (file.day or "", file.stamp)):
        month = months[(file.day or file.days[0])[:7]]
        (month.days[dt.date.fromisoformat(file.day)] if file.day else month.histories).append(file)
    digest = hashlib.sha256(code_digest().encode())
    for name, month in sorted(months.items()):
        digest.update(ascii(as_of if as_of and f"{as_of:%Y-%m}" == name else None).encode())
        for inputs in (month.histories, *month.days.values()):
            digest.update(ascii([file.stamp for file in inputs]).encode())
            month.stages.append(_Kept(folder / f"{name}-{digest.hexdigest()[:32]}"))
        yield month


def _follow(fleet: str, months: list[_Month], as_of: dt.date | None) -> FleetMemory:
    done = [*(month.stages[-1].exists() for month in months), False].index(False)
    begun = _begun(months[done]) if done < len(months) else None
    latest = begun or (months[done - 1].stages[-1] if done else None)
    memory = latest.memory() if latest else FleetMemory()
    with track(f"Following the hosts of {fleet}", len(months) - done) as advance:
        for month in months[done:]:
            days = begun.days() if begun else []
            frames = [read_rows(begun.readings) if begun else pl.DataFrame(schema=TRACKED_READINGS)]
            followed = {day.day for day in days}
            for date, day in tables.follow_days(
                memory,
                # Such a month's histories ended before its new days.
                [] if begun else (read_rows(file.path) for file in month.histories),
                as_of,
                {
                    date: (read_records(file.path) for file in files)
                    for date, files in month.days.items()
                    if date.isoformat() not in followed
                },
            ):
                frames.append(tables.readings(day))
                days.append(_as_file(fleet, date, day, frames[-1].height))
            month.stages[-1].write(pl.concat(frames), memory, days)
            begun = None
            advance(1)
    return memory


def _begun(month: _Month) -> _Kept | None:
    """An earlier build's work on the month, if only later days have come since."""
    for kept, next_day in zip(month.stages, month.days, strict=False):
        if kept.exists() and all(str(day.day) < next_day.isoformat() for day in kept.days()):
            return kept
    return None


def _as_file(fleet: str, date: dt.date, day: FleetDay, rows: int) -> LakeFile:
    """The path and the stamp are those of the month that keeps the day."""
    return LakeFile(
        path=Path(),
        stamp="",
        fleet=fleet,
        origin="hosts",
        kind="readings" if rows else "notes",
        day=date.isoformat(),
        rows=rows,
        rejected_rows=0,
        source="hosts",
        digest="",
        layout="tools",
        smart_counters=tables.smart_stand_ins(day),
        findings=label_findings(tables.findings(day)),
    )


def _as_notes(file: LakeFile) -> LakeFile:
    findings = [found for found in file.findings if found["name"] not in _FOUND_AGAIN]
    return replace(file, kind="notes", findings=findings)


@cache
def _json_of(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
