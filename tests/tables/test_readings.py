import datetime as dt

import pytest

from reliability.errors import InputError
from reliability.sources.backblaze import read_day
from tests.tables.reading import column, findings_of, read, readings_with, rejected_of, rows_of

DAY = dt.date(2018, 2, 25)
HEADER = (
    "date,serial_number,model,capacity_bytes,failure,vault_id,"
    "smart_5_normalized,smart_5_raw,smart_9_raw,smart_188_raw"
)


def test_every_quirk_of_a_backblaze_day():
    lines = [
        HEADER,
        "2/25/18,A,ST4000DM000,4.00079E+12,0,0042,100,0.0,255111,4295032833",
        "2/23/18,B,ST4000DM000,-1,1,0042,100,8,0,",
        "2/25/18,,ST4000DM000,-1,0,0042,100,0,10,0",
        "2/25/18,C,ST4000DM000,-1,0,0042,100,0,10,4.29503E+09",
    ]
    (entry,) = read("\r".join(lines), name="/in/q1.zip/data/2018-02-25.csv", day=DAY)
    assert (entry.fleet, entry.layout, entry.day) == ("backblaze", "backblaze", DAY)
    assert entry.source == "q1.zip/2018-02-25.csv"
    assert entry.rows.drop("model").to_dict(as_series=False) == {
        "date": [DAY] * 3,
        "serial_number": ["A", "B", "C"],
        "capacity_bytes": [4_000_790_000_000, -1, -1],
        "is_failure": [False, True, False],
        "power_on_hours": [255111, 0, 10],
        "aborted_commands": [1, None, None],
        "media_errors": [0, 8, 0],
        "vault_id": ["0042"] * 3,
        "packed_smart_188": [4295032833, None, None],
    }
    assert findings_of([entry]) == {
        "date_differs_from_file_name": 1,
        "packed_smart_188": 1,
        "unreadable_aborted_commands": 1,
    }
    assert [(row.line, row.text) for row in entry.rejected] == [(4, lines[3])]
    assert entry.smart_counters == ["aborted_commands", "media_errors"]


def test_a_clean_day_reads_as_on_the_fast_path():
    content = (
        f"{HEADER}\r\n2018-02-25,A, WDC  X,-1,1,007,9,,0,65537\r\n2018-02-25,B,Y,5,0,,9,2,7,0\r\n"
    )
    fast = read_day(content.encode(), day=DAY, fleet="backblaze", source="", digest="")
    (slow,) = read(content, day=DAY)
    assert slow.rows.to_dicts() == fast.rows.to_dicts()
    assert (slow.findings, slow.smart_counters) == (fast.findings, fast.smart_counters)


def test_a_header_alone_is_an_empty_day():
    (entry,) = read(HEADER + "\r\n", day=DAY)
    assert (entry.kind, entry.day, entry.rows.height) == ("readings", DAY, 0)


def test_many_days_become_an_entry_each_with_their_own_faults():
    first, second, notes = read(
        "serial,date,failed,temp\n"
        "A,2018/1/2,0,hot\nB,2018/1/2,maybe,30\nA,2018/1/1,0,30\nB,2018/1/1,0,30\nB,someday,0,30\n"
    )
    assert (first.day, second.day) == (dt.date(2018, 1, 1), dt.date(2018, 1, 2))
    assert (first.fleet, first.layout, notes.kind) == ("local", "table", "notes")
    assert (findings_of([first]), findings_of([second])) == ({}, {"unreadable_temperature_c": 1})
    assert [[row.line for row in e.rejected] for e in (first, second, notes)] == [[], [3], [6]]


def test_a_growing_table_changes_only_the_digests_of_changed_days():
    before = read(readings_with("media_errors", "0", "1"))
    after = read(readings_with("media_errors", "0", "2", "2"))
    assert before[0].digest == after[0].digest
    assert before[1].digest != after[1].digest


def test_many_days_under_a_dated_name_are_not_merged():
    with pytest.raises(InputError, match="holds several days, though it is named after 2018-02-25"):
        read(readings_with("media_errors", "0", "1", "1"), day=DAY)


def test_a_controller_counter_beats_smart_and_is_not_unpacked():
    text = "date,serial,smart_188_raw,Aborted Commands\n2024-01-01,A,1,70000\n"
    entry, _ = read(text)
    assert (entry.rows["aborted_commands"].to_list(), entry.smart_counters) == ([70000], [])


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("failed", ["no", "FALSE", "Yes"]),
        ("failed", ["", "", "x"]),
        ("state", ["Online", "Rebuild", "Failed"]),
        ("state", ["Warning", "Predictive failure", "Dead"]),
        ("failure_date", ["2024-01-03"] * 3),
    ],
)
def test_ways_to_mark_a_failure(heading, cells):
    assert column(readings_with(heading, *cells), "is_failure") == [False, False, True]


def test_unknown_states_are_not_guessed():
    text = readings_with("state", "up", "up", "up", "down")
    with pytest.raises(InputError, match="--outcome 'up=healthy'"):
        read(text)
    outcomes = {"up": "healthy", "DOWN": "failed"}
    assert column(text, "is_failure", outcomes=outcomes) == [False, False, False, True]
    with pytest.raises(InputError, match="would make most readings failures"):
        read(readings_with("status", "1", "1", "0"))


def test_a_missing_failure_column_is_reported():
    assert findings_of(read(readings_with("kaputt", "0", "1"))) == {
        "readings_without_failure_flag": 2
    }


def test_mapped_headings():
    text = "Wann,Tag,Defekte\n2024-01-01,A,3\n"
    with pytest.raises(InputError, match=r"--column serial_number=HEADING.*no heading 'Tga'"):
        read(text, columns={"date": "Wann", "serial": "Tga"})
    columns = {"date": "wann", "serial": "Tag", "media_errors": "Defekte"}
    assert rows_of(read(text, columns=columns)).rows() == [(dt.date(2024, 1, 1), "A", False, 3)]


@pytest.mark.parametrize(
    ("name", "rows", "failures"),
    [
        ("failure_rows_2018_ST4000DM000.csv", 581, 581),
        ("healthy_rows_2020_2025_ST12000NM0008.csv", 2328, 0),
    ],
)
def test_real_backblaze_extracts(reference_data, name, rows, failures):
    entries = read((reference_data / "backblaze" / name).read_bytes())
    readings = [entry.rows for entry in entries if entry.kind == "readings"]
    assert sum(day.height for day in readings) == rows
    assert sum(day["is_failure"].sum() for day in readings) == failures
    assert {entry.fleet for entry in entries} == {"backblaze"}
    assert not rejected_of(entries)
