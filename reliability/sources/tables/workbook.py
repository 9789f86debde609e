"""Workbooks: Excel's xlsx and xls, and OpenDocument's ods."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from typing import Any

import polars as pl
import python_calamine as calamine

from reliability.errors import InputError, UserError
from reliability.settings import Settings
from reliability.sources.tables.columns import field_of, key_of
from reliability.sources.tables.grid import (
    HEADER_SEARCH_ROWS,
    MOST_COLUMNS,
    Grid,
    Header,
    find_header,
)
from reliability.sources.tables.workbook_guards import SAVE_AGAIN, Merge, check_ods, check_xlsx

_KEY_FIELDS = {"serial_number", "slot", "time", "power_on_hours", "install_date"}


@dataclass(frozen=True)
class _Sheet:
    cells: calamine.CalamineSheet
    merges: Sequence[Merge]

    def rows(self, most: int | None = None) -> list[list[Any]]:
        """A cell that is merged down several rows gives its value to each."""
        rows = self.cells.to_python(skip_empty_area=False, nrows=most)
        for (top, column), (bottom, _) in self.merges:
            if top < len(rows) and column < len(rows[top]):
                for row in rows[top + 1 : bottom + 1]:
                    row[column] = rows[top][column]
        return rows


def open_workbook(name: str, content: bytes, settings: Settings) -> Grid:
    with _reading(name):
        merges: dict[str, list[Merge]] = {}
        if content.startswith(b"PK"):
            parts = zipfile.ZipFile(io.BytesIO(content)).namelist()
            if "xl/workbook.xml" in parts and "content.xml" not in parts:
                content = check_xlsx(name, content, settings.limits)
            elif "content.xml" in parts and not any(part.startswith("xl/") for part in parts):
                merges = check_ods(name, content, settings.limits)
            else:
                raise InputError(
                    name, "this zip file is not an xlsx or ods workbook", cure=SAVE_AGAIN
                )
        book = calamine.load_workbook(io.BytesIO(content))
        sheets = [
            _Sheet(cells, cells.merged_cell_ranges or merges.get(cells.name) or [])
            for cells in map(book.get_sheet_by_name, _offered(name, book, settings.tables.sheet))
        ]
        sheet, header = _choose_sheet(name, sheets, settings)
        others = [title for title in book.sheet_names if title != sheet.cells.name]
    return Grid(
        header.headings,
        partial(_load, name, sheet, header),
        sheet=settings.tables.sheet and sheet.cells.name,
        titles=header.titles,
        other_sheets=[] if settings.tables.sheet else others,
    )


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """A damaged workbook raises whatever comes first, even a Rust panic, which is no Exception."""
    try:
        yield
    except (UserError, KeyboardInterrupt, SystemExit):
        raise
    except calamine.PasswordError:
        cure = "Save a copy with no password."
        raise InputError(name, "the workbook is protected by a password", cure=cure) from None
    except BaseException as error:
        cause = f"the workbook is damaged or cut short ({type(error).__name__}: {error})"
        raise InputError(name, cause[:300], cure=SAVE_AGAIN) from None


def _offered(name: str, book: calamine.CalamineWorkbook, wanted: str | None) -> list[str]:
    sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    if wanted is None:
        return [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible] or titles
    if offered := [wanted] * (wanted in titles) or [
        t for t in titles if key_of(t) == key_of(wanted)
    ]:
        return offered
    cure = f"Give --sheet one of {', '.join(map(repr, titles))}."
    raise InputError(name, f"it has no sheet {wanted!r}", cure=cure)


def _choose_sheet(name: str, sheets: Sequence[_Sheet], settings: Settings) -> tuple[_Sheet, Header]:
    found = [(sheet, _header_of(sheet, settings)) for sheet in sheets]
    tables = [(sheet, header) for sheet, header in found if _is_about_drives(header)]
    if len(tables) > 1:
        titles = ", ".join(repr(sheet.cells.name) for sheet, _ in tables)
        cure = (
            "`run` and `ingest` read them one at a time with --sheet NAME. `fit` needs the failed "
            "and the working drives on the one sheet that it is given."
        )
        raise InputError(name, f"several sheets hold a table: {titles}", cure=cure)
    return max(tables or found, key=lambda pair: (pair[1].known_fields, len(pair[1].headings)))


def _is_about_drives(header: Header) -> bool:
    return header.known_fields > 1 and not _KEY_FIELDS.isdisjoint(map(field_of, header.headings))


def _header_of(sheet: _Sheet, settings: Settings) -> Header:
    rows = sheet.rows(HEADER_SEARCH_ROWS)
    texts = [[_text(value) or "" for value in row[:MOST_COLUMNS]] for row in rows]
    header = find_header(texts, settings.tables.columns)
    below = [bottom + 1 for (top, _), (bottom, _) in sheet.merges if top == header.row]
    return replace(header, first_data_row=max([header.first_data_row, *below]))


def _load(name: str, sheet: _Sheet, header: Header, positions: Sequence[int]) -> pl.DataFrame:
    with _reading(name):
        rows = sheet.rows()[header.first_data_row :]
    is_filled = [bool(str(row[0]).strip() or "".join(map(str, row)).strip()) for row in rows]
    cells = {str(position): _texts(list(map(itemgetter(position), rows))) for position in positions}
    lines = pl.DataFrame(cells).with_row_index("line", header.first_data_row + 1)
    return lines.filter(pl.Series(is_filled, dtype=pl.Boolean))


def _texts(values: list[Any]) -> pl.Series:
    if set(map(type, values)) <= {str}:
        return pl.Series(values, dtype=pl.String).replace("", None)
    texts = {value: _text(value) for value in set(values)}
    return pl.Series(list(map(texts.__getitem__, values)), dtype=pl.String)


def _text(value: object) -> str | None:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A stored number is not open to the doubt that the text 1.234 is.
        return f"{text}0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
    if isinstance(value, dt.timedelta):
        return f"{_text(value / dt.timedelta(hours=1))} hours"
    return str(value) or None
