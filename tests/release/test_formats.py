"""What a release stored still opens. Each format_N is a small simulated home; never rewrite one."""

import shutil
from pathlib import Path

import pytest

from reliability import pipeline
from reliability.home import Home
from reliability.warehouse import lake_index
from tests.flow.support import select

HOMES = Path(__file__).parent


def test_the_present_format_has_its_home():
    assert (HOMES / f"format_{lake_index.LAKE_FORMAT}").is_dir()


@pytest.fixture(scope="module")
def format_1(tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("stored") / "home")
    shutil.copytree(HOMES / "format_1", home.root)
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
