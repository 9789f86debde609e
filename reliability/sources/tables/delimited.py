"""CSV, TSV and their relatives.

Lines are split by Polars, and only those with real quoting by the `csv` module. No ready reader
gives the line and the text of every row whose shape is wrong.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate

import polars as pl

from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources.decoding import decode
from reliability.sources.tables.columns import REMOVAL_FIELDS, field_of
from reliability.sources.tables.grid import (
    HEADER_SEARCH_ROWS,
    MOST_COLUMNS,
    Grid,
    Header,
    find_header,
)
from reliability.sources.tables.limits import check_line_length, check_row_count

# Tab comes first so that a single column of decimal commas is not split.
_SEPARATORS = "\t,;|"
_BATCH_BYTES = 8_000_000
_MOST_LINES_IN_A_ROW = 200
_MOST_LINES_IN_A_HEADER = 20
_WRAPPED = re.compile(r'[^"\n]*+(?:"[^"]{0,80}+"[^"\n]*+)*+')
_CUT_OFF_CURE = "The file was cut short. Copy or export it again, or complete that line."
# Polars takes joined text far faster than lists. Decoding has left no carriage return in it.
_JOINT = "\r"
_LINE = pl.col("text")


def open_delimited(name: str, content: bytes, settings: Settings) -> Grid:
    text, is_guessed = decode(name, content, settings.tables.encoding)
    check_row_count(name, text.count("\n"), settings.limits)
    lines = pl.Series([text]).str.split("\n").explode().to_frame("text").with_row_index("line", 1)
    check_line_length(name, lines["text"], settings.limits)
    unended_line = None if text.endswith("\n") else lines.height
    del text

    top = lines.filter(_LINE.str.contains(r"\S")).head(HEADER_SEARCH_ROWS)
    if top.is_empty():
        raise InputError(name, "the file is empty", cure="Export it again, or leave it out.")
    rows = dict(_join_wrapped(top.rows()))
    separator, header = _choose_separator(list(rows.values()), settings)
    if any(header.headings[MOST_COLUMNS:]):
        cause = f"the table has more than {MOST_COLUMNS:,} columns"
        raise InputError(name, cause, cure="Save a copy with only the columns about drives.")
    body = lines.slice([0, *rows][header.first_data_row])
    if separator == " ":
        separator = "\t"
        body = body.with_columns(_LINE.str.strip_chars().str.replace_all(r"\s+", separator))
    load = partial(_load, name, body, separator, header.headings, unended_line)
    mark = "point" if separator == "," else None
    return Grid(header.headings, load, mark, is_guessed, titles=header.titles)


def _join_wrapped(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Each row's last line and its text: a heading may be wrapped inside its quotes."""
    start = 0
    while start < len(lines):
        texts = [text for _, text in lines[start : start + _MOST_LINES_IN_A_HEADER]]
        quotes = accumulate(text.count('"') for text in texts)
        span = next((length for length, count in enumerate(quotes, 1) if count % 2 == 0), 1)
        # Headings are short, so quotes that are far apart are stray ones.
        span = span if _WRAPPED.fullmatch("\n".join(texts[:span])) else 1
        yield lines[start + span - 1][0], " ".join(texts[:span])
        start += span


def _choose_separator(top: list[str], settings: Settings) -> tuple[str, Header]:
    mapping = settings.tables.columns
    declared = re.fullmatch(r'"?sep=(.)"?\s*', top[0], re.IGNORECASE)
    present = [mark for mark in _SEPARATORS if mark == "\t" or any(mark in line for line in top)]
    headers = {
        mark: find_header([_split_heading_line(line, mark) for line in top], mapping)
        for mark in (declared[1] if declared else present)
    }
    separator = max(headers, key=lambda m: (headers[m].known_fields, len(headers[m].headings)))
    if not headers[separator].known_fields and len(headers[separator].headings) == 1:
        aligned = find_header([line.split(maxsplit=MOST_COLUMNS) for line in top], mapping)
        if aligned.known_fields > 1:
            return " ", aligned
    return separator, headers[separator]


def _split_heading_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "))
    except (csv.Error, ValueError):
        # It is no header. If it is a row, it is read or rejected with the rest.
        return []


def _load(
    name: str,
    body: pl.DataFrame,
    separator: str,
    headings: list[str],
    unended_line: int | None,
    positions: Sequence[int],
) -> pl.DataFrame:
    mark = f"\\x{{{ord(separator):x}}}"
    simple_field = f'(?: *"[^"{mark}]*" *|[^"{mark}]*)'
    has_quote = _LINE.str.contains('"', literal=True)
    with_quotes = body.with_row_index("row").filter(has_quote)
    hard = with_quotes.filter(~_LINE.str.contains(f"^{simple_field}(?:{mark}{simple_field})*$"))
    quoted, used_up = _parse_quoted(
        body, hard.select("row", "text").rows(), separator, len(headings)
    )

    plain = body.filter(~pl.col("line").is_in(used_up)) if used_up else body
    unquoted = _LINE.str.replace_all('"', "", literal=True) if with_quotes.height else _LINE
    plain = plain.filter(_LINE.str.contains(f'[^\\s"{mark}]'))
    take = partial(_take, headings=headings, positions=positions)
    rows = pl.concat(
        [
            take(quoted),
            *(
                take(batch.with_columns(cells=unquoted.str.split(separator)))
                for batch in _batches(plain)
            ),
        ]
    )
    rows = rows.sort("line") if quoted.height else rows
    # Remarks, rules and code fences hold no drive. A comment with all of a row's cells may be one,
    # so it is marked, to be listed as rejected.
    rows = rows.with_columns(is_comment=_LINE.str.starts_with("# "))
    is_remark = pl.col("is_short") | (pl.col("is_comment") & (len(headings) == 1))
    is_comment = _LINE.str.starts_with("#") & is_remark
    rows = rows.filter(~(is_comment | _LINE.str.contains(r"^(```|[\s|:=+-]+$)")))
    if rows.height and rows["line"][-1] == unended_line and rows["is_short"][-1]:
        raise InputError(name, "the last row is incomplete", line=unended_line, cure=_CUT_OFF_CURE)
    return rows.drop("is_short")


def _batches(lines: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Split into cells, a line takes many times its length, so few are split at once."""
    batch = _LINE.str.len_bytes().cast(pl.Int64).cum_sum() // _BATCH_BYTES
    start = 0
    for length in lines.select(batch.rle().struct.field("len")).to_series():
        yield lines.slice(start, length)
        start += length


def _parse_quoted(
    body: pl.DataFrame, starts: list[tuple[int, str]], separator: str, width: int
) -> tuple[pl.DataFrame, list[int]]:
    """The rows that need a real CSV parser, and the lines that they take up."""
    texts = body["text"]
    rows: list[tuple[int, str, str | None]] = []
    used_up: list[int] = []
    first_line = body["line"][0] if starts else 0
    next_free = 0

    def lines_from(start: int, first: str) -> Iterator[str]:
        yield first + "\n"
        for row in range(start + 1, min(start + _MOST_LINES_IN_A_ROW, len(texts))):
            yield texts[row] + "\n"
        raise csv.Error("the quote is never closed")

    for start, first in starts:
        if start < next_free:
            continue
        reader = csv.reader(lines_from(start, first), delimiter=separator, skipinitialspace=True)
        try:
            cells, span = next(reader), reader.line_num
        except csv.Error:
            cells, span = None, 1
        if cells and span > 1:
            # A stray quote must not swallow the whole rows that follow it.
            following = texts.slice(start + 1, span - 1)
            has_whole_rows = first.count(separator) >= width - 1 and any(
                line.count(separator) >= width - 1 for line in following
            )
            if len(cells) != width or has_whole_rows:
                cells, span = None, 1
        rows.append((first_line + start, first, _JOINT.join(cells) if cells else None))
        used_up.extend(range(first_line + start, first_line + start + span))
        next_free = start + span
    schema = pl.Schema({"line": body.schema["line"], "text": pl.String(), "cells": pl.String()})
    parsed = pl.DataFrame(rows, schema=schema, orient="row")
    return parsed.with_columns(pl.col("cells").str.split(_JOINT)), used_up


def _take(rows: pl.DataFrame, *, headings: list[str], positions: Sequence[int]) -> pl.DataFrame:
    """The wanted cells, and what is wrong with each row's shape."""
    cells, width = pl.col("cells"), len(headings)
    found = cells.list.len()
    # People leave out last cells that are often empty. Any other gap may have shifted the rest.
    needed = _width_without(headings, "notes", "reason", *REMOVAL_FIELDS)
    is_long = pl.lit(False)
    if rows.select((found > width).any()).item():
        is_long = cells.list.slice(width).list.join("").str.contains(r"\S")
    return rows.select(
        "line",
        "text",
        *(
            cells.list.get(i, null_on_oob=True).cast(pl.Categorical).alias(str(i))
            for i in positions
        ),
        is_short=(found < _width_without(headings, "notes")).fill_null(True),
        fault=pl.when(cells.is_null())
        .then(pl.lit("a quote is never closed"))
        .when((found < needed) | is_long)
        .then(pl.format(f"the row has {{}} cells and the header has {width}", found)),
    )


def _width_without(headings: list[str], *fields: str) -> int:
    """How many cells a row has if it stops before last columns that hold only these fields."""
    needed = (i for i, name in enumerate(headings, 1) if name and field_of(name) not in fields)
    return max(needed, default=1)
