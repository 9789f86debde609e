"""One file of the lake: its rows, the label inside it, and its rejected rows beside it."""

import datetime as dt
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path, PurePosixPath
from typing import Any

import polars as pl

from reliability.entries import SCHEMAS, TABLE_ORIGIN, Entry, Finding, RejectedRow
from reliability.files import flush_to_disk
from reliability.home import Home
from reliability.warehouse.lake_index import (
    LABEL_KEY,
    Label,
    origin_folder,
    read_label,
    rejected_path,
)

REJECTED_SCHEMA = pl.Schema(
    {"file": pl.String, "line": pl.Int64, "reason": pl.String, "text": pl.String}
)


def usual_path(home: Home, label: Label) -> Path:
    """Where a file lies, unless a table from another source has taken that name."""
    name_hash = hashlib.sha256(base_name(label).encode(errors="replace")).hexdigest()[:16]
    stem = label["day"] or f"{label['kind']}-{name_hash}"
    return origin_folder(home, label["fleet"], label["origin"]) / f"{stem}.parquet"


def base_name(label: Label) -> str:
    return PurePosixPath(label["source"]).name.removesuffix(".gz")


def write_entry(path: Path, entry: Entry) -> None:
    write_rows(path, conform(entry), {LABEL_KEY: label_of(entry)})
    if entry.rejected:
        write_rows(rejected_path(path), rejected_frame(entry.rejected), {})


def write_rows(path: Path, rows: pl.DataFrame, metadata: Mapping[str, Any]) -> None:
    with path.open("wb") as file:
        rows.write_parquet(
            file,
            compression="zstd",
            compression_level=1,
            statistics=False,
            metadata={key: json.dumps(value) for key, value in metadata.items()},
        )
    flush_to_disk(path)


def move_file(staged: Path, final: Path) -> None:
    final.parent.mkdir(parents=True, exist_ok=True)
    has_rejected = rejected_path(staged).exists()
    if has_rejected:
        rejected_path(staged).replace(rejected_path(final))
    staged.replace(final)
    if not has_rejected:
        rejected_path(final).unlink(missing_ok=True)


def remove_file(path: Path) -> None:
    path.unlink(missing_ok=True)
    rejected_path(path).unlink(missing_ok=True)


def read_rows(path: Path, columns: list[str] | None = None) -> pl.DataFrame:
    """`columns` are of readings, and null where the file lacks them."""
    content = path.read_bytes()
    if columns is None:
        return pl.read_parquet(content)
    stored = pl.read_parquet_schema(content)
    rows = pl.read_parquet(content, columns=[name for name in columns if name in stored])
    return _with_schema(rows, {name: SCHEMAS["readings"][name] for name in columns})


def read_entry(path: Path) -> Entry:
    """Of a file of hosts' outputs, which has no rejected rows beside it."""
    # A damaged file is reported as such, and not as a fault of Parquet.
    label = read_label(path)
    return entry_of(label, read_rows(path))


def rejected_frame(rejected: Sequence[RejectedRow]) -> pl.DataFrame:
    return pl.DataFrame([asdict(row) for row in rejected], schema=REJECTED_SCHEMA)


def conform(entry: Entry) -> pl.DataFrame:
    schema = dict(SCHEMAS[entry.kind])
    if (entry.kind, entry.origin) == ("readings", TABLE_ORIGIN):
        # A column of nulls takes as long to write and to scan as a full one.
        kept = {"date", "serial_number", *entry.rows.columns}
        schema = {name: dtype for name, dtype in schema.items() if name in kept}
    return _with_schema(entry.rows, schema)


def _with_schema(rows: pl.DataFrame, schema: Mapping[str, pl.DataType]) -> pl.DataFrame:
    present = set(rows.columns)
    filled = rows.with_columns(
        (pl.col(name) if name in present else pl.repeat(None, rows.height)).cast(dtype).alias(name)
        for name, dtype in schema.items()
    )
    return filled.select(list(schema))


def label_of(entry: Entry) -> Label:
    return {
        "fleet": entry.fleet,
        "origin": entry.origin,
        "kind": entry.kind,
        "day": entry.day and entry.day.isoformat(),
        "days": [day.isoformat() for day in entry.days],
        "rows": entry.row_count,
        "rejected_rows": len(entry.rejected),
        "source": entry.source,
        "place": entry.place,
        "digest": entry.digest,
        "layout": entry.layout,
        "smart_counters": sorted(entry.smart_counters),
        "findings": label_findings(entry.findings),
    }


def label_findings(findings: Mapping[Finding, int]) -> list[dict[str, Any]]:
    return [{**asdict(found), "occurrences": int(n)} for found, n in findings.items() if n]


def entry_of(label: Label, rows: pl.DataFrame) -> Entry:
    return Entry(
        **{key: label[key] for key in ("fleet", "origin", "kind", "source", "digest", "layout")},
        rows=rows,
        day=label["day"] and dt.date.fromisoformat(label["day"]),
        days=list(map(dt.date.fromisoformat, label.get("days", ()))),
        readings=label["rows"],
        findings={
            Finding(found["name"], found["action"], found["description"]): found["occurrences"]
            for found in label["findings"]
        },
    )
