"""Columns of text cells: tidying them, and parsing each different cell once."""

from collections.abc import Callable, Mapping
from typing import Any

import polars as pl

_INVISIBLE = r"\x1b\[[\d;]*m|[\x00\u{ad}\u{200b}\u{200e}\u{200f}\u{feff}]"
_NO_VALUE = r"(?i)^(|-+|–|—|n/a|n\.a\.|#n/a|nan|nat|null|none|\\N|<na>)$"
UNKNOWN = r"(?i)^(\?+|unknown)$"
# A drive that left on an unknown day, or for an unknown reason, has still left.
_KEEPS_UNKNOWN = ("reason", "failure_date", "removal_date", "retirement_date")


def map_distinct(cells: pl.Series, parse: Callable[[str], Any], dtype: Any) -> pl.Series:
    """Parse each different cell once: a million rows hold few different dates or odd numbers."""
    distinct = cells.drop_nulls().unique()
    return look_up(cells, {cell: parse(cell) for cell in distinct}, dtype)


def look_up(cells: pl.Series, values: Mapping[str, Any], dtype: Any) -> pl.Series:
    if not values:
        return pl.repeat(None, len(cells), dtype=dtype, eager=True).rename(cells.name)
    new = pl.Series(list(values.values()), dtype=dtype)
    return cells.replace_strict(pl.Series(list(values)), new, default=None, return_dtype=dtype)


def only_where(condition: pl.Series, values: pl.Series) -> pl.Series:
    """The values where the condition is true, and null elsewhere."""
    return values.zip_with(condition.fill_null(False), values.clear(1))


def tidied(cells: pl.Series, field: str = "") -> pl.Series:
    """Without terminal colours, invisible characters, and full-width or decomposed forms."""
    if cells.str.contains(r"[^ -~]").any():
        cells = cells.str.replace_all(_INVISIBLE, "").str.normalize("NFKC")
        cells = cells.str.replace_all(r"[\s\p{Cc}]+", " ")
    cells = cells.str.strip_chars()
    no_value = _NO_VALUE if field in _KEEPS_UNKNOWN else f"{_NO_VALUE}|{UNKNOWN}"
    # NA is R's word for unknown, but it may also be somebody's serial number.
    no_value = no_value if field == "serial_number" else f"^NA$|{no_value}"
    return only_where(~cells.str.contains(no_value), cells)
