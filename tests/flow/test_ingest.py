import json
import zipfile
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliability import pipeline
from reliability.errors import InputError, UserError
from reliability.home import Home
from reliability.settings import Settings
from reliability.sources import backblaze, dispatch, tables
from reliability.sources.context import ReadContext
from reliability.warehouse import lake_index
from tests.flow.support import (
    HEADER,
    csv_text,
    day,
    lake_bytes,
    lake_rows,
    row,
    write_archive,
    write_zip,
)


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home")


def ingest_day(home, text, name="2020-03-01.csv"):
    path = home.root.parent / name
    path.write_bytes(text.encode())
    return pipeline.ingest(home, path)


def test_days_are_found_in_any_folder_among_macos_litter(home, tmp_path):
    members = {
        "data/2020-03-02.csv": csv_text([row(1, "A")]),
        "2020-03-01.csv": csv_text([row(0, "A")]),
        "__MACOSX/data/._2020-03-02.csv": b"\x00\x05\x16\x07",
        "data/.DS_Store": b"\x00\x00",
        "../../2020-03-03.csv": csv_text([row(2, "A")]),
    }
    summary = pipeline.ingest(home, write_zip(tmp_path / "a.zip", members))
    assert (summary.days, summary.rows) == (3, 3)
    assert lake_rows(home)["date"].to_list() == [day(0), day(1), day(2)]
    assert not list(tmp_path.parent.glob("*.csv"))


@pytest.mark.parametrize(
    "text",
    [
        csv_text([row(0, "A", media=3)]).replace("\n", "\r\n"),
        csv_text([row(0, "A", media=3)]).replace("\n", "\r").replace("2020-03-01", "3/1/20"),
        csv_text([row(0, "A", media="3.0", capacity="4.00000E+12")]),
        csv_text([row(0, " A ", media=3)]).replace("2020-03-01", "2020/3/1"),
        csv_text([row(0, "A", media=3)]).replace("2020-03-01", "2020-02-28"),
        csv_text([row(0, "A", media=3)]).rstrip(),
        "smart_9_raw,failure,smart_5_normalized,smart_5_raw,model,capacity_bytes,serial_number\n"
        "1000,0,100,3,M,4000000000000,A\n",
    ],
    ids=["crlf", "bare cr", "floats", "spaces", "misdated", "no last newline", "reordered"],
)
def test_every_spelling_of_a_day_gives_the_same_reading(home, text):
    ingest_day(home, text)
    found = lake_rows(home).select(
        "date", "serial_number", "capacity_bytes", "media_errors", "power_on_hours"
    )
    assert found.rows() == [(day(0), "A", 4 * 10**12, 3, 1000)]


def test_values_are_kept_exactly_and_blank_is_not_zero(home):
    lines = [row(0, "007", media=2**62 + 1, aborted=4295032833), row(0, "B", aborted=None)]
    ingest_day(home, csv_text([f"{line},0031" for line in lines], f"{HEADER},pod_id"))
    found = lake_rows(home).select(
        "serial_number", "media_errors", "aborted_commands", "packed_smart_188", "pod_id"
    )
    assert found.rows() == [("007", 2**62 + 1, 1, 4295032833, "0031"), ("B", 0, None, None, "0031")]


def test_a_header_alone_is_an_empty_day(home):
    assert ingest_day(home, csv_text([])).days == 1
    assert lake_rows(home).is_empty()


@pytest.mark.parametrize("bad", [row(0, ""), row(0, "X", failure=2), row(0, "X") + ",1,2"])
def test_a_bad_row_is_kept_aside_with_its_line(home, bad):
    summary = ingest_day(home, csv_text([row(0, "A"), bad, row(0, "B"), row(0, "C")]))
    assert (summary.rows, summary.rejected_rows) == (3, 1)
    (file,) = [file for file in lake_index.list_files(home) if file.rejected_rows]
    rejected = pl.read_parquet(lake_index.rejected_path(file.path))
    assert rejected.select("line", "text").rows() == [(3, bad)]


def test_the_same_input_again_changes_nothing(home, tmp_path):
    archive = write_archive(tmp_path / "a.zip", [row(0, "A"), row(1, "A"), row(1, "")])
    pipeline.ingest(home, archive)
    before = lake_index.list_files(home)
    assert pipeline.ingest(home, archive).unchanged_days == 2
    assert lake_index.list_files(home) == before


def test_a_corrected_day_replaces_that_day_and_its_rejections(home):
    ingest_day(home, csv_text([row(0, "A", failure=1), row(0, "B"), row(0, "")]))
    assert ingest_day(home, csv_text([row(0, "A")])).replaced_days == 1
    assert lake_rows(home).select("serial_number", "is_failure").rows() == [("A", False)]
    assert not list(home.lake.glob("*/*/*.rejected.parquet"))


def test_other_drives_or_a_small_extract_do_not_replace_a_day(home):
    ingest_day(home, csv_text([row(0, serial) for serial in "ABC"]))
    ingest_day(home, csv_text([row(0, "Z")]))
    ingest_day(home, csv_text([row(0, "A", failure=1), row(1, "B")]), "extract.csv")
    assert sorted(lake_rows(home)["serial_number"]) == [*"AABBCZ"]


def test_writers_at_once_lose_no_day(home, tmp_path):
    archives = [
        write_archive(tmp_path / f"{serial}.zip", [row(number, serial) for number in range(10)])
        for serial in "ABCD"
    ]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda path: pipeline.ingest(home, path), archives))
    assert lake_rows(home).select("date", "serial_number").n_unique() == 40


def flip_a_byte_of_the_last_day(path):
    with zipfile.ZipFile(path) as archive:
        last = archive.infolist()[-1]
    content = bytearray(path.read_bytes())
    content[last.header_offset + 30 + len(last.filename) + last.compress_size // 2] ^= 0x55
    path.write_bytes(content)


def cut_a_day_short(path):
    days = {f"{day(n)}.csv": csv_text([row(n, "A"), row(n, "B")]) for n in (1, 2)}
    write_zip(path, days | {f"{day(2)}.csv": days[f"{day(2)}.csv"][:-22]})


@pytest.mark.parametrize(
    "damage",
    [
        flip_a_byte_of_the_last_day,
        cut_a_day_short,
        lambda path: path.write_bytes(path.read_bytes()[:-200]),
        lambda path: path.write_bytes(b""),
        lambda path: write_zip(path, {"readme.md": "nothing"}),
    ],
)
def test_a_damaged_archive_is_refused_by_name_and_the_lake_is_as_it_was(home, tmp_path, damage):
    ingest_day(home, csv_text([row(0, "A")]))
    before = lake_bytes(home)
    archive = write_archive(tmp_path / "bad.zip", [row(number, "A") for number in range(1, 6)])
    damage(archive)
    with pytest.raises(InputError, match=r"bad\.zip"):
        pipeline.ingest(home, archive)
    assert lake_bytes(home) == before


def test_a_damaged_copy_of_a_loaded_archive_is_still_refused(home, tmp_path):
    archive = write_archive(tmp_path / "a.zip", [row(0, "A")])
    pipeline.ingest(home, archive)
    flip_a_byte_of_the_last_day(archive)
    with pytest.raises(InputError, match="corrupt"):
        pipeline.ingest(home, archive)


@given(position=st.integers(0, 10_000), byte=st.integers(0, 255))
def test_one_changed_byte_gives_the_true_rows_or_a_refusal(tmp_path_factory, position, byte):
    path = write_archive(tmp_path_factory.mktemp("zip") / "a.zip", [row(0, "A"), row(0, "B")])
    content = bytearray(path.read_bytes())
    content[position % len(content)] = byte
    path.write_bytes(content)
    try:
        entries = list(dispatch.read_source(path, ReadContext(Settings())))
    except InputError:
        return
    assert [entry.rows["serial_number"].to_list() for entry in entries if entry.day] == [["A", "B"]]


def test_a_member_over_the_limit_is_refused_before_it_is_unpacked(home, tmp_path):
    archive = write_zip(tmp_path / "bomb.zip", {"2020-03-01.csv": "0" * 2_000_000})
    with pytest.raises(InputError, match=r"limits\.file_mb"):
        pipeline.ingest(home, archive, settings=Settings(limits={"file_mb": 1}))


def test_a_lake_of_a_newer_format_is_refused_and_left_alone(home):
    ingest_day(home, csv_text([row(0, "A")]))
    (home.lake / "format.json").write_text(json.dumps({"format": lake_index.LAKE_FORMAT + 1}))
    before = lake_bytes(home)
    for attempt in (
        lambda: ingest_day(home, csv_text([row(0, "B")])),
        lambda: pipeline.build(home),
        lambda: pipeline.remove(home, "backblaze"),
    ):
        with pytest.raises(UserError, match="newer than this release"):
            attempt()
    assert lake_bytes(home) == before


def test_remove_takes_one_source_or_a_whole_fleet(home, tmp_path):
    for number, fleet in enumerate(["a", "a", "../b"]):
        pipeline.ingest(home, write_archive(tmp_path / f"{number}.zip", [row(number, "A")]), fleet)
    with pytest.raises(UserError, match=r"Its sources: 0\.zip, 1\.zip"):
        pipeline.remove(home, "a", "2.zip")
    pipeline.remove(home, "a", str(tmp_path / "0.zip"))
    assert lake_rows(home)["date"].sort().to_list() == [day(1), day(2)]
    pipeline.remove(home, "../b")
    assert lake_rows(home)["date"].to_list() == [day(1)]


def test_every_real_header_takes_the_fast_path_and_agrees_with_the_table_reader(reference_data):
    for header in pl.read_csv(reference_data / "backblaze/headers_by_era.csv")["header"]:
        known = {"date": day(0), "serial_number": "A", "model": "M", "failure": 1}
        line = ",".join(str(known.get(name, at)) for at, name in enumerate(header.split(",")))
        content = csv_text([line], header).encode()
        fast = backblaze.read_day(content, day=day(0), fleet="f", source="s", digest="d")
        slow = next(tables.read_table("s", content, ReadContext(Settings()), day=day(0)))
        assert fast.rows["media_errors"].item() == header.split(",").index("smart_5_raw")
        assert fast.rows.row(0, named=True) == slow.rows.select(fast.rows.columns).row(
            0, named=True
        )


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("failure_rows_2018_ST4000DM000.csv", 581),
        ("healthy_rows_2020_2025_ST12000NM0008.csv", 2328),
    ],
)
def test_real_extracts_load_whole(home, reference_data, name, rows):
    summary = pipeline.ingest(home, reference_data / "backblaze" / name)
    assert (summary.rows, summary.rejected_rows) == (rows, 0)
