import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

from reliability.stats import FitError, LifeData, fit_life
from reliability.stats.distributions import DISTRIBUTIONS, Distribution
from reliability.stats.fitting import LifeCurve
from reliability.stats.likelihood import AgeWeights
from reliability.stats.rates import poisson_interval
from tests.life.fleets import late_entrants

SCIPY = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}
ALL = [*SCIPY, "exponential"]


def scipy_log_likelihood(data, distribution, shape, scale):
    family, settings = SCIPY[distribution], {"scale": scale}
    failed = family.logpdf(data.time, shape, **settings)
    survived = family.logsf(data.time, shape, **settings)
    entered = family.logsf(data.entry, shape, **settings)
    return data.count @ (np.where(data.failed, failed, survived) - entered)


def sample(distribution="weibull", units=400, seed=1):
    truth = SCIPY[distribution](1.6, scale=900)
    return late_entrants(np.random.default_rng(seed), truth, units, 800, 300)


def test_the_exponential_worked_by_hand():
    """Three failures in 2 · 25 + 10 + 20 hours."""
    data = LifeData([30, 10, 20], [1, 0, 1], count=[2, 1, 1], entry=[5, 0, 0])
    fit = fit_life(data, "exponential")
    assert fit.scale == pytest.approx(80 / 3)
    assert fit.aic == pytest.approx(2 - 2 * scipy_log_likelihood(data, "weibull", 1, 80 / 3))


def test_the_lognormal_of_complete_lives_is_the_mean_and_deviation_of_logs():
    logs = np.array([3.0, 1.0, 1.0, 7.0])
    fit = fit_life(LifeData(np.exp(logs)), "lognormal")
    assert (fit.log_scale, fit.shape) == pytest.approx((logs.mean(), logs.std()), rel=1e-4)


@pytest.mark.parametrize("distribution", SCIPY)
@pytest.mark.parametrize("units", [40, 3000])
def test_the_estimate_is_the_peak_of_scipys_likelihood(distribution, units):
    data = sample(distribution, units)
    fit = fit_life(data, distribution)

    def height(shape=1.0, scale=1.0):
        return scipy_log_likelihood(data, distribution, shape * fit.shape, scale * fit.scale)

    assert fit.log_likelihood == pytest.approx(height(), abs=1e-7)
    for nudge in (0.9995, 1.0005):
        assert max(height(shape=nudge), height(scale=nudge)) < height()


@pytest.mark.parametrize("distribution", SCIPY)
def test_bounds_lie_where_the_profile_has_dropped_by_half_chi_square(distribution):
    data, family = sample(distribution, 300), SCIPY[distribution]
    fit = fit_life(data, distribution)
    bounds = fit.intervals(0.9)
    level = fit.log_likelihood - stats.chi2.ppf(0.9, 1) / 2

    def best(parameters, around):
        return -optimize.minimize_scalar(
            lambda free: -scipy_log_likelihood(data, distribution, *parameters(math.exp(free))),
            bounds=(math.log(around) - 2, math.log(around) + 3),
            options={"xatol": 1e-4},
        ).fun

    scale_for = [
        (bounds.scale, lambda end, _: end),
        (bounds.mean_life, lambda end, shape: end / family.mean(shape)),
        (bounds.b_life(10), lambda end, shape: end / family.ppf(0.1, shape)),
        (bounds.survival(500), lambda end, shape: 500 / family.isf(end, shape)),
    ]
    for interval, scale in scale_for:
        for end in interval:
            peak = best(lambda shape, end=end, scale=scale: (shape, scale(end, shape)), fit.shape)
            assert peak == pytest.approx(level, abs=3e-3)
    for end in bounds.shape:
        assert best(lambda scale, end=end: (end, scale), fit.scale) == pytest.approx(
            level, abs=1e-3
        )


def test_exponential_bounds_lie_where_scipys_likelihood_has_dropped():
    ages = [10, 20, 70]
    fit = fit_life(LifeData(ages), "exponential")
    for end in fit.intervals().scale:
        drop = fit.log_likelihood - stats.expon.logpdf(ages, scale=end).sum()
        assert stats.chi2.cdf(2 * drop, 1) == pytest.approx(0.95)


def test_a_new_distribution_needs_only_a_hazard_and_a_density(monkeypatch):
    class LogLogistic(Distribution):
        def cumulative_hazard(self, x, shape):
            return np.logaddexp(0, shape * x)

        def log_density(self, x, shape):
            return np.log(shape) + shape * x - 2 * np.logaddexp(0, shape * x)

    monkeypatch.setitem(DISTRIBUTIONS, "loglogistic", LogLogistic())
    ages = stats.fisk(2.5, scale=900).rvs(200, random_state=1)
    fit = fit_life(LifeData(np.minimum(ages, 1200), ages < 1200), "loglogistic")
    lives = stats.CensoredData.right_censored(np.minimum(ages, 1200), ages >= 1200)
    theirs = stats.fisk(*stats.fisk.fit(lives, 2, floc=0, scale=800))
    assert (fit.mean_life, fit.b_life(10)) == pytest.approx((theirs.mean(), theirs.ppf(0.1)), 1e-3)
    bounds = fit.intervals()
    assert bounds.shape.lower < theirs.args[0] < bounds.shape.upper
    assert bounds.mean_life.lower < fit.mean_life < bounds.mean_life.upper < math.inf


@pytest.mark.parametrize("distribution", SCIPY)
def test_a_curve_agrees_with_scipy(distribution):
    curve, truth = LifeCurve(distribution, 1.7, math.log(50)), SCIPY[distribution](1.7, scale=50)
    ages = np.array([0, 1e-3, 20, 300, 1500])
    assert curve.survival(ages) == pytest.approx(truth.sf(ages), rel=1e-8, abs=0)
    assert curve.hazard(ages) == pytest.approx(truth.pdf(ages) / truth.sf(ages))
    assert curve.density(20) == pytest.approx(truth.pdf(20))
    assert curve.survival([60, 10], given_age=20) == pytest.approx([truth.sf(60) / truth.sf(20), 1])
    assert (curve.mean_life, curve.b_life(10)) == pytest.approx((truth.mean(), truth.ppf(0.1)))


def test_the_gamma_survives_where_its_survival_underflows():
    assert LifeCurve("gamma", 2, 0).cumulative_hazard(5000) == pytest.approx(5000 - math.log(5001))


@pytest.mark.parametrize(
    ("shape", "scale", "mean"), [(0.55, 3_787_073, 6_447_223), (1.508, 1315, 1186.35)]
)
def test_published_mean_lives(shape, scale, mean):
    """From the studies that docs/methods.md cites."""
    assert LifeCurve("weibull", shape, math.log(scale)).mean_life == pytest.approx(mean, rel=5e-6)


def test_a_large_fleet_gives_back_its_parameters_with_a_zero_score():
    data = sample(units=120_000)
    fit = fit_life(data)
    assert (fit.shape, fit.scale) == pytest.approx((1.6, 900), rel=0.02)
    spent = fit.cumulative_hazard(data.time) - fit.cumulative_hazard(data.entry)
    assert spent.sum() == pytest.approx(data.failures, rel=1e-8)
    assert fit_life(data.from_new()).shape > 2


@pytest.mark.parametrize("distribution", ALL)
def test_counts_order_splitting_and_units_change_nothing(distribution):
    data = sample(units=80)
    count = np.arange(80) % 3
    weighted = fit_life(LifeData(data.time, data.failed, count, data.entry), distribution)

    rows = np.repeat(np.arange(80), count)[::-1]
    time, entry, failed = data.time[rows] * 1e9, data.entry[rows] * 1e9, data.failed[rows]
    middle = (time + entry) / 2
    split = LifeData([*time, *middle], [*failed, *(failed & False)], entry=[*middle, *entry])
    other = fit_life(split, distribution)
    assert (other.shape, other.scale / 1e9) == pytest.approx((weighted.shape, weighted.scale), 1e-3)


def test_quadrature_keeps_the_sums():
    data = sample(units=5000)
    thinned, exact = AgeWeights.thinned(data, 1.6), AgeWeights.exact(data)
    assert len(thinned.log_ages) < 100
    for shape in (0.3, 1.6, 4):
        sums = [part.exposure @ np.exp(shape * part.log_ages) for part in (thinned, exact)]
        assert sums[0] == pytest.approx(sums[1], rel=1e-6)


def test_a_tight_cluster_with_an_outlier_falls_back_on_exact_ages():
    logs = np.append(np.random.default_rng(0).normal(0, 0.001, 3000), 1)
    data = LifeData(np.exp(logs), np.arange(3001) % 2, np.append(np.full(3000, 100), 1))
    fit = fit_life(data, "lognormal")
    heights = [
        scipy_log_likelihood(data, "lognormal", fit.shape * nudge, fit.scale)
        for nudge in (0.999, 1, 1.001)
    ]
    assert heights[1] == max(heights) == pytest.approx(fit.log_likelihood)


def test_a_small_gamma_shape_with_late_entry_is_found():
    entry = np.geomspace(10, 20_000, 400)
    data = LifeData(entry + 900, np.isin(np.arange(400), [3, 40, 170, 250, 330]), entry=entry)
    fit = fit_life(data, "gamma")
    assert fit.log_likelihood == pytest.approx(
        scipy_log_likelihood(data, "gamma", fit.shape, fit.scale)
    )
    assert fit.log_likelihood >= fit_life(data, "exponential").log_likelihood


@pytest.mark.parametrize("distribution", SCIPY)
@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (LifeData([]), "no failures"),
        (LifeData([5, 6], [0, 0]), "no failures"),
        (LifeData([0, 0]), "no time under observation"),
        (LifeData([5], entry=[5]), "no time under observation"),
        (LifeData([5]), "oldest age"),
        (LifeData([5, 5, 3], [1, 1, 0]), "oldest age"),
        (LifeData([1.01, 1.02, 1e6], [1, 1, 0], entry=[1, 1, 1]), "falls too fast"),
    ],
)
def test_a_likelihood_with_no_peak_says_why(distribution, data, reason):
    with pytest.raises(FitError, match=reason):
        fit_life(data, distribution)


def test_a_failure_at_age_zero_is_kept():
    data = LifeData([0, 0, 10, 30], [1, 0, 1, 1])
    assert (data.failures, data.censored, data.failures_at_zero) == (3, 1, 1)
    assert fit_life(data).shape == pytest.approx(fit_life(LifeData([5, 10, 30])).shape)


def test_old_units_alone_leave_the_start_of_life_unbounded():
    old = LifeData([20.2, 20.5, 20.9, 21], [1, 1, 1, 0], [1, 1, 1, 200], [20, 20, 20, 20])
    bounds = fit_life(old).intervals()
    assert bounds.shape.lower == bounds.b_life(10).lower == bounds.survival(10).lower == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -2],), r"time\[1\] is -2"),
        (([1, math.nan],), r"time\[1\] is nan"),
        (([1, 2], [1]), "failed has 1 values"),
        (([1, 2], [1, 2]), r"failed\[1\] is 2"),
        (([1, 2], None, None, [0, 3]), r"entry\[1\] is 3, after"),
        ((5,), "one-dimensional"),
    ],
)
def test_bad_data_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        LifeData(*arguments)


def test_bad_arguments_are_refused():
    data = LifeData([1, 2, 4])
    with pytest.raises(ValueError, match="use one of weibull"):
        fit_life(data, "normal")
    with pytest.raises(ValueError, match=r"such as 0\.95"):
        fit_life(data).intervals(95)
    with pytest.raises(ValueError, match="such as 10"):
        fit_life(data).b_life(100)


@pytest.mark.parametrize("distribution", ALL)
def test_a_fit_can_cross_processes(distribution):
    fit = fit_life(LifeData([1, 2, 4]), distribution)
    assert pickle.loads(pickle.dumps(fit)).intervals().scale == fit.intervals().scale


def test_exact_poisson_bounds():
    lower, upper = poisson_interval(10)
    assert (stats.poisson.sf(9, lower), stats.poisson.cdf(10, upper)) == pytest.approx((0.025,) * 2)
    assert poisson_interval(0) == pytest.approx((0, -math.log(0.025)))


@pytest.mark.parametrize("distribution", SCIPY)
@pytest.mark.parametrize("age", [0, 20, 400])
def test_the_further_life_agrees_with_scipy(distribution, age):
    curve, truth = LifeCurve(distribution, 1.7, math.log(50)), SCIPY[distribution](1.7, scale=50)
    further = truth.isf(0.9 * truth.sf(age)) - age
    assert curve.b_life(10, given_age=age) == pytest.approx(further, rel=1e-3)
