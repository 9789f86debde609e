"""Checks on a zipped workbook, made before the parser sees it.

calamine holds a sheet as a full rectangle, and a failed allocation ends the process. So the extent
of each sheet is measured here first.
"""

import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from string import ascii_letters, digits
from xml.parsers import expat

import numpy as np
import polars as pl

from reliability.errors import InputError
from reliability.settings.limits import LimitSettings
from reliability.sources.tables.limits import check_cell_count, check_size, most_cells

SAVE_AGAIN = "Open it in a spreadsheet program and save it as xlsx or CSV."

# The first and the last cell of a merged range, each as (row, column) from 0.
Merge = tuple[tuple[int, int], tuple[int, int]]

_PIECE_BYTES = 1 << 22
_FILLED_CELL = r"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["'][A-Za-z]+\d+["'](?:[^>]*[^/])?>"""
# Measuring is slow. A sheet with no cell past column Z or row 1,099,999 cannot be very large.
_FAR_CELL = r"""\sr=["'][A-Za-z]([A-Za-z]|1[1-9][0-9]{5}|[2-9][0-9]{6}|[0-9]{8})"""
_NEAR_CELLS = 26 * 1_100_000
_ERROR_CELL = b' t="e"'


class _PrologueEndError(Exception):
    """A document type can stand only before the first element."""


def check_xlsx(name: str, content: bytes, limits: LimitSettings) -> bytes:
    """The workbook to parse. calamine reads #REF! as a blank, so such cells are made text."""
    archive = _open(name, content, limits)
    has_errors = False
    for part in filter(_is_xml, archive.infolist()):
        _check_prologue(name, archive, part)
        depth, must_measure = 0, most_cells(limits) < _NEAR_CELLS
        for piece in _pieces(archive, part):
            depth = _check_nesting(name, piece, depth, limits)
            must_measure = must_measure or _as_text(piece).str.contains(_FAR_CELL).any()
            has_errors |= _ERROR_CELL in piece
        if must_measure:
            heights, widths = zip(*map(_extent, _pieces(archive, part)), strict=True)
            check_cell_count(name, max(heights), max(widths), limits)
    if not has_errors:
        return content
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as copy:
        for part in filter(_is_xml, archive.infolist()):
            copy.writestr(part.filename, archive.read(part).replace(_ERROR_CELL, b' t="str"'))
    return saved.getvalue()


def check_ods(name: str, content: bytes, limits: LimitSettings) -> dict[str, list[Merge]]:
    """Each sheet's merged cells, which calamine does not give for this format."""
    archive = _open(name, content, limits)
    for part in filter(_is_xml, archive.infolist()):
        _check_prologue(name, archive, part)
    merges: dict[str, list[Merge]] = defaultdict(list)
    sheet = ""
    depth = row = next_row = column = width = 0

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, row, next_row, column, width
        if tag == "table:table":
            sheet, next_row, width = attributes.get("table:name", ""), 0, 0
        elif tag == "table:table-row":
            row, column = next_row, 0
            next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            if (span := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                merges[sheet].append(((row, column), (row + span - 1, column)))
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                width = max(width, column)
                check_cell_count(name, next_row, width, limits)

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    for piece in _pieces(archive, archive.getinfo("content.xml")):
        depth = _check_nesting(name, piece, depth, limits)
        parser.Parse(piece)
    return merges


def _open(name: str, content: bytes, limits: LimitSettings) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never gives more than a part's declared size, and fails if the part holds more.
    check_size(name, sum(p.file_size for p in archive.infolist()), limits, packed=len(content))
    return archive


def _is_xml(part: zipfile.ZipInfo) -> bool:
    return part.filename.lower().endswith((".xml", ".rels"))


def _pieces(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """Pieces that each end with a whole tag."""
    rest = b""
    with archive.open(part) as stream:
        while more := stream.read(_PIECE_BYTES):
            piece, mark, rest = (rest + more).rpartition(b">")
            yield piece + mark
    yield rest


def _check_prologue(name: str, archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
    def refuse(*_: object) -> None:
        cause = "its XML has a document type, whose entities are never expanded"
        raise InputError(name, cause, cure=SAVE_AGAIN)

    def stop(*_: object) -> None:
        raise _PrologueEndError

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, stop
    with archive.open(part) as stream, suppress(_PrologueEndError):
        while piece := stream.read(4096):
            parser.Parse(piece)


def _check_nesting(name: str, piece: bytes, depth: int, limits: LimitSettings) -> int:
    """The depth after this piece. A call to Python for each tag would outlast the parse."""
    text = np.frombuffer(piece + b" ", np.uint8)
    opens, closes = np.flatnonzero(text == ord("<")), np.flatnonzero(text == ord(">"))
    kinds = text[opens + 1]
    steps = np.where(kinds == ord("/"), -1, (kinds != ord("?")) & (kinds != ord("!")))
    empty = closes[text[closes - 1] == ord("/")]
    depths = depth + np.cumsum(steps) - np.searchsorted(empty, opens)
    if depths.max(initial=0) > limits.nesting:
        cause = f"its XML is nested more than {limits.nesting} deep"
        raise InputError(name, cause, cure="Save it as CSV, or raise limits.nesting.")
    return depth + int(steps.sum()) - len(empty)


def _as_text(piece: bytes) -> pl.Series:
    return pl.Series([piece.decode("latin-1")])


def _extent(piece: bytes) -> tuple[int, int]:
    """The last row and column that hold a value."""
    cells = _as_text(piece).str.extract_all(_FILLED_CELL).explode().drop_nulls()
    if cells.is_empty():
        return 0, 0
    places = cells.str.split(" r=").list.last().str.slice(1, 24).str.replace(r"[\"'].*", "")
    rows = places.str.strip_chars_start(ascii_letters).cast(pl.Float64, strict=False).fill_null(0)
    letters = places.str.strip_chars_end(digits).unique()
    return int(max(rows.top_k(1))), max(map(_column_number, letters))


def _column_number(letters: str) -> int:
    return sum(26**place * (ord(letter) % 32) for place, letter in enumerate(letters[:8][::-1]))
