import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from reliability.stats.counts import CountForecast
from reliability.stats.lifedata import LifeData
from reliability.stats.spares import SparesModel, cohort_failures, forecast_spares

YEAR = 8760


def weibull_lives(shape, scale, drives, seed=0, oldest=3 * YEAR, watched=YEAR):
    """Drives of mixed ages, watched for a while; and every drive's true life."""
    random = np.random.default_rng(seed)
    entry = random.uniform(0, oldest, drives)
    life = scale * ((entry / scale) ** shape + random.exponential(size=drives)) ** (1 / shape)
    end = entry + watched
    return LifeData(np.minimum(life, end), life <= end, entry=entry), life


@pytest.mark.parametrize("level", [0.025, 0.5, 0.95, 0.9999])
def test_quantiles_are_scipys(level):
    assert CountForecast(150, 30).quantile(level) == stats.nbinom.ppf(level, 30, 150 / 900)
    assert CountForecast(4, 2).quantile(level) == stats.poisson.ppf(level, 4)
    assert CountForecast(0, 0).quantile(level) == 0


def test_hiwatashis_forecast_counts_a_simulated_cohorts_failures():
    lives = 1315 * np.random.default_rng(0).weibull(1.508, 1_000_000)
    failed = np.count_nonzero((lives > 277) & (lives <= 369))
    assert cohort_failures(len(lives), 1.508, 1315, 277, 369) == pytest.approx(failed, rel=0.015)


@pytest.mark.parametrize("shape", [0.6, 1.0, 3.0])
def test_with_many_failures_it_is_the_sum_over_the_true_weibull(shape):
    lives, _ = weibull_lives(shape, 5 * YEAR, 100_000)
    ages = np.linspace(0, 4 * YEAR, 5000)
    truth = stats.weibull_min(shape, scale=5 * YEAR)
    chances = 1 - truth.sf(ages + 92 * 24) / truth.sf(ages)
    forecast = forecast_spares(lives, ages, 92, rate_variation=0, with_replacements=False)
    assert forecast.expected == pytest.approx(chances.sum(), rel=0.03)
    by_drive = SparesModel(lives, ages, 2).failure_probability(ages, 92)
    assert by_drive[1000:] == pytest.approx(chances[1000:], rel=0.05)


def test_at_a_constant_hazard_replacements_and_retirements_have_closed_forms():
    lives, _ = weibull_lives(1, 2 * YEAR, 200_000)
    ages, rate = np.full(1000, YEAR), 0.5
    kept = forecast_spares(lives, ages, 365, rate_variation=0)
    assert kept.expected == pytest.approx(1000 * rate, rel=0.015)
    assert kept.replacement_failures == pytest.approx(1000 * (rate + math.expm1(-rate)), rel=0.03)

    # With an exponential pace of mean p, a drive is still there after t with chance 1 / (1 + pt).
    shrinking = forecast_spares(lives, ages, 365, rate_variation=0, retirements_per_year=0.4)
    assert shrinking.expected / kept.expected == pytest.approx(math.log(1.4) / 0.4, rel=0.002)
    assert shrinking.expected_retirements == pytest.approx(1000 * (1 - 1 / 1.4), rel=0.002)


def test_replacements_wear_out_as_a_simulation_says():
    lives, _ = weibull_lives(2.5, YEAR, 50_000, oldest=1)
    failure_times = (YEAR * np.random.default_rng(1).weibull(2.5, (20_000, 12))).cumsum(axis=1)
    forecast = forecast_spares(lives, np.zeros(20_000), 730, rate_variation=0)
    assert forecast.expected == pytest.approx((failure_times <= 2 * YEAR).sum(), rel=0.02)


@pytest.mark.parametrize("variation", [0, 0.3])
def test_the_interval_covers_95_percent(variation):
    random, covered, enough = np.random.default_rng(5), [], []
    for seed in range(500):
        lives, _ = weibull_lives(1.5, 12 * YEAR, 3000, seed)
        ages = lives.time[~lives.failed]
        level = random.gamma(variation**-2, variation**2) if variation else 1
        hazard = ((ages + YEAR) / (12 * YEAR)) ** 1.5 - (ages / (12 * YEAR)) ** 1.5
        actual = (random.exponential(size=len(ages)) < level * hazard).sum()
        forecast = forecast_spares(
            lives, ages, 365, rate_variation=variation, with_replacements=False
        )
        lower, upper = forecast.interval()
        covered.append(lower <= actual <= upper)
        enough.append(actual <= forecast.quantile(0.9))
    assert 0.93 <= np.mean(covered) <= 0.97
    assert 0.87 <= np.mean(enough) <= 0.93


def test_no_failures_give_a_wide_answer_that_falls_with_evidence():
    def after(years):
        ages = np.full(1000, years * YEAR)
        return forecast_spares(LifeData(ages, np.zeros(1000)), ages, 365)

    unseen, proven = after(0), after(2)
    assert unseen.expected == pytest.approx(20, rel=0.1)
    assert unseen.interval()[0] <= 1
    assert unseen.interval()[1] > 60
    assert 0 < proven.expected < 2 <= proven.quantile(0.95)


def test_a_very_bad_model_of_few_drives_is_believed():
    lives, _ = weibull_lives(1, YEAR, 80, watched=YEAR / 8)
    forecast = forecast_spares(lives, lives.time[~lives.failed], 30)
    own_rate = lives.failures / lives.exposure * 30 * 24 * lives.censored
    assert forecast.expected == pytest.approx(own_rate, rel=0.3)


ages = st.floats(0, 1e9)


@given(
    st.lists(st.tuples(ages, st.booleans(), st.floats(0, 1)), max_size=8),
    st.lists(ages, max_size=4),
)
def test_any_lives_give_a_finite_forecast_that_grows_with_the_horizon(rows, in_service):
    time, failed, share = np.array(rows).reshape(-1, 3).T
    lives = LifeData(time, failed, entry=time * share)
    short, long = (
        forecast_spares(lives, in_service, days, with_replacements=False) for days in (30, 365)
    )
    assert 0 <= short.expected <= long.expected + 1e-9 <= len(in_service) + 1e-6
    renewed = forecast_spares(lives, in_service, 365)
    assert long.expected - 1e-9 <= renewed.expected < math.inf
    assert renewed.interval()[0] <= renewed.quantile(0.5) <= renewed.interval()[1]


@pytest.mark.parametrize(
    "bad",
    [{"horizon_days": 0}, {"ages_hours": [-1]}, {"prior_afr_pct": 0}, {"rate_variation": math.nan}],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        forecast_spares(LifeData([5.0]), **{"ages_hours": [1], "horizon_days": 30} | bad)
