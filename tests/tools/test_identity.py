"""One drive across tools and days, and when it has failed or left."""

from dataclasses import replace

import pytest

from reliability.tracking import tables
from tests.tools.outputs import (
    Drive,
    arcconf_config,
    arcconf_log,
    megacli,
    smartctl,
    smartctl_asleep,
    storcli,
    storcli_response,
    storcli_topology,
)
from tests.tools.site import FIRST_DAY

A, B, C = Drive("ZA00000A", 0), Drive("ZA00000B", 1), Drive("ZA00000C", 2)
NEW_B = Drive("ZA00000N", 1)
DEAD_B = Drive(None, 1, is_failed=True)


def having(drive, **counters):
    return replace(drive, counters=counters)


def test_tools_are_joined_and_neither_count_hides_the_other(site):
    label = having(A, media_errors=3)
    full = replace(label, serial="ZA00000A0000C1234567")
    by_smart = replace(full, model="SEAGATE EX4000NM01", counters={"media_errors": 40})
    site.write(1, a=smartctl(by_smart), b=megacli([label]), c=storcli([full]))
    site.load()
    assert site.rows(1, "model", "slot", "media_errors", "pending_sectors", "power_on_hours") == {
        "ZA00000A0000C1234567": ("SEAGATE EX4000NM01", "c0/e252/s0", 40, 0, 1000)
    }
    assert tables.smart_stand_ins(site.days[FIRST_DAY]) == ["link_failures", "pending_sectors"]


def test_a_drive_keeps_its_name_and_model_when_the_tools_change(site):
    full = Drive("ZA00000A0000C1234567", model="EX4000NM01-2AB123XY")
    site.write(1, a=storcli([full]))
    site.write(2, a=arcconf_config([replace(full, serial="za00000a")]))
    site.load()
    assert site.rows(2, "model") == {full.serial: full.model}


def test_serials_that_only_start_alike_are_different_drives(site):
    serials = ["ZA000001", "ZA0000012", "ZA0000020000C0000001", "ZA0000020000C0000002"]
    site.write(1, a=storcli([Drive(serial, slot) for slot, serial in enumerate(serials)]))
    site.load()
    assert sorted(site.rows(1, "slot")) == sorted(serials)


def test_smartctl_names_a_drive_whose_inquiry_data_is_cut(site):
    behind = smartctl(B, "/dev/bus/0", "sat+megaraid,9")
    site.write(1, a=megacli([A, replace(B, serial=None)]), b=behind)
    site.load()
    assert site.rows(1, "slot") == {A.serial: "c0/e252/s0", B.serial: "c0/e252/s1"}


def test_a_drive_on_two_paths_is_one_drive(site):
    site.write(1, a=smartctl(A, "/dev/sda"), b=smartctl(A, "/dev/sdq"))
    site.load()
    assert list(site.rows(1, "slot")) == [A.serial]


@pytest.mark.parametrize("write", [arcconf_config, storcli, megacli])
def test_a_failed_drive_is_the_last_one_in_its_slot_and_fails_once(site, write):
    for day, drives in ((1, [A, B]), (8, [A, DEAD_B]), (9, [A, DEAD_B]), (20, [A, NEW_B])):
        site.write(day, listing=write(drives))
    site.load()
    assert site.rows(8, "is_failure", "model")[B.serial] == (True, B.model)
    assert site.rows(9, "is_failure") == {A.serial: False}
    assert site.rows(20, "is_failure") == {A.serial: False, NEW_B.serial: False}


def test_a_dead_drives_zeros_are_not_its_last_reading(site):
    site.write(1, a=arcconf_config([having(B, media_errors=80)], runtime_counters=True))
    site.write(2, a=arcconf_config([DEAD_B], runtime_counters=True))
    site.load()
    assert site.rows(2, "media_errors", "link_failures") == {B.serial: (80, 0)}


def test_a_failed_drive_that_also_lost_its_location(site):
    site.write(1, a=arcconf_config([A, B]))
    lost = arcconf_config([A, DEAD_B]).replace("Enclosure 0, Slot 1", "Unknown")
    site.write(2, a=lost)
    site.write(3, a=lost)
    site.load()
    assert site.rows(2, "is_failure") == {A.serial: False, B.serial: True}
    assert list(site.rows(3, "is_failure")) == [A.serial]


def test_a_failure_goes_to_the_right_drive_when_two_listings_share_slot_names(site):
    neighbour = arcconf_config([replace(A, slot=1)])
    site.write(1, a=neighbour, b=arcconf_config([B]))
    site.write(2, a=neighbour, b=arcconf_config([DEAD_B]))
    site.load()
    assert site.rows(2, "is_failure") == {A.serial: False, B.serial: True}


def test_a_dead_drive_that_answers_smartctl_stays_dead(site):
    site.write(1, a=storcli([A, B]), b=smartctl(B))
    site.write(2, a=storcli([A, DEAD_B]), b=smartctl(B))
    site.write(3, a="damaged", b=smartctl(B), c=smartctl(A))
    site.load()
    assert site.rows(2, "is_failure", "power_on_hours")[B.serial] == (True, 1000)
    assert list(site.rows(3, "is_failure")) == [A.serial]


def test_a_drive_that_moved_bay_has_not_failed(site):
    site.write(1, a=arcconf_config([A, B]))
    site.write(2, a=arcconf_config([A, DEAD_B, replace(B, slot=5)]))
    site.load()
    assert site.rows(2, "is_failure") == {A.serial: False, B.serial: False}


def test_a_drive_that_was_dead_at_first_sight_is_counted_once_and_reported(site):
    for day in (1, 2):
        site.write(day, a=arcconf_config([A, DEAD_B]))
    site.load()
    assert site.rows(1, "is_failure")["unknown@store1:c1/e0/s1:2024-03-01"]
    assert list(site.rows(2, "is_failure")) == [A.serial]
    assert site.findings["failed_at_first_sight"] == 1


def test_a_member_that_its_array_misses_has_failed(site):
    site.write(1, a=storcli([A, B, C]), b=storcli_topology("RAID5", [[0, 1, 2]]))
    site.write(2, a=storcli([A, C]), b=storcli_topology("RAID5", [[0, None, 2]]))
    site.write(1, host="store2", a=arcconf_config([Drive("ZA00000D"), NEW_B], level="1"))
    site.write(2, host="store2", a=arcconf_config([Drive("ZA00000D")], level="1", missing=1))
    site.load()
    assert site.departed == dict.fromkeys([B.serial, NEW_B.serial], (2, "missing_from_array"))
    columns = ("array_name", "array_layout")
    assert site.rows(1, *columns)[B.serial] == ("store1/c0/dg0", "raid5")
    assert site.rows(1, *columns, host="store2")[NEW_B.serial] == ("store2/c1/ld0", "raid1")


def test_a_drive_that_a_whole_listing_lacks_has_left(site):
    site.write(1, a=arcconf_config([A, B]))
    site.write(2, a=arcconf_config([A]))
    site.load()
    assert site.departed == {B.serial: (2, None)}


def test_a_listing_with_no_closing_line_hides_only_drives_after_its_end(site):
    site.write(1, a=megacli([A, B, C]))
    site.write(2, a=megacli([B]).replace("Exit Code: 0x00", ""))
    site.load()
    assert site.departed == {A.serial: (2, None)}


@pytest.mark.parametrize("serial", ["XXXXXXXXXXXX", "REDACTED", "00000000", "LOOKSREAL1"])
def test_masked_or_shared_serials_stay_apart_and_keep_their_names(site, serial):
    one, other = Drive(serial, 0), Drive(serial, 1)
    for day, drives in enumerate([[one, other], [one, other], [one, DEAD_B], [one, other]], 1):
        site.write(day, a=storcli(drives))
    site.load()
    first, second = site.rows(1, "slot")
    assert list(site.rows(2, "slot")) == [first, second]
    assert site.rows(3, "is_failure") == {first: False, second: True}
    assert set(site.rows(4, "slot")) - {first} == {f"{serial}@store1:c0/e252/s1:2024-03-04"}


def test_masked_drives_differ_between_hosts_and_follow_their_wwn(site):
    one, other = (Drive("XXXXXXXX", wwn=f"5000c5000000000{n}", hours=n) for n in (1, 2))
    site.write(1, a=smartctl(one, "/dev/sda"), b=smartctl(other, "/dev/sdb"))
    site.write(2, a=smartctl(other, "/dev/sda"), b=smartctl(one, "/dev/sdb"))
    site.write(1, host="store2", a=smartctl(one, "/dev/sda"))
    site.load()
    assert len(site.rows(1, "power_on_hours")) == 2
    assert site.rows(1, "power_on_hours") == site.rows(2, "power_on_hours")
    assert not site.rows(1, "slot").keys() & site.rows(1, "slot", host="store2").keys()


def test_masked_drives_saved_under_one_device_name_stay_apart(site):
    one, other = Drive("REDACTED", model="EX1000"), Drive("REDACTED", model="EX2000")
    for day in (1, 2):
        site.write(day, a=smartctl(one), b=smartctl(other))
    site.load()
    assert list(site.rows(1, "model").values()) == ["EX1000", "EX2000"]
    assert site.rows(2, "model") == site.rows(1, "model")


def test_masked_drives_with_no_device_name_keep_their_names(site):
    for day in (1, 2, 3):
        one, other = (Drive("REDACTED", hours=start + 24 * day) for start in (9000, 100))
        files = {"a": smartctl(one), "b": smartctl(other)}
        site.write(day, **{name: text.replace("/dev/sda", "") for name, text in files.items()})
    site.load()
    assert (len(site.memory.tracks), site.departed) == (2, {})


def test_a_log_gives_zero_to_drives_it_lacks_and_revives_no_replaced_drive(site):
    log = arcconf_log([having(B, media_errors=9), having(A, aborted_commands=2)])
    site.write(1, a=arcconf_config([A, NEW_B]), b=log)
    site.write(2, a="damaged", b=log)
    site.load()
    columns = ("aborted_commands", "media_errors")
    assert site.rows(1, *columns) == {A.serial: (2, 0), NEW_B.serial: (0, 0)}
    assert site.rows(2, *columns) == {A.serial: (2, 0)}
    assert site.departed == {}


def test_a_full_log_says_nothing_of_drives_it_lacks(site):
    site.write(1, a=arcconf_config([A, B]), b=arcconf_log([A], is_full=True))
    site.load()
    assert site.rows(1, "media_errors") == {A.serial: 0, B.serial: None}


def test_a_failed_drive_gets_its_last_log_entry(site):
    site.write(1, a=arcconf_config([B]), b=arcconf_log([]))
    site.write(2, a=arcconf_config([DEAD_B]), b=arcconf_log([having(B, media_errors=70)]))
    site.load()
    assert site.rows(2, "is_failure", "media_errors") == {B.serial: (True, 70)}


def test_each_controller_has_its_own_log(site):
    other = replace(B, slot=0)
    site.write(
        1,
        config1=arcconf_config([A], controllers=2),
        config2=arcconf_config([other], controllers=2),
        log1=arcconf_log([], version=1),
        log2=arcconf_log([having(other, media_errors=4)], version=1, controller=2),
    )
    site.load()
    assert site.rows(1, "media_errors") == {A.serial: 0, B.serial: 4}


@pytest.mark.parametrize(("logged", "own"), [([50, 50, 53], [0, 0, 3]), ([0, 2, 2], [0, 2, 2])])
def test_a_new_drive_does_not_inherit_its_slots_log_entry(site, logged, own):
    days = [(B, 50), *((NEW_B, count) for count in logged)]
    for day, (drive, count) in enumerate(days, 1):
        log = arcconf_log([having(drive, media_errors=count)], version=1)
        site.write(day, a=arcconf_config([drive]), b=log)
    site.load()
    assert [site.rows(day, "media_errors")[NEW_B.serial] for day in (2, 3, 4)] == own


def test_with_only_logs_the_last_entry_at_an_address_is_the_drive(site):
    site.write(1, a=arcconf_log([A, B]))
    site.write(2, a=arcconf_log([A, B, NEW_B]))
    site.load()
    assert list(site.rows(1, "slot")) == [A.serial, B.serial]
    assert list(site.rows(2, "slot")) == [A.serial, NEW_B.serial]


def test_a_sleeping_drive_stays_however_long_it_sleeps(site):
    site.write(1, a=smartctl(A), b=smartctl(B), c=smartctl(C))
    for day in (2, 60, 120):
        awake = smartctl(A, power_on_time={"hours": 1000 + day})
        site.write(day, a=awake, b=smartctl_asleep("/dev/sdb"))
    site.load()
    assert site.rows(2, "power_on_hours") == {A.serial: 1002, B.serial: None}
    assert B.serial not in site.departed


def test_a_sleeping_drive_stays_when_device_names_change(site):
    site.write(1, a=smartctl(A), b=smartctl(B))
    site.write(2, a=smartctl(B, "/dev/sda"), b=smartctl_asleep("/dev/sdb"))
    site.load()
    assert site.rows(2, "power_on_hours") == {A.serial: None, B.serial: 1000}


@pytest.mark.parametrize(
    "controller", [storcli([A, B])[:200], storcli_response({}, "Failure"), "", None]
)
def test_drives_stay_while_their_controller_says_nothing(site, controller):
    site.write(1, a=storcli([A, B]), c=smartctl(C))
    for day in (2, 31, 32):
        site.write(day, c=smartctl(C), **({} if controller is None else {"a": controller}))
    site.load()
    assert site.departed == {}
    assert site.memory.hosts["store1"].problem.status == "tool_fails"


def test_a_drive_keeps_its_bay_and_counts_while_the_controller_is_unreadable(site):
    by_smart = smartctl(having(A, media_errors=400, pending_sectors=2))
    site.write(1, a=storcli([having(A, media_errors=1)]), b=by_smart)
    site.write(2, a=storcli([A])[:200], b=by_smart)
    site.load()
    columns = ("slot", "media_errors", "pending_sectors")
    assert site.rows(2, *columns) == {A.serial: ("c0/e252/s0", 400, 2)}


@pytest.mark.parametrize("write", [arcconf_config, megacli])
def test_a_listing_cut_anywhere_neither_loses_nor_invents_a_drive(site, write):
    for length in range(0, len(write([A, B, C])), 29):
        whole = write([Drive(f"{name}{length:07}", slot) for slot, name in enumerate("ABC")])
        site.write(1, host=f"h{length}", a=whole)
        site.write(2, host=f"h{length}", a=whole[:length])
    site.load()
    assert site.departed == {}
    assert len(site.memory.tracks) == 3 * len(site.memory.hosts)
