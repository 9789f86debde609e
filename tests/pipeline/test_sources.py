"""Which file replaces which, and that every row of every load is accounted for."""

import gzip
import random
from collections import Counter

import duckdb
import polars as pl
import pytest

from reliability import pipeline
from reliability.errors import UserError
from reliability.home import Home
from reliability.pipeline import removing
from reliability.settings import Settings
from reliability.warehouse import lake, lake_index, lake_ledger, lake_sources, lake_tables
from tests.flow.support import csv_text, day, row, write_archive, write_zip

COMPARED = ["date", "serial_number", "model", "media_errors"]


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home")


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        path = tmp_path / "in" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    return write


def log_of(serials, model="M"):
    lines = [f"{day(1 + n % 9)},{serial},{model},failed" for n, serial in enumerate(serials)]
    return csv_text(lines, "date,serial,model,reason")


def lives_of(count, hours=1000):
    return csv_text([f"M,{hours + n},{n % 2}" for n in range(count)], "model,hours,failed")


def stored(home):
    files = lake_index.list_files(home)
    return Counter(name for f in files for name in lake.read_rows(f.path)["serial_number"])


def test_two_sites_files_of_one_name_are_both_kept_and_named_apart(home, write):
    write("ams/lives.csv", lives_of(20) + "M,soon,0\n")
    folder = write("fra/lives.csv", lives_of(5, 7000)).parents[1]
    assert pipeline.ingest(home, folder).rows == 25
    files = lake_index.list_files(home)
    assert lake_index.rows_by_source(files) == {"ams/lives.csv": 20, "fra/lives.csv": 5}
    with duckdb.connect() as connection:
        lake_sources.attach_lake(connection, home, files, as_of=None)
        assert connection.sql("from lake.lives").pl()["serial_number"].n_unique() == 25
        assert connection.sql("select file from lake.rejected_rows").fetchall() == [
            ("ams/lives.csv",)
        ]


def test_folders_in_one_archive_are_sources_too(home, tmp_path):
    days = {f"{site}/{day(0)}.csv": csv_text([row(0, "MOVED"), row(0, site)]) for site in "AF"}
    archive = write_zip(tmp_path / "sites.zip", days)
    assert pipeline.ingest(home, archive).rows == 4
    assert pipeline.ingest(home, archive).duplicate_rows == 4


def test_an_overlap_with_another_source_is_told_and_replaces_nothing(home, write, caplog):
    pipeline.ingest(home, write("2023/log.csv", log_of("ABC")))
    assert pipeline.ingest(home, write("2024/log.csv", log_of("CD"))).replaced_rows == 0
    assert stored(home) == Counter("ABCCD")
    (told,) = [line for line in caplog.messages if "2023/log.csv" in line and "2024/" in line]
    assert told.startswith("1 row ")


def test_a_correction_is_named_and_can_be_undone_and_redone(home, write, caplog):
    path = write("log.csv", log_of("ABC"))
    pipeline.ingest(home, path)
    assert pipeline.ingest(home, write("log.csv", log_of("AD"))).replaced_rows == 3
    ((name, load),) = removing.replaced_loads(home).items()
    assert load.rows == {("local", str(path)): 3}
    assert f"3 rows that {path}" in caplog.text
    assert f"restore {name}" in caplog.text
    for expected in ("ABC", "AD"):
        (name,) = removing.replaced_loads(home)
        removing.restore(home, name)
        assert stored(home) == Counter(expected)
    with pytest.raises(UserError, match="No load named"):
        removing.restore(home, "../tables")


def test_a_file_stays_one_source_when_it_is_moved_packed_or_named_otherwise(home, write):
    path = write("old/log.csv", log_of("ABC"))
    pipeline.ingest(home, path)
    folder = path.parent.rename(path.parent.with_name("new"))
    assert pipeline.ingest(home, folder).duplicate_rows == 3
    (folder / "log.csv").unlink()
    (folder / "log.csv.gz").write_bytes(gzip.compress(log_of("AB").encode()))
    pipeline.ingest(home, folder / ".." / "new")
    assert stored(home) == Counter("AB")


def test_a_log_that_was_begun_anew_goes_on_from_the_old_one(home, write, caplog):
    for serials in ("AB", "CD", "CE"):
        pipeline.ingest(home, write("log.csv", log_of(serials)))
    assert stored(home) == Counter("ABCE")
    assert "kept, as it now has none" in caplog.text


def test_a_path_that_gives_another_kind_of_table_keeps_the_first(home, write, caplog):
    path = write("export.csv", csv_text([f"A,M,{day(0)}"], "serial,model,date"))
    for kind in ("inventory", "replacements", "replacements"):
        pipeline.ingest(home, path, settings=Settings(tables={"kind": kind}))
    assert stored(home) == {"A": 2}
    assert caplog.text.count("no longer has their table") == 1


def test_what_is_passed_over_is_told(home, write, caplog):
    caplog.set_level("INFO")
    text = "Rack 7\n" + log_of("ABC") + f"# checked\n# {day(3)},D,M,failed\n"
    path = write("log.csv", text)
    path.with_name("gone.csv").symlink_to("nowhere")
    summary = pipeline.ingest(home, path.parent)
    assert (summary.rows, summary.rejected_rows) == (3, 1)
    assert "'Rack 7'" in caplog.text
    assert "gone.csv" in caplog.text


def test_one_number_under_two_models_is_two_drives_in_a_log_of_events(home, write):
    events = [f"{day(0)},{n},{model},installed" for n in (1, 2) for model in ("M1", "M2")]
    events += [f"{day(9)},1,{model},failed" for model in ("M1", "M2")]
    pipeline.ingest(home, write("events.csv", csv_text(events, "date,serial,model,event")))
    (file,) = lake_index.list_files(home)
    assert lake.read_rows(file.path)["state"].to_list().count("failed") == 2
    assert (file.kind, file.rows) == ("inventory", 4)


def test_remove_takes_one_of_two_namesakes_and_does_not_guess(home, write):
    ams = write("ams/log.csv", log_of("AB"))
    pipeline.ingest(home, write("fra/log.csv", log_of("BC")).parents[1])
    with pytest.raises(UserError, match=r"ams/log\.csv, .*fra/log\.csv"):
        pipeline.remove(home, "local", "log.csv")
    pipeline.remove(home, "local", "fra/log.csv")
    assert stored(home) == Counter("AB")
    pipeline.remove(home, "local", str(ams.parent))
    assert not stored(home)


@pytest.mark.parametrize("loads", [[""], ["ams", "fra"], ["fra", "ams"]])
def test_loading_again_mends_what_format_2_lost(home, write, monkeypatch, loads):
    write("ams/lives.csv", lives_of(20))
    survivor = write("fra/lives.csv", lives_of(5, 7000))
    with monkeypatch.context() as patch:
        patch.setattr(lake.LakeWriter, "_placed", lambda *_: "")
        pipeline.ingest(home, survivor)
    for name in loads:
        pipeline.ingest(home, survivor.parents[1] / name)
    assert stored(home).total() == 25


def test_what_format_2_loaded_is_not_taken_for_its_namesake(home, write, monkeypatch, caplog):
    with monkeypatch.context() as patch:
        patch.setattr(lake.LakeWriter, "_placed", lambda *_: "")
        pipeline.ingest(home, write("ams/lives.csv", lives_of(5)))
    pipeline.ingest(home, write("fra/lives.csv", lives_of(20, 7000)))
    assert "remove --source lives.csv" in caplog.text
    sources = lake_index.rows_by_source(lake_index.list_files(home))
    assert sources == {"lives.csv": 5, "fra/lives.csv": 20}
    pipeline.remove(home, "local", "lives.csv")
    assert stored(home).total() == 20


@pytest.mark.parametrize("is_archive", [False, True])
@pytest.mark.parametrize(("days", "level"), [((0, 1), "WARNING"), ((1, 2, 3), "INFO")])
def test_days_that_a_file_no_longer_has_stay_and_are_told(
    home, write, tmp_path, caplog, is_archive, days, level
):
    caplog.set_level("INFO")
    for given in ((0, 1, 2), days):
        rows = [row(number, "A") for number in given]
        path = write("readings.csv", csv_text(rows))
        pipeline.ingest(home, write_archive(tmp_path / "a.zip", rows) if is_archive else path)
    assert stored(home) == {"A": len({0, 1, 2, *days})}
    assert [each.levelname for each in caplog.records if ": kept" in each.message] == [level]


def test_a_longer_copy_of_a_table_with_no_serial_numbers_is_told(home, write, caplog):
    pipeline.ingest(home, write("a/lives.csv", lives_of(9)))
    pipeline.ingest(home, write("b/lives.csv", lives_of(9, 5000)))
    assert "among them" not in caplog.text
    pipeline.ingest(home, write("c/lives.csv", lives_of(10)))
    assert "a/lives.csv are among them" in caplog.text


def test_a_load_notices_when_a_file_is_overwritten(home, write, monkeypatch):
    monkeypatch.setattr(lake_tables, "_free_path", lambda usual: usual)
    write("ams/lives.csv", lives_of(20))
    with pytest.raises(lake_ledger.UnaccountedError):
        pipeline.ingest(home, write("fra/lives.csv", lives_of(5)).parents[1])


def random_table(chance, name):
    """Its text, and its good rows and bad. The first drive stays, as in a correction."""
    serials = ["FIRST", *chance.sample("ABCDEFGH", chance.randint(2, 4))]
    bad = [""] * chance.randint(0, 1)
    if name == "log.csv":
        text = log_of(serials + bad, f"M{chance.randrange(3)}")
    else:
        days = [0] if name[0] == "2" else [0, 1]
        text = csv_text([row(n, s, media=chance.randrange(2)) for n in days for s in serials + bad])
        serials, bad = serials * len(days), bad * len(days)
    return text, len(serials), len(bad)


@pytest.mark.parametrize("seed", range(5))
def test_rows_in_are_kept_rejected_duplicates_or_replaced(home, write, tmp_path, seed):
    chance = random.Random(seed)
    names = ("log.csv", f"{day(0)}.csv", "readings.csv")
    places = [f"{site}/{name}" for site in ("ams", "fra", "x/ams") for name in names]
    files, rows_in, totals = {}, 0, Counter()
    for _ in range(7):
        for place in chance.sample(places, 3):
            files[place] = random_table(chance, place.rpartition("/")[2])
            # Some files are copies of each other.
            twin = f"ams/{place.rpartition('/')[2]}"
            files[place] = files.get(twin, files[place]) if chance.random() < 0.2 else files[place]
            write(place, files[place][0])
        chosen = chance.choice(list(files))
        chosen = chance.choice([chosen, chosen.partition("/")[0], ""])
        given = [table for place, table in files.items() if place.startswith(chosen)]
        summary = pipeline.ingest(home, tmp_path / "in" / chosen, "f")
        count = sum(good + bad for _, good, bad in given)
        assert count == summary.rows + summary.rejected_rows + summary.duplicate_rows
        rows_in += count
        totals.update(vars(summary))

    kept, aside = stored(home).total(), removing.replaced_loads(home).values()
    replaced = sum(pl.read_parquet(path).height for load in aside for path in load.paths)
    assert rows_in == kept + totals["rejected_rows"] + totals["duplicate_rows"] + replaced

    # Whatever came before, the lake then has every row that the files have now, and no other.
    def distinct_rows(home):
        pipeline.ingest(home, tmp_path / "in", "f")
        frames = (lake.read_rows(file.path) for file in lake_index.list_files(home))
        return pl.concat(frames, how="diagonal").select(pl.col(COMPARED)).unique().sort(COMPARED)

    assert distinct_rows(home).equals(distinct_rows(Home(tmp_path / "fresh")))
