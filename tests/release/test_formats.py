"""What a release stored still opens. Each format_N is a small simulated home; never rewrite one."""

import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

from reliability import pipeline
from reliability.home import Home
from reliability.pipeline import removing
from reliability.pipeline.migration import migrate
from reliability.pipeline.unpacking import unpack
from reliability.settings import Settings
from reliability.warehouse import lake_index
from tests.flow.support import lake_bytes, select
from tests.pipeline.kills import killed_at_each_step
from tests.tools.attached import attached
from tests.tools.outputs import Drive, smartctl, storcli
from tests.tools.site import Site
from tests.tools.stories import volume

HOMES = Path(__file__).parent


def test_the_present_format_has_its_home():
    assert (HOMES / f"format_{lake_index.LAKE_FORMAT}").is_dir()


@pytest.fixture(scope="module")
def format_1(tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("stored") / "home")
    shutil.copytree(HOMES / "format_1", home.root)
    # Format 1 did not ask what span an inventory and a log cover.
    span = Settings(tables={"observed_from": "2020-01-01", "observed_until": "2020-01-11"})
    pipeline.load(home, [], "simulated-records", span)
    pipeline.refresh(home)
    return lambda sql: select(home.warehouse, f"{sql} order by all").rows()


def test_format_1_gives_the_lives_of_every_kind_of_input(format_1):
    columns = "fleet, serial_number, exit_reason, entry_age_hours, exit_age_hours"
    assert format_1(f"select {columns} from marts.drive_lifetimes") == [
        ("simulated-controllers", "DYING001", "in_service", 0, 168),
        ("simulated-controllers", "STEADY01", "in_service", 0, 168),
        ("simulated-daily", "A", "in_service", 1000, 1048),
        ("simulated-daily", "B", "failed", 1000, 1024),
        ("simulated-records", "C", "failed", 0, 240),
        ("simulated-records", "D", "in_service", 0, 240),
        ("simulated-records", "X", "failed", 0, 500),
        ("simulated-records", "Y", "in_service", 0, 900),
    ]


def test_format_1_keeps_counters_repairs_and_rejected_rows(format_1):
    counters = format_1("select serial_number, counter, value from marts.drive_status where value")
    assert counters == [("A", "media_errors", 8), ("B", "aborted_commands", 1)]
    assert ("packed_smart_188", 2) in format_1(
        "select finding, occurrences from marts.data_quality"
    )
    assert format_1("select file, line from marts.rejected_rows") == [
        ("days.zip/2020-03-01.csv", 4)
    ]


def test_format_1_keeps_its_settings_and_its_runs(format_1):
    assert format_1("select distinct service_level_pct from marts.spares_forecast") == [(99,)]
    assert format_1("select status from marts.runs") == [("published",), ("published",)]


STEADY, DYING = Drive("STEADY01", 0), Drive("DYING001", 1)
# Four of the host, and five of the daily files.
READINGS = 9


def copy_of(name, folder):
    shutil.copytree(HOMES / name, folder)
    return Home(folder)


@pytest.fixture
def inbox(tmp_path):
    """Format 1's two days, with the SMART counts that it let the controller's zeros hide."""
    site = Site(tmp_path / "inbox")
    for day in (1, 8):
        sick = smartctl(replace(DYING, counters={"media_errors": 250 * day}))
        site.write(day, fleet="simulated-controllers", a=storcli([STEADY, DYING]), b=sick)
    return site.folder


def damage(home):
    return [row[1:5] for row in attached(home)["counts"] if row[4]]


def test_a_build_leaves_a_lake_of_format_1_as_it_is(tmp_path):
    home = copy_of("format_1", tmp_path / "home")
    before = lake_bytes(home)
    assert damage(home) == []
    assert lake_bytes(home) == before


def test_days_still_in_the_inbox_gain_the_new_detail(tmp_path, inbox):
    home = copy_of("format_1", tmp_path / "home")
    shutil.rmtree(inbox / "simulated-controllers/store1/2024-03-01")
    assert pipeline.ingest(home, inbox).replaced_days == 1
    assert lake_index.check_format(home) == 3
    assert damage(home) == [("DYING001", "media_errors", "smart", 2000)]
    assert len(attached(home)["readings"]) == READINGS


def test_the_homes_own_inbox_is_read_again_without_being_named(tmp_path, inbox):
    home = copy_of("format_1", tmp_path / "home")
    Site(inbox.rename(home.inbox)).write(9, fleet="simulated-controllers", a=storcli([STEADY]))
    migrate(home, Settings())
    assert damage(home) == [("DYING001", "media_errors", "smart", 2000)]
    assert len(attached(home)["readings"]) == READINGS
    after = lake_bytes(home)
    migrate(home, Settings())
    assert lake_bytes(home) == after


def test_a_host_of_which_format_1_kept_only_notes_is_read_again(tmp_path):
    home = copy_of("format_1", tmp_path / "home")
    for path in home.lake.glob("*/host-store1/2024-*"):
        path.unlink()
    Site(home.inbox).write(1, fleet="simulated-controllers", a=volume("/dev/sda", "LOGICAL VOLUME"))
    migrate(home, Settings())
    assert [row[4] for row in attached(home)["hosts"]] == ["only_volumes"]


def test_a_day_whose_file_was_damaged_since_keeps_what_format_1_stored(tmp_path, inbox):
    home = copy_of("format_1", tmp_path / "home")
    (inbox / "simulated-controllers/store1/2024-03-08/a").write_text("\0" * 100)
    pipeline.ingest(home, inbox)
    assert len(attached(home)["readings"]) == READINGS


def test_a_failure_that_format_1_stored_can_be_withdrawn(tmp_path):
    home = copy_of("format_1", tmp_path / "home")
    path = home.lake / "simulated-controllers/host-store1/2024-03-01.parquet"
    label = {lake_index.LABEL_KEY: pl.read_parquet_metadata(path)[lake_index.LABEL_KEY]}
    pl.read_parquet(path).with_columns(is_failure=True).write_parquet(path, metadata=label)
    assert [row[4] for row in attached(home)["departures"]] == [None, None]


def test_a_migration_that_is_killed_at_any_step_loses_nothing(tmp_path, inbox):
    for home in killed_at_each_step(
        lambda name: copy_of("format_1", tmp_path / name), lambda home: pipeline.ingest(home, inbox)
    ):
        is_new = any(file.kind == "outputs" for file in lake_index.list_files(home))
        assert not is_new or lake_index.check_format(home) == 3
        assert len(attached(home)["readings"]) == READINGS
        pipeline.ingest(home, inbox)
        assert damage(home) == [("DYING001", "media_errors", "smart", 2000)]


def test_format_2_is_gathered_into_days_wherever_the_work_is_killed(tmp_path):
    def rows(home):
        return lake_index.rows_by_source(lake_index.list_files(home))

    def tables(home):
        """A day's hosts add up their findings, once they share a file."""
        found = attached(home)
        return found | {
            "findings": Counter(r[:-1] for r in found["findings"] for _ in range(r[-1]))
        }

    whole = copy_of("format_2", tmp_path / "whole")
    expected, expected_rows = tables(whole), rows(whole)
    homes = killed_at_each_step(
        lambda name: copy_of("format_2", tmp_path / name), lambda home: migrate(home, Settings())
    )
    for number, home in enumerate(homes):
        assert rows(home) == expected_rows
        if number % 4 == 0:
            assert tables(home) == expected
        migrate(home, Settings())
        assert not list(home.lake.glob("*/host-*/2024-*"))
    assert tables(home) == expected


def test_a_day_of_format_2_gains_its_bytes_from_the_inbox(tmp_path):
    home = copy_of("format_2", tmp_path / "home")
    folder = Site(home.inbox).write(7, fleet="simulated-hosts", a=storcli([STEADY, DYING]))
    migrate(home, Settings())
    written, lacking = unpack(home, tmp_path / "out", None, None)
    assert (written, lacking > 0) == (1, True)
    copy = tmp_path / "out" / folder.relative_to(home.inbox)
    assert (copy / "a").read_bytes() == (folder / "a").read_bytes()
    after = lake_bytes(home)
    migrate(home, Settings())
    assert lake_bytes(home) == after


def test_format_3_gives_its_records_its_bytes_and_what_it_replaced(tmp_path):
    home = copy_of("format_3", tmp_path / "home")
    counts = [
        ("DYING001", "media_errors", "smart", 2000),
        ("HISTORY1", "media_errors", "smart", 8),
    ]
    assert damage(home) == counts
    migrate(home, Settings())
    assert damage(home) == counts
    assert unpack(home, tmp_path / "out", None, None) == (7, 0)
    assert (tmp_path / "out/simulated-hosts/broken/2024-03-08/a").read_bytes() == b"\xff not text"

    def lives():
        files = [file for file in lake_index.list_files(home) if file.kind == "lives"]
        return lake_index.rows_by_source(files)

    assert lives() == {"ams/lives.csv": 3, "fra/lives.csv": 2}
    (load,) = removing.replaced_loads(home)
    removing.restore(home, load)
    assert lives() == {"ams/lives.csv": 4, "fra/lives.csv": 2}


def test_format_2_gives_every_kind_of_record(tmp_path):
    home = copy_of("format_2", tmp_path / "home")
    pipeline.build(home)

    def rows(columns, table):
        return select(
            home.working_database, f"select {columns} from marts.{table} order by all"
        ).rows()

    assert rows(
        "serial_number, exit_reason, failure_evidence, array_layout", "drive_lifetimes"
    ) == [
        ("DYING001", "failed", "reported_failed", "raid5"),
        ("HISTORY1", "in_service", None, None),
        ("LOGGED01", "in_service", None, None),
        ("MIRROR01", "in_service", None, "raid1"),
        ("MIRROR02", "failed", "marked", "raid1"),
        ("STEADY01", "in_service", None, "raid5"),
    ]
    assert rows("serial_number, counter, source, value", "drive_counts where value") == [
        ("DYING001", "media_errors", "smart", 2000),
        ("HISTORY1", "media_errors", "smart", 8),
        ("LOGGED01", "aborted_commands", "controller", 3),
        ("MIRROR02", "checksum_errors", "zfs", 7),
    ]
    assert rows("host, status", "host_status where is_blind_spot") == [
        ("broken", "tool_fails"),
        ("volumes", "only_volumes"),
    ]
