import datetime as dt
import json

import pytest
from typer.testing import CliRunner

from reliability.alerts import watch
from reliability.cli import app
from reliability.errors import UserError
from tests.alerts.support import day, drive, failed


def acknowledge(publisher, *arguments, exit_code=0):
    command = ["acknowledge", *arguments, "--home", str(publisher.home.root)]
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert result.exit_code == exit_code, result.output
    return result.output


def sick(risk=0.2, replace_rules=None, **counters):
    return drive("A", risk, replace_rules=replace_rules, counters={"pending_sectors": 8} | counters)


@pytest.fixture
def silenced(publisher):
    publisher.publish(0, sick())
    assert "until it gets worse" in acknowledge(publisher, " a", "--note", "ticket 7")
    return publisher


def test_it_stays_silent_and_visible_while_only_its_risk_or_its_cable_changes(silenced):
    assert watch.is_due(silenced.home)
    assert silenced.publish(1, sick(0.9, link_failures=50, pending_sectors=2)) == []
    assert not watch.is_due(silenced.home)
    assert silenced.publish(50, sick(0.01)) == silenced.publish(100, sick()) == []
    (row,) = silenced.rows("from marts.acknowledgements")
    assert (row["serial_number"], row["is_active"], row["note"]) == ("A", True, "ticket 7")


@pytest.mark.parametrize(
    ("later", "kind", "ending"),
    [
        (sick(pending_sectors=9), "drive_worsened", "pending sectors grew from 8 to 9"),
        (sick(0.01, media_errors=1), "drive_worsened", "media errors grew from 0 to 1"),
        (sick(replace_rules="self_test_failed"), "drive_worsened", "it has a new warning"),
        (failed("A", 1), "drive_failed", "it failed"),
    ],
)
def test_it_ends_for_good_when_the_drive_gets_worse(silenced, later, kind, ending):
    assert silenced.publish(1, later) == [(kind, "A")]
    assert silenced.publish(2, later) == []
    silenced.publish(3, sick())
    (row,) = silenced.rows("from marts.acknowledgements")
    assert (row["is_active"], row["status"]) == (
        False,
        f"Acknowledged on 2026-01-01, but {ending}.",
    )


def test_it_runs_out_on_its_day_with_no_new_data(publisher):
    publisher.publish(0, sick(), drive("B"))
    acknowledge(publisher, "A", "B", "--until", "2026-01-03")
    publisher.publish(0, sick(), drive("B"))
    publisher.now = dt.datetime(2026, 1, 2, 23)
    assert not watch.is_due(publisher.home)
    publisher.now = dt.datetime(2026, 1, 3)
    assert watch.is_due(publisher.home)
    assert publisher.publish(0, sick(), drive("B")) == [("acknowledgement_expired", "A")]
    assert not watch.is_due(publisher.home)


def test_acknowledging_again_starts_from_the_new_counts_and_clear_takes_it_back(silenced):
    silenced.publish(1, sick(pending_sectors=20))
    acknowledge(silenced, "A")
    assert silenced.publish(2, sick(pending_sectors=20)) == []
    assert [row["is_active"] for row in json.loads(acknowledge(silenced, "--json"))] == [True]
    acknowledge(silenced, "A", "--clear")
    assert watch.is_due(silenced.home)
    assert "No drive is acknowledged" in acknowledge(silenced)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ("A NOPE", "no drive 'NOPE'"),
        ("A DEAD", "is failed"),
        ("TWICE", "several fleets: lab, other"),
        ("A --fleet other", "Fleet 'other' has no drive"),
        ("A --until 2026-01-01", "after today"),
        ("A --clear", "not acknowledged"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(publisher, arguments, error):
    publisher.publish(0, sick(), failed("DEAD", 0), drive("TWICE"), drive("TWICE", fleet="other"))
    with pytest.raises(UserError, match=error):
        acknowledge(publisher, *arguments.split())
    assert json.loads(acknowledge(publisher, "--json")) == []


@pytest.mark.parametrize("arguments", ["--clear", "A --clear --note x", "A --note \udcff"])
def test_flags_that_make_no_sense_are_refused(publisher, arguments):
    acknowledge(publisher, *arguments.split(), exit_code=2)


def test_a_warehouse_of_the_past_has_the_wrong_counters_to_start_from(publisher):
    publisher.publish(5, sick())
    publisher.publish(0, sick(pending_sectors=0), as_of=day(0))
    with pytest.raises(UserError, match="shows 2024-03-01"):
        acknowledge(publisher, "A")
