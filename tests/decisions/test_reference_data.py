"""The decisions on Backblaze's ST4000DM000 drives in 2018, and on its fleet of 2013 to 2015."""

import datetime as dt
from dataclasses import replace

import polars as pl
import pytest

from evaluation import alarms, modern, risk
from evaluation.datasets import FIRST_DAY, Datasets
from evaluation.reference import rebuild
from reliability import pipeline
from reliability.analysis import decisions
from reliability.analysis.decisions.risk_reference import fleet_periods
from reliability.analysis.decisions.timeline import Timeline
from reliability.reference import SHIPPED
from reliability.reference.risk import load_risk_reference
from reliability.settings import Settings

pytestmark = pytest.mark.system

FAILURES_IN_2018_Q3 = 148


@pytest.fixture(scope="module")
def data(reference_data, tmp_path_factory):
    data = Datasets(reference_data, tmp_path_factory.mktemp("work"))
    for name in ("fleet", "2018", "day"):
        data.load(name)
    pipeline.ingest(data.home, reference_data / "backblaze/fleet_2013_40_days.zip", "2013")
    return data


@pytest.fixture(scope="module")
def history(data):
    return data.history("2018")


@pytest.fixture(scope="module")
def tables(history):
    return decisions.analyse({"2018": history}, Settings(), {})


def from_march(tables, question, method):
    rows = tables["backtests"].filter(question=question, method=method)
    rows = rows.filter(pl.col("cutoff_date") >= dt.date(2018, 3, 31))
    return rows.select(pl.col(pl.Int64, pl.Float64).sum()).row(0, named=True)


def test_the_top_percent_holds_at_least_38_of_the_132_failures(tables):
    top = from_march(tables, "caught_in_top_1_pct", "risk_model")
    assert top["all_failures"] == 132
    assert top["drives"] <= top["drives_in_service"] / 100
    assert top["actual"] >= 38


def test_the_probabilities_add_up_to_within_30_percent(tables):
    whole = from_march(tables, "calibration", "risk_model")
    assert whole["predicted"] == pytest.approx(132, rel=0.3)


def test_backblazes_rule_flags_7_percent_and_catches_58(tables):
    rule = from_march(tables, "caught_by_rule", "backblaze_rule")
    assert round(100 * rule["drives"] / rule["drives_in_service"], 1) == 7.3
    assert rule["actual"] == 58


@pytest.mark.parametrize(("method", "predicted"), [("weibull", 182), ("constant_afr", 177)])
def test_a_poisson_interval_misses_the_second_quarter_and_ours_does_not(tables, method, predicted):
    plain, ours = (from_march(tables, "failures_92d", name) for name in (method, "forecast"))
    assert plain["predicted"] == pytest.approx(predicted, abs=1)
    assert ours["predicted_lower"] <= plain["actual"] == 134 < plain["predicted_lower"]


def test_the_forecast_for_the_third_quarter_holds_what_happened(tables):
    row = tables["spares_forecast"].filter(horizon_days=92).row(0, named=True)
    assert row["drives"] == 27_476
    assert row["failures_lower"] <= FAILURES_IN_2018_Q3 <= row["spares_needed"]
    assert row["expected_failures"] == pytest.approx(FAILURES_IN_2018_Q3, rel=0.2)


def test_the_reference_command_gives_what_ships(data, tmp_path):
    rebuild(data, tmp_path)
    assert (tmp_path / "models.csv").read_text() == (SHIPPED / "models.csv").read_text()
    made, shipped = load_risk_reference(tmp_path), load_risk_reference()
    assert not made.is_built_in
    # The file keeps three decimals, and another machine may round the last one the other way.
    assert made.coefficients == pytest.approx(shipped.coefficients, abs=0.0011)
    assert (made.failures, made.last_date) == (shipped.failures, shipped.last_date)
    assert made.range_factor == pytest.approx(shipped.range_factor, abs=0.011)


def test_a_modern_cohort_that_is_left_out_is_ranked_well_and_mostly_within_its_range(data):
    earlier = fleet_periods({name: data.history(name) for name in modern.FLEETS})
    rows = modern.left_out(data, earlier)
    assert rows["failed"].to_list() == [13, 30, 15, 464]
    assert (rows["in the top 1 %"] > rows["failed"] / 5).all()
    assert rows["range held"].sum() >= 3


def test_one_day_of_a_reliable_model_orders_few_spares(data):
    assert data.history("day").last_date == FIRST_DAY
    rows = decisions.analyse({"day": data.history("day")}, Settings(), {})["spares_forecast"]
    (row,) = rows.filter(model="HGST HMS5C4040ALE640", horizon_days=92).to_dicts()
    assert row["prior_source"] == "record"
    # Four failed.
    assert 4 <= row["spares_needed"] <= 35


def test_the_st3000dm001_raises_an_alarm_before_nine_tenths_of_its_failures(data):
    raised = {row["model"]: row for row in alarms.real_alarms(Timeline(data.history("fleet")))}
    assert raised["ST3000DM001"]["failures_after"] > 9 * raised["ST3000DM001"]["failures_before"]
    assert "ST4000DM000" not in raised


def test_ten_days_of_other_models_rank_better_than_backblazes_rule(data):
    fleet = data.history("2013")
    # No month end has 30 days after it. dbt has no cohort for this day, so the paper's rule is out.
    cutoff = pl.DataFrame([(dt.date(2013, 4, 19), 30, 30)], fleet.cutoffs.schema, orient="row")
    fleet = replace(fleet, cutoffs=cutoff)
    rows = decisions.analyse({"2013": fleet}, Settings(), {})["backtests"]

    caught = dict(rows.filter(question="caught_in_top_1_pct").select("method", "actual").rows())
    assert caught["risk_model"] > caught["backblaze_rule"]
    assert rows.filter(method="forecast")["is_within_interval"].mean() > 0.9
    whole = rows.filter(question="calibration").row(0, named=True)
    assert 1 / 2 < whole["predicted"] / whole["actual"] < 2


def test_one_reading_ranks_nearly_as_well_as_all_history_and_adds_up(data):
    scored = risk.score_month_ends(data.history("fleet"), risk.month_ends(2015, range(3, 9)))
    rows = risk.summarise(scored).rows_by_key("by", named=True, unique=True)
    top = {name: row["in the top 1 %"] for name, row in rows.items()}
    assert top["One reading"] > max(top["Backblaze's rule"], 0.8 * top["All history, own fit"])
    for name in ("One reading", "A week, daily", "A month, weekly", "A month, daily"):
        assert rows[name]["predicted"] == pytest.approx(rows[name]["failures"], rel=0.3)
