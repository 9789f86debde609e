"""Failures that are inferred or withdrawn, and removals that must not be taken for failures."""

from dataclasses import replace

import polars as pl
import pytest

from reliability.tracking.failures import DYING_RISE, DYING_WITHIN
from tests.tools.outputs import Drive, arcconf_config, smartctl, smartctl_asleep, storcli
from tests.tools.simulated_hosts import smartctl_io_error, storcli_in_states, topology
from tests.tools.stories import SPARE, UNHEALTHY, A, B, C, on


def array(site, day, *drives, missing=0, host="store1", **files):
    members = [(drive.slot, state) for drive, state in drives if state in ("Onln", "Rbld")]
    listing = storcli_in_states(drives)
    site.write(day, host, a=listing, b=topology(members + [None] * missing), **files)


@pytest.mark.parametrize(
    ("counts", "evidence"),
    [([0, 9], "vanished_while_dying"), ([0, 7], None), ([900, 900], None)],
)
def test_a_drive_that_vanishes_has_failed_if_its_damage_was_growing(site, counts, evidence):
    for day, count in enumerate(counts, 1):
        site.write(day, a=smartctl(A), b=smartctl(on(day, B, media_errors=count)))
    site.write(3, a=smartctl(A))
    site.load()
    assert site.departed == {B.serial: (3, evidence)}


def test_old_growth_and_cable_errors_are_not_dying(site):
    for day, count in ((1, 0), (2, 50), (40, 50)):
        grown = on(day, B, media_errors=count, link_failures=100 * day)
        site.write(day, a=smartctl(A), b=smartctl(grown))
    site.write(41, a=smartctl(A))
    site.load()
    assert site.departed == {B.serial: (41, None)}


def test_a_sick_drive_has_not_failed_while_it_sleeps_or_nothing_can_be_read(site):
    site.write(1, a=smartctl(A), b=smartctl(B, **UNHEALTHY))
    site.write(2, a=smartctl(A), b=smartctl_asleep("/dev/sdb"))
    site.write(3, a=smartctl_io_error("/dev/sda"), b=smartctl_io_error("/dev/sdb"))
    site.write(4, a=smartctl(A), b="")
    site.load()
    assert site.departed == {}
    assert site.memory.tracks[B.serial].drive.warnings == ("health_failed",)


def test_a_healthy_drive_that_stops_answering_is_named_until_it_is_replaced(site):
    site.write(1, a=smartctl(A), b=smartctl(B))
    site.write(2, a=smartctl(A), b=smartctl_io_error("/dev/sdb"))
    site.load()
    assert site.departed == {}
    assert "/dev/sdb" in "".join(site.memory.hosts["store1"].problem)
    site.write(3, a=smartctl(A), b=smartctl(Drive("ZS000NEW", 1)))
    site.load()
    assert site.departed == {B.serial: (2, "stopped_answering")}


def test_a_rebuild_that_starts_days_later_shows_the_failure(site):
    site.write(1, a=storcli_in_states([(A, "Onln"), (B, "Onln")]))
    site.write(2, a=storcli_in_states([(A, "Onln")]))
    site.write(30, a=storcli_in_states([(A, "Onln"), (Drive("ZS000NEW", 1), "Rbld")]))
    site.load()
    assert site.departed == {B.serial: (2, "rebuilt_onto_another")}


def test_a_swap_with_no_rebuild_in_sight_is_left_to_the_operator(site):
    array(site, 1, (A, "Onln"), (B, "Onln"))
    array(site, 8, (A, "Onln"), (Drive("ZS000NEW", 1), "Onln"))
    site.load()
    assert site.departed == {B.serial: (8, None)}
    assert site.memory.tracks[B.serial].departure.replaced_by == "ZS000NEW"


def test_a_spare_that_is_pulled_during_a_rebuild_has_not_failed(site):
    array(site, 1, (A, "Onln"), (B, "Onln"), (SPARE, "GHS"))
    array(site, 2, (A, "Onln"), (B, "Rbld"))
    site.load()
    assert site.departed == {SPARE.serial: (2, None)}


def test_a_failure_is_withdrawn_when_the_drive_is_healthy_on_another_host(site):
    array(site, 1, (A, "Onln"), (B, "Onln"))
    array(site, 2, (A, "Onln"), missing=1)
    site.write(2, "store2", a=smartctl(C))
    site.write(3, "store2", a=smartctl(C), b=smartctl(B))
    array(site, 4, (A, "Onln"), missing=1)
    site.load()
    assert (site.departed, site.findings["failure_withdrawn"]) == ({}, 1)


@pytest.mark.parametrize(("last_day", "has_failed"), [(5, True), (30, False)])
def test_a_sick_drive_on_a_test_bench_stays_failed_unless_it_stays(site, last_day, has_failed):
    site.write(1, a=smartctl(A), b=smartctl(B, **UNHEALTHY))
    site.write(2, a=smartctl(A))
    for day in (3, last_day):
        site.write(day, "bench", a=smartctl(C), b=smartctl(B, **UNHEALTHY))
    site.load()
    assert (B.serial in site.departed) == has_failed


def test_a_sick_drive_that_comes_back_is_in_service_again(site):
    for day in (1, 3):
        site.write(day, a=smartctl(A), b=smartctl(B, **UNHEALTHY))
    site.write(2, a=smartctl(A))
    site.load()
    assert site.departed == {}


def test_a_controllers_count_follows_the_drive_to_another_host(site):
    site.write(1, a=storcli([A, on(1, B, media_errors=40)]))
    site.write(2, "store2", a=storcli([C, on(2, B, media_errors=2)]))
    site.load()
    assert site.rows(2, "media_errors", host="store2")[B.serial] == 42


@pytest.mark.parametrize("days", [(1, 2, 3), (1, 2, 2)], ids=["next day", "same day"])
def test_a_renamed_host_counts_nothing_twice(site, days):
    masked, dead = Drive("XXXXXXXX", 5), Drive(None, 1, is_failed=True)
    listings = ([A, B, C, masked], [A, dead, C, masked], [A, dead, C, masked])
    for day, host, drives in zip(days, ("old", "old", "new"), listings, strict=True):
        site.write(day, host, a=arcconf_config(drives))
    site.write(4, "new", a=arcconf_config(listings[-1]))
    site.load()
    assert site.departed == {B.serial: (2, "reported_failed")}
    assert len(site.memory.tracks) == 4
    assert site.memory.hosts["old"].renamed_to == "new"


def test_moving_most_drives_to_a_new_host_is_no_renaming(site):
    site.write(1, a=storcli([A, B, C]))
    site.write(2, a=storcli([A]))
    site.write(2, "store2", a=storcli([B, C]))
    site.load()
    assert (site.departed, site.memory.hosts["store1"].renamed_to) == ({}, None)


def test_two_hosts_that_share_an_enclosure_give_one_reading_a_day(site):
    for day in (1, 2, 3):
        site.write(day, "left", a=storcli([on(day, A, media_errors=5 * day)]))
        site.write(day, "right", a=storcli([A]))
    site.load()
    assert site.rows(3, "media_errors", host="left") == {A.serial: 15}
    assert site.rows(3, "media_errors", host="right") == {}


def test_drives_of_two_models_that_share_a_serial_number_stay_apart(site):
    for day in (1, 2):
        site.write(day, "left", a=smartctl(A))
        site.write(day, "right", a=smartctl(replace(A, model="OTHER")))
    site.load()
    assert (len(site.memory.tracks), site.departed) == (2, {})


def test_the_threshold_of_dying_is_where_most_drives_that_left_had_failed(reference_data):
    """The figures of docs/hosts.md, on drives that left Backblaze's fleet in 2013 to 2015."""
    drives = pl.read_parquet(reference_data / "history/fleet_drives.parquet")
    left = drives.filter(pl.col("failed") | (pl.col("last_date") < pl.col("last_date").max()))
    damage = pl.col([f"smart_{number}_raw" for number in (5, 187, 197, 198)]).cast(pl.Int64)
    rises = (
        pl.read_parquet(reference_data / "history/fleet_changes.parquet")
        .join(left, on="serial_number")
        .sort("serial_number", "date")
        .with_columns(rise=pl.max_horizontal(damage.diff().over("serial_number")).clip(0))
        .group_by("serial_number", "failed")
        .agg(pl.col("rise").filter(pl.col("date") > pl.col("last_date") - DYING_WITHIN).sum())
    )
    shares = []
    for low, high in ((0, 0), (1, DYING_RISE - 1), (DYING_RISE, 15), (16, 2**62)):
        failed = rises.filter(pl.col("rise").is_between(low, high))["failed"]
        print(f"rise from {low}: {len(failed):,} drives, {failed.mean():.0%} failed")
        shares.append(failed.mean())
    assert shares[0] < shares[1] < 0.5 < shares[2] < shares[3]
