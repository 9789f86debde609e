"""Each finding is told once and its end once, and can be silenced until it gets worse."""

import pytest

from reliability.alerts import acknowledging
from reliability.errors import UserError
from tests.alerts.support import array, day, drive, finding


def news(publisher, today, *findings, **tables):
    return [kind for kind, _ in publisher.publish(today, host_findings=findings, **tables)]


def test_degraded_worse_rebuilding_and_whole_are_each_told_once(publisher):
    def told(today, down, *findings):
        return news(publisher, today, *findings, raid_risk=[array(down, name="h1/md0")])

    assert told(0, 0) == []
    assert told(1, 1, finding("degraded", 1, 1, extent=1)) == ["array_degraded"]
    assert told(2, 1, finding("degraded", 1, 2, extent=1)) == []
    assert told(3, 2, finding("degraded", 1, 3, extent=2)) == ["array_degraded"]
    over = finding("degraded", 1, 3, end=4, extent=2)
    assert told(4, 2, over, finding("rebuilding", 4, 4, extent=2)) == ["array_rebuilding"]
    both = over, finding("rebuilding", 4, 4, end=5, extent=2)
    assert told(5, 0, *both) == ["array_restored"]
    assert told(5, 0, *both) == told(6, 0, *both) == []


def test_data_errors_are_told_again_when_they_have_doubled(publisher):
    counts = enumerate((10, 15, 19, 20, 21))
    told = [news(publisher, n, finding("data_lost", 0, n, extent=count)) for n, count in counts]
    assert told == [["data_lost"], [], [], ["data_lost"], []]


def test_what_came_and_went_between_runs_is_told_but_old_history_is_not(publisher):
    old = finding("battery", 0, 1, end=2)
    assert news(publisher, 3, old) == []
    assert news(publisher, 9, old, finding("stopped", 5, 5, end=6)) == ["finding_ended"]


def test_an_array_that_an_earlier_release_told_of_is_not_told_again(publisher):
    rows = [array(1, name="h1/md0")]
    assert news(publisher, 0, raid_risk=rows) == ["array_degraded"]
    assert news(publisher, 1, finding("degraded", 0, 1, extent=1), raid_risk=rows) == []


def test_a_fleet_with_no_drive_that_was_read_is_told_of_too(publisher):
    tables = {"fleets": [{"last_date": None}], "host_status": [{"last_report_date": day(0)}]}
    assert news(publisher, 0, finding("data_lost"), **tables) == ["data_lost"]


def test_a_finding_is_not_told_again_under_its_arrays_new_name(publisher):
    assert news(publisher, 0, finding("degraded", extent=1)) == ["array_degraded"]
    assert news(publisher, 1, finding("degraded", 0, 1, extent=1, name="md127")) == []


@pytest.mark.parametrize(
    ("later", "kind"),
    [
        (finding("degraded", 0, 2, extent=2), "array_degraded"),
        (finding("stopped", 2, 2, extent=1), "array_stopped"),
        (finding("degraded", 2, 2, extent=1), "array_degraded"),
        (finding("degraded", 0, 1, end=2, extent=1), "finding_ended"),
    ],
)
def test_an_acknowledgement_lasts_until_it_gets_worse_returns_or_ends(publisher, later, kind):
    def active():
        return [row["is_active"] for row in publisher.rows("from marts.acknowledgements")]

    news(publisher, 0, finding("degraded", extent=1))
    acknowledging.acknowledge(publisher.home, ["md0"], None, None, "ticket 7")
    assert (news(publisher, 1, finding("degraded", 0, 1, extent=1)), active()) == ([], [True])
    assert (news(publisher, 2, later), active()) == ([kind], [False])


def test_a_name_must_lead_to_one_thing_and_can_be_cleared(publisher):
    news(publisher, 0, finding("cache"), finding("cache", host="h2", subject="h2/md0"))
    for name, said in (("md0", "h1/md0 in lab or h2/md0"), ("md9", "no such finding")):
        with pytest.raises(UserError, match=said):
            acknowledging.acknowledge(publisher.home, [name], None, None, None)
    acknowledging.acknowledge(publisher.home, ["h2/md0"], None, None, None)
    assert [row["subject"] for row in acknowledging.listing(publisher.home, None)] == ["h2/md0"]
    acknowledging.clear(publisher.home, ["md0"], None)
    assert acknowledging.listing(publisher.home, None) == []


def test_a_drive_that_vanishes_is_told_once_even_if_it_was_listed(publisher):
    publisher.publish(0, drive("CLEAN"), drive("SICK", 0.5))
    gone = [drive(name, exit_reason="retired", last_date=day(0)) for name in ("CLEAN", "SICK")]
    removals = [each | {"missing_date": day(1), "counts": None} for each in gone]
    first, second = (publisher.publish(n, *gone, unclassified_removals=removals) for n in (1, 2))
    assert (first, second) == ([("drive_vanished", "CLEAN"), ("drive_removed", "SICK")], [])
