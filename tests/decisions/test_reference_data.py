"""The decisions on Backblaze's ST4000DM000 drives, January to June 2018, and on its 2013 fleet."""

import datetime as dt

import duckdb
import polars as pl
import pytest

from reliability import pipeline
from reliability.analysis import decisions, life
from reliability.analysis.decisions import backtests
from reliability.analysis.decisions.remaining_life import published_paper_fits, rebuilt_paper_fits
from reliability.analysis.decisions.timeline import Timeline, to_day
from reliability.home import Home
from reliability.pipeline.histories import read_histories
from reliability.settings import Settings

pytestmark = pytest.mark.system

FAILURES_IN_2018_Q3 = 148


def build_history(folder, archives):
    home = Home(folder)
    for archive in archives:
        pipeline.ingest(home, archive)
    pipeline.build(home)
    with duckdb.connect(str(home.working_database), read_only=True) as connection:
        return read_histories(connection)["backblaze"]


@pytest.fixture(scope="module")
def history(reference_data, tmp_path_factory):
    archives = sorted(reference_data.glob("backblaze/ST4000DM000_2018Q[12].zip"))
    return build_history(tmp_path_factory.mktemp("home"), archives)


@pytest.fixture(scope="module")
def fits(history):
    return life.analyse({"backblaze": history}, Settings(), {})


@pytest.fixture(scope="module")
def tables(history, fits):
    return decisions.analyse({"backblaze": history}, Settings(), fits)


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
    assert row["failures_upper"] < 1.5 * FAILURES_IN_2018_Q3


def test_backtests_rebuild_the_papers_fits_as_they_are_published(history, fits):
    timeline = Timeline(history)
    arguments = timeline, timeline.known_on(timeline.today), Settings().fits
    published, rebuilt = published_paper_fits(*arguments, fits), rebuilt_paper_fits(*arguments)
    assert len(published.laws) == 4
    assert rebuilt.laws == {key: pytest.approx(law) for key, law in published.laws.items()}
    assert rebuilt.failures("ST4000DM000", 92) == pytest.approx(
        published.failures("ST4000DM000", 92)
    )


def test_ten_days_of_other_models_rank_better_than_either_rule(
    reference_data, tmp_path, monkeypatch
):
    archive = reference_data / "backblaze/fleet_2013_40_days.zip"
    fleet = build_history(tmp_path, [archive])
    # No month end has 30 days after it.
    monkeypatch.setattr(
        backtests, "_cutoffs", lambda *_: [(to_day(dt.date(2013, 4, 19)), {30: 30})]
    )
    rows = decisions.analyse({"backblaze": fleet}, Settings(), {})["backtests"]

    caught = dict(rows.filter(question="caught_in_top_1_pct").select("method", "actual").rows())
    assert caught["risk_model"] > max(caught["paper_rule"], caught["backblaze_rule"])
    assert rows.filter(method="forecast")["is_within_interval"].mean() > 0.9
    whole = rows.filter(question="calibration").row(0, named=True)
    assert 1 / 2 < whole["predicted"] / whole["actual"] < 2
