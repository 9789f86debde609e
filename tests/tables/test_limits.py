import gzip
import io
import zipfile

import polars as pl
import pytest

from reliability.errors import InputError
from tests.tables.reading import read, workbook

SHEET = "xl/worksheets/sheet1.xml"


def workbook_with(change):
    original = zipfile.ZipFile(io.BytesIO(workbook(Data=[["serial", "model"], ["A", "Exos"]])))
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in original.namelist():
            content = original.read(part)
            archive.writestr(part, change(content) if part == SHEET else content)
    return saved.getvalue()


def test_size_is_limited_after_unpacking():
    table = b"serial,model\n" + b"A,Exos\n" * 200_000
    padded = workbook_with(lambda sheet: sheet + b" " * 2_000_000)
    for content in (table, gzip.compress(table), padded):
        with pytest.raises(InputError, match=r"larger than 1 MB unpacked.*limits\.file_mb"):
            read(content, limits={"file_mb": 1})


def test_bombs_are_refused_long_before_the_size_limit():
    ten_gigabytes = gzip.compress(b"\n" * 10_000_000) * 1000
    for content in (ten_gigabytes, workbook_with(lambda sheet: sheet + b" " * 33_000_000)):
        with pytest.raises(InputError, match="more than 250 times its size"):
            read(content)


def test_rows_are_limited_however_well_they_pack():
    saved = io.BytesIO()
    pl.DataFrame({"serial": ["A"] * 20_000}).write_parquet(saved)
    for content in (saved.getvalue(), "serial\n" + "\n" * 20_000):
        with pytest.raises(InputError, match="more than 15,625 rows"):
            read(content, limits={"file_mb": 1})


def test_a_long_line_is_named():
    with pytest.raises(InputError, match=r"line 3: the line is longer than 1 kB.*limits\.line_kb"):
        read("serial,model\nA,Exos\nB," + "x" * 1001 + "\n", limits={"line_kb": 1})


def test_xml_entities_are_never_expanded():
    def declare(sheet):
        return (
            b'<!DOCTYPE w [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>'
            + sheet[sheet.index(b"<worksheet") :]
        )

    with pytest.raises(InputError, match="entities are never expanded"):
        read(workbook_with(declare))


def test_xml_nesting_is_limited():
    nested = b"<a>" * 40 + b"</a>" * 40 + b"<sheetData>"
    with pytest.raises(InputError, match="nested more than 32 deep"):
        read(workbook_with(lambda sheet: sheet.replace(b"<sheetData>", nested)))


def test_a_sheet_that_misstates_its_size_is_read_whole():
    (entry,) = read(workbook_with(lambda sheet: sheet.replace(b'ref="A1:B2"', b'ref="A1:A1"')))
    assert entry.rows.rows() == [("A", "Exos")]


def test_counts_are_not_expanded_without_bound():
    with pytest.raises(InputError, match=r"more than 5,000,000 drives.*fit"):
        read("hours,failed,count\n10,1,1\n20,0,9000000000\n")
