"""A day with odd rows gives the same whether the table reader sees all of it or an excerpt."""

import zipfile
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources import backblaze, dispatch, tables
from reliability.sources.context import ReadContext
from tests.flow.support import HEADER, csv_text, day, row

ROWS = [
    row(0, f"S{drive}", failure=int(drive % 97 == 0), media=drive % 7, aborted=drive % 3 << 16)
    for drive in range(400)
]
ODD_LINES = {
    "no serial number": row(0, ""),
    "a word for no serial number": row(0, "Unknown"),
    "a hidden character": row(0, "X\u200b"),
    "a word for a number": row(0, "X", media="many"),
    "a negative count": row(0, "X", media=-4),
    "a fraction": row(0, "X", hours=1000.5),
    "an unknown flag": row(0, "X", failure=2),
    "a blank flag": row(0, "X", failure=None),
    "another day": row(3, "X"),
    "a failure with a quoted comma": row(0, "X", model='"M, 2"', failure=1),
    "a stray quote": row(0, "X", model='"M'),
    "too long": row(0, "X") + ",1,2",
    "too short": row(0, "X")[:-9],
    "blank": "",
    "the header again": HEADER,
}


@pytest.fixture(scope="module")
def small_pieces():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(backblaze, "_PIECE_BYTES", 4000)
        patch.setattr(backblaze, "_SMALLEST_PART_BYTES", 500)
        yield


def read_both_ways(content, date):
    """By the fast path, by the table reader alone, and how much the fast path handed to that."""
    read_slowly = partial(tables.read_table, "s", context=ReadContext(Settings()), day=date)
    excerpts = []

    def read_odd(excerpt):
        excerpts.append(excerpt)
        return read_slowly(excerpt)

    fast = backblaze.read_day(content, read_odd, day=date, fleet="f", source="s", digest="d")
    (slow,) = read_slowly(content)
    return fast, slow, sum(map(len, excerpts))


def assert_same_day(fast, slow):
    assert_frame_equal(fast.rows, slow.rows, check_row_order=False, check_column_order=False)
    assert list(fast.rejected) == list(slow.rejected)
    assert fast.findings == slow.findings
    assert set(fast.smart_counters) == set(slow.smart_counters)


@pytest.mark.parametrize("odd", ODD_LINES.values(), ids=ODD_LINES)
def test_one_odd_row_sends_only_its_neighbours_to_the_table_reader(small_pieces, odd):
    content = csv_text([*ROWS[:250], odd, *ROWS[250:]]).encode()
    fast, slow, excerpt_bytes = read_both_ways(content, day(0))
    assert_same_day(fast, slow)
    assert 0 < excerpt_bytes < len(content) / 10


@settings(max_examples=12)
@given(
    odd=st.dictionaries(st.integers(0, 399), st.sampled_from(sorted(ODD_LINES)), max_size=3),
    line_end=st.sampled_from(["\n", "\r\n"]),
)
def test_odd_rows_anywhere_are_read_as_the_table_reader_reads_them(small_pieces, odd, line_end):
    lines = [ODD_LINES[odd[at]] if at in odd else line for at, line in enumerate(ROWS)]
    fast, slow, _ = read_both_ways(csv_text(lines).replace("\n", line_end).encode(), day(0))
    assert_same_day(fast, slow)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (csv_text(ROWS)[:-20], "line 401: the last row is incomplete"),
        (csv_text([*ROWS, *(row(1, f"S{drive}") for drive in range(300))]), "several days"),
        # By themselves, blank flags would pass for a table that marks only failures.
        (csv_text([*ROWS, *(row(0, f"X{n}", failure=None) for n in range(30))]), "neither failed"),
    ],
    ids=["cut short", "two days", "blank flags"],
)
def test_a_fault_of_the_whole_file_is_still_refused(small_pieces, tmp_path, text, cause):
    path = tmp_path / f"{day(0)}.csv"
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        list(dispatch.read_source(path, ReadContext(Settings())))


@pytest.mark.parametrize(("word", "failures"), [("RMA", 5), ("1", 0)])
def test_outcomes_that_name_a_flag_apply_to_a_clean_day(tmp_path, word, failures):
    path = tmp_path / f"{day(0)}.csv"
    path.write_text(csv_text(ROWS))
    options = {"outcomes": {word: "healthy", "0": "healthy"} if word == "1" else {word: "failed"}}
    (entry,) = dispatch.read_source(path, ReadContext(Settings(tables=options)))
    assert entry.rows["is_failure"].sum() == failures


def test_a_real_day_with_a_spoiled_row(reference_data):
    with zipfile.ZipFile(reference_data / "backblaze/fleet_2013_40_days.zip") as archive:
        (name,) = [name for name in archive.namelist() if name.endswith("/2013-05-01.csv")]
        lines = archive.read(name).splitlines()
    lines[9000] += b",1"
    fast, slow, _ = read_both_ways(b"\n".join(lines), day(0).replace(2013, 5, 1))
    assert_same_day(fast, slow)
    assert [rejected.line for rejected in fast.rejected] == [9001]
