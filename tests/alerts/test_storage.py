"""What is in alerts/ survives, stays bounded, and opens in every later release."""

import datetime as dt
import shutil
from pathlib import Path

import pytest

from reliability.alerts import history, memory
from reliability.errors import UserError
from tests.alerts.support import day, drive, posted

FORMAT_1 = Path(__file__).with_name("format_1")


def stored(home):
    return {path.name: path.read_bytes() for path in home.alerts.iterdir()}


def risks(publisher, serial):
    sql = f"from marts.risk_history where serial_number = '{serial}' order by as_of_date"
    return {
        (row["as_of_date"] - day(0)).days: row["failure_probability_30d"]
        for row in publisher.rows(sql)
    }


def test_format_1_opens_with_its_past_risk_acknowledgement_and_unsent_change(publisher, server):
    shutil.copytree(FORMAT_1, publisher.home.alerts)
    drives = [drive("A", 0.4, counters={"media_errors": 8}), drive("B", 0.5)]
    assert publisher.publish(3, *drives) == []
    assert risks(publisher, "A") == {0: 0.001, 1: 0.2, 3: 0.4}
    assert [row["is_active"] for row in publisher.rows("from marts.acknowledgements")] == [True]
    publisher.send()
    assert posted(server) == [[("drive_to_replace", "B")]]


def test_risk_is_kept_when_it_moves_and_a_day_published_again_is_replaced(publisher):
    for today, risk in [(0, 0.001), (1, 0.0015), (2, 0.02), (3, 0.021), (4, 0.3), (4, 0.4)]:
        publisher.publish(today, drive("A", risk))
    assert risks(publisher, "A") == {0: 0.001, 2: 0.02, 4: 0.4}


def test_a_look_at_the_past_shows_the_past_and_stores_nothing(publisher):
    publisher.publish(0, drive("A", 0.01))
    publisher.publish(9, drive("A", 0.5))
    before = stored(publisher.home)
    assert publisher.publish(5, drive("A", 0.2), drive("B", 0.9), as_of=day(5)) == []
    assert risks(publisher, "A") == {0: 0.01}
    assert stored(publisher.home) == before
    assert publisher.publish(9, drive("A", 0.5)) == []


def test_news_of_a_run_that_was_cut_off_is_still_new_in_the_next(publisher):
    for ending in ("lost", "unfinished", "published"):
        assert publisher.publish(0, drive("A", 0.5), ending=ending) == [("drive_to_replace", "A")]
    assert publisher.publish(0, drive("A", 0.5)) == []


def test_a_fleet_that_is_removed_and_loaded_again_keeps_its_past(publisher):
    publisher.publish(0, drive("A", 0.5))
    publisher.publish(0, fleets=[])
    assert publisher.rows("from marts.changes") == publisher.rows("from marts.risk_history") == []
    assert publisher.publish(1, drive("A", 0.7)) == []
    assert risks(publisher, "A") == {0: 0.5, 1: 0.7}


def test_history_is_bounded(publisher, monkeypatch):
    monkeypatch.setattr(memory, "MOST_EARLIER_CHANGES", 2)
    gone = drive("GONE", exit_reason="retired", last_date=day(0))
    publisher.publish(0, drive("GONE"), *(drive(f"S{n}", 0.5 - n / 10) for n in range(4)))
    for today in range(1, history.MOST_WATCHED_POINTS + 3):
        swing = 1 + 3 * (today % 2)
        publisher.publish(today, gone, drive("HOT", 0.01 * swing), drive("COOL", 0.001 * swing))
    assert len(risks(publisher, "HOT")) == history.MOST_WATCHED_POINTS
    assert sorted(risks(publisher, "COOL")) == [today - 2, today - 1, today]
    assert risks(publisher, "GONE") == {0: 0.001}
    assert sorted(row["serial_number"] for row in publisher.rows("from marts.changes")) == [
        "S0",
        "S1",
    ]

    publisher.now += dt.timedelta(365)
    publisher.publish(366, gone, drive("HOT", 0.01))
    assert publisher.rows("from marts.changes") == []
    assert "GONE" not in history.read_risk(publisher.home)["drive_key"]


def test_counters_are_published_at_each_change(publisher):
    publisher.connection.execute(
        """insert into intermediate.int_lives values
            (1, 'lab', 'M', 'A', 'in_service', null), (2, 'lab', 'M', 'CLEAN', 'in_service', null);
        insert into intermediate.int_life_spells
            (drive_id, spell_number, first_date, media_errors, pending_sectors, link_failures)
        values (1, 1, '2024-03-01', 0, 0, 0), (1, 2, '2024-03-02', null, 8, 0),
            (1, 3, '2024-03-03', 0, 0, 0), (1, 4, '2024-03-04', 8, 0, 0),
            (2, 1, '2024-03-01', 0, 0, 0)"""
    )
    publisher.publish(3)
    sql = "select serial_number, counter, day(date), value from marts.counter_history order by all"
    assert publisher.connection.sql(sql).fetchall() == [
        *(("A", "media_errors", *step) for step in [(1, 0), (4, 8)]),
        *(("A", "pending_sectors", *step) for step in [(1, 0), (2, 8), (3, 0)]),
    ]


@pytest.mark.parametrize("name", ["memory.json", "deliveries.json", "risk_history.parquet"])
def test_a_damaged_file_is_set_aside_and_later_news_still_goes_out(publisher, server, name, caplog):
    publisher.publish(0, drive("A", 0.5), drive("B", 0.5), drive("C", 0.5))
    publisher.send()
    (publisher.home.alerts / name).write_bytes(b"\xff damaged")
    publisher.publish(1, drive("D", 0.5))
    publisher.send()
    assert ("drive_to_replace", "D") in posted(server)[-1]
    assert f"{name} is damaged" in caplog.text
    assert b"\xff damaged" in stored(publisher.home).values()


@pytest.mark.parametrize(
    ("name", "text", "error"),
    [
        ("memory.json", '{"format": 3, "new": 1}', "its format is 3"),
        ("acknowledgements.json", '{"format": 3}', "Upgrade"),
        ("acknowledgements.json", '{"drives": [\n}', r"acknowledgements\.json: .*line 2"),
    ],
)
def test_a_newer_format_and_damaged_acknowledgements_are_refused_and_kept(
    publisher, name, text, error
):
    publisher.publish(0, drive("A"))
    (publisher.home.alerts / name).write_text(text)
    before = stored(publisher.home)
    with pytest.raises(UserError, match=error):
        publisher.publish(1, drive("A", 0.5))
    assert stored(publisher.home) == before
