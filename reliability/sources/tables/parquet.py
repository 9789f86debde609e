"""Parquet files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from reliability.errors import InputError
from reliability.settings.limits import LimitSettings
from reliability.sources.tables.grid import Grid
from reliability.sources.tables.limits import check_line_length, check_row_count, check_size


def open_parquet(name: str, content: bytes, limits: LimitSettings) -> Grid:
    with _reading(name):
        file = pq.ParquetFile(pa.BufferReader(content))
        metadata, headings = file.metadata, file.schema_arrow.names
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        check_row_count(name, sum(group.num_rows for group in groups), limits)
        check_size(name, sum(group.total_byte_size for group in groups), limits)
    return Grid(headings, partial(_load, name, content, headings, limits), decimal_mark="point")


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, KeyError, pl.exceptions.PolarsError) as error:
        cause = f"the Parquet file is damaged or cut short ({str(error)[:200].strip()})"
        raise InputError(name, cause, cure="Copy or export it again.") from None


def _load(
    name: str, content: bytes, headings: list[str], limits: LimitSettings, positions: Sequence[int]
) -> pl.DataFrame:
    with _reading(name):
        # Polars panics on a damaged file. Kept as a dictionary, a repeated long text stays small.
        schema = pq.ParquetFile(pa.BufferReader(content)).schema
        texts = [column.path for column in schema if column.physical_type == "BYTE_ARRAY"]
        file = pq.ParquetFile(
            pa.BufferReader(content), read_dictionary=texts, page_checksum_verification=True
        )
        stored = file.read([headings[i] for i in positions])
        stored.validate(full=True)
        cells = pl.DataFrame({str(i): _as_text(_series(stored[headings[i]])) for i in positions})
    for column in cells:
        check_line_length(name, column, limits)
    return cells.with_row_index("line", 1)


def _series(stored: pa.ChunkedArray) -> pl.Series:
    is_extension = isinstance(stored.type, pa.BaseExtensionType)
    return pl.Series(stored.cast(stored.type.storage_type) if is_extension else stored)


def _as_text(values: pl.Series) -> pl.Series:
    if values.dtype.is_nested():
        return pl.repeat("(a nested value)", len(values), eager=True)
    if isinstance(values.dtype, pl.Duration):
        return (values.dt.total_milliseconds() / 3_600_000).cast(pl.String) + " hours"
    if isinstance(values.dtype, pl.Datetime):
        in_utc = values.dt.convert_time_zone("UTC") if values.dtype.time_zone else values
        return in_utc.dt.date().cast(pl.String)
    if values.dtype == pl.Binary:
        # Old writers store text as plain bytes. Anything else, such as a UUID, is shown in hex.
        with suppress(pl.exceptions.PolarsError):
            return values.cast(pl.String)
        return values.bin.encode("hex")
    if values.dtype.is_float():
        # Widened first, a whole Float32 prints all its digits.
        wide = values.cast(pl.Float64).fill_nan(None)
        return (wide if (wide == wide.floor()).all() else values.fill_nan(None)).cast(pl.String)
    return values.cast(pl.String)
