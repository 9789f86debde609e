import math

import numpy as np
import pytest
from scipy import optimize, stats

from reliability.stats import FitError, LifeData, fit_life, fit_weibull_regression
from reliability.stats.grouped import GroupedWeibull
from tests.life.fleets import late_entrants


def stressed(units, seed=0):
    rng = np.random.default_rng(seed)
    load, level = rng.normal(50, 5, units), rng.integers(0, 4, units)
    truth = stats.weibull_min(1.8, scale=np.exp(9 - 0.04 * load - 0.3 * level))
    return late_entrants(rng, truth, units, 600, 200), load, level


def test_with_no_covariate_it_is_the_plain_fit():
    data, *_ = stressed(300)
    plain, fit = fit_life(data), fit_weibull_regression(data, {})
    assert (fit.shape, fit.at({}).scale, fit.aic) == pytest.approx(
        (plain.shape, plain.scale, plain.aic)
    )
    held, exponential = fit_weibull_regression(data, {}, shape=1), fit_life(data, "exponential")
    assert (held.at({}).scale, held.aic) == pytest.approx((exponential.scale, exponential.aic))


def test_known_coefficients_are_recovered():
    data, load, level = stressed(30_000)
    fit = fit_weibull_regression(data, {"load": load, "level": level})
    for term, truth in zip(fit.coefficients.values(), (-0.04, -0.3), strict=True):
        assert abs(term.estimate - truth) < 3 * term.standard_error < 0.15 * abs(truth)
    assert fit.at({"load": 50, "level": 1}).scale == pytest.approx(math.exp(6.7), rel=0.03)


def test_standard_errors_match_a_numerical_hessian():
    data, load, _ = stressed(400)
    fit = fit_weibull_regression(data, {"load": load})
    terms = [fit.intercept, fit.coefficients["load"], fit.log_shape]

    def height(point):
        scale, shape = np.exp(point[0] + point[1] * load), math.exp(point[2])
        log_hazard = math.log(shape) + shape * np.log(data.time / scale) - np.log(data.time)
        spent = (data.time / scale) ** shape - (data.entry / scale) ** shape
        return log_hazard[data.failed].sum() - spent.sum()

    peak, steps = np.array([term.estimate for term in terms]), np.array([1e-5, 2e-7, 1e-5])
    hessian = optimize.approx_fprime(
        peak, lambda x: optimize.approx_fprime(x, height, steps), steps
    )
    assert height(peak) == pytest.approx(fit.log_likelihood)
    errors = np.sqrt(np.diag(np.linalg.inv(-hessian)))
    assert [term.standard_error for term in terms] == pytest.approx(errors, rel=0.02)


def test_an_interval_touches_zero_at_the_confidence_of_its_p_value():
    data, load, _ = stressed(120)
    term = fit_weibull_regression(data, {"load": load}).coefficients["load"]
    assert term.interval(1 - term.p_value).upper == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    ("covariates", "reason"),
    [
        ({"x": [1, 1, 1, 1, 1]}, "x has one value"),
        ({"x": [0, 0, 0, 1, 1]}, "separates"),
        ({"x": [1, 2, 3, 1, 5], "y": [2, 4, 6, 2, 10]}, "combination"),
    ],
)
def test_an_effect_that_cannot_be_estimated_says_why(covariates, reason):
    with pytest.raises(FitError, match=reason):
        fit_weibull_regression(LifeData([1, 2, 4, 5, 3], [1, 1, 1, 0, 0]), covariates)


def test_a_perfect_fit_has_no_shape():
    with pytest.raises(FitError, match="no finite estimate"):
        fit_weibull_regression(LifeData([1, 2, 4]), {"x": [0, 1, 2]})


def test_groups_equal_a_regression_on_their_indicators():
    data, _, level = stressed(2000)
    grouped = GroupedWeibull(data, level, 4)
    dummies = fit_weibull_regression(data, {str(each): level == each for each in (1, 2, 3)})
    assert grouped.shape == pytest.approx(dummies.shape, rel=1e-5)
    third = dummies.at({"1": 0, "2": 1, "3": 0})
    assert grouped.lives()[2].mean_life == pytest.approx(third.mean_life, rel=1e-5)

    sloped, trend = fit_weibull_regression(data, {"level": level}), grouped.trend(np.arange(4.0))
    assert trend.slope.estimate == pytest.approx(sloped.coefficients["level"].estimate, rel=1e-5)
    gain = sloped.log_likelihood - fit_life(data).log_likelihood
    assert trend.chi_square == pytest.approx(2 * gain, rel=1e-5)
    assert trend.p_value == pytest.approx(stats.chi2.sf(2 * gain, 1), rel=1e-3, abs=0)


def test_one_group_has_the_plain_fits_bounds():
    data, *_ = stressed(500)
    life = GroupedWeibull(data, np.zeros(500, dtype=int), 1).lives()[0]
    assert life.mean_life_interval == pytest.approx(fit_life(data).intervals().mean_life, rel=1e-3)


def test_a_trend_with_failures_in_the_top_group_alone_has_a_test_but_no_slope():
    data = LifeData([10, 10, 2, 5, 7, 10], [0, 0, 1, 1, 1, 0], [200, 30, 1, 1, 1, 2])
    trend = GroupedWeibull(data, np.array([0, 1, 2, 2, 2, 2]), 3).trend(np.arange(3.0))
    assert trend.slope is None
    assert trend.p_value < 1e-5
