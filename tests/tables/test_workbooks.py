import datetime as dt
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from reliability.errors import InputError
from tests.tables.reading import read, rejected_of, rows_of, workbook

# Written by xlwt: a merged title, then two made-up drives under one merged host.
XLS = Path(__file__).with_name("merged.xls").read_bytes()
DAY = dt.date(2020, 1, 13)


def edited(rows, change):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=rows)))
    change(book.active)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def ods(*rows, prologue=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"{prologue}<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Disks">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return saved.getvalue()


def cell(text, attributes=""):
    return (
        f'<table:table-cell office:value-type="string" {attributes}>'
        f"<text:p>{text}</text:p></table:table-cell>"
    )


SPELLINGS = {
    "xls": XLS,
    "xlsx": edited(
        [["Server", "Serial", "Installed"], [], ["nas-1", "A", DAY], [None, 7, DAY]],
        lambda sheet: [sheet.merge_cells(cells) for cells in ("A1:A2", "B1:B2", "C1:C2", "A3:A4")],
    ),
    "ods": ods(
        cell("Server") + cell("Serial") + cell("Installed"),
        cell("nas-1", 'table:number-rows-spanned="2"') + cell("A") + cell(DAY),
        "<table:covered-table-cell/>" + cell(7) + cell(DAY),
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_merged_cell_fills_every_row(spelling):
    entries = read(SPELLINGS[spelling])
    rows = rows_of(entries).select("host", "serial_number", "install_date").rows()
    assert (rows, rejected_of(entries)) == ([("nas-1", "A", DAY), ("nas-1", "7", DAY)], [])


def test_a_formulas_error_is_no_blank():
    rows = [
        ["serial", "replaced on", "date"],
        ["A", DAY, DAY],
        ["B", "#REF!", DAY],
        ["C", DAY, DAY],
    ]
    (rejected,) = rejected_of(read(workbook(Data=rows)))
    assert rejected.reason == "replaced on '#REF!' is not a date"


def test_a_sheet_too_large_to_hold_is_refused_before_it_is_read():
    rows = [["serial", "model"], ["A", "X"]]
    stray = edited(rows, lambda sheet: sheet.cell(1_000_000, 16_000, "x"))
    repeated = ods(cell("serial"), cell("A", 'table:number-columns-repeated="900000000"'))
    for content in (stray, repeated):
        with pytest.raises(InputError, match=r"over 64,000,000 cells.*stray cell"):
            read(content)
    styled = edited(rows, lambda sheet: setattr(sheet.cell(1_000_000, 16_000), "style", "Bad"))
    assert rows_of(read(styled)).rows() == [("A", "X")]


def test_an_ods_has_the_same_guards():
    with pytest.raises(InputError, match="entities are never expanded"):
        read(ods(cell("serial"), prologue='<!DOCTYPE d [<!ENTITY a "b">]>'))
    with pytest.raises(InputError, match="nested more than 32 deep"):
        read(ods(cell("<text:span>" * 40 + "</text:span>" * 40)))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_cut_workbook_is_refused(spelling):
    with pytest.raises(InputError, match="damaged or cut short"):
        read(SPELLINGS[spelling][:700])
