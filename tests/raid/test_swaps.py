"""`replace`: which drive first, and which can be returned."""

import datetime as dt
import json

import polars as pl
import pytest
from typer.testing import CliRunner

from reliability.analysis.history import History
from reliability.analysis.warranties import drive_warranties
from reliability.cli import app
from reliability.cli.check.text import swap_advice
from reliability.settings.warranty import WarrantySettings
from tests.raid.published import publish
from tests.raid.test_ranking import TODAY, array, drive, table
from tests.tracking.storage import pool


@pytest.fixture
def replace(tmp_path):
    def published(drives, listed, warranties=(), **raid):
        """`listed` are the drives to replace, riskiest first."""
        working = [one for one in drives if one["exit_reason"] == "in_service"]
        order = [*listed, *(one["serial_number"] for one in working)]
        risks = [
            one
            | {"risk_rank": order.index(serial) + 1, "should_replace": serial in listed}
            | {"failure_probability_30d": 0.1, "reason": "Why.", "verdict": "replace"}
            for one in working
            if (serial := one["serial_number"])
        ]
        home = publish(
            tmp_path,
            fleets=[{"last_date": TODAY}],
            drive_lifetimes=drives,
            spares_forecast=[{"model": "M"}],
            drive_risk=risks,
            raid_risk=table(drives, listed=listed, **raid).to_dicts(),
            drive_warranties=warranties,
        )
        return lambda options="": (
            CliRunner().invoke(app, f"replace {home} {options}", catch_exceptions=False).stdout
        )

    return published


def test_an_arrays_drives_are_swapped_one_by_one_riskiest_first(replace):
    run = replace(array("a", array_layout="raidz3") + array("b"), ["a-5", "b-1", "a-2"])
    assert "Array a: Replace a-5, then a-2. Wait for each rebuild" in run()
    assert "Warning" not in run()
    assert "Array b" not in run()
    assert [row["replace_order"] for row in json.loads(run("--json"))] == [1, None, 2]
    # A limit hides no listed member, and what it adds gets its turn.
    assert "a-5, then a-2." in run("--budget 1")
    assert "a-5, then a-2, then a-0." in run("--budget 4")


def test_as_many_sick_or_missing_members_as_the_parity_are_warned_of(replace):
    text = replace(
        array("a", failed=(0,)) + array("b", failed=(0, 1)) + array("c", failed=(0,)), ["a-3"]
    )()
    assert "Array c: Replace the member" in text
    assert "array a has 2 sick or missing members" in text
    assert "the member that is down (unless already rebuilding), then a-3" in text
    assert "array b has 2 sick or missing members" in text


def test_mirrors_count_pair_by_pair_and_listed_arrays_count_too(replace):
    loose = [drive("x", slot, array_name=None, array_layout=None) for slot in range(4)]
    vault = {"name": "vault", "layout": "raid10", "serial_numbers": ["x-0", "x-1", "x-2", "x-3"]}
    text = replace(loose, ["x-3", "x-0"], arrays=[vault])()
    assert "array vault has 1 sick or missing member in one group" in text


def test_nobody_is_told_to_pull_a_drive_that_cannot_be_rebuilt(replace):
    drives = array("a", array_layout="raid0") + array("b", failed=(0, 1, 2))
    text = replace(drives, ["a-0", "a-1", "b-4", "b-5"])()
    assert "Wait for each" not in text
    assert "no redundancy" in text
    assert "Pull no drive" in text


def warranties(drives, **settings):
    lives = pl.DataFrame(drives, infer_schema_length=None)
    history = History("f", pl.DataFrame(), TODAY, lives, *[pl.DataFrame()] * 3)
    return drive_warranties({"f": history}, WarrantySettings(**settings)).to_dicts()


def test_a_warranty_is_the_inventorys_or_else_the_models_from_the_drives_first_day(caplog):
    drives = [
        drive("a", 0, 365, warranty_end_date=TODAY),
        drive("a", 1, 365),
        drive("a", 2, 10, install_date=dt.date(2020, 2, 29)),
        drive("a", 3, 365, age_source="first_seen"),
        drive("a", 4, 365, model="OTHER"),
        drive("a", 5, 365, exit_reason="retired"),
    ]
    found = warranties(drives, years={"wdc m": 3, "typo": 5})
    assert [tuple(row.values())[2:] for row in found] == [
        ("a-0", TODAY, False, True, True),
        ("a-1", dt.date(2028, 1, 1), True, True, False),
        ("a-2", dt.date(2023, 2, 28), True, False, False),
    ]
    assert "'typo'" in caplog.text
    assert warranties(array("a")) == []


def test_the_list_says_which_drives_can_be_returned(replace):
    drives = [drive("a", 0, 365), drive("b", 0, 1500), drive("c", 0, 9, exit_reason="failed")]
    run = replace(drives, ["a-0", "b-0"], warranties(drives, years={"M": 3}))
    assert [row["is_under_warranty"] for row in json.loads(run("--json"))] == [True, False]
    assert "can be returned until about 2028-01-01" in run()
    assert "Failed: c-0" in run()


def test_check_gives_the_order_too_and_names_a_pool_with_no_known_scrub(tmp_path):
    def row(serial, **more):
        place = {"source": "h", "host": None, "array_name": "tank/mirror-0", "replace_rules": None}
        return place | {"verdict": "replace", "serial_number": serial, "finding": None} | more

    assert list(swap_advice([row("A"), row("B", source="other")])) == []
    (both,) = swap_advice([row("A"), row("B")])
    assert "A, then B. Wait" in both
    (degraded,) = swap_advice([row(None, verdict="critical", finding="degraded"), row("A")])
    assert "the member that is down, then A" in degraded
    (copying,) = swap_advice([row(None, verdict="warning", finding="rebuilding"), row("A")])
    assert "until its rebuild ends. Replace A." in copying

    (tmp_path / "zpool.txt").write_text(pool(scan="none requested"))
    assert "no finished scrub" in CliRunner().invoke(app, ["check", str(tmp_path)]).stdout
