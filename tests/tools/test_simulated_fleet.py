"""From arcconf's output and a replacement log to the power law that made them."""

import shutil
import subprocess
import sys
from functools import partial

import duckdb
import pytest

from tests.tools.outputs import Drive, smartctl, smartctl_asleep, storcli
from tests.tools.simulated_fleet import HOSTS, SLOPES, SLOTS, write_fleet
from tests.tools.site import Site

pytestmark = pytest.mark.system

ARCCONF = "fleet = 'simulated-arcconf'"


def write_weekly_fleet(site):
    for week in range(6):
        write = partial(site.write, 1 + 7 * week, fleet="simulated-weekly")
        steady, dying, pulled, sleeper = (
            Drive(serial, slot, hours=9000 + 168 * week)
            for slot, serial in enumerate(["STEADY01", "DYING001", "PULLED01", "SLEEPER1"])
        )
        listed = [steady, dying, pulled] if week < 3 else [steady, Drive(None, 1, is_failed=True)]
        write(
            controller=storcli(listed),
            steady=smartctl(steady),
            sleeper=smartctl(sleeper) if week < 2 else smartctl_asleep("/dev/sdd"),
        )
        if week < 2:
            write(host="silent", controller=storcli([Drive("SILENT01")]))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arcconf")
    write_weekly_fleet(Site(folder / "inbox"))
    failed = write_fleet(folder / "inbox" / "simulated-arcconf", seed=2011)
    command = [sys.executable, "-m", "reliability", "run", folder / "inbox", "--home", folder]
    done = subprocess.run(command, capture_output=True, text=True)
    shutil.rmtree(folder / "inbox")
    assert done.returncode == 0, done.stderr
    with duckdb.connect(folder / "warehouse.duckdb", read_only=True) as warehouse:
        yield lambda query: warehouse.sql(query).fetchall(), failed


def test_every_failure_is_found_once_and_no_drive_retires(run):
    query, failed = run
    lives = query(f"select serial_number, exit_reason from marts.drive_lifetimes where {ARCCONF}")
    assert sorted(serial for serial, reason in lives if reason == "failed") == sorted(failed)
    assert {reason for _, reason in lives} == {"failed", "in_service"}
    assert len(lives) == pytest.approx(HOSTS * SLOTS + len(failed), abs=10)
    assert query(f"select sum(failures) from marts.afr_by_quarter where {ARCCONF}") == [
        (len(failed),)
    ]


@pytest.mark.parametrize("counter", SLOPES)
def test_the_exposure_method_recovers_the_power_law(run, counter):
    ((slope, lower, upper, p_value),) = run[0](
        "select trend_slope, trend_slope_lower, trend_slope_upper, trend_p_value "
        "from marts.bucket_correlations "
        f"where {ARCCONF} and counter = '{counter}' and method = 'exposure'"
    )
    # Three standard errors, taken from the method's own 95 % bounds.
    assert slope == pytest.approx(SLOPES[counter], abs=3 * (upper - lower) / (2 * 1.96))
    assert p_value < 0.001


@pytest.mark.parametrize("counter", SLOPES)
def test_the_snapshot_finds_that_life_falls_with_the_counter(run, counter):
    """Its slope is biased (docs/methods.md), so only the direction is claimed."""
    ((slope, is_significant),) = run[0](
        "select slope, is_significant from marts.bucket_correlations "
        f"where {ARCCONF} and counter = '{counter}' and method = 'snapshot'"
    )
    assert slope < 0
    assert is_significant


@pytest.mark.parametrize("counter", ["parity_errors", "hardware_errors", "smart_warnings"])
def test_a_counter_that_stays_zero_is_reported_as_such(run, counter):
    rows = run[0](
        "select slope, status from marts.bucket_correlations "
        f"where {ARCCONF} and counter = '{counter}'"
    )
    assert len(rows) == 2
    for slope, status in rows:
        assert slope is None
        assert "always 0" in status


def test_weekly_readings_tell_failed_retired_asleep_and_unreported_apart(run):
    assert run[0](
        "select serial_number, exit_reason, age_source, exit_age_hours "
        "from marts.drive_lifetimes where fleet = 'simulated-weekly' order by serial_number"
    ) == [
        ("DYING001", "failed", "first_seen", 3 * 168),
        ("PULLED01", "retired", "first_seen", 2 * 168),
        ("SILENT01", "in_service", "first_seen", 168),
        ("SLEEPER1", "in_service", "power_on_hours", 9000 + 5 * 168),
        ("STEADY01", "in_service", "power_on_hours", 9000 + 5 * 168),
    ]
