"""What must hold for any drive, on seeded random readings, and the rules."""

import math

import numpy as np
import polars as pl
import pytest

from reliability.counters import COUNTER_NAMES, COUNTERS
from reliability.reference.models import load_model_records
from reliability.reference.risk import load_risk_reference
from reliability.scoring.readings import judge_readings
from reliability.scoring.signals import CONTROLLER_ERRORS, Signals
from reliability.scoring.terms import term_values
from reliability.settings.risk import RiskSettings
from tests.decisions.fleets import by_serial, decide, drive, history

DRIVES = 400
MODELS = ["ST3000DM001", "HGST HMS5C4040ALE640", "unheard of"]
SEVERITY = {"keep": 0, "unknown": 0, "watch": 1, "replace": 2}


def judged(readings):
    rows = judge_readings(readings, load_risk_reference(), load_model_records(), RiskSettings())
    return rows.sort("drive")


@pytest.fixture(scope="module")
def readings():
    """Up to 12 readings a drive, days to months apart, with blank, still and growing counters."""
    random = np.random.default_rng(0)
    shape = DRIVES, 12

    def counter():
        starts = random.integers(0, 2 ** random.integers(0, 12, DRIVES) + 1)
        rises = (random.random(shape) < 0.1) * random.geometric(0.1, shape)
        counts = (starts[:, None] + rises.cumsum(axis=1)) * (random.random((DRIVES, 1)) < 0.12)
        is_blank = np.broadcast_to(random.random((DRIVES, 1)) < 0.3, shape)
        return pl.Series(counts.ravel()).scatter(np.flatnonzero(is_blank), None)

    number = np.repeat(np.arange(DRIVES), shape[1])
    return pl.DataFrame(
        {
            "drive": number,
            "date": random.choice([1, 1, 7, 7, 30, 70], shape).cumsum(axis=1).ravel(),
            "model": pl.Series(MODELS).gather(number % 3),
            **{name: counter() for name in COUNTER_NAMES},
        }
    ).filter(np.tile(np.arange(shape[1]), DRIVES) <= number % shape[1])


@pytest.fixture(scope="module")
def before(readings):
    return judged(readings)


def assert_no_lower(after, before):
    assert (after["probability"] >= before["probability"] * (1 - 1e-9)).all()
    severities = (rows["verdict"].replace_strict(SEVERITY) for rows in (after, before))
    assert (next(severities) >= next(severities)).all()


@pytest.mark.parametrize("name", COUNTER_NAMES)
def test_more_errors_never_lower_a_risk_or_a_verdict(readings, before, name):
    is_last = pl.col("drive").is_last_distinct()
    for more in (pl.lit(1), pl.lit(5000), is_last * 3):
        after = judged(readings.with_columns(pl.col(name).fill_null(0) + more))
        assert_no_lower(after, before)


def test_a_source_that_counts_nothing_changes_no_risk(readings, before):
    after = judged(
        readings.with_columns(pl.col(COUNTER_NAMES).fill_null(0), **{CONTROLLER_ERRORS: 0})
    )
    assert after["probability"].equals(before["probability"])


def test_a_controllers_media_errors_weigh_as_failed_reads(readings, before):
    after = judged(readings.with_columns(pl.col("media_errors").alias(CONTROLLER_ERRORS)))
    assert_no_lower(after, before)
    assert (after["probability"] > before["probability"]).any()


def test_no_errors_is_never_said_of_a_count_or_of_nothing_read(before):
    has_count = pl.any_horizontal(pl.col(COUNTER_NAMES).fill_null(0) > 0)
    is_unread = pl.all_horizontal(pl.col(COUNTER_NAMES).is_null())
    said = before.filter(pl.col("reason").str.contains("No errors"))
    assert said.height > 50
    assert said.filter(has_count | is_unread).is_empty()


@pytest.mark.parametrize("name", [c.name for c in COUNTERS if c.role == "damage"])
def test_every_counter_of_damage_weighs_by_its_size_and_its_growth(name):
    def chance(*counts):
        rows = {"drive": 0, "model": "M", "date": range(len(counts)), name: counts}
        return judged(pl.DataFrame(rows))["probability"].item()

    assert 3 * chance(0) < chance(1) < chance(4000) < chance(3000, 4000)


@pytest.mark.parametrize("model", MODELS[1:])
def test_a_small_old_count_leaves_the_list(model):
    def verdict(days):
        counts = [0] + [8] * days
        rows = {"drive": 0, "model": model, "date": range(days + 1)}
        sectors = dict.fromkeys(
            ["pending_sectors", "offline_uncorrectable", "media_errors"], counts
        )
        return judged(pl.DataFrame(rows | sectors))["verdict"].item()

    assert verdict(1) == "replace"
    assert verdict(100) != "replace"


@pytest.mark.parametrize("seen_days", [0, 7, 30])
def test_hiding_older_days_equals_not_having_read_them(seen_days):
    random = np.random.default_rng(1)
    counts = ((random.random((60, 120)) < 0.03) * 5).cumsum(axis=1)

    def terms(days, **hidden):
        number, day = np.repeat(np.arange(60), days), np.tile(np.arange(120 - days, 120), 60)
        frame = pl.DataFrame({"pending_sectors": counts[:, -days:].ravel()})
        last = np.flatnonzero(day == 119)
        return term_values(Signals(number, day, day, frame).on(last, day[last], **hidden))

    assert np.array_equal(terms(120, seen_days=seen_days), terms(seen_days + 1))


def test_a_clean_drive_of_a_known_model_starts_near_its_record():
    rows = judged(
        pl.DataFrame({"drive": [0, 1], "date": 0, "model": MODELS[:2], "media_errors": 0})
    )
    for row in rows.to_dicts():
        monthly = -math.expm1(-load_model_records().find(row["model"]).afr_pct / 100 * 30 / 365)
        # Damaged drives have the rest of a model's failures.
        assert 0.3 * monthly < row["probability"] < monthly


RULED = {
    "unhealthy": {"warnings": "health_failed", "smart_warnings": 1},
    "predicting": {"smart_warnings": 3},
    "tested": {"warnings": "self_test_failed"},
    "dying": {"pending_sectors": {0: 0, 38: 500}},
    "worn": {"warnings": "spare_low,worn_out", "wear_pct": 145, "spare_pct": 11},
    "wearing": {"wear_pct": 93},
    "hot": {"warnings": "too_hot"},
    "well": {"wear_pct": 5},
}


def ruled(**risk):
    drives = (drive(name, 40, **{"media_errors": 0} | more) for name, more in RULED.items())
    return by_serial(decide(history(*drives), risk=risk))


def test_rules_list_a_drive_whatever_its_probability_and_say_so():
    rows = ruled()
    assert {name: (row["verdict"], row["replace_rules"]) for name, row in rows.items()} == {
        "unhealthy": ("replace", "health_failed"),
        "predicting": ("replace", "smart_alert"),
        "tested": ("replace", "self_test_failed"),
        "dying": ("replace", None),
        "worn": ("replace", "worn_out, spare_low"),
        "wearing": ("watch", None),
        "hot": ("watch", None),
        "well": ("keep", None),
    }
    assert list(rows)[2:5] == ["tested", "dying", "worn"]
    assert rows["worn"]["failure_probability_30d"] == rows["well"]["failure_probability_30d"]
    assert all(
        row["reason"].startswith("By rule") == bool(row["replace_rules"]) for row in rows.values()
    )
    assert "Rated life used: 145 %" in rows["worn"]["reason"]


@pytest.mark.parametrize("risk", [{"threshold_pct": 100}, {"rule": "remaining_life"}])
def test_no_threshold_switches_the_rules_off(risk):
    listed = {name for name, row in ruled(**risk).items() if row["should_replace"]}
    assert listed == {"unhealthy", "predicting", "tested", "worn"}


def test_a_dying_drive_beyond_the_budget_is_not_called_one_to_keep():
    verdicts = [row["verdict"] for row in ruled(budget=1).values()]
    assert verdicts[:5] == ["replace", *["watch"] * 4]
