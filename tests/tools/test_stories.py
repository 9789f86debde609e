"""From hosts' outputs to the published answers, and then the operator's marks."""

import json
import shutil
from functools import partial

import pytest
from typer.testing import CliRunner

from reliability import pipeline
from reliability.cli import app
from reliability.errors import UserError
from reliability.home import Home
from tests.flow.support import select
from tests.tools.simulated_hosts import SimulatedHosts
from tests.tools.site import Site, date_of
from tests.tools.stories import SPARE, STORIES, A, B, C

pytestmark = pytest.mark.system


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stories")
    home, site = Home(folder / "home"), Site(folder / "inbox")
    for fleet, tell in STORIES.items():
        tell(lambda day, host="store1", fleet=fleet, **files: site.write(day, host, fleet, **files))
    truth = SimulatedHosts(99, site, "simulated")
    pipeline.ingest(home, site.folder)
    pipeline.refresh(home)
    return home, truth


def read(database, table, fleet, columns, where="true"):
    """By the first column: one value each, or a tuple of several."""
    sql = f"select {columns} from marts.{table} where fleet = ? and {where}"
    rows = select(database, sql, fleet).rows()
    return {row[0]: row[1] if len(row) == 2 else row[1:] for row in rows}


@pytest.fixture
def marts(published):
    return partial(read, published[0].warehouse)


def ends(marts, fleet):
    columns = "serial_number, exit_reason, last_date, failure_evidence"
    return marts("drive_lifetimes", fleet, columns, "exit_reason != 'in_service'")


def listed(marts, fleet):
    return marts("drive_risk", fleet, "serial_number, reason", "should_replace")


def test_a_controllers_zero_does_not_hide_a_dying_drive(marts):
    fleet = "controller_counts_nothing"
    risks = marts("drive_risk", fleet, "serial_number, failure_probability_30d")
    assert risks[C.serial] == pytest.approx(risks["ZS0ALONE"])
    assert listed(marts, fleet).keys() == {C.serial, "ZS0ALONE"}
    where = f"serial_number = '{C.serial}' and counter = 'media_errors'"
    assert marts("drive_counts", fleet, "source, value", where) == {"controller": 0, "smart": 2000}
    assert marts("drive_status", fleet, "counter, value", where) == {"media_errors": 2000}


def test_a_reboot_does_not_take_a_drive_off_the_list(marts):
    counts = marts("drive_counts", "reboot", "serial_number, value, reported_value", "value > 0")
    assert counts == {C.serial: (210, 0)}
    assert listed(marts, "reboot").keys() == {C.serial}


@pytest.mark.parametrize("fleet", ["smartraid", "smart_alert", "wear", "bad_for_a_day"])
def test_the_damaged_drive_and_no_other_is_listed(marts, fleet):
    assert listed(marts, fleet).keys() == {C.serial}
    assert ends(marts, fleet) == {}


def test_wear_and_alerts_are_published(marts):
    columns = "serial_number, wear_pct, spare_pct, warnings"
    assert marts("drive_lifetimes", "wear", columns)[C.serial] == (145, 11, "spare_low,worn_out")
    assert marts("drive_lifetimes", "smart_alert", columns)[C.serial] == (None, None, "smart_alert")


def test_an_attribute_that_counts_no_errors_is_not_taken_for_a_count(marts):
    assert marts("drive_status", "no_error_count", "serial_number, value", "value") == {
        C.serial: 16
    }
    assert marts("drive_risk", "no_error_count", "risk_rank, serial_number")[1] == C.serial


def test_a_clock_that_stands_at_zero_does_not_make_a_drive_new(marts):
    ages = marts("drive_lifetimes", "stopped_clock", "serial_number, entry_age_hours")
    assert ages == {A.serial: 22_700}


@pytest.mark.parametrize(
    ("fleet", "day", "evidence"),
    [
        ("hot_spare", 4, "rebuilt_onto_another"),
        ("death_without_a_controller", 3, "stopped_answering"),
        ("slot_error", 4, "reported_failed"),
    ],
)
def test_everyday_failures_are_counted(marts, fleet, day, evidence):
    assert ends(marts, fleet) == {C.serial: ("failed", date_of(day), evidence)}
    assert marts("fleets", fleet, "afr_failures, afr_pct")[1] > 0
    assert marts("host_status", fleet, "host, status") == {"store1": "fine"}


def test_a_long_silent_host_is_named_and_leaves_the_list_and_the_forecast(marts):
    hosts = marts("host_status", "silent_host", "host, status, days_silent, drives_silent")
    assert hosts == {"gone": ("silent", 178, 2), "store1": ("fine", 0, 0)}
    assert marts("drive_risk", "silent_host", "serial_number, host") == {A.serial: "store1"}
    assert set(marts("spares_forecast", "silent_host", "horizon_days, drives").values()) == {1}


def test_raid_volumes_are_no_drives_and_their_host_is_named_with_the_cure(marts):
    assert marts("fleets", "only_volumes", "fleet, drives") == {"only_volumes": 0}
    status, cure = marts("host_status", "only_volumes", "host, status, cure")["store1"]
    assert status == "only_volumes"
    assert "ssacli" in cure


def test_a_failing_tool_is_named_and_the_controller_still_settles_who_left(marts):
    assert ends(marts, "old_smartctl") == {C.serial: ("retired", date_of(2), None)}
    assert marts("host_status", "old_smartctl", "host, status") == {"store1": "tool_fails"}
    removals = marts("unclassified_removals", "old_smartctl", "serial_number, missing_date")
    assert removals == {C.serial: date_of(3)}


def test_one_drive_and_one_model_have_one_name(marts):
    sizes = marts("drive_lifetimes", "two_luns", "serial_number, capacity_bytes")
    assert sizes == dict.fromkeys([A.serial, B.serial], 2 * 4000787030016)
    assert list(marts("afr_by_model", "spellings", "model, drives").values()) == [3]


def test_a_small_drive_of_a_host_is_no_boot_drive(marts):
    boot = marts("drive_lifetimes", "small_data_drives", "serial_number, is_boot_drive")
    assert boot == {A.serial: False}


def test_a_second_source_with_no_damage_never_lowers_the_risk(marts):
    risks = marts("drive_risk", "second_source", "serial_number, failure_probability_30d")
    pairs = {pair: (risks[f"ONE{pair:05}"], risks[f"TWO{pair:05}"]) for pair in range(12)}
    assert {pair: both for pair, both in pairs.items() if both[1] < both[0] * (1 - 1e-9)} == {}


def test_the_simulated_hosts_true_failures_are_published(marts, published):
    truth, found = published[1], ends(marts, "simulated")
    failed = {name: date for name, (reason, date, _) in found.items() if reason == "failed"}
    assert failed == {name: date_of(day) for name, day in truth.failed.items()}
    assert found.keys() - failed.keys() == truth.retired
    assert marts("host_status", "simulated", "host, status", "is_blind_spot") == {}


def command(home, *words):
    done = CliRunner().invoke(app, [*words, "--home", str(home.root)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_status_names_blind_spots_and_removals(published):
    said = command(published[0], "status")
    assert "gone (silent): It last reported on 2024-03-03." in said
    assert f"{C.serial}, gone from store1 c0/e252/s2 by 2024-03-03" in said
    fleets = {row["fleet"]: row for row in json.loads(command(published[0], "status", "--json"))}
    assert [spot["status"] for spot in fleets["only_volumes"]["blind_spots"]] == ["only_volumes"]
    assert (fleets["reboot"]["rows"], fleets["reboot"]["days_loaded"]) == ({"readings": 12}, 6)


@pytest.fixture(scope="module")
def marked(published, tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("marked") / "home")
    shutil.copytree(published[0].root, home.root)
    for fleet, words in [
        ("old_smartctl", f"{C.serial.lower()} failed"),
        ("hot_spare", f"{C.serial} retired"),
        ("hot_spare", f"{SPARE.serial} failed --date 2024-03-05"),
        ("slot_error", f"{C.serial} healthy"),
        ("reboot", f"{C.serial} retired --date 2024-03-02"),
        ("wear", f"{C.serial} failed"),
        ("wear", f"{C.serial} healthy"),
        ("silent_host", "--host gone retired"),
        ("only_volumes", "retired --host store1"),
        ("two_luns", "--host store1 failed --date 2024-03-04"),
    ]:
        command(home, "mark", *words.split(), "--fleet", fleet)
    pipeline.build(home)
    return partial(read, home.working_database)


@pytest.mark.parametrize(
    ("fleet", "expected"),
    [
        ("old_smartctl", {C.serial: ("failed", 3)}),
        ("hot_spare", {C.serial: ("retired", 3), SPARE.serial: ("failed", 5)}),
        ("slot_error", {C.serial: ("retired", 4)}),
        ("reboot", {C.serial: ("retired", 2)}),
        ("wear", {}),
        ("silent_host", {B.serial: ("retired", 3), C.serial: ("retired", 3)}),
        ("two_luns", {A.serial: ("failed", 4), B.serial: ("failed", 4)}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_operator_has_the_last_word(marked, fleet, expected):
    assert ends(marked, fleet) == {
        serial_number: (reason, date_of(day), "marked" if reason == "failed" else None)
        for serial_number, (reason, day) in expected.items()
    }
    assert marked("unclassified_removals", fleet, "serial_number, host") == {}


def test_a_host_marked_retired_is_no_blind_spot(marked):
    assert marked("host_status", "silent_host", "host, status")["gone"] == "retired"
    assert marked("host_status", "only_volumes", "host, status") == {"store1": "retired"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("NOSUCHDRIVE failed", "has no drive with the serial number 'NOSUCHDRIVE'"),
        ("--host nowhere retired", "has no host 'nowhere'"),
        (f"{C.serial} failed", "Several fleets have"),
        ("ZS0ALONE failed --date 2020-01-01", "was first seen on 2024-03-01"),
        ("ZS0ALONE failed --date 2999-01-01", "is in the future"),
    ],
)
def test_a_mistaken_mark_is_refused(published, words, cause):
    with pytest.raises(UserError, match=cause):
        command(published[0], "mark", *words.split())
    assert not list(published[0].lake.glob("*/marks"))
