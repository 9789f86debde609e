"""Excel workbooks (xlsx)."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any
from xml.parsers import expat

import openpyxl
import polars as pl

from reliability.errors import InputError, UserError
from reliability.settings import Settings
from reliability.settings.limits import LimitSettings
from reliability.sources.tables.columns import field_of, key_of
from reliability.sources.tables.grid import (
    HEADER_SEARCH_ROWS,
    MOST_COLUMNS,
    Grid,
    Header,
    find_header,
)
from reliability.sources.tables.limits import check_size

_LAST_ROW = 1_048_576
_KEY_FIELDS = {"serial_number", "slot", "time", "power_on_hours", "install_date"}
_SAVE_AGAIN = "Open it in a spreadsheet program and save it as xlsx or CSV."


def open_workbook(name: str, content: bytes, settings: Settings) -> Grid:
    with _reading(name):
        _check_parts(name, content, settings.limits)
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        sheet, header = _choose_sheet(name, book.worksheets, settings)
    return Grid(
        header.headings,
        partial(_load, name, sheet, header),
        sheet=settings.tables.sheet and sheet.title,
    )


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """openpyxl meets a damaged workbook with whatever exception comes first."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except UserError:
        raise
    except Exception as error:
        cause = f"the workbook is damaged or cut short ({type(error).__name__}: {error})"
        raise InputError(name, cause[:300], cure=_SAVE_AGAIN) from None


def _check_parts(name: str, content: bytes, limits: LimitSettings) -> None:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if not any(part.startswith("xl/workbook.xml") for part in archive.namelist()):
        raise InputError(name, "this zip file is not an xlsx workbook", cure=_SAVE_AGAIN)
    # zipfile never gives more than a part's declared size.
    check_size(name, sum(p.file_size for p in archive.infolist()), limits, packed=len(content))
    for part in archive.infolist():
        if part.filename.endswith((".xml", ".rels")):
            _check_xml(name, archive, part, limits.nesting)


def _check_xml(name: str, archive: zipfile.ZipFile, part: zipfile.ZipInfo, deepest: int) -> None:
    depth = 0

    def enter(*_: object) -> None:
        nonlocal depth
        depth += 1
        if depth > deepest:
            cause = f"its XML is nested more than {deepest} deep"
            raise InputError(name, cause, cure="Save it as CSV, or raise limits.nesting.")

    def leave(*_: object) -> None:
        nonlocal depth
        depth -= 1

    def refuse(*_: object) -> None:
        cause = "its XML has a document type, whose entities are never expanded"
        raise InputError(name, cause, cure=_SAVE_AGAIN)

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.StartDoctypeDeclHandler = refuse
    with archive.open(part) as stream:
        while piece := stream.read(1 << 20):
            parser.Parse(piece)


def _choose_sheet(name: str, sheets: Sequence[Any], settings: Settings) -> tuple[Any, Header]:
    wanted = settings.tables.sheet
    if wanted is None:
        offered = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    else:
        offered = [sheet for sheet in sheets if sheet.title == wanted] or [
            sheet for sheet in sheets if key_of(sheet.title) == key_of(wanted)
        ]
    if not offered:
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        raise InputError(name, f"it has no sheet {wanted!r}", cure=f"Give --sheet one of {titles}.")
    found = [(sheet, _header_of(sheet, settings)) for sheet in offered]
    tables = [(sheet, header) for sheet, header in found if _is_about_drives(header)]
    if len(tables) > 1:
        titles = ", ".join(repr(sheet.title) for sheet, _ in tables)
        cure = "Read them one at a time with --sheet NAME."
        raise InputError(name, f"several sheets hold a table: {titles}", cure=cure)
    return max(tables or found, key=lambda pair: (pair[1].known_fields, len(pair[1].headings)))


def _is_about_drives(header: Header) -> bool:
    return header.known_fields > 1 and not _KEY_FIELDS.isdisjoint(map(field_of, header.headings))


def _header_of(sheet: Any, settings: Settings) -> Header:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    rows = sheet.iter_rows(min_row=1, max_row=HEADER_SEARCH_ROWS, values_only=True)
    texts = [[_text(value) or "" for value in row[:MOST_COLUMNS]] for row in rows]
    return find_header(texts, settings.tables.columns)


def _load(name: str, sheet: Any, header: Header, positions: Sequence[int]) -> pl.DataFrame:
    first = header.first_data_row + 1
    rows = []
    with _reading(name):
        values = sheet.iter_rows(
            min_row=first, max_row=_LAST_ROW, max_col=len(header.headings), values_only=True
        )
        for line, row in enumerate(values, first):
            if any(value is not None and str(value).strip() for value in row):
                rows.append((line, *(_text(row[position]) for position in positions)))
    schema = {"line": pl.UInt32, **{str(position): pl.String for position in positions}}
    return pl.DataFrame(rows, schema=schema, orient="row")


def _text(value: object) -> str | None:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A stored number is not open to the doubt that the text 1.234 is.
        return f"{text}0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
    if isinstance(value, dt.timedelta):
        return f"{_text(value / dt.timedelta(hours=1))} hours"
    return None if value is None else str(value)
