"""From arcconf's output and a replacement log to the power law that made them."""

import shutil
import subprocess
import sys

import duckdb
import pytest

from tests.tools.simulated_fleet import HOSTS, SLOPES, SLOTS, write_fleet

pytestmark = pytest.mark.system

# About three standard errors of a snapshot's slope, which rests on some 700 failures.
SLOPE_TOLERANCE = 0.08


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arcconf")
    failed = write_fleet(folder / "inbox" / "simulated-arcconf", seed=2011)
    command = [sys.executable, "-m", "reliability", "run", folder / "inbox", "--home", folder]
    done = subprocess.run(command, capture_output=True, text=True)
    shutil.rmtree(folder / "inbox")
    assert done.returncode == 0, done.stderr
    with duckdb.connect(folder / "warehouse.duckdb", read_only=True) as warehouse:
        yield lambda query: warehouse.sql(query).fetchall(), failed


def test_every_failure_is_found_once_and_no_drive_retires(run):
    query, failed = run
    lives = query("select serial_number, exit_reason from marts.drive_lifetimes")
    assert sorted(serial for serial, reason in lives if reason == "failed") == sorted(failed)
    assert {reason for _, reason in lives} == {"failed", "in_service"}
    assert len(lives) == pytest.approx(HOSTS * SLOTS + len(failed), abs=10)
    assert query("select sum(failures) from marts.afr_by_quarter") == [(len(failed),)]


@pytest.mark.parametrize("method", ["snapshot", "exposure"])
@pytest.mark.parametrize("counter", SLOPES)
def test_the_power_law_is_recovered(run, counter, method):
    ((slope, is_significant),) = run[0](
        "select slope, is_significant from marts.bucket_correlations "
        f"where counter = '{counter}' and method = '{method}'"
    )
    assert slope == pytest.approx(SLOPES[counter], abs=SLOPE_TOLERANCE)
    assert is_significant


@pytest.mark.parametrize("counter", ["parity_errors", "hardware_errors", "smart_warnings"])
def test_a_counter_that_stays_zero_is_reported_as_such(run, counter):
    rows = run[0](
        f"select slope, status from marts.bucket_correlations where counter = '{counter}'"
    )
    assert len(rows) == 2
    for slope, status in rows:
        assert slope is None
        assert "always 0" in status
