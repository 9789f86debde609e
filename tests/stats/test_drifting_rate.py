import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reliability.stats.drifting_rate import count_bursts_once, follow_rates
from reliability.stats.rate_forecast import forecast_failures

DAILY = 0.02 / 365


def follow(failures, drives, days_ago=(0,)):
    """Of a prior of 2 % a year that is worth 2 failures. The days are oldest first."""
    failures = np.atleast_2d(failures)[:, ::-1].astype(float)
    worth = np.full(len(failures), 2.0)
    drive_days = np.broadcast_to(drives, failures.shape)[:, ::-1].astype(float)
    return follow_rates(failures, drive_days, worth, worth / DAILY, worth, days_ago)


def events(failures, drives):
    daily = np.array([failures], dtype=float)[:, ::-1]
    prior = np.array([2.0])
    found, _ = count_bursts_once(daily, np.full(daily.shape, drives), prior, prior / DAILY)
    return found[0, ::-1].tolist()


@pytest.mark.parametrize("failures", [0, 1, 2])
def test_the_first_failures_give_the_gamma_posterior(failures):
    found = follow([0] * 9 + [failures], 24)
    assert found.daily.item() == pytest.approx((2 + failures) / (2 / DAILY + 240))
    assert found.worth.item() == pytest.approx(2 + failures)


@pytest.mark.parametrize("calm_days", [0, 1000])
def test_a_small_model_that_is_plainly_bad_leaves_its_prior_and_its_past(calm_days):
    found = follow([0] * calm_days + ([0] * 19 + [1]) * 10, 50)
    assert found.daily.item() == pytest.approx(10 / (50 * 200), rel=0.4)


@given(st.integers(0, 2**32), st.integers(1, 10_000))
@settings(max_examples=40, derandomize=True)
def test_one_more_failure_raises_a_steady_rate_by_about_a_half_at_most(seed, drives):
    past = np.random.default_rng(seed).poisson(drives * DAILY, 200)
    without, with_one = follow([[*past, 0], [*past, 1]], drives).daily[0]
    assert without < with_one <= 1.55 * without


@pytest.mark.parametrize("drives", [200, 20_000])
def test_a_steady_rate_far_from_the_prior_is_recovered_and_its_intervals_hold(drives):
    random, truth = np.random.default_rng(0), 4 * DAILY
    found = follow(random.poisson(drives * truth, (200, 1500)), drives)
    assert found.daily.mean() == pytest.approx(truth, rel=0.08)
    lower, upper = np.transpose(
        [
            forecast_failures(drives, np.full(92, rate), worth, variation).interval()
            for rate, worth, variation in zip(
                *found.daily, *found.worth, *found.variation, strict=True
            )
        ]
    )
    actual = random.poisson(drives * truth * 92, 200)
    assert ((lower <= actual) & (actual <= upper)).mean() >= 0.93


def test_a_steady_models_year_has_a_believable_lower_bound():
    found = follow(np.random.default_rng(0).poisson(0.5, (21, 900)), 0.5 / DAILY)
    worth, variation = np.median(found.worth), np.median(found.variation)
    year = forecast_failures(9200, np.full(365, DAILY), worth, variation)
    assert 0.4 * year.expected < year.interval()[0]


def test_a_turn_is_followed_within_weeks_and_widens_the_outlook():
    rates = np.repeat([DAILY, 5 * DAILY], [700, 45])
    found = follow(np.random.default_rng(0).poisson(20_000 * rates, (20, 745)), 20_000, (45, 0))
    assert found.daily.mean(axis=1) == pytest.approx([DAILY, 5 * DAILY], rel=0.15)
    assert (found.variation[1] > found.variation[0]).all()


def test_a_days_rate_depends_on_no_later_day_and_on_no_day_before_the_model_came():
    failures = np.random.default_rng(0).poisson(0.3, 300)
    then = follow(failures[:200], 3000).daily
    assert follow(failures, 3000, (100,)).daily == pytest.approx(then)
    late = follow([0] * 500 + [*failures[:200]], np.repeat([0, 3000], [500, 200]))
    assert late.daily == pytest.approx(then)


@pytest.mark.parametrize(
    ("failures", "drives", "counted"),
    [
        ([0] * 20 + [4, 0], 24, 1),
        ([0] * 20 + [15, 12, 8, 0], 300, 1),
        ([0] * 20 + [1, 2, 1], 24, 1),
        ([0] * 20 + [2, 0], 24, 2),
        ([1, 0, 0, 0] * 5, 8, 5),
        (([0] * 29 + [4]) * 12, 2000, 48),
        ([0] * 364 + [120], 2000, 120),
        (([0] * 6 + [20]) * 10, 500, 181),
    ],
    ids=[
        "a day",
        "three days",
        "spread",
        "a pair",
        "a bad batch",
        "monthly",
        "yearly",
        "a pattern",
    ],
)
def test_only_a_rare_burst_counts_as_one_event(failures, drives, counted):
    assert sum(events(failures, drives)) == counted
