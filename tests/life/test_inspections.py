"""Failures that lie between inspections."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from reliability.stats import (
    FitError,
    LifeData,
    fit_life,
    fit_weibull_regression,
    kaplan_meier,
    turnbull,
)

# Made up: failures before, between and at inspections, and survivors.
LOWER = np.array([0, 0, 300, 300, 500, 800, 1000, 640, 1210, 900, 1500, 1500])
UPPER = np.array([300, 500, 800, 500, 1000, 1500, 1500, 640, 1210, math.inf, math.inf, math.inf])
COUNT = np.array([3, 2, 4, 1, 5, 6, 2, 1, 1, 7, 20, 9])
ENTRY = np.array([0, 0, 0, 100, 200, 0, 400, 0, 600, 0, 0, 700])
IS_HOT = np.array([1, 1, 0, 1, 1, 0, 1, 0, 1, 0, 0, 1])
DATA = LifeData.from_intervals(LOWER, UPPER, COUNT)


@pytest.mark.parametrize(
    ("distribution", "entry", "shape", "scale", "log_likelihood"),
    [
        ("weibull", None, 1.306789, 2280.041, -79.560188),
        ("weibull", ENTRY, 1.134206, 2231.576, -76.694283),
        ("exponential", None, 1, 2726.058, -80.295649),
        ("exponential", ENTRY, 1, 2372.878, -76.838450),
        ("lognormal", None, 1.153233, 1819.402, -79.598256),
        ("lognormal", ENTRY, 1.253015, 1663.939, -76.703880),
    ],
)
def test_fits_agree_with_lifelines(distribution, entry, shape, scale, log_likelihood):
    """lifelines 0.30.3: `fit_interval_censoring(LOWER, UPPER, weights=COUNT, entry=entry)`."""
    fit = fit_life(LifeData.from_intervals(LOWER, UPPER, COUNT, entry), distribution)
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-6)


def test_the_gamma_agrees_with_scipy():
    lives = stats.CensoredData.interval_censored(LOWER.repeat(COUNT), UPPER.repeat(COUNT))
    shape, _, scale = stats.gamma.fit(lives, 2, floc=0, scale=900)
    fit = fit_life(DATA, "gamma")
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)


def test_the_regression_agrees_with_lifelines():
    """lifelines 0.30.3: `WeibullAFTFitter().fit_interval_censoring`, with a row for each unit."""
    fit = fit_weibull_regression(DATA, {"hot": IS_HOT})
    terms = fit.intercept, fit.coefficients["hot"], fit.log_shape
    assert [t.estimate for t in terms] == pytest.approx([8.050672, -0.744297, 0.281251], abs=1e-6)
    errors = [term.standard_error for term in terms]
    assert errors == pytest.approx([0.291158, 0.338120, 0.208072], abs=1e-6)
    assert fit.log_likelihood == pytest.approx(-76.581954, abs=1e-6)
    with pytest.raises(FitError, match="separates"):
        fit_weibull_regression(DATA, {"survived": np.isinf(UPPER)})


def test_a_regression_on_a_label_with_a_held_shape_is_two_fits():
    fit = fit_weibull_regression(
        LifeData.from_intervals(LOWER, UPPER, COUNT, ENTRY), {"hot": IS_HOT}, shape=1
    )
    for label in (0, 1):
        alone = LifeData.from_intervals(LOWER, UPPER, COUNT * (label == IS_HOT), ENTRY)
        assert fit.at({"hot": label}).scale == pytest.approx(fit_life(alone, "exponential").scale)


def sample(units=400):
    random = np.random.default_rng(1)
    entry = random.uniform(0, 300, units)
    life = 900 * ((entry / 900) ** 1.6 + random.exponential(size=units)) ** (1 / 1.6)
    return LifeData(np.minimum(life, entry + 700), life < entry + 700, entry=entry)


@pytest.mark.parametrize("distribution", ["weibull", "exponential", "lognormal", "gamma"])
def test_narrow_intervals_give_the_exact_fit_and_its_bounds(distribution):
    exact = sample()
    narrow = LifeData(exact.time, exact.failed, entry=exact.entry, failed_after=exact.time - 1e-3)
    ours, theirs = (pickle.loads(pickle.dumps(fit_life(d, distribution))) for d in (narrow, exact))
    assert (ours.shape, ours.scale) == pytest.approx((theirs.shape, theirs.scale), rel=1e-4)
    assert ours.intervals().b_life(10) == pytest.approx(theirs.intervals().b_life(10), rel=1e-3)


def test_narrow_intervals_give_kaplan_meier_and_greenwood():
    exact = sample()
    narrow = LifeData(exact.time, exact.failed, entry=exact.entry, failed_after=exact.time - 1e-6)
    ours, theirs = turnbull(narrow), kaplan_meier(exact)
    for name in ("age", "at_risk", "failures", "survival", "lower", "upper"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=1e-4)


def test_turnbull_is_where_his_own_iteration_ends():
    """Turnbull (1976): share each unit among the ages that it allows, until nothing moves."""
    ages = np.append(np.unique([*LOWER, *UPPER[np.isfinite(UPPER)]])[1:], 9999)
    allows = ((LOWER[:, None] < ages) | (LOWER == UPPER)[:, None] & (UPPER[:, None] == ages)) & (
        ages <= UPPER[:, None]
    )
    mass = np.full(len(ages), 1 / len(ages))
    for _ in range(5000):
        mass *= COUNT / (allows @ mass) @ allows / COUNT.sum()
    assert turnbull(DATA).at(ages[:-1]) == pytest.approx(1 - mass.cumsum()[:-1], abs=1e-5)


def test_turnbull_worked_by_hand():
    """Of 10, two fail in each of two periods. The last failure finds no survivor beside it."""
    curve = turnbull(LifeData.from_intervals([0, 1, 2, 2], [1, 2, 3, None], [2, 2, 1, 5]))
    assert curve.survival == pytest.approx([0.8, 0.6, 0])
    assert curve.at_risk == pytest.approx([10, 8, 1])


def test_turnbull_starts_after_first_units_that_all_failed():
    data = LifeData.from_intervals([0, 5, 6], [1, 6, None], [1, 2, 8], entry=[0, 5, 5])
    curve = turnbull(data)
    assert (curve.given_age, *curve.survival) == pytest.approx((5, 0.8))


@pytest.mark.parametrize(
    ("lower", "upper", "reason"),
    [
        ([0, 5], [5, None], "one same age"),
        ([3, 5], [5, None], "one same age"),
        ([1, 2], [4, 5], "one same age"),
        ([0, 0], [4, 5], "no unit was seen working"),
        ([0, 50], [5, None], "falls too fast"),
    ],
)
def test_inspections_that_show_no_shape_say_so(lower, upper, reason):
    with pytest.raises(FitError, match=reason):
        fit_life(LifeData.from_intervals(lower, upper, [3, 7]))


def test_one_inspection_is_enough_for_a_constant_rate():
    fit = fit_life(LifeData.from_intervals([0, 5], [5, None], [3, 7]), "exponential")
    assert fit.survival(5) == pytest.approx(0.7, abs=1e-5)


def test_what_needs_exact_ages_refuses_intervals():
    with pytest.raises(ValueError, match="use turnbull"):
        kaplan_meier(DATA)
    with pytest.raises(ValueError, match=r"lower\[1\] is 9, after upper\[1\]"):
        LifeData.from_intervals([1, 9], [2, 3])


ages = st.sampled_from([0, 1e-3, 1, 2, 7, 7.001, 300, 1e6])
rows = st.tuples(ages, ages, ages, st.booleans(), st.sampled_from([1, 1, 3, 10**6]))


@settings(max_examples=40, derandomize=True)
@given(st.lists(rows, min_size=1, max_size=6))
def test_any_inspections_give_a_peak_or_a_reason(drawn):
    entry, lower, time = np.sort(np.array([row[:3] for row in drawn], dtype=float)).T
    data = LifeData(time, *zip(*(row[3:] for row in drawn), strict=True), entry, failed_after=lower)
    curve = turnbull(data)
    assert (np.diff([1, *curve.survival, 0]) <= 0).all()
    assert ((curve.lower <= curve.survival + 1e-9) & (curve.survival <= curve.upper + 1e-9)).all()
    try:
        fit, constant = fit_life(data), fit_life(data, "exponential")
    except FitError:
        return
    assert fit.log_likelihood >= constant.log_likelihood - 1e-4 * (1 - constant.log_likelihood)
