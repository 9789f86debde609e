"""A reading that repeats and a sleep that never ends are blind spots. A slow clock is none."""

from dataclasses import replace

import pytest

from tests.host_outputs.samples import zpool
from tests.tools.outputs import Drive, smartctl, smartctl_asleep, smartctl_document
from tests.tools.site import Site

LIVE, OTHER = Drive("ZL00000A", 0), Drive("ZO00000B", 1)
FAILING = {"smart_status": {"passed": False}}


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def aged(drive, day, **fields):
    return smartctl(replace(drive, hours=1000 + 24 * day), **fields)


def problem(site, other, days, **more):
    """What is wrong with a host whose second drive gives `other(day)`."""
    for day in days:
        site.write(day, a=aged(LIVE, day), b=other(day), **more)
    site.load()
    found = site.memory.hosts["store1"].problem
    return found and found.detail


def test_a_repeated_reading_is_no_reading_until_it_moves_again(site):
    assert problem(site, lambda _: smartctl(OTHER), range(1, 4)) is None
    assert OTHER.serial in problem(site, lambda _: smartctl(OTHER), [4])
    assert "no_new_reading" in site.rows(4, "host_detail")[OTHER.serial]
    assert OTHER.serial in problem(site, lambda _: smartctl(OTHER), [5, 40])
    assert list(site.rows(5, "slot")) == [LIVE.serial]
    assert site.departed == {}
    assert problem(site, lambda day: aged(OTHER, day), [41]) is None
    assert "no_new_reading" not in site.rows(41, "host_detail")[OTHER.serial]


@pytest.mark.parametrize(
    "other",
    [
        lambda day: smartctl(replace(OTHER, hours=1000 + day // 3)),
        lambda day: smartctl(OTHER, temperature={"current": 30 + day % 2}),
        lambda day: smartctl(OTHER, power_cycle_count=day),
        lambda _: smartctl(OTHER, power_on_time={}),
    ],
    ids=["slow clock", "stuck clock", "on for minutes a day", "no clock"],
)
def test_a_drive_that_answers_is_no_blind_spot_whatever_its_clock_does(site, other):
    for day in range(1, 9):
        assert problem(site, other, [day]) is None


def test_a_dying_drive_that_freezes_has_failed_unless_the_whole_host_froze(site):
    for day in range(1, 6):
        site.write(day, "frozen", a=smartctl(Drive("ZF00000C"), **FAILING))
    assert problem(site, lambda _: smartctl(OTHER, **FAILING), range(1, 6)) is None
    assert site.departed == {OTHER.serial: (5, "stopped_answering")}
    assert "ZF00000C" in site.memory.hosts["frozen"].problem.detail


@pytest.mark.parametrize("was_awake", [True, False])
def test_a_week_of_sleep_is_a_blind_spot_until_the_drive_wakes(site, was_awake):
    def asleep(_):
        return smartctl_asleep("/dev/sdb")

    problem(site, (lambda day: aged(OTHER, day)) if was_awake else asleep, [0] * was_awake or [1])
    assert problem(site, asleep, range(1, 8)) is None
    detail = problem(site, asleep, [8])
    assert ("/dev/sdb" in detail, OTHER.serial in detail) == (True, was_awake)
    assert site.departed == {}
    assert problem(site, lambda day: aged(OTHER, day), [9]) is None
    assert problem(site, asleep, [10]) is None
    details = [site.rows(day, "host_detail").get(OTHER.serial, "") for day in (7, 8, 9, 10)]
    assert ["no_new_reading" in each for each in details] == [False, was_awake, False, False]


def test_one_fault_does_not_hide_another_and_a_pool_does_not_answer_for_its_member(site):
    said = {"argv": ["smartctl", "/dev/sdc"], "messages": [{"string": "Input/output error"}]}
    more = {"c": smartctl_document("/dev/sdc", smartctl=said), "pool": zpool("sdc ONLINE 0 0 0")}
    detail = problem(site, lambda _: smartctl(OTHER), range(1, 5), **more)
    assert ("/dev/sdc" in detail, OTHER.serial in detail) == (True, True)


def test_a_drive_that_now_gives_only_its_name_is_a_blind_spot(site):
    def bare(_):
        return smartctl(OTHER, ata_smart_attributes={}, power_on_time={}, smart_status={})

    assert problem(site, lambda day: aged(OTHER, day), [1]) is None
    detail = problem(site, bare, [2, 3])
    assert (OTHER.serial in detail, "2024-03-02" in detail) == (True, True)
    assert "no_new_reading" in site.rows(3, "host_detail")[OTHER.serial]
    assert problem(site, lambda day: aged(OTHER, day), [4]) is None


@pytest.mark.parametrize("lost", ["ata_smart_attributes", "smart_status"])
def test_so_is_one_that_never_gave_hours_and_loses_what_it_gave(site, lost):
    given = {"power_on_time": {}} | ({"ata_smart_attributes": {}} if "status" in lost else {})
    assert problem(site, lambda _: smartctl(OTHER, **given), [1, 2]) is None
    assert OTHER.serial in problem(site, lambda _: smartctl(OTHER, **given | {lost: {}}), [3, 4])
    assert problem(site, lambda _: smartctl(OTHER, **given), [5]) is None


def test_a_drive_that_dies_over_a_reboot_is_named_though_its_device_is_anothers(site):
    problem(site, lambda day: aged(OTHER, day), [1])
    for day in range(2, 10):
        site.write(day, a=smartctl_asleep("/dev/sda"), b=aged(LIVE, day, device="/dev/sdb"))
    site.load()
    detail = site.memory.hosts["store1"].problem.detail
    assert (OTHER.serial in detail, LIVE.serial in detail) == (True, False)
    warned = {name for name, row in site.rows(9, "host_detail").items() if "no_new_reading" in row}
    assert warned == {OTHER.serial}


def test_a_drive_that_loses_its_counts_is_a_blind_spot_though_its_hours_go_on(site):
    assert problem(site, lambda day: aged(OTHER, day), [1]) is None
    assert OTHER.serial in problem(site, lambda day: aged(OTHER, day, ata_smart_attributes={}), [2])
    assert problem(site, lambda day: aged(OTHER, day), [3]) is None


def test_a_replacement_on_the_same_day_takes_no_damage_from_a_like_serial_number(site):
    old = replace(OTHER, counters={"media_errors": 257})
    site.write(1, old=smartctl(old), new=smartctl(Drive(f"{OTHER.serial}2", 1, hours=16)))
    site.load()
    assert site.rows(1, "media_errors") == {OTHER.serial: 257, f"{OTHER.serial}2": 0}
