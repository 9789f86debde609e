import codecs
import datetime as dt
import gzip
import io

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reliability.errors import InputError
from reliability.sources.decoding import decode_text
from tests.tables.reading import column, findings_of, read, rejected_of, rows_of, workbook

CLEAN = """date,serial_number,model,failed,power_on_hours,media_errors
2024-01-13,007,Exos é,0,1200,0
2024-01-13,1E5,Exos é,0,900,
2024-01-14,007,Exos é,1,1224,9007199254740993
2024-01-14,1E5,Exos é,0,924,2
"""
EXPECTED = pl.DataFrame(
    {
        "date": [dt.date(2024, 1, 13)] * 2 + [dt.date(2024, 1, 14)] * 2,
        "serial_number": ["007", "1E5"] * 2,
        "model": "Exos é",
        "is_failure": [False, False, True, False],
        "power_on_hours": [1200, 900, 1224, 924],
        "media_errors": [0, None, 2**53 + 1, 2],
    }
)
HEADER, *LINES = CLEAN.splitlines()


def parquet(frame=EXPECTED):
    saved = io.BytesIO()
    frame.write_parquet(saved)
    return saved.getvalue()


def sheet_rows():
    rows = EXPECTED.with_columns(pl.col("media_errors").cast(pl.String)).rows()
    return [HEADER.split(","), *rows]


def each_line(change):
    return "".join(change(line) + "\n" for line in CLEAN.splitlines())


SPELLINGS = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("é".encode(), b"\xe9", 1),
    "decomposed accent": CLEAN.replace("é", "e\u0301", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "bare cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "declared separator": "sep=^\n" + CLEAN.replace(",", "^"),
    "markdown": each_line(lambda line: f"| {line.replace(',', ' | ')} |").replace(
        "\n", "\n|---|---|\n", 1
    ),
    "all quoted": each_line(lambda line: '"' + line.replace(",", '", "') + '"'),
    "trailing separators": each_line(lambda line: line + ",,"),
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "title": 'Drive report, by model\n"Exported 2024\n\n' + CLEAN,
    "comments and blanks": "\n".join([HEADER, "", LINES[0], "# checked", ",,,", " ", *LINES[1:]]),
    "files joined": "\n".join([HEADER, *LINES[:2], "\ufeff" + HEADER, *LINES[2:]]),
    "worded headings": "\n".join(
        ["Report Date,S/N,Disk Model,Failed?,POH,Media Error Count", *LINES]
    ),
    "wrapped headings": CLEAN.replace("power_on_hours", '"Power-on\nhours"'),
    "letter case": CLEAN.replace(HEADER, HEADER.upper()).replace("Exos", "EXOS", 1),
    "guarded serials": CLEAN.replace(",007,", ',"=""007""",'),
    "gzip": gzip.compress(CLEAN.encode()),
    "parquet": parquet(),
    "gzipped parquet": gzip.compress(parquet()),
    "xlsx": workbook(Notes=[["Read me"]], Data=[["Drive report"], [], *sheet_rows()]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_a_file_gives_the_same_rows(spelling):
    entries = read(SPELLINGS[spelling])
    assert rows_of(entries).to_dicts() == EXPECTED.to_dicts()
    assert not rejected_of(entries)


def test_bad_rows_keep_their_true_line_and_text():
    entries = read(
        "Title\n\ndate,serial,failed,notes\n"
        '2024-01-01,A,0,"two\nlines, quoted"\n'
        "2024-01-01,B\n"
        "\n"
        "2024-01-02,A,0,x,surplus\n"
        '2024-01-02,B,0,"never closed\n'
        "2024-01-03,A,0\n"
        '2024-01-03,B,0,a 3.5" bay\n'
        "2024-01-04,A,0,\n2024-01-04,B,0,\n"
        "Total,,0,\n"
    )
    assert [(row.line, row.text) for row in rejected_of(entries)] == [
        (6, "2024-01-01,B"),
        (8, "2024-01-02,A,0,x,surplus"),
        (9, '2024-01-02,B,0,"never closed'),
        (14, "Total,,0,"),
    ]
    assert rows_of(entries)["serial_number"].to_list() == list("AABAB")


def test_a_workbook_rejects_by_row_number():
    rows = sheet_rows()
    entries = read(workbook(Data=[["Title"], *rows[:3], [], ["soon", "007"], *rows[3:]]))
    assert [(row.line, row.reason) for row in rejected_of(entries)] == [
        (6, "date 'soon' is not a date")
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (CLEAN[:-8], "line 5: the last row is incomplete"),
        (bytes(range(256)) * 8, "binary data"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (gzip.compress(CLEAN.encode())[:-9], "gzip file is damaged"),
        (parquet()[:-20], "Parquet file is damaged"),
        (workbook(Data=sheet_rows())[:-50], "workbook is damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(500), "workbook is damaged"),
        (CLEAN.replace("2024-01-1", "day ", 3), "line 2: .* 3 of the 4 rows cannot be read"),
        ("serial,model\nA,X,1\nB,X,1\n", "line 2: the row has 3 cells and the header has 2"),
        ("colour,shape\nred,round\n", "its headings: colour, shape.*--column"),
        (CLEAN + "date,model,serial_number\n", "line 6: a second table"),
        ("date,serial,Serial\n2024-01-01,A,B\n", "both 'serial' and 'Serial'"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_unreadable_files_are_refused_with_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_code_page_is_asked_for_only_where_it_matters():
    text = "serial,model,notes\nA,{},予備の表示\n"
    assert column(text.format("Exos").encode("cp932"), "model") == ["Exos"]
    japanese = text.format("東芝ディスク").encode("cp932")
    with pytest.raises(InputError, match=r"line 2: .*--encoding"):
        read(japanese)
    assert column(japanese, "model", encoding="cp932") == ["東芝ディスク"]
    assert findings_of(read(CLEAN.encode("cp1252"))) == {"guessed_encoding": 4}


def test_a_byte_order_mark_beats_the_named_encoding():
    assert decode_text("f", "é\r\n".encode("utf-16"), "cp1251") == "é\n"
    with pytest.raises(InputError, match="f, line 2: the text is not valid utf-8"):
        decode_text("f", b"a\n\xe9", "utf-8")


def test_several_tables_in_a_workbook_need_the_sheet_named():
    book = workbook(Daily=sheet_rows(), Stock=[["serial", "model"], [12345, "Exos"]])
    with pytest.raises(InputError, match=r"'Daily', 'Stock'.*--sheet"):
        read(book)
    (entry,) = read(book, name="in/fleet.xlsx", sheet="stock")
    assert (entry.source, entry.rows.rows()) == ("fleet.xlsx/Stock", [("12345", "Exos")])
    with pytest.raises(InputError, match="no sheet 'Log'"):
        read(book, sheet="Log")


def test_stored_numbers_and_times_are_never_in_doubt():
    lives = [["age", "failed"], [1.234, True], [dt.timedelta(days=2), False]]
    assert column(workbook(Data=lives), "exit_age_hours", time_unit="hours") == [1.234, 48]
    frame = pl.DataFrame(
        {
            "timestamp": [dt.datetime(2024, 1, 1, 23, 59)],
            "serial": [7],
            "media_errors": pl.Series([2.0**24], dtype=pl.Float32),
            "temperature": [float("nan")],
            "tags": [["a", "b"]],
        }
    )
    assert rows_of(read(parquet(frame))).rows() == [(dt.date(2024, 1, 1), "7", False, None, 2**24)]


@settings(max_examples=120)
@given(st.sampled_from(["clean", "all quoted", "utf-16", "gzip", "parquet", "xlsx"]), st.data())
def test_damage_gives_rows_or_a_message(spelling, data):
    content = SPELLINGS[spelling]
    content = content.encode() if isinstance(content, str) else content
    start = data.draw(st.integers(0, len(content)))
    length = data.draw(st.sampled_from([0, 1, 7, len(content)]))
    junk = data.draw(st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b",", b"-", b"e9"]))
    try:
        entries = read(content[:start] + junk + content[start + length :])
    except InputError as error:
        outcome = error.file
    else:
        outcome = entries[0].source
    assert outcome == "table.csv"
