"""Findings from day to day, and the arrays that a build is given."""

import pytest

from reliability.sources.host_outputs.output import Output
from reliability.tracking import tables
from tests.host_outputs.samples import mdstat
from tests.tools import outputs
from tests.tools.site import Site, date_of
from tests.tracking.storage import DRIVES, NO_BATTERY, OK, battery, md, megacli, pool, storcli

SMART = {f"s{each.slot}": outputs.smartctl(each) for each in DRIVES}
TWO = {name: SMART[name] for name in ("s0", "s1")}
SHORT = md("sda1[0] sdb1[1]", "[3/2] [UU_]")
INACTIVE = md("sda1[0](S) sdb1[1](S)", "", "inactive")


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "inbox")


def follow(site, *days):
    """Each finding with its first, last and ending day."""
    for day, files in enumerate(days, 1):
        site.write(day, **files)
    site.load()
    rows = tables.standing(site.memory)["host_findings"]
    rows = rows.select("name", "finding", "first_date", "last_date", "end_date").rows()
    return [(*row[:2], *(date and date.day for date in row[2:])) for row in rows]


def arrays(site):
    rows = tables.standing(site.memory)["arrays"]
    return rows.select("array_name", "array_layout", "members", "is_stopped").rows()


def test_a_finding_runs_from_its_first_report_to_its_last(site):
    rebuild = md("sda1[0] sdb1[1] sdc1[3]", "[3/2] [UU_]", action="[=>.]  recovery = 5.0%")
    days = (md(), SHORT, SHORT, rebuild, md(), SHORT)
    assert follow(site, *({"md": text} | SMART for text in days)) == [
        ("md0", "degraded", 2, 3, 4),
        ("md0", "rebuilding", 4, 4, 5),
        ("md0", "degraded", 6, 6, None),
    ]


def test_a_stopped_array_keeps_its_members_and_its_lost_drive_has_failed(site):
    found = follow(site, {"md": md()} | SMART, {"md": INACTIVE} | TWO, TWO)
    assert found == [("md0", "stopped", 2, 3, None)]
    assert arrays(site) == [("md0", "raid5", [each.serial for each in DRIVES], True)]
    assert site.departed == {DRIVES[2].serial: (2, "missing_from_array")}


@pytest.mark.parametrize("said", [{}, {"zpool": "no pools available\n"}])
def test_a_pool_that_vanishes_stays_until_it_returns(site, said):
    days = [{"zpool": pool()} | SMART, *[said | SMART] * 20]
    assert follow(site, *days) == [("tank", "vanished", 2, 21, None)]
    assert [row[-1] for row in arrays(site)] == [True]
    assert follow(site, *days, days[0]) == [("tank", "vanished", 2, 21, 22)]


def test_a_tool_that_fails_neither_ends_a_finding_nor_loses_an_array_for_two_weeks(site):
    hung = {"zpool.error": "collect-drive-readings: zpool timed out\n"} | SMART
    days = [{"zpool": pool(errors="2 data errors")} | SMART, *[hung] * 14]
    assert follow(site, *days) == [("tank", "data_lost", 1, 1, None)]
    assert follow(site, *days, hung)[1:] == [("tank", "vanished", 16, 16, None)]


def test_a_volume_does_not_vanish_with_the_file_that_lists_volumes(site):
    drives = {"drives": outputs.storcli(DRIVES)}
    assert follow(site, {"all": storcli()} | drives, drives) == []
    no_controller = outputs.storcli_response({}, "Failure", Description="No Controller found")
    assert follow(site, {}, {}, {"all": no_controller} | SMART) == [
        ("c0/vd0", "vanished", 3, 3, None)
    ]


def test_an_array_that_is_renumbered_or_moved_has_not_vanished(site):
    assert follow(site, {"md": md()} | SMART, {"md": md().replace("md0", "md127")} | SMART) == []
    site.write(3, "store2", md=md(), **SMART)
    site.write(3, other=outputs.smartctl(outputs.Drive("ZB100009", 9)))
    assert follow(site) == []


def mirrors(**members):
    lines = (f"{name} : active raid1 {a}[0] {b}[1]" for name, (a, b) in members.items())
    return {"md": mdstat(*((line, "9 blocks [2/2] [UU]") for line in lines))}


def test_a_finding_goes_on_under_a_new_name(site):
    days = [{"md": SHORT.replace("md0", name)} | TWO for name in ("md0", "md127")]
    assert follow(site, *days) == [("md127", "degraded", 1, 2, None)]
    assert [row[0] for row in arrays(site)] == ["md127", "md0"]
    assert arrays(site)[1][2] == []


def test_one_new_name_does_not_excuse_two_arrays(site):
    both = mirrors(md0=("sda1", "sdb1"), md1=("sda2", "sdb2"))
    assert follow(site, both | TWO, mirrors(md127=("sda1", "sdb1")) | TWO) == [
        ("md1", "vanished", 2, 2, None)
    ]


def test_an_array_that_takes_a_lost_ones_name_does_not_hide_it(site):
    both = mirrors(md127=("sda1", "sdb1"), md126=("sdc1", "sdd1"))
    third = {"s2": SMART["s2"]}
    after = mirrors(md127=("sdc1", "sdd1")) | third
    assert follow(site, both | SMART, after, after) == [
        ("md127@2024-03-01", "vanished", 2, 3, None)
    ]


def test_with_no_serial_numbers_a_name_counts_for_more_than_letters(site):
    both = mirrors(md0=("sda1", "sdb1"), md1=("sdc1", "sdd1"))
    assert follow(site, both, mirrors(md1=("sda1", "sdb1"))) == [("md0", "vanished", 2, 2, None)]


@pytest.mark.parametrize(
    ("before", "after", "trouble"),
    [
        (md(head="active raid1"), md("sda1[0] sdb1[1]", "[3/2] [UU_]", "active raid1"), "degraded"),
        (md("sda1[0] sdb1[1] sdc1[2] sdd1[3](S)"), md(), "spare_lost"),
    ],
    ids=["a third copy", "a spare"],
)
def test_what_an_array_once_had_is_missed(site, before, after, trouble):
    days = ({"md": text} | SMART for text in (before, after, after, before))
    assert follow(site, *days) == [("md0", trouble, 2, 3, 4)]


def test_a_battery_may_not_charge_for_ever(site):
    assert follow(site, *[{"battery": battery("Charging")}] * 9) == [("c0", "battery", 9, 9, None)]


def test_a_mirror_that_is_detached_is_a_finding_and_no_array(site):
    mirror = pool(f"mirror-0 {OK}", f"  sda {OK}", f"  sdb {OK}")
    days = [{"zpool": text} | TWO for text in (mirror, pool(f"sda {OK}"), pool(f"sda {OK}"))]
    assert follow(site, *days) == [("tank", "unprotected", 2, 3, None)]
    assert [row[::2] for row in arrays(site)] == [
        ("tank", [DRIVES[0].serial]),
        ("tank/mirror-0", []),
    ]


def test_a_battery_that_was_there_may_not_go(site):
    days = [{"volumes": megacli(), "battery": text} for text in (battery(), NO_BATTERY)]
    unasked = {"volumes": megacli()}
    assert follow(site, *days, unasked, days[0]) == [("c0", "battery", 2, 2, 4)]


def test_a_drive_is_a_member_of_each_of_its_arrays(site):
    second = "md1 : active raid1 sda2[0] sdb2[1]\n      5 blocks [4/2] [UU__]\n\nunused"
    follow(site, {"md": md().replace("unused", second)} | SMART)
    serials = [each.serial for each in DRIVES]
    assert arrays(site) == [("md0", "raid5", serials, False), ("md1", "raid1", serials[:2], False)]


def test_a_day_stored_without_parts_says_nothing_of_them(site):
    follow(site, {"md": SHORT} | SMART)
    old = [Output(tool="smartctl", lacks_parts=True)]
    tables.follow(site.memory, date_of(2), {"store1": old})
    episodes = site.memory.hosts["store1"].episodes
    assert [(each.finding.trouble, each.end_date) for each in episodes] == [("degraded", None)]
