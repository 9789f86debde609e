"""Kaplan-Meier, grouped hazards, probability plots and Pearson's test."""

import itertools

import numpy as np
import pytest
from scipy import stats

from reliability.stats import FitError, LifeData, kaplan_meier, sequential_hazard
from reliability.stats.correlation import fit_line, holm, pearson_test
from reliability.stats.probability_plot import PLOTTED_DISTRIBUTIONS, fit_probability_plot


def test_kaplan_meier_by_hand_with_ties_and_late_entry():
    # At 2: four at risk, as the unit that enters at 2 is not yet. At 5: three.
    curve = kaplan_meier(LifeData([5, 2, 2, 9, 5], [1, 1, 0, 0, 1], entry=[0, 0, 0, 2, 1]))
    assert curve.at_risk.tolist() == [4, 3]
    assert curve.at([1, 2, 4.9, 5, 99]) == pytest.approx([1, 3 / 4, 3 / 4, 1 / 4, 1 / 4])


def test_kaplan_meier_and_its_bounds_match_scipy():
    rng = np.random.default_rng(0)
    time, failed = rng.integers(1, 30, 200), rng.random(200) < 0.4
    curve = kaplan_meier(LifeData(time, failed))
    theirs = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf
    bounds = theirs.confidence_interval(method="log-log")
    assert curve.survival == pytest.approx(theirs.evaluate(curve.age))
    assert curve.lower == pytest.approx(bounds.low.evaluate(curve.age))
    assert curve.upper == pytest.approx(bounds.high.evaluate(curve.age))


def test_a_lone_early_failure_does_not_hold_the_curve_at_zero():
    curve = kaplan_meier(LifeData([2, 20, 30], [1, 1, 0], [1, 1, 9], [0, 10, 10]))
    assert (curve.given_age, curve.survival.tolist()) == (10, [0.9])


def test_a_curve_that_reaches_zero_keeps_finite_bounds():
    curve = kaplan_meier(LifeData([1, 2, 2], entry=[0, 0, 2]))
    assert (curve.survival[-1], curve.lower[-1], curve.upper[-1]) == (0, 0, curve.upper[0])


@pytest.mark.parametrize(
    ("counts", "hazard", "digits"),
    [
        ((20, 3, 2), 0.167706, 6),
        ((10, 5, 3), 0.89311, 5),
        ((20, 5, 3), 0.30908, 5),
        ((50, 5, 3), 0.10779, 5),
        ((100, 5, 3), 0.05184, 5),
        ((7, 0, 0), 0, 9),
    ],
)
def test_sequential_hazards_in_juses_note(counts, hazard, digits):
    assert round(float(sequential_hazard(*counts)), digits) == hazard


def test_the_sequential_hazard_is_the_mean_over_orders():
    orders = itertools.combinations(range(5), 2)
    mean = np.mean([sum(1 / (5 - place) for place in order) for order in orders])
    assert sequential_hazard(5, 2, 3) == pytest.approx(mean)
    with pytest.raises(ValueError, match="at most at_risk"):
        sequential_hazard(5, 3, 3)


@pytest.mark.parametrize(
    ("distribution", "truth", "shape", "scale"),
    [
        ("weibull", stats.weibull_min(1.508, scale=1315), 1.508, 1315),
        ("lognormal", stats.lognorm(1.301, scale=1691), 1.301, 1691),
        ("exponential", stats.expon(scale=3333), 1, 3333),
    ],
)
def test_a_plot_recovers_its_own_distribution(distribution, truth, shape, scale):
    days = np.arange(20.0, 278)
    survival = truth.sf(days) * (1 + 1e-5 * np.cos(days))
    fits = [fit_probability_plot(days, survival, name) for name in PLOTTED_DISTRIBUTIONS]
    best = min(fits, key=lambda fit: fit.aic)
    assert best.distribution == distribution
    assert (best.shape, best.scale) == pytest.approx((shape, scale), rel=1e-3)


def test_a_plots_aic_is_that_of_normal_residuals_on_survival():
    days, survival = np.array([1.0, 2, 3]), np.array([0.9, 0.7, 0.65])
    fit = fit_probability_plot(days, survival, "exponential")
    residuals = survival - fit.survival(days)
    height = stats.norm(*stats.norm.fit(residuals, floc=0)).logpdf(residuals).sum()
    # Hiwatashi counts three parameters for the exponential.
    assert fit.aic == pytest.approx(2 * 3 - 2 * height)


@pytest.mark.parametrize(
    ("points", "r", "t", "p"),
    [(11, -0.7555, 3.460, 0.00717), (4, -0.9616, 4.955, 0.0384), (7, -0.7879, 2.861, 0.0354)],
)
def test_pearson_tests_in_hiwatashis_paper(points, r, t, p):
    assert pearson_test(r, points) == pytest.approx((t, p), rel=1e-3)


def test_a_line_matches_scipy():
    x, y = [1, 4, 2, 8, 5], [3, 1, 4, -1, 2]
    line, theirs = fit_line(x, y), stats.linregress(x, y)
    assert (line.slope, line.intercept, line.pearson_r, line.p_value) == pytest.approx(theirs[:4])
    assert fit_line([1, 2, 3], [2, 4, 6]).p_value == 0
    with pytest.raises(FitError, match="do not vary"):
        fit_line(x, [2] * 5)


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
