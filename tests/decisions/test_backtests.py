import datetime as dt
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from reliability.analysis import decisions
from reliability.analysis.decisions import training
from reliability.analysis.decisions.backtests import Backtester
from reliability.settings import Settings
from tests.bucketing import bucketed
from tests.decisions.fleets import day, decide, drive, history, life_table, simulate
from tests.decisions.rate_fleets import with_rates

MARCH_END = 89
PREDICTIONS = ["question", "method", "model", "drives", "predicted", "predicted_upper", "status"]


def backtests(*fleets, **risk):
    return decide(*fleets, risk=risk)["backtests"].filter(fleet="local")


def in_march(rows):
    return rows.filter(cutoff_date=day(MARCH_END))


@pytest.fixture(scope="module")
def rows():
    return backtests(history(simulate()))


def another_future(readings):
    """Everything after March differs: counters, ages, failures, drives, models, days reported."""
    past, future = (
        readings.filter(test) for test in (pl.col("day") <= MARCH_END, pl.col("day") > MARCH_END)
    )
    doomed = pl.col("serial_number").str.ends_with("7")
    future = future.filter(
        ~doomed | (pl.col("day") <= 99),
        ~pl.col("serial_number").str.ends_with("3"),
        pl.col("day") != 90,
    )
    future = future.with_columns(
        media_errors=pl.col("media_errors") * 3 + pl.col("day") // 100,
        pending_sectors=pl.col("day") // 50,
        age_hours=pl.col("age_hours") + 500,
        is_failure=doomed & (pl.col("day") == 99),
    )
    return past, future, drive("0-new", range(95, 182), model="0-new", media_errors=9)


def with_a_power_law(readings):
    """Adds a model for which Hiwatashi's rule finds a significant counter."""
    added = [
        drive(
            f"P{count}-{n}",
            9 + 4 * n if n < count else 182,
            model="P",
            fails=n < count,
            media_errors=count,
        )
        for count in (1, 2, 4, 8, 16)
        for n in range(20)
    ]
    return pl.concat([readings, *added], how="diagonal")


@pytest.mark.parametrize("most_cells", [10**6, 100], ids=["every cell", "a sample"])
def test_changing_later_days_cannot_change_an_earlier_prediction(monkeypatch, most_cells):
    monkeypatch.setattr(training, "_MOST_QUIET_CELLS", most_cells)
    readings = with_a_power_law(simulate())
    rows, changed = backtests(history(readings)), backtests(history(*another_future(readings)))
    before, after = (
        table.filter(pl.col("cutoff_date") <= day(MARCH_END)) for table in (rows, changed)
    )
    assert_frame_equal(before[PREDICTIONS], after[PREDICTIONS], rel_tol=1e-7)
    assert before.filter(status="ok")["method"].n_unique() == 8
    assert in_march(before)["actual"].to_list() != in_march(after)["actual"].to_list()


def test_nor_can_the_later_days_of_a_reference_fleet():
    small = history(*(drive(f"S{n}", 182, media_errors={0: 0, 80 + n: 5}) for n in range(20)))
    before, after = (
        in_march(backtests(small, history(*readings, fleet="backblaze")))
        for readings in ([simulate()], another_future(simulate()))
    )
    assert_frame_equal(before, after, rel_tol=1e-7)
    assert not before["predicted"].equals(in_march(backtests(small))["predicted"])


def test_a_backtest_scores_the_list_that_a_run_on_that_day_gave(rows):
    # The reference's records end later, so the backtest starts from an assumed 2 %.
    then = decide(history(simulate(), as_of=MARCH_END), spares={"prior_afr_pct": 2})["drive_risk"]
    failed = simulate().filter(
        "is_failure", pl.col("day").is_between(MARCH_END + 1, MARCH_END + 30)
    )
    scored = in_march(rows).filter(method="risk_model")
    for question, listed in (
        ("calibration", then),
        ("caught_in_top_2_pct", then.head(then.height // 50)),
        ("caught_by_rule", then.filter("should_replace")),
    ):
        row = scored.filter(question=question).row(0, named=True)
        assert row["drives"] == listed.height
        assert row["predicted"] == pytest.approx(listed["failure_probability_30d"].sum())
        assert row["actual"] == listed.join(failed, on="serial_number").height > 0


def test_backblazes_rule_flags_any_of_its_counters(rows):
    flagged = simulate().filter(
        pl.col("day") == MARCH_END, pl.col("media_errors") > 0, ~pl.col("is_failure")
    )
    row = in_march(rows).filter(question="caught_by_rule", method="backblaze_rule")
    assert row["drives"].item() == flagged.height


def test_bands_add_up_to_the_fleet_and_are_calibrated(rows):
    counts = pl.col("drives", "actual", "predicted").sum()
    bands = rows.filter(pl.col("question").str.starts_with("calibration_")).select(counts)
    whole = rows.filter(question="calibration").select(counts)
    assert bands.row(0) == pytest.approx(whole.row(0))
    assert whole["predicted"].item() == pytest.approx(whole["actual"].item(), rel=0.25)


def test_constant_afr_by_hand():
    fleet = history(
        drive("early", 11, fails=True, media_errors=0),
        drive("on_the_last_day", 61, fails=True, media_errors=0),
        drive("a_day_late", 62, fails=True, media_errors=0),
        drive("newcomer", range(40, 50), fails=True, media_errors=0),
    )
    row = backtests(fleet).filter(method="constant_afr").row(0, named=True)
    assert (row["cutoff_date"], row["drives"], row["actual"]) == (dt.date(2021, 1, 31), 2, 1)
    assert row["predicted"] == pytest.approx(2 * 30 / (10 + 30 + 30))
    assert backtests(fleet).filter(method="weibull")["status"].item().startswith("too few failures")


def test_cutoffs_are_the_latest_month_ends_and_one_for_each_longer_horizon():
    found = backtests(history(drive("S", 730, media_errors=0)), backtest_cutoffs=2)
    assert found.filter(method="forecast").select("cutoff_date", "horizon_days").rows() == [
        (dt.date(2021, 12, 31), 365),
        (dt.date(2022, 9, 30), 92),
        (dt.date(2022, 10, 31), 30),
        (dt.date(2022, 11, 30), 30),
    ]


def test_a_large_fleet_has_fewer_cutoffs_unless_they_are_set():
    def cutoffs(large, **risk):
        fleet = history(drive("S", 300, media_errors=0))
        found = bucketed(fleet, Settings(risk=risk), large_fleet_drives=large).cutoffs
        return found.filter(horizon_days=30).height

    assert (cutoffs(1), cutoffs(0), cutoffs(0, backtest_cutoffs=5)) == (6, 3, 5)


def test_no_cutoff_is_scored_on_days_that_were_not_loaded():
    found = backtests(history(drive("S", [*range(90), *range(400, 440)], media_errors=0)))
    assert found["cutoff_date"].unique().sort().to_list() == [day(30), day(58)]


def test_hosts_that_report_on_different_weekdays_are_all_in_service():
    weekly = [
        drive(f"S{n}", range(n, 130, 7), media_errors={0: 0, MARCH_END + 1: 4, 20: 1})
        for n in range(7)
    ]
    found = in_march(backtests(history(*weekly, usual_gap=7)))
    assert found["drives_in_service"].unique().to_list() == [7]


def test_a_dated_life_table_is_backtested():
    life = np.random.default_rng(0).exponential(1000, 3000).astype(int) + 1
    last = np.minimum(life, 300)
    fleet = life_table(24 * last, life <= 300, last_dates=[day(int(number)) for number in last])
    row = backtests(fleet, backtest_cutoffs=1).filter(method="forecast", question="failures_92d")
    cutoff = (row["cutoff_date"].item() - day(0)).days
    assert row["horizon_days"].item() == 300 - cutoff == 89
    assert row["drives"].item() == (life > cutoff).sum()
    assert row["actual"].item() == ((life > cutoff) & (life <= 300)).sum()
    assert row["is_within_interval"].item()


def test_the_moving_average_recovers_a_steady_rate_and_a_miss_costs_in_the_score():
    fleet = with_rates(50_000, 400, A={0: 10, 364: 40})
    found = backtests(fleet).filter(method="moving_average", question="failures_30d")
    *steady, jumped = found.iter_rows(named=True)
    for row in steady:
        assert row["predicted"] == pytest.approx(row["drives"] * 0.1 * 30 / 365, rel=0.1)
    held = found.filter("is_within_interval")
    assert held.height >= 3
    assert (held["interval_score"] == held["predicted_upper"] - held["predicted_lower"]).all()
    assert jumped["interval_score"] > 40 * (jumped["actual"] - jumped["predicted_upper"]) > 0


def test_later_reference_figures_are_left_out_of_forecasts_and_owned_up_to_in_risks(rows):
    def of(model):
        return backtests(
            history(*(drive(f"S{n}", 99, model=model, media_errors=n) for n in (0, 1)))
        )

    known, unknown = of("HGST HMS5C4040ALE640"), of("X")
    forecasts = [found.filter(method="forecast")["predicted"] for found in (known, unknown)]
    assert forecasts[0].equals(forecasts[1])
    assert set(known.filter("uses_later_reference")["method"]) == {"risk_model"}
    assert not rows.filter(cutoff_date=day(150))["uses_later_reference"].any()


@pytest.fixture
def cached(tmp_path, monkeypatch):
    """Gives the days that had to be scored, having checked that the cache changed nothing."""
    score, days = Backtester._score, []

    def spy(self, data, known, horizons):
        days.append((data.timeline.history.fleet, known.day - (day(0) - dt.date(1970, 1, 1)).days))
        return score(self, data, known, horizons)

    def cached(*fleets, **settings):
        # The warehouse does not number the spells of a fleet, as these histories do.
        fleets = [replace(fleet, spells=fleet.spells.drop("spell")) for fleet in fleets]
        chosen = Settings(**settings)
        arguments = {fleet.fleet: bucketed(fleet, chosen) for fleet in fleets}, chosen, {}
        plain = decisions.analyse(*arguments)["backtests"]
        days.clear()
        with monkeypatch.context() as patch:
            patch.setattr(Backtester, "_score", spy)
            assert_frame_equal(
                decisions.analyse(*arguments, tmp_path)["backtests"], plain, rel_tol=1e-9
            )
        return [number for fleet, number in days if fleet == "local"]

    return cached


def test_one_more_night_scores_only_what_is_new(cached):
    readings = simulate(600)
    assert cached(history(readings, as_of=148)) == [30, 58, 89]
    assert cached(history(readings, drive("0-new", [148], model="0-new"), as_of=148)) == []
    # April's end now has its 30 days, and February's has one more day of its quarter.
    assert cached(history(readings, as_of=149)) == [58, 119]
    assert cached(history(readings, as_of=150)) == [58]
    assert cached(history(readings, as_of=151)) == []


def test_a_correction_or_a_setting_scores_again_what_it_touches(cached, tmp_path):
    def fleet(count=5, days=100, fails=False):
        return history(
            simulate(600), drive("X", days, fails=fails, media_errors={0: 0, 70: count}), as_of=125
        )

    assert cached(fleet()) == [30, 58, 89]
    assert cached(fleet(count=900)) == [89]
    assert cached(fleet(count=900, fails=True)) == [30, 89]
    assert cached(fleet(count=900, fails=True), risk={"threshold_pct": 1}) == [30, 58, 89]
    (kept,) = tmp_path.iterdir()
    kept.write_bytes(kept.read_bytes()[:-20])
    assert cached(fleet(count=900, fails=True), risk={"threshold_pct": 1}) == [30, 58, 89]


def test_a_change_in_the_fleet_that_is_borrowed_from_scores_again(cached):
    small = history(drive("S", 95, media_errors=1))
    assert cached(small, history(simulate(600), fleet="backblaze")) == [30, 58]
    assert cached(small, history(simulate(600), fleet="backblaze")) == []
    assert cached(small, history(simulate(600, seed=1), fleet="backblaze")) == [30, 58]
