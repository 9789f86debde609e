"""Presents the lake to dbt as the schema `lake`, with everything after --as-of hidden."""

import datetime as dt
import glob
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import duckdb
import polars as pl

from reliability import names
from reliability.entries import (
    LOCATION_COLUMNS,
    SCHEMAS,
    TRACKED_READINGS,
    TRACKED_TABLES,
    Kind,
    numbering_prefix,
)
from reliability.home import Home
from reliability.settings import load_settings
from reliability.units import LONGEST_SILENCE_DAYS
from reliability.warehouse import lake_hosts
from reliability.warehouse.lake_files import REJECTED_SCHEMA, read_rows, rejected_frame
from reliability.warehouse.lake_index import LakeFile, folders_of_namesakes, rejected_path
from reliability.warehouse.working import code_digest, text_literal

_FILES: dict[str, pl.DataType | type[pl.DataType]] = {
    "fleet": pl.String,
    "kind": pl.String,
    "day": pl.String,
    "layout": pl.String,
    "row_count": pl.Int64,
    "smart_counters": pl.List(pl.String),
    "path": pl.String,
    "stamp": pl.String,
}
_FINDINGS = {
    **dict.fromkeys(("fleet", "day", "finding", "action", "description"), pl.String),
    "occurrences": pl.Int64,
}
_REJECTED = "Rows or files that could not be read; rejected_rows has each with its reason."
_OBSERVATIONS = {
    "fleet": pl.String,
    **dict.fromkeys(("observed_from", "observed_until", "loaded_on"), pl.Date),
}


def visible_files(files: Sequence[LakeFile], as_of: dt.date | None) -> list[LakeFile]:
    if as_of is None:
        return list(files)
    days = [file for file in files if file.day]
    shown = [file for file in days if str(file.day) <= as_of.isoformat()]
    hidden_sources = {file.source for file in days} - {file.source for file in shown}
    hidden_sources |= {f.source for f in files if f.days and f.days[0] > as_of.isoformat()}
    return shown + [file for file in files if not file.day and file.source not in hidden_sources]


def attach_lake(
    connection: duckdb.DuckDBPyConnection,
    home: Home,
    files: Sequence[LakeFile],
    *,
    as_of: dt.date | None,
    tracked: Mapping[str, Mapping[str, pl.DataFrame]] | None = None,
) -> None:
    """`tracked` has, by fleet, the tables that were made of its hosts' outputs."""
    tables = {
        "files": _files(files),
        "findings": _findings(files),
        "rejected_rows": _rejected_rows(files),
        "locations": _locations(files),
        "lives": _lives(files, as_of),
        "marks": _marks(files, as_of),
        "options": pl.select(code_digest=pl.lit(code_digest())),
    }
    tables |= _inventories_and_logs(home, files, as_of or dt.date.max)
    for name, schema in TRACKED_TABLES.items():
        frames = ((fleet, made[name]) for fleet, made in (tracked or {}).items() if name in made)
        tables[name] = _stack(frames, schema)

    # This file gives the view its columns: between batches, and where a counter is newer than
    # the files that are read.
    no_readings = home.work / "no_readings.parquet"
    with no_readings.open("wb") as file:
        pl.DataFrame(schema=TRACKED_READINGS).write_parquet(file)

    connection.begin()
    connection.execute("create schema if not exists lake")
    for name, frame in tables.items():
        connection.register("frame", frame.to_arrow())
        connection.execute(f"create or replace table lake.{name} as select * from frame")
    connection.execute(
        "create or replace view lake.readings as select * from read_parquet("
        f"[{text_literal(_pattern(no_readings))}] || coalesce(getvariable('files'), []), "
        "hive_partitioning = false, union_by_name = true)"
    )
    define_rules(connection)
    connection.commit()


def define_rules(connection: duckdb.DuckDBPyConnection) -> None:
    """Give SQL the rules whose home is in Python."""
    macros = {"longest_silence_days()": str(LONGEST_SILENCE_DAYS)}
    for name, replacements in (("serial_key", names.SERIAL_KEY), ("model_key", names.MODEL_KEY)):
        sql = "upper(text)"
        for pair in replacements:
            sql = f"regexp_replace({sql}, {', '.join(map(text_literal, pair))}, 'g')"
        macros[f"{name}(text)"] = sql
    for signature, sql in macros.items():
        connection.execute(f"create or replace macro lake.{signature} as {sql}")


def _pattern(path: Path) -> str:
    """DuckDB reads every path as a glob."""
    return glob.escape(str(path))


def _files(files: Sequence[LakeFile]) -> pl.DataFrame:
    rows = [
        (f.fleet, f.kind, f.day, f.layout, f.rows, f.smart_counters, _pattern(f.path), f.stamp)
        for f in files
    ]
    return pl.DataFrame(rows, _FILES, orient="row").with_columns(pl.col("day").str.to_date("%F"))


def _findings(files: Sequence[LakeFile]) -> pl.DataFrame:
    rows = []
    for file in files:
        if count := file.rejected_rows:
            rows.append((file.fleet, file.day, "rejected_row", "rejected", _REJECTED, count))
        for found in file.findings:
            details = (found[key] for key in ("name", "action", "description", "occurrences"))
            rows.append((file.fleet, file.day, *details))
    return pl.DataFrame(rows, _FINDINGS, orient="row").with_columns(pl.col("day").str.to_date("%F"))


def _stack(frames: Iterable[tuple[str, pl.DataFrame]], schema: pl.Schema) -> pl.DataFrame:
    parts = [("", pl.DataFrame(schema=schema)), *frames]
    named = (rows.select(pl.lit(fleet).alias("fleet"), pl.all()) for fleet, rows in parts)
    # An earlier format's files lack the newer columns.
    return pl.concat(named, how="diagonal")


def _records(files: Sequence[LakeFile], kind: Kind) -> pl.DataFrame:
    """Drives that are numbered after their files stay apart where the files have one name."""
    seen: Counter[tuple[str, str]] = Counter()
    frames = []
    for file in sorted((f for f in files if f.kind == kind), key=lambda file: file.place):
        rows, prefix = read_rows(file.path), numbering_prefix(file.source)
        seen[file.fleet, prefix] += 1
        if (number := seen[file.fleet, prefix]) > 1:
            name = pl.col("serial_number")
            own = f"{prefix[:-1]}({number})#" + name.str.strip_prefix(prefix)
            is_numbered = name.str.starts_with(prefix)
            rows = rows.with_columns(serial_number=pl.when(is_numbered).then(own).otherwise(name))
        frames.append((file.fleet, rows))
    return _stack(frames, SCHEMAS[kind])


def _inventories_and_logs(
    home: Home, files: Sequence[LakeFile], as_of: dt.date
) -> dict[str, pl.DataFrame]:
    inventory, log = _records(files, "inventory"), _records(files, "replacements")
    is_later = (pl.col("date") > as_of).fill_null(False)
    stated = {
        (file.fleet, file.source): read_rows(file.path)["date"][0]
        for file in files
        if file.kind == "observed"
    }
    loaded = sorted(
        (dt.date.fromtimestamp(file.path.stat().st_mtime), file.fleet)
        for file in files
        if file.kind in ("inventory", "replacements")
    )
    options, observations = load_settings(home).tables, []
    for fleet, day in {fleet: day for day, fleet in loaded}.items():
        # Records that go on after --as-of are complete up to it.
        runs_on = any(fleet in rows.filter(is_later)["fleet"] for rows in (inventory, log))
        ends = (stated.get((fleet, "observed_until")), options.observed_until, runs_on and as_of)
        until = max(filter(None, ends), default=None)
        since = stated.get((fleet, "observed_from"), options.observed_from)
        observations.append((fleet, since, until and min(until, as_of), min(day, as_of)))
    is_installed = (pl.col("install_date") <= as_of).fill_null(True)
    return {
        "inventory": inventory.filter(is_installed).with_columns(
            pl.when(~is_later).then("date"),
            pl.when(~is_later | (pl.col("state") == "ordered")).then("state"),
        ),
        "replacements": log.filter(~is_later),
        "observations": pl.DataFrame(observations, _OBSERVATIONS, orient="row"),
    }


def _marks(files: Sequence[LakeFile], as_of: dt.date | None) -> pl.DataFrame:
    marks = _records(files, "marks").filter(pl.col("date") <= (as_of or dt.date.max))
    host = pl.when(pl.col("serial_number").is_null()).then("host")
    return marks.sort("marked_at").filter(
        pl.struct("fleet", "serial_number", host).is_last_distinct()
    )


def _rejected_rows(files: Sequence[LakeFile]) -> pl.DataFrame:
    folders, frames = folders_of_namesakes(files), []
    for file in (file for file in files if file.rejected_rows):
        if file.hosts:
            frames.append((file.fleet, rejected_frame(lake_hosts.rejected_rows(file.path))))
        # If a kill has parted the list from its file, data_quality still has the count.
        elif rejected_path(file.path).exists():
            name = (folders.get(file.input_place, "") + pl.col("file")).alias("file")
            frames.append((file.fleet, read_rows(rejected_path(file.path)).with_columns(name)))
    return _stack(frames, REJECTED_SCHEMA)


def _lives(files: Sequence[LakeFile], as_of: dt.date | None) -> pl.DataFrame:
    """A life that ended after --as-of was still running then, and younger."""
    day = pl.lit(as_of, pl.Date)
    hidden_hours = (24 * (pl.col("last_date") - day).dt.total_days()).clip(0).fill_null(0)
    exit_age = pl.col("exit_age_hours") - hidden_hours
    return (
        _records(files, "lives")
        .filter((hidden_hours == 0) | (exit_age > pl.col("entry_age_hours").fill_null(0)))
        .with_columns(
            exit_age,
            pl.col("is_failure") & (hidden_hours == 0),
            last_date=pl.when(hidden_hours > 0).then(day).otherwise("last_date"),
        )
    )


def _locations(files: Sequence[LakeFile]) -> pl.DataFrame:
    days = [file for file in files if file.day and file.layout == "backblaze"]
    latest = {file.fleet: file.day for file in sorted(days, key=lambda file: str(file.day))}
    columns = ["serial_number", *LOCATION_COLUMNS]
    rows = _stack(
        ((f.fleet, read_rows(f.path, columns)) for f in days if f.day == latest[f.fleet]),
        pl.Schema(dict.fromkeys(columns, pl.String)),
    )
    # pandas writes slot 59 as 59.0.
    parts = pl.col(LOCATION_COLUMNS).str.replace(r"^(\d+)\.0$", "$1")
    location = pl.concat_str(parts, separator="/", ignore_nulls=True).alias("location")
    located = rows.select("fleet", "serial_number", location).filter(pl.col("location") != "")
    return located.unique(["fleet", "serial_number"], keep="first")
