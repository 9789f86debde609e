"""What every file format is reduced to: headings, and cells of text that load on demand."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from reliability.sources.tables.columns import count_known, key_of
from reliability.sources.tables.units import UNIT_WORDS

# How many rows of titles and notes may stand above the header.
HEADER_SEARCH_ROWS = 100
MOST_COLUMNS = 2000

_NUMBER_OR_DATE = re.compile(r"[\d\s.,:/+-]*\d")
# No comma, which might part two columns.
_AGE = re.compile(r"\s*[<>]?\d+(\.\d+)?([eE][-+]?\d+)?\+?\s*")


@dataclass(frozen=True)
class Header:
    headings: list[str]
    # Positions among the rows searched.
    row: int
    first_data_row: int
    known_fields: int
    # The rows above it.
    titles: Sequence[str] = ()


@dataclass(frozen=True)
class Grid:
    headings: list[str]
    # Given column positions, the rows that are not blank: `line`, a column of text named after each
    # position, and where the format has them the row's `text`, `is_comment` and any `fault`.
    load: Callable[[Sequence[int]], pl.DataFrame]
    # What the format itself says of 1.234.
    decimal_mark: str | None = None
    is_encoding_guessed: bool = False
    # The sheet that the user chose.
    sheet: str | None = None
    titles: Sequence[str] = ()
    # Where the user chose none: the sheets that are hidden, or seem to hold no table of drives.
    other_sheets: Sequence[str] = ()


def find_header(rows: Sequence[Sequence[str]], mapping: Mapping[str, str]) -> Header:
    """The first of the rows that name the most fields; failing that, the first widest row."""
    if _is_bare_list(rows):
        return Header([""] * (len(rows[0]) - 1) + ["age"], -1, 0, 1)
    best = Header([], 0, 0, 0)
    most_filled = 0
    for position, row in enumerate(rows):
        cells = [" ".join(cell.split()) for cell in row[: MOST_COLUMNS + 1]]
        filled = [cell for cell in cells if cell]
        numbers = sum(bool(_NUMBER_OR_DATE.fullmatch(cell)) for cell in filled)
        known = 0 if numbers > len(filled) / 2 else count_known(filled, mapping)
        # A lone "failed" or "active" among numbers is a value, not a heading.
        known = known if known > 1 or not numbers else 0
        if known > best.known_fields or (not best.known_fields and len(filled) > most_filled):
            best, most_filled = Header(cells, position, position + 1, known), len(filled)
    best = replace(best, titles=[" ".join(row) for row in rows[: best.row]])
    below = rows[best.first_data_row] if best.first_data_row < len(rows) else []
    units = [key_of(cell) for cell in below]
    is_units_row = any(cell.strip() for cell in below) and set(units) <= {"", *UNIT_WORDS}
    if not is_units_row:
        return best
    units += [""] * len(best.headings)
    headings = [f"{h} ({u})" if u else h for h, u in zip(best.headings, units, strict=False)]
    return replace(best, headings=headings, first_data_row=best.first_data_row + 1)


def _is_bare_list(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the rows are one column of numbers with no heading, which can only be ages."""
    filled = [row for row in rows if "".join(row).strip()]
    return bool(filled) and all(
        _AGE.fullmatch(row[-1]) and not "".join(row[:-1]).strip() for row in filled
    )
