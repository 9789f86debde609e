import dataclasses
import datetime as dt
import math
from dataclasses import replace

import polars as pl
import pytest

from reliability.analysis.decisions.risk_reference import fit_reference
from reliability.errors import UserError
from reliability.reference.models import ModelRecord, ModelRecords, load_model_records
from reliability.reference.risk import RISK_FILE, load_risk_reference
from reliability.scoring.readings import judge_readings
from reliability.settings.risk import RiskSettings
from tests.decisions.fleets import (
    DAILY_HAZARDS,
    DAMAGE_FACTOR,
    by_serial,
    day,
    decide,
    drive,
    history,
    simulate,
)


@pytest.fixture(scope="module")
def reference():
    return fit_reference({"simulated": history(simulate(4000))})


@pytest.mark.parametrize("days", [[90], range(83, 91), range(62, 91, 7), range(60, 91)])
def test_another_simulated_fleet_is_calibrated_from_any_history(reference, days):
    fleet = simulate(4000, seed=1)
    totals = fleet.group_by("model").agg(pl.len(), pl.sum("is_failure"))
    records = ModelRecords(ModelRecord(*row, day(0), "", "") for row in totals.rows())
    is_in_service = ((pl.col("day") == 90) & ~pl.col("is_failure")).any().over("serial_number")
    readings = fleet.filter(is_in_service, pl.col("day").is_in(list(days))).with_columns(
        drive=pl.col("serial_number").rank("dense"), date="day"
    )
    rows = judge_readings(readings, reference, records, RiskSettings())
    damaged = rows.filter(pl.col("media_errors") > 0)
    hazards = damaged["model"].replace_strict(DAILY_HAZARDS) * DAMAGE_FACTOR
    truth = sum(-math.expm1(-30 * hazard) for hazard in hazards)
    # The fit rests on about 250 failures of damaged drives, so chance alone gives 6 %.
    assert damaged["probability"].sum() == pytest.approx(truth, rel=0.2)


def test_later_days_do_not_reach_a_reference():
    whole = fit_reference({"a": history(simulate())}, until=day(120))
    assert whole == fit_reference({"a": history(simulate(), as_of=120)})
    assert (whole.first_date, whole.last_date) == (day(0), day(120))


def test_a_home_with_too_few_failures_gives_none():
    with pytest.raises(UserError, match="No fleet has 30 failures"):
        fit_reference({"a": history(drive("A", 40, fails=True, media_errors=3))})


def test_a_run_borrows_from_the_users_reference(reference, tmp_path):
    (tmp_path / RISK_FILE).write_text(reference.to_json())
    # One fleet cannot show how periods differ, so the shipped range stands in.
    shipped = load_risk_reference().range_factor
    assert load_risk_reference(tmp_path) == replace(reference, range_factor=shipped)
    fleet = history(drive("X", 1, media_errors=4))
    own, shipped = (by_serial(decide(fleet, reference_folder=at))["X"] for at in (tmp_path, None))
    assert own["borrowed_from"] == "reference folder (to 2021-07-01)"
    reading = pl.DataFrame({"drive": [0], "date": 0, "model": "A", "media_errors": 4})
    direct = judge_readings(reading, reference, load_model_records(), RiskSettings())
    assert own["failure_probability_30d"] == pytest.approx(direct["probability"].item())
    assert own["failure_probability_30d"] != shipped["failure_probability_30d"]


def test_a_fleet_with_enough_failures_leaves_out_a_reference_from_later_days(reference, tmp_path):
    def risks(last_date, pending):
        coefficients = {**reference.coefficients, "pending_sectors_above_zero": pending}
        changed = dataclasses.replace(reference, coefficients=coefficients, last_date=last_date)
        (tmp_path / RISK_FILE).write_text(changed.to_json())
        fleet = history(simulate(), drive("X", [181], pending_sectors=1))
        tables = decide(fleet, reference_folder=tmp_path, risk={"backtest_cutoffs": 0})
        return by_serial(tables)["X"]["failure_probability_30d"]

    assert risks(dt.date(2030, 1, 1), 0) == risks(dt.date(2030, 1, 1), 2)
    assert risks(dt.date(2020, 1, 1), 0) < risks(dt.date(2020, 1, 1), 2)
