"""Gives dbt the lake, with hosts' outputs turned into readings.

Each month of a fleet's readings is kept in `work/`, with the memory that it ends on. So a night
follows only the present month, and a late day only the months from its own.
"""

import datetime as dt
import gzip
import hashlib
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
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
from reliability.tracking import FleetMemory, tables
from reliability.tracking.fleet import FleetDay
from reliability.warehouse import lake_sources
from reliability.warehouse.digests import code_digest
from reliability.warehouse.lake import label_findings, read_rows
from reliability.warehouse.lake_index import LakeFile

# Format 1 counted these as it loaded a day. Following the day counts them now.
_FOUND_AGAIN = ("failed_at_first_sight", "packed_smart_188")


@dataclass(frozen=True)
class _Month:
    """The files of one month's work. Their name changes with any input up to that month."""

    stem: Path
    inputs: list[LakeFile]

    @property
    def readings(self) -> Path:
        return self.stem.with_suffix(".parquet")

    @property
    def memory(self) -> Path:
        return self.stem.with_suffix(".memory")

    @property
    def days(self) -> Path:
        return self.stem.with_suffix(".days")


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
            shown += _days(month)
            used.add(month.stem.name)
        shown += map(_as_notes, stored)
    for path in folder.glob("*"):
        if path.stem not in used:
            path.unlink()
    lake_sources.attach_lake(connection, home, shown, as_of=as_of, tracked=tracked)


def _months(folder: Path, files: list[LakeFile], as_of: dt.date | None) -> Iterator[_Month]:
    by_month: dict[str, list[LakeFile]] = defaultdict(list)
    for file in files:
        by_month[(file.day or file.days[0])[:7]].append(file)
    digest = hashlib.sha256(code_digest().encode())
    for month, inputs in sorted(by_month.items()):
        cut = as_of if as_of and f"{as_of:%Y-%m}" == month else None
        digest.update(ascii((cut, sorted(file.stamp for file in inputs))).encode())
        yield _Month(folder / f"{month}-{digest.hexdigest()[:32]}", inputs)


def _follow(fleet: str, months: list[_Month], as_of: dt.date | None) -> FleetMemory:
    is_done = [m.readings.exists() and m.memory.exists() and m.days.exists() for m in months]
    done = [*is_done, False].index(False)
    memory = FleetMemory()
    if done:
        stored = gzip.decompress(months[done - 1].memory.read_bytes())
        memory = _json_of(FleetMemory).validate_json(stored)
    with track(f"Following the hosts of {fleet}", len(months) - done) as advance:
        for month in months[done:]:
            frames, days = [pl.DataFrame(schema=TRACKED_READINGS)], []
            inputs = sorted(month.inputs, key=lambda file: (file.day is None, file.stamp))
            for date, day in tables.follow_days(memory, (read_rows(f.path) for f in inputs), as_of):
                frames.append(tables.readings(day))
                days.append(_as_file(fleet, month, date, day, frames[-1].height))
            pl.concat(frames).write_parquet(readings := io.BytesIO())
            _write(month.readings, readings.getvalue())
            _write(month.memory, gzip.compress(_json_of(FleetMemory).dump_json(memory), 1))
            _write(month.days, _json_of(list[LakeFile]).dump_json(days))
            advance(1)
    return memory


def _as_file(fleet: str, month: _Month, date: dt.date, day: FleetDay, rows: int) -> LakeFile:
    return LakeFile(
        path=month.readings,
        stamp=month.stem.name,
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


def _days(month: _Month) -> list[LakeFile]:
    days = _json_of(list[LakeFile]).validate_json(month.days.read_bytes())
    # The home may have been moved.
    return [replace(day, path=month.readings) for day in days]


def _as_notes(file: LakeFile) -> LakeFile:
    findings = [found for found in file.findings if found["name"] not in _FOUND_AGAIN]
    return replace(file, kind="notes", findings=findings)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name("unfinished")
    unfinished.write_bytes(content)
    replace_file(unfinished, path)


@cache
def _json_of(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
