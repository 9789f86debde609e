"""Refusals of tables that would exhaust time or memory."""

import polars as pl

from reliability.errors import InputError
from reliability.settings.limits import LimitSettings

MB = 10**6
# Real tables shrink 5 to 50 times. Small files may shrink as they like.
_HIGHEST_RATIO = 250
_HARMLESS_BYTES = 32 * MB
# A row costs memory however short it is.
_BYTES_PER_ROW = 64
# What calamine takes for each cell of a sheet, filled or not.
_BYTES_PER_CELL = 32
_SPLIT = "Split it, or raise limits.file_mb in config.toml."


def check_size(name: str, size: int, limits: LimitSettings, *, packed: int | None = None) -> None:
    if size > limits.file_mb * MB:
        cause = f"the table is larger than {limits.file_mb:,} MB unpacked"
        raise InputError(name, cause, cure=_SPLIT)
    if packed is not None and size > max(_HARMLESS_BYTES, _HIGHEST_RATIO * packed):
        cause = f"it unpacks to more than {_HIGHEST_RATIO} times its size, which no real table does"
        raise InputError(name, cause, cure="If you trust it, save it as a plain CSV file.")


def check_row_count(name: str, rows: int, limits: LimitSettings) -> None:
    if rows > (most := limits.file_mb * MB // _BYTES_PER_ROW):
        raise InputError(name, f"the table has more than {most:,} rows", cure=_SPLIT)


def most_cells(limits: LimitSettings) -> int:
    return limits.file_mb * MB // _BYTES_PER_CELL


def check_cell_count(name: str, height: int, width: int, limits: LimitSettings) -> None:
    if height * width > (most := most_cells(limits)):
        cause = f"a sheet spans {height:,} rows by {width:,} columns, which is over {most:,} cells"
        cure = "Delete any stray cell far from the table, save the sheet as CSV, or raise "
        raise InputError(name, cause, cure=f"{cure}limits.file_mb in config.toml.")


def check_line_length(name: str, lines: pl.Series, limits: LimitSettings) -> None:
    if len(too_long := (lines.str.len_bytes() > limits.line_kb * 1000).arg_true()):
        cause = f"the line is longer than {limits.line_kb:,} kB"
        cure = "Check that this is a table, or raise limits.line_kb in config.toml."
        raise InputError(name, cause, line=too_long[0] + 1, cure=cure)
