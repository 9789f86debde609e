import numpy as np
import polars as pl
import pytest

from reliability.stats.spares import cohort_failures
from tests.decisions.fleets import day, decide, drive, history, life_table, simulate

NO_BACKTESTS = {"backtest_cutoffs": 0}


def spares(fleet, earlier=None, **settings):
    return decide(fleet, earlier=earlier, spares=settings, risk=NO_BACKTESTS)["spares_forecast"]


@pytest.fixture(scope="module")
def fleet():
    return history(simulate(), drive("lone", 182, model="C"))


def test_each_model_has_each_horizon_and_says_what_it_rests_on(fleet):
    rows = spares(fleet)
    assert rows.select("model", "horizon_days").rows() == [
        (model, days) for model in "ABC" for days in (30, 92, 365)
    ]
    in_service = fleet.lives.filter(exit_reason="in_service").height
    assert rows.filter(horizon_days=30)["drives"].sum() == in_service
    assert rows["basis"].str.contains("prior rate").to_list() == [False] * 6 + [True] * 3
    assert rows.filter(model="B")["expected_retirements"].min() > 0


def test_the_settings_reach_the_forecast(fleet):
    usual = spares(fleet).row(4, named=True)
    changed = spares(fleet, horizons_days=[92, 92], service_level_pct=99.9, retirements_per_year=0)
    assert changed.height == 3
    row = changed.row(1, named=True)
    assert row["spares_needed"] > row["failures_upper"] > usual["spares_needed"]
    assert row["expected_failures"] > usual["expected_failures"]
    assert row["expected_retirements"] == 0


def test_a_drive_that_is_dead_on_the_first_day_does_not_set_the_rate():
    working = [drive(f"K{n}", 1, media_errors=0) for n in range(11)]
    without = spares(history(*working))
    rows = spares(history(*working, drive("dead", 1, fails=True, media_errors=0)))
    assert rows["spares_needed"].to_list() == without["spares_needed"].to_list()
    assert rows["past_failures"][0] == 1
    assert "1 drive already dead" in rows["basis"][0]


def test_the_papers_formula_uses_the_published_plot(fleet):
    plot = {"fleet": "local", "model": "A", "distribution": "weibull", "status": "ok"}
    plot |= {"failures": 40, "censored": 660, "shape": 1.508, "scale_hours": 1315 * 24.0}
    fits = pl.DataFrame([plot | {"method": "probability_plot"}])
    found = spares(fleet, {"lifetime_fits": fits}).filter(horizon_days=92)["paper_failures"]
    expected = cohort_failures(700, 1.508, 1315, 181, 181 + 92)
    assert found.to_list() == [pytest.approx(expected), None, None]


def test_a_rate_that_has_changed_follows_the_recent_months():
    random, rate = np.random.default_rng(0), 0.001
    installed = random.integers(0, 1000, 8000)
    # The hazard is a quarter of `rate` until day 1200, and `rate` for the last 200 days.
    strength, early = random.exponential(size=8000), rate / 4 * (1200 - installed)
    ends = np.where(
        strength < early, installed + 4 * strength / rate, 1200 + (strength - early) / rate
    )
    last = np.minimum(np.ceil(ends), 1400).astype(int)
    dates = [day(int(number)) for number in last]
    row = spares(life_table(24 * (last - installed), ends <= 1400, last_dates=dates)).row(
        0, named=True
    )
    assert row["expected_failures"] == pytest.approx(row["drives"] * rate * 30, rel=0.15)
    assert row["rate_variation"] > 0.2
