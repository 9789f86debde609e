import dataclasses
import logging
import math
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from scipy import special

from reliability.analysis.buckets.laws import CohortLaws, Laws
from reliability.analysis.decisions import training
from reliability.reference.risk import BUILT_IN_NAME
from tests.decisions.fleets import (
    DAILY_HAZARDS,
    DAMAGE_FACTOR,
    by_serial,
    decide,
    drive,
    history,
    life_table,
    simulate,
)

CLEAN = {"media_errors": 0, "uncorrectable_errors": 0, "pending_sectors": 0, "link_failures": 0}
NO_BACKTESTS = {"backtest_cutoffs": 0}
CASES = {
    "clean": {},
    "one": {"uncorrectable_errors": 1},
    "still": {"media_errors": 2400},
    "stopped": {"media_errors": {0: 0, 20: 2400}},
    "slowing": {"media_errors": {0: 2392, 80: 2400}},
    "growing": {"media_errors": {0: 2392, 97: 2400}},
    "reset": {"media_errors": {0: 9000, 97: 2400}},
    "glitch": {"media_errors": {0: 2400, 96: 0, 97: 2400}},
    "late": {"media_errors": {0: None, 97: 2400}},
    "hidden": {"media_errors": {0: 2400, 97: None}},
    "cleared": {"pending_sectors": {0: 0, 90: 8, 92: 0}},
    "twins": {"pending_sectors": 8, "offline_uncorrectable": 8},
    "timeouts": {"aborted_commands": 3},
    "cable": {"link_failures": {0: 5, 97: 10**6}},
    "blank": {"uncorrectable_errors": None, "pending_sectors": None},
    "warned": {"smart_warnings": 1},
    "huge": {"uncorrectable_errors": {0: 0, 90: 2**63 - 1}},
}


@pytest.fixture(scope="module")
def cases():
    return history(
        *(drive(name, 100, **CLEAN | counters) for name, counters in CASES.items()),
        drive("new", [99], age_days=631, **CLEAN | {"media_errors": 2400}),
        drive("returned", [0, 99], **CLEAN | {"media_errors": {0: 0, 99: 2400}}),
        drive("silent", 100),
        drive("gone", 50, **CLEAN),
    )


@pytest.fixture(scope="module")
def rows(cases):
    return by_serial(decide(cases))


@pytest.fixture(scope="module")
def chance(rows):
    return {name: row["failure_probability_30d"] for name, row in rows.items()}


def test_every_drive_in_service_is_ranked_and_placed(rows, chance):
    assert rows.keys() == {*CASES, "new", "returned", "silent"}
    assert [row["risk_rank"] for row in rows.values()] == list(range(1, len(rows) + 1))
    first, *rest = chance.values()
    assert first == chance["warned"]
    assert rest == sorted(rest, reverse=True)
    assert all(row["host"] == "rack-1" and row["slot"] for row in rows.values())


def test_one_error_is_told_from_none(chance):
    assert chance["one"] > 3 * chance["clean"]


def test_growth_weighs_more_the_more_recent_it_is(chance):
    assert chance["growing"] > chance["slowing"] > chance["stopped"]
    assert chance["stopped"] > chance["still"] > chance["clean"]


@pytest.mark.parametrize("name", ["reset", "glitch", "hidden"])
def test_a_fall_or_a_missing_value_is_not_growth(name, rows, chance):
    assert chance[name] == chance["still"]
    assert rows[name]["reason"].startswith("Not growing: media errors 2,400.")


@pytest.mark.parametrize("name", ["new", "returned", "late"])
def test_a_count_of_unknown_age_lies_between_still_and_growing(name, rows, chance):
    assert chance["still"] < chance[name] < chance["growing"]
    doubt = "grew during a long gap" if name == "returned" else "too soon to tell if growing"
    assert rows[name]["reason"].startswith("Media errors 2,400")
    assert doubt in rows[name]["reason"]


def test_link_errors_blame_the_cable(rows, chance):
    assert chance["cable"] == chance["clean"]
    assert "Check the cable" in rows["cable"]["reason"]
    assert [name for name, row in rows.items() if row["is_link_suspect"]] == ["cable"]


def test_no_errors_is_said_only_of_counters_that_were_read_and_are_all_zero(rows):
    assert {name for name, row in rows.items() if "No errors" in row["reason"]} == {
        "clean",
        "blank",
    }
    assert "the one counter" in rows["blank"]["reason"]
    assert (rows["blank"]["verdict"], rows["silent"]["verdict"]) == ("keep", "unknown")
    assert rows["silent"]["reason"].startswith("No counters reported")


def test_reasons_give_the_figures(rows):
    assert rows["growing"]["reason"].startswith("Growing: media errors 2,400 (up 8 in 30 days).")
    assert "pending sectors 0 (up 8 in 30 days, all since cleared)" in rows["cleared"]["reason"]
    assert rows["twins"]["reason"].startswith(
        "Not growing: pending and offline uncorrectable sectors 8."
    )
    assert "common on healthy drives" in rows["timeouts"]["reason"]
    assert "9,223,372,036,854,775,807" in rows["huge"]["reason"]


def test_a_threshold_or_a_budget_picks_the_drives(cases, rows, chance):
    def picked(found):
        return [name for name, row in found.items() if row["should_replace"]]

    assert picked(rows) == [name for name in rows if chance[name] >= 0.05 or name == "warned"]
    low = by_serial(decide(cases, risk={"threshold_pct": 1}))
    assert picked(low) == [name for name in rows if chance[name] >= 0.01] != picked(rows)
    assert picked(by_serial(decide(cases, risk={"budget": 4}))) == list(rows)[:4]


@pytest.mark.parametrize(
    ("limit", "expected"), [({}, True), ({"remaining_life_days": 30}, False), ({"budget": 1}, True)]
)
def test_hiwatashis_rule_gives_its_worked_example(monkeypatch, limit, expected):
    line = SimpleNamespace(slope=-0.6649, intercept=6.744 + math.log(24))
    monkeypatch.setattr(
        CohortLaws,
        "of",
        lambda laws, model: (
            Laws(laws.snapshots["A"], False, {"media_errors": line}) if model == "A" else None
        ),
    )
    fleet = history(
        drive("worn", 151, media_errors=10, link_failures=3),
        drive("clean", 151, media_errors=0),
        drive("blank", 151, link_failures=3),
        drive("other", 151, model="B", media_errors=10),
    )
    rows = by_serial(decide(fleet, risk={"rule": "remaining_life", **limit}))
    assert rows["worn"]["remaining_life_days"] == pytest.approx(33.6, abs=0.1)
    assert rows["worn"]["reason"].startswith("By its media errors, 34 days of mean life are left.")
    assert [row["should_replace"] for row in rows.values()].count(True) == expected
    assert rows["worn"]["should_replace"] == expected
    assert rows["blank"]["remaining_life_days"] is rows["other"]["remaining_life_days"] is None


@pytest.mark.parametrize("usual_gap", [1, 7])
def test_a_known_hazard_is_recovered_from_daily_or_weekly_readings(usual_gap):
    readings = simulate(4000).filter((pl.col("day") % usual_gap == 0) | pl.col("is_failure"))
    tables = decide(history(readings, usual_gap=usual_gap, as_of=175), risk=NO_BACKTESTS)
    risk = tables["drive_risk"].with_columns(is_clean=~pl.col("reason").str.contains("media"))
    assert risk["borrowed_from"].is_null().all()
    for model, hazard in DAILY_HAZARDS.items():
        clean, damaged = (
            risk.filter(model=model, is_clean=is_clean)["failure_probability_30d"].mean()
            for is_clean in (True, False)
        )
        # A clean drive may also be damaged within the month, which adds about a fifth.
        assert clean == pytest.approx(1.2 * 30 * hazard, rel=0.3)
        assert damaged == pytest.approx(-math.expm1(-30 * hazard * DAMAGE_FACTOR), rel=0.3)


def test_a_sample_of_the_cells_without_failures_gives_nearly_the_same_risks(monkeypatch):
    fleet = history(simulate(4000))
    whole = decide(fleet, risk=NO_BACKTESTS)["drive_risk"].sort("serial_number")
    monkeypatch.setattr(training, "_MOST_QUIET_CELLS", 300)
    sampled = decide(fleet, risk=NO_BACKTESTS)["drive_risk"].sort("serial_number")
    ratio = sampled["failure_probability_30d"] / whole["failure_probability_30d"]
    assert 0 < (ratio - 1).abs().median() < 0.1
    assert sampled["failure_probability_30d"].sum() == pytest.approx(
        whole["failure_probability_30d"].sum(), rel=0.1
    )


def test_the_published_coefficients_give_the_published_probability():
    fleet = history(simulate(), drive("X", 182, model="B", media_errors={0: 20, 170: 25}))
    tables = decide(fleet, risk=NO_BACKTESTS)
    afr_pct = min(by_serial(tables)["X"]["model_afr_pct"], 50)
    # Each term as the table's `meaning` words it, for 25 errors of which 5 came 11 days ago.
    terms = {
        **dict.fromkeys(["base_rate", "model_offset", "damage", "media_errors_above_zero"], 1),
        **{f"damage_{how}_{days}d": 1 for how in ("grew", "may_have_grown") for days in (30, 90)},
        **dict.fromkeys(["log_age", "model_log_age"], math.log((730 + 181) / 730)),
        "log_model_afr": math.log(afr_pct / 2),
        **{
            f"{on}_on_reliable_model": math.log(50 / afr_pct)
            for on in ("damage", "damage_grew_30d")
        },
        **dict.fromkeys(["damage_doublings", "media_errors_doublings"], 4),
        "damage_growth_doublings": 2,
        "media_errors_growth_doublings": 3,
    }
    rows = tables["risk_coefficients"].filter(pl.col("model").ne_missing("A")).to_dicts()
    log_odds = sum(row["coefficient"] * terms.get(row["term"], 0) for row in rows)
    found = by_serial(tables)["X"]["failure_probability_30d"]
    assert found == pytest.approx(special.expit(log_odds))


def test_a_fleet_with_no_failures_borrows_the_named_reference():
    newcomer = drive("X", 182, model="B", media_errors={0: 0, 178: 4})
    lender = history(simulate(), newcomer, fleet="old")
    tables = decide(lender, history(newcomer), risk=NO_BACKTESTS | {"reference_fleet": "old"})
    own, borrowed = by_serial(tables, "old")["X"], by_serial(tables)["X"]
    for column in ("failure_probability_30d", "model_afr_pct"):
        assert borrowed[column] == pytest.approx(own[column], rel=0.25)
    assert "at fleet old" in borrowed["model_basis"]
    assert (own["borrowed_from"], borrowed["borrowed_from"]) == (None, "old")
    assert "reference fleet old, as this fleet has no failures" in borrowed["reason"]


def test_with_no_such_fleet_the_built_in_model_stands_in_and_says_so(cases, caplog):
    with caplog.at_level(logging.WARNING):
        row = by_serial(decide(cases, risk={"reference_fleet": "typo"}))["clean"]
    assert "'typo'" in caplog.text
    assert row["borrowed_from"] == BUILT_IN_NAME
    assert "built-in reference" in row["reason"]
    assert "since it has no record" in row["model_basis"]


def test_a_few_failures_move_the_borrowed_model_towards_them(chance):
    failed = [drive(f"F{n}", 20 + 10 * n, fails=True, **CLEAN) for n in range(5)]
    kept = [drive(f"K{n}", 100, **CLEAN) for n in range(20)]
    row = by_serial(decide(history(*failed, *kept)))["K0"]
    assert 5 * chance["clean"] < row["failure_probability_30d"] < 5 / 25 * 30 / 80
    assert "only 5 failures" in row["reason"]


def test_a_log_that_outlasts_the_readings_vouches_for_the_survivors():
    read = [drive(f"K{n}", 2, **CLEAN) for n in range(360)]
    failed = [drive(f"F{n}", [0, 1, 5 * n + 5], fails=True, **CLEAN) for n in range(40)]
    fleet = history(*read, *failed, usual_gap=365)
    tables = decide(dataclasses.replace(fleet, days=fleet.days[:2]))
    monthly = 30 * 40 / (360 * 200 + 40 * 102.5)
    row = by_serial(tables)["K0"]
    assert row["failure_probability_30d"] == pytest.approx(monthly, rel=0.15)
    assert "Last read 199 days ago." in row["reason"]
    forecast = tables["spares_forecast"]["expected_failures"][0]
    assert forecast == pytest.approx(360 * monthly, rel=0.15)


def test_one_day_of_readings_is_enough_to_rank():
    tables = decide(history(drive("bad", 1, pending_sectors=64), drive("good", 1, **CLEAN)))
    assert list(by_serial(tables)) == ["bad", "good"]
    assert tables["backtests"]["status"].item().startswith("too little history")
    assert (tables["spares_forecast"]["expected_failures"] > 0).all()


def test_drives_of_a_life_table_are_judged_by_age():
    random = np.random.default_rng(0)
    life, seen = 30_000 * random.weibull(3, 5000), random.uniform(0, 40_000, 5000)
    risk = decide(life_table(np.minimum(life, seen), life <= seen))["drive_risk"]
    ages = risk["age_days"].to_numpy() * 24
    truth = -np.expm1((ages / 30_000) ** 3 - ((ages + 720) / 30_000) ** 3)
    assert risk.height == (life > seen).sum()
    assert risk["failure_probability_30d"].sum() == pytest.approx(truth.sum(), rel=0.08)
    assert risk["age_days"][0] == risk["age_days"].max()


def test_a_fleet_whose_drives_all_failed_has_no_rows_and_needs_no_spares():
    tables = decide(history(drive("F", 70, fails=True, **CLEAN)))
    assert tables["drive_risk"].is_empty()
    assert tables["spares_forecast"]["spares_needed"].to_list() == [0, 0, 0]
