import datetime as dt
import math
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from reliability.analysis import buckets
from reliability.analysis.life import analyse
from reliability.analysis.life.hazards import hazard_by_age
from reliability.counters import COUNTER_NAMES
from reliability.settings import Settings
from reliability.stats import LifeData, fit_life
from reliability.warehouse import catalog
from tests.bucketing import built
from tests.life.fleets import FIRST_DAY, bucket_tables, history_of, only, simulate_spells, tables_of


@pytest.fixture(scope="module")
def history():
    common = {"days": 600, "oldest_entry_days": 900, "activation_ev": 0.4}
    models = {"frail": (3000, 3000), "middling": (1500, 6000), "sturdy": (1500, 20_000)}
    models |= {"flawless": (300, 1e9), "lone": (1, 20)}
    return history_of(
        pl.concat(
            simulate_spells(
                seed,
                model=name,
                drives=drives,
                scale_days=scale,
                first_id=1 + seed * 10**5,
                **common,
            )
            for seed, (name, (drives, scale)) in enumerate(models.items())
        )
    )


@pytest.fixture(scope="module")
def tables(history):
    return tables_of(history)


def assert_clean(tables):
    for name, table in tables.items():
        if not table.is_empty():
            assert set(table.columns) == {
                each.name for each in catalog.published_tables()[name].columns
            }
            assert all(column.is_finite().all() for column in table.select(pl.col(pl.Float64)))


def test_tables_have_their_documented_columns_and_no_nan(tables):
    assert not any(table.is_empty() for table in tables.values())
    assert_clean(tables)
    assert {*analyse({}, Settings(), {}), *buckets.TABLES, "status_buckets"} == set(tables)


def test_the_order_of_drives_changes_nothing(history, tables):
    spells = history.spells.filter(model="sturdy")
    reordered = spells.with_columns(drive_id=10**7 - pl.col("drive_id")).sort(
        "drive_id", "first_date"
    )
    for name, table in tables_of(history_of(reordered)).items():
        if name in ("lifetime_fits", "bucket_fits", "hazard_by_age", "covariate_effects"):
            expected = tables[name].filter(model="sturdy")
            assert_frame_equal(table, expected, rel_tol=1e-4, check_dtypes=False)


def test_each_fittable_model_recommends_its_truncated_weibull(tables):
    fits = tables["lifetime_fits"]
    assert fits.filter("is_recommended").select("model", "distribution", "method").rows() == [
        (model, "weibull", "truncated") for model in ("frail", "middling", "sturdy")
    ]
    assert set(fits.filter(model="flawless")["status"]) == {"no failures"}
    lone = only(fits, model="lone", distribution="weibull", method="truncated")
    assert (lone["status"], lone["shape"]) == ("too few failures: 1 of the 3 needed", None)


def test_aics_are_ranked_within_a_method(tables):
    fits = tables["lifetime_fits"].filter(model="frail").sort("aic")
    assert dict(fits.group_by("method").agg("aic_rank").rows()) == {
        "truncated": [1, 2, 3, 4],
        "probability_plot": [1, 2, 3],
        "censored": [None],
        "failures_only": [None],
    }
    assert fits.filter(aic_rank=1)["aic_above_best"].to_list() == [0, 0]
    assert (fits.filter(pl.col("aic_rank") > 1)["aic_above_best"] > 0).all()


def test_every_counter_has_a_result_or_a_reason(tables):
    for method in ("snapshot", "exposure"):
        rows = tables["bucket_correlations"].filter(model="frail", method=method)
        expected = dict.fromkeys(COUNTER_NAMES, "never reported")
        expected |= {"media_errors": "ok", "parity_errors": "always 0"}
        assert dict(rows.select("counter", "status").rows()) == expected
    flawless = tables["bucket_correlations"].filter(model="flawless", counter="media_errors")
    assert set(flawless["status"]) == {"no failures"}


def test_exposure_recovers_a_power_law_and_the_snapshot_flattens_it():
    # Each model is a fleet of its own to the fits.
    spells = pl.concat(
        simulate_spells(seed, model=f"M{seed}", first_id=1 + 2000 * seed) for seed in range(25)
    )
    settings = Settings(fits={"snapshot_shape": 1.5}, risk={"backtest_cutoffs": 0})
    with built(history_of(spells, first_seen=range(50_000)), settings) as connection:
        lines = bucket_tables(connection, settings)["bucket_correlations"]
    lines = lines.filter(counter="media_errors")
    exposure, snapshot = (lines.filter(method=method) for method in ("exposure", "snapshot"))
    print(lines.group_by("method").agg(pl.col("slope").mean(), sd=pl.col("slope").std()))
    assert exposure["is_significant"].all()
    true_intercept = math.log(24 * stats.weibull_min(1.5, scale=1500).mean())
    for name, truth in (("slope", -0.5), ("trend_slope", -0.5), ("intercept", true_intercept)):
        assert exposure[name].mean() == pytest.approx(truth, abs=3 * stats.sem(exposure[name]))
    assert -0.5 + 3 * stats.sem(snapshot["slope"]) < snapshot["slope"].mean() < 0


def test_a_snapshot_buckets_weibull_fails_the_share_observed_and_r_holds_for_any_shape():
    history = history_of(simulate_spells())
    held, unplotted = (
        tables_of(history, snapshot_shape=1.508),
        tables_of(history, plot_skip_days=999),
    )
    key = {"counter": "media_errors", "method": "snapshot"}
    bucket = only(held["bucket_fits"], bucket_low=4, **key)

    def failed_share(mean_life):
        return stats.weibull_min(1.508, scale=mean_life / stats.weibull_min(1.508).mean()).cdf(
            277 * 24
        )

    observed = stats.binomtest(bucket["failures"], bucket["drives"])
    assert failed_share(bucket["mean_life_hours"]) == pytest.approx(observed.statistic)
    assert failed_share(bucket["mean_life_lower_hours"]) == pytest.approx(
        observed.proportion_ci().high
    )

    one, other = (only(each["bucket_correlations"], **key) for each in (held, unplotted))
    assert (one["shape_source"], other["shape_source"]) == ("setting", "assumed")
    assert (one["pearson_r"], one["p_value"]) == pytest.approx(
        (other["pearson_r"], other["p_value"])
    )
    assert one["slope"] == pytest.approx(other["slope"] / 1.508)


def test_the_plot_of_a_new_cohort_finds_its_shape():
    spells = simulate_spells(drives=4000, power=0, scale_days=400, days=500)
    tables = tables_of(history_of(spells), plot_skip_days=30, base_date=FIRST_DAY)
    plot = only(tables["lifetime_fits"], method="probability_plot", aic_rank=1)
    assert plot["distribution"] == "weibull"
    assert (plot["shape"], plot["scale_hours"]) == pytest.approx((1.5, 400 * 24), rel=0.06)
    points = tables["probability_plot_points"]
    assert 100 < len(points) <= 200
    assert points.filter("is_skipped")["elapsed_days"].max() <= 30


def test_the_eyring_model_is_recovered(tables):
    for covariate, truth in (("temperature", 0.4), ("media_errors", -0.55)):
        row = only(tables["covariate_effects"], model="frail", covariate=covariate)
        assert row["coefficient"] == pytest.approx(truth, abs=0.12)
        assert row["life_ratio_lower"] < row["life_ratio"] < row["life_ratio_upper"] < 1
        assert row["hazard_ratio"] > 1


def test_a_counter_that_repeats_another_or_is_mostly_blank_is_left_out():
    spells = simulate_spells().with_columns(
        pending_sectors="media_errors",
        link_failures=pl.when(pl.col("drive_id") % 2 == 0).then(pl.col("drive_id") % 7),
    )
    effects = tables_of(history_of(spells))["covariate_effects"]
    statuses = dict(effects.select("covariate", "status").rows())
    assert statuses["media_errors"] == "ok"
    assert statuses["pending_sectors"] == "moves with media_errors"
    assert statuses["link_failures"] == "reported for under 80 % of the time"


def test_a_few_drives_of_unknown_age_do_not_fake_infant_mortality():
    old = simulate_spells(drives=600, power=0, shape=3, oldest_entry_days=1500)
    unknown = simulate_spells(drives=60, power=0, shape=1, scale_days=300, first_id=1000)
    mixed = tables_of(history_of(pl.concat([old, unknown]), first_seen=range(1000, 1060)))
    fit = only(mixed["lifetime_fits"], is_recommended=True)
    assert (fit["lives_left_out"], fit["is_age_since_first_seen"]) == (60, False)
    assert fit["shape_lower"] < 3 < fit["shape_upper"]
    assert fit["hazard_phase"] == "increasing"


def test_models_rank_by_the_lower_bound(tables):
    ranking = tables["model_ranking"].drop_nulls("survival_rank").sort("survival_rank")
    assert ranking["model"].head(4).to_list() == ["flawless", "sturdy", "middling", "frail"]
    assert ranking["basis"].head(2).to_list() == ["constant_hazard", "weibull"]


def test_comparisons_and_their_correlation_across_models(tables):
    rows = tables["fit_comparisons"].filter(status="ok")
    row = only(rows, model="frail")
    shape, scale = row["censored_shape"], row["censored_scale_hours"]
    assert row["reciprocal_scale_pct"] == pytest.approx(4.435 * 197_500 / scale, rel=2e-4)
    curve = stats.weibull_min(shape, scale=scale / 8760)
    assert row["hazard_at_one_year_pct"] == pytest.approx(100 * curve.pdf(1) / curve.sf(1))
    assert row["scale_ratio"] > 1

    line = only(tables["model_correlations"], response="reciprocal_scale_pct")
    theirs = stats.linregress(rows["afr_pct"], rows["reciprocal_scale_pct"])
    assert (line["slope"], line["pearson_r"]) == pytest.approx((theirs.slope, theirs.rvalue))

    bins = tables["age_histograms"].filter(model="frail")
    assert (bins["failures"].sum(), bins["censored"].sum()) == (row["failures"], row["censored"])
    assert bins["failures_only_fit_share"].sum() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("year", [2020, 2021])
def test_a_window_sees_only_its_own_years(year):
    history = history_of(simulate_spells(drives=500, days=900, power=0))
    (row,) = tables_of(history, first_year=year, last_year=year)["fit_comparisons"].to_dicts()
    start = max((dt.date(year - 1, 12, 31) - FIRST_DAY).days, 0) * 24
    end = (dt.date(year, 12, 31) - FIRST_DAY).days * 24
    lives = history.lives.filter(pl.col("exit_age_hours") > start)
    ages = lives["exit_age_hours"].to_numpy()
    failed = lives["is_failure"].to_numpy() & (ages <= end)
    seen = LifeData(np.minimum(ages, end), failed, entry=np.full(len(ages), start))
    assert (row["failures"], row["censored"]) == (seen.failures, seen.censored)
    assert row["truncated_shape"] == pytest.approx(fit_life(seen).shape)
    assert (row["afr_pct"] is None) == (year == 2021)


def test_undated_lives_with_no_readings_are_fitted():
    history = history_of(simulate_spells(drives=300))
    lives = history.lives.with_columns(
        first_date=pl.lit(None, pl.Date), last_date=pl.lit(None, pl.Date)
    )
    cleared = {name: getattr(history, name).clear() for name in ("spells", "afr_by_quarter")}
    tables = tables_of(
        replace(history, lives=lives, risk_intervals=lives, **cleared), last_year=2030
    )
    assert_clean(tables)
    fits = tables["lifetime_fits"]
    assert fits["is_recommended"].sum() == 1
    assert set(fits.filter(method="probability_plot")["status"]) == {"no dates"}
    assert only(tables["fit_comparisons"], model="A")["status"] == "no dated lives in the window"


def test_thin_models_never_stop_a_run():
    spells = pl.concat(
        simulate_spells(
            seed,
            model=f"thin {seed}",
            drives=[2, 5, 12, 40][seed % 4],
            days=[1, 30, 200][seed % 3],
            scale_days=[3, 100][seed % 2],
            oldest_entry_days=[0, 0, 5, 50, 2000][seed % 5],
            first_id=1 + 100 * seed,
        )
        for seed in range(14)
    )
    tables = tables_of(history_of(spells), min_failures=1)
    assert_clean(tables)
    for name in ("lifetime_fits", "bucket_fits"):
        has_fit = tables[name]["mean_life_hours"].is_not_null()
        assert has_fit.equals(tables[name]["status"] == "ok")


def test_hazard_by_age_by_hand():
    rows = [
        (1, 0.0, 730.0, True),  # The month's last instant.
        (2, 0.0, 100.0, False),  # Away for part of the first month.
        (2, 500.0, 1000.0, False),
        (3, 730.0, 1200.0, True),  # Not at risk in the first month.
        (4, 365.0, 2000.0, False),
        (5, 3000.0, 3100.0, False),
    ]
    names = ["drive_id", "entry_age_hours", "exit_age_hours", "is_failure"]
    table = hazard_by_age(pl.DataFrame(rows, names, orient="row"))
    assert table.select(
        "age_months", "at_risk", "failures", "censored", "exposure_hours"
    ).rows() == [
        (0, 3, 1, 0, 730 + 100 + 230 + 365),
        (1, 3, 1, 1, 270 + 470 + 730),
        (2, 1, 0, 1, 540),
        (4, 1, 0, 1, 100),
    ]
    second = only(table, age_months=1)
    assert second["sequential_hazard"] == pytest.approx((1 / 3 + 1 / 2) / 2)
    assert second["simultaneous_survival"] == pytest.approx(math.exp(-2 / 3))
    assert second["survival"] == pytest.approx(2 / 3 * 1 / 2)
