"""The fast path: one clean day in Backblaze's layout, parsing only the columns that we keep.

It repairs nothing. A day with anything odd in it goes to the table reader, which is slower but
can name the line at fault.
"""

import datetime as dt

import numpy as np
import polars as pl

from reliability.counters import COUNTER_NAMES, SMART_COLUMNS
from reliability.entries import LOCATION_COLUMNS, TABLE_ORIGIN, Entry
from reliability.sources.smart import unpack_smart_188

_REQUIRED = {"serial_number", "model", "failure"}
_TEXT = ("date", "serial_number", "model", *LOCATION_COLUMNS)
_NUMBERS = {"capacity_bytes": "capacity_bytes", "failure": "is_failure", **SMART_COLUMNS}
# Columns with no bearing on the result. Any other name may be one that the table reader knows.
_IGNORED = ("smart_", "cluster_id", "is_legacy_format")
_LARGEST_EXACT_FLOAT = 2**53
_SAMPLE_BYTES = 1 << 16


def read_clean_day(
    content: bytes, *, day: dt.date, fleet: str, source: str, digest: str
) -> Entry | None:
    header = _header(content)
    if header is None or b'"' in content:
        return None
    rows = _parse(content, header)
    if rows is None or not _is_clean(rows, day):
        return None
    # Polars skips what follows the last wanted column, so it misses short and long rows.
    if _count_commas(content) != (len(header) - 1) * (rows.height + 1):
        return None

    rows = rows.rename(_NUMBERS, strict=False).with_columns(
        pl.col("serial_number", "model").str.strip_chars(),
        date=pl.lit(day),
        is_failure=pl.col("is_failure") == 1,
    )
    if (rows["serial_number"] == "").any():
        return None
    rows, findings = unpack_smart_188(rows)
    return Entry(
        fleet=fleet,
        origin=TABLE_ORIGIN,
        kind="readings",
        rows=rows,
        source=source,
        digest=digest,
        layout="backblaze",
        day=day,
        smart_counters=[name for name in COUNTER_NAMES if name in rows.columns],
        findings=findings,
    )


def _header(content: bytes) -> list[str] | None:
    line, newline, _ = content[:_SAMPLE_BYTES].partition(b"\n")
    names = line.decode("latin-1").removesuffix("\r").split(",")
    is_known = all(name in _TEXT or name in _NUMBERS or name.startswith(_IGNORED) for name in names)
    is_backblaze = set(names) > _REQUIRED and not SMART_COLUMNS.keys().isdisjoint(names)
    is_plain = newline and b"\r" not in line[:-1] and len(set(names)) == len(names)
    return names if is_known and is_backblaze and is_plain else None


def _parse(content: bytes, header: list[str]) -> pl.DataFrame | None:
    numbers = [name for name in header if name in _NUMBERS]
    wanted = [name for name in header if name in _TEXT or name in _NUMBERS]
    # Extracts made with pandas write 0.0 for 0.
    for number_type in (pl.Int64, pl.Float64):
        schema = {name: number_type if name in _NUMBERS else pl.String for name in header}
        try:
            rows = pl.read_csv(content, schema=schema, columns=wanted, quote_char=None)
        except pl.exceptions.PolarsError:
            continue
        if number_type is pl.Int64:
            return rows
        values = pl.col(numbers)
        is_whole = (values == values.floor()) & (values.abs() < _LARGEST_EXACT_FLOAT)
        if all(rows.select(is_whole.all()).row(0)):
            return rows.with_columns(values.cast(pl.Int64))
    return None


def _is_clean(rows: pl.DataFrame, day: dt.date) -> bool:
    checks = [
        pl.col("serial_number").is_not_null(),
        pl.col("failure").is_between(0, 1).fill_null(False),
        *(pl.col(name) >= 0 for name in SMART_COLUMNS if name in rows.columns),
    ]
    if "date" in rows.columns:
        spellings = (day.isoformat(), f"{day.year}/{day.month}/{day.day}")
        checks.append(pl.any_horizontal(pl.col("date").eq_missing(text) for text in spellings))
    return bool(rows.select(pl.all_horizontal(check.all() for check in checks)).item())


def _count_commas(content: bytes) -> int:
    """In pieces that stay in the processor's cache; `bytes.count` is slower and holds the GIL."""
    codes, step = np.frombuffer(content, np.uint8), 1 << 18
    return sum(
        int(np.count_nonzero(codes[start : start + step] == ord(",")))
        for start in range(0, len(codes), step)
    )
