import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from reliability.analysis.life.cohorts import cohorts_on
from reliability.analysis.life.plots import plot_rows
from reliability.settings import Settings
from reliability.stats.rate_forecast import forecast_failures
from tests.bucketing import bucketed
from tests.decisions.fleets import day, decide, drive, history, life_table, simulate
from tests.decisions.rate_fleets import with_rates

NO_BACKTESTS = {"backtest_cutoffs": 0}


def spares(fleet, **settings):
    return decide(fleet, spares=settings, risk=NO_BACKTESTS)["spares_forecast"]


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


def test_the_settings_reach_the_forecast(fleet):
    usual = spares(fleet).row(4, named=True)
    changed = spares(fleet, horizons_days=[92, 92], service_level_pct=99.9, retirements_per_year=0)
    assert changed.height == 3
    row = changed.row(1, named=True)
    assert row["spares_needed"] > row["failures_upper"] > usual["spares_needed"]
    assert row["expected_retirements"] == 0
    shrinking = spares(fleet, retirements_per_year=1).row(4, named=True)
    assert shrinking["expected_failures"] < 0.95 * row["expected_failures"]


def test_a_drive_that_is_dead_on_the_first_day_does_not_set_the_rate():
    working = [drive(f"K{n}", 1, media_errors=0) for n in range(11)]
    without = spares(history(*working))
    rows = spares(history(*working, drive("dead", 1, fails=True, media_errors=0)))
    assert rows["spares_needed"].to_list() == without["spares_needed"].to_list()
    assert rows["past_failures"][0] == 1
    assert "1 drive already dead" in rows["basis"][0]


def test_the_papers_formula_uses_the_published_plot(fleet):
    cohort = cohorts_on(bucketed(fleet, Settings()).cohorts, fleet.last_date)["A"]
    (plot,) = (
        row for row in plot_rows(cohort, Settings().fits) if row["distribution"] == "weibull"
    )
    curve = stats.weibull_min(plot["shape"], scale=plot["scale_hours"] / 24)
    expected = (plot["failures"] + plot["censored"]) * np.diff(curve.cdf([181, 181 + 92])).item()
    found = spares(fleet).filter(horizon_days=92, model="A")["paper_failures"]
    assert found.item() == pytest.approx(expected)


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


def test_the_few_drives_left_of_a_large_model_set_its_rate():
    fleet = with_rates(40_000, 620, retired=(500, 39_000), A={0: 1, 500: 30})
    row = spares(fleet, retirements_per_year=0).row(0, named=True)
    assert row["expected_failures"] == pytest.approx(row["drives"] * 0.3 * 30 / 365, rel=0.35)


def test_undated_lives_are_forecast_by_their_ages():
    random, truth = np.random.default_rng(0), stats.weibull_min(3, scale=50_000)
    life, age = truth.rvs(20_000, random), random.uniform(0, 40_000, 20_000)
    row = spares(life_table(np.minimum(life, age), life < age)).row(2, named=True)
    chances = 1 - truth.sf(age[life >= age] + 8760) / truth.sf(age[life >= age])
    first_failures = row["expected_failures"] - row["replacement_failures"]
    assert first_failures == pytest.approx(chances.sum(), rel=0.05)


def test_drives_whose_counters_have_just_turned_bad_raise_the_forecast():
    sick = pl.col("serial_number").str.ends_with("0") & (pl.col("day") > 175)
    worse = simulate().with_columns(pl.col("media_errors") + sick * (pl.col("day") - 175))
    usual, raised = (spares(history(rows))["expected_failures"][0] for rows in (simulate(), worse))
    assert raised > 1.2 * usual


def test_a_small_fleets_dying_drives_are_covered():
    growing = {today: 40 * today for today in range(20)}
    dying = [drive(f"D{n}", 20, pending_sectors=growing, media_errors=growing) for n in range(2)]
    tables = decide(history(*dying, drive("S", 20, media_errors=0)))
    risks = tables["drive_risk"].filter("should_replace")["failure_probability_30d"]
    month = tables["spares_forecast"].row(0, named=True)
    assert month["expected_failures"] == pytest.approx(risks.sum())
    assert 2 <= month["spares_needed"] <= 3


def test_on_the_first_day_a_model_starts_from_its_record_or_from_all():
    known = "HGST HMS5C4040ALE640"
    drives = [drive(f"{name}{n}", 1, model=name) for name in (known, "X") for n in range(500)]
    rows = spares(history(*drives)).filter(horizon_days=365)
    assert rows["prior_source"].to_list() == ["record", "spread"]
    # Backblaze lost 0.5 % of the one a year, and 2 to 3 % of the average model.
    assert rows["expected_failures"].to_list() == pytest.approx([2.5, 12.5], rel=0.2)
    assert "at Backblaze" in rows["basis"][0]
    assumed = spares(history(*drives), prior_afr_pct=4).filter(horizon_days=365)
    assert assumed["expected_failures"].to_list() == pytest.approx([20, 20], rel=0.05)


@pytest.fixture(scope="module")
def steady():
    return with_rates(20_000, 400, A={0: 4})


def change(days_ahead, drives, model="A", **more):
    return [{"model": model, "date": day(400 + days_ahead), "drives": drives, **more}]


def test_bought_drives_fail_from_their_day_and_retired_ones_no_longer(steady):
    usual = spares(steady)
    drives = usual["drives"][0]
    bought = spares(steady, purchases=change(93, drives))
    assert bought["planned_purchases"].to_list() == [0, 0, drives]
    extra = bought["expected_failures"] - usual["expected_failures"]
    yearly = drives * usual["afr_pct"][0] / 100
    assert extra.to_list() == pytest.approx([0, 0, yearly * 273 / 365], rel=1e-3)

    gone = spares(steady, retirements=change(93, 10 * drives, model="a"))
    assert gone["expected_failures"][2] == pytest.approx(usual["expected_failures"][1])
    assert gone["expected_retirements"].to_list() == [0, 0, drives]


def test_a_model_yet_to_be_bought_gets_rows_of_its_own(steady):
    tables = decide(steady, spares={"purchases": change(1, 10_000, "ST16000NM001G")})
    row = tables["spares_forecast"].row(-1, named=True)
    assert (row["model"], row["drives"], row["prior_source"]) == ("ST16000NM001G", 0, "record")
    assert row["expected_failures"] == pytest.approx(100 * row["prior_afr_pct"], rel=0.01)
    assert tables["reference_comparison"]["model"].to_list() == ["A"]


@pytest.mark.parametrize(
    ("plan", "warning"),
    [
        ({"purchases": change(0, 5)}, "counts as done"),
        ({"purchases": change(9, 5, fleet="lab")}, "no fleet 'lab'"),
        ({"retirements": change(9, 5, model="AA")}, "no such model"),
    ],
)
def test_a_plan_that_cannot_apply_is_left_out_with_a_warning(steady, caplog, plan, warning):
    assert spares(steady, **plan).equals(spares(steady))
    assert warning in caplog.text


@given(
    st.integers(0, 1000),
    st.lists(st.tuples(st.integers(1, 400), st.integers(-2000, 2000)), max_size=5).map(sorted),
    st.floats(0, 1),
)
def test_any_plan_gives_a_forecast_that_grows_with_the_horizon(drives, changes, rate):
    short, long = (
        forecast_failures(drives, np.full(days, rate), 1, 0.2, retirement=0.001, changes=changes)
        for days in (92, 365)
    )
    assert 0 <= short.expected <= long.expected + 1e-9
    bought = sum(max(count, 0) for _, count in changes)
    assert 0 <= long.expected_retirements <= drives + bought + 1e-9
