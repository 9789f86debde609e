"""What counts as news."""

import datetime as dt

from reliability.alerts import watch
from tests.alerts.support import array, blind_spot, day, drive, failed


def media(count):
    return {"counters": {"media_errors": count}}


def test_a_risk_that_hovers_at_the_threshold_is_told_once_until_a_quiet_month(publisher):
    risks = {0: 0.04, 1: 0.06, 2: 0.04, 20: 0.06, 45: 0.04, 49: 0.06, 80: 0.04, 81: 0.06}
    told = [today for today, risk in risks.items() if publisher.publish(today, drive("A", risk))]
    assert told == [1, 81]


def test_a_listed_drive_is_told_again_when_its_risk_doubles_with_new_damage(publisher):
    assert publisher.publish(0, drive("A", 0.1, **media(8))) == [("drive_to_replace", "A")]
    assert publisher.publish(1, drive("A", 0.3, **media(8))) == []
    assert publisher.publish(2, drive("A", 0.15, **media(9))) == []
    assert publisher.publish(3, drive("A", 0.2, **media(24))) == [("drive_worsened", "A")]
    (news,) = publisher.rows("from marts.changes where is_new")
    assert news["headline"] == "Worse: A (M) in store1, slot A"
    assert "media errors grew from 8 to 24." in news["reason"]

    sick = drive("A", 0.2, replace_rules="health_failed", **media(24))
    assert publisher.publish(4, sick) == [("drive_worsened", "A")]
    assert publisher.publish(5, sick) == []


def test_a_failure_is_told_once_and_then_its_replacement_or_its_withdrawal(publisher):
    down = [failed("A", 1), failed("B", 1), failed("C", 1)]
    assert [kind for kind, _ in publisher.publish(1, *down)] == ["drive_failed"] * 3
    assert publisher.publish(2, *down) == []
    after = [down[0], drive("N", slot="A", first_date=day(3)), drive("B"), drive("C", 0.5)]
    assert publisher.publish(3, *after) == [
        ("drive_to_replace", "C"),
        ("drive_replaced", "A"),
        ("failure_withdrawn", "B"),
    ]
    assert publisher.publish(4, *after) == publisher.publish(200, *after) == []


def test_a_drive_that_takes_over_a_device_name_has_replaced_nothing(publisher):
    publisher.publish(0, drive("A", 0.5), drive("B"))
    assert publisher.publish(1, failed("A", 1), drive("B", slot="A")) == [("drive_failed", "A")]


def test_only_the_removal_of_a_listed_drive_is_news(publisher):
    publisher.publish(0, drive("A", 0.5), drive("B"))
    gone = [drive(serial, exit_reason="retired", last_date=day(0)) for serial in "AB"]
    assert publisher.publish(1, *gone) == [("drive_removed", "A")]
    assert publisher.publish(2, *gone) == []


def test_old_failures_are_history_but_none_since_the_last_publication_is_missed(publisher):
    assert publisher.publish(100, failed("OLD", 10), failed("A", 90)) == [("drive_failed", "A")]
    later = [failed("OLD", 10), failed("LOADED-LATE", 20), failed("A", 90), failed("B", 101)]
    assert publisher.publish(300, *later) == [("drive_failed", "B")]


def test_a_new_spelling_is_no_new_drive_but_two_models_with_one_serial_are_two(publisher):
    publisher.publish(0, drive("WD-WCC1", 0.5, model="WDC WD40EFRX"))
    respelt = drive("WCC1", 0.5, model="WD40EFRX-68N32N0")
    assert publisher.publish(1, respelt) == []
    assert [row["model"] for row in publisher.rows("from marts.risk_history")] == [respelt["model"]]
    twins = [drive("7", 0.5, model=model) for model in "XY"]
    assert publisher.publish(2, respelt, *twins) == [("drive_to_replace", "7")] * 2


def test_an_array_is_told_as_it_loses_members_and_when_it_is_whole(publisher):
    news = [
        publisher.publish(n, raid_risk=[array(down)]) for n, down in enumerate([0, 1, 1, 2, 1, 0])
    ]
    kinds = ["".join(kind for kind, _ in each) for each in news]
    assert kinds == ["", "array_degraded", "", "array_degraded", "", "array_restored"]


def test_a_tenfold_rise_of_an_array_is_told_even_if_slow_and_once_if_it_swings(publisher):
    losses = {0: 1e-8, 1: 1e-5, 2: 2e-4, 3: 1e-8, 4: 2e-4, 40: 8e-4, 80: 3e-3, 120: 1e-8, 121: 2e-4}
    told = [n for n, loss in losses.items() if publisher.publish(n, raid_risk=[array(loss=loss)])]
    assert told == [2, 80, 121]


def test_hosts_and_models_are_told_once_while_their_trouble_comes_and_goes(publisher):
    trouble = {
        "host_status": [blind_spot("h1"), blind_spot("h2", "tool_fails")],
        "rate_alarms": [{"model": "M", "is_alarm": True, "reason": "It is up."}],
    }
    hosts = [("host_silent", "h1"), ("host_unreadable", "h2")]
    assert publisher.publish(0, **trouble) == [*hosts, ("model_rate_jumped", "M")]
    assert publisher.publish(1) == publisher.publish(2, **trouble) == publisher.publish(10) == []
    assert publisher.publish(11, **trouble) == hosts


def test_a_live_fleet_that_stops_is_told_by_the_clock_and_an_archive_is_not(publisher):
    publisher.publish(0)
    publisher.now += dt.timedelta(100)
    assert not watch.is_due(publisher.home)

    publisher.now = dt.datetime.combine(day(2), dt.time())
    publisher.publish(1)
    publisher.now += dt.timedelta(13)
    assert not watch.is_due(publisher.home)
    publisher.now += dt.timedelta(1)
    assert watch.is_due(publisher.home)
    assert publisher.publish(1) == [("fleet_silent", None)]
    assert not watch.is_due(publisher.home)
