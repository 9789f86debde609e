import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse, special

from reliability.stats.risk import NormalPrior, fit_logistic, remaining_life, window_outcomes


def test_hiwatashis_worked_example():
    assert remaining_life(10, 0, -0.6649, 6.744) == pytest.approx(183.6, abs=0.1)
    assert remaining_life(10, 150, -0.6649, 6.744) == pytest.approx(33.6, abs=0.1)


def test_a_count_of_zero_has_the_lowest_buckets_life():
    assert remaining_life(0, 0, -1, 0) == pytest.approx(2)


@given(st.integers(-5, 50), st.integers(0, 70), st.integers(1, 70), st.booleans())
def test_window_outcomes_equal_asking_day_by_day(first, length, after, failed):
    last, end = first + length, first + length + after
    left = end - np.arange(first, last + 1)
    failures = (left <= 30).sum() * failed
    trials = len(left) if failed else np.minimum(left / 30, 1).sum()
    found = window_outcomes(*(np.array([value]) for value in (first, last, end, failed)), 30)
    assert np.concatenate(found) * 30 == pytest.approx([failures, trials])


def problem(truth, rows=400):
    random = np.random.default_rng(0)
    design = random.normal(size=(rows, len(truth))) * (random.random((rows, len(truth))) < 0.08)
    design[:, :2] = np.column_stack([np.ones(rows), random.normal(size=rows)])
    trials = np.full(rows, 3000)
    return design, random.binomial(trials, special.expit(design @ truth)), trials


def test_known_coefficients_are_recovered():
    truth = np.array([-4, 0.5, 1, -1])
    design, failures, trials = problem(truth)
    prior = NormalPrior(np.zeros(4), np.full(4, 10.0), np.full(4, -np.inf))
    found = fit_logistic(sparse.csr_array(design), failures, trials, prior)
    assert found == pytest.approx(truth, abs=0.06)


@pytest.mark.parametrize("start", [None, np.array([5.0, -9, 9, 9, 9])])
def test_floors_and_priors_give_scipys_optimum_from_any_start(start):
    design, failures, trials = problem(np.array([-4, 0.5, 1, -1, 0.1]))
    prior = NormalPrior(np.full(5, 0.3), np.full(5, 0.1), np.array([-np.inf, -np.inf, 0, 0.01, 0]))

    def objective(coefficients):
        log_odds = design @ coefficients
        penalty = (((coefficients - prior.mean) / prior.sd) ** 2).sum() / 2
        return (trials @ np.logaddexp(0, log_odds) - failures @ log_odds + penalty) / 1e3

    bounds = optimize.Bounds(prior.floor, np.inf)
    expected = optimize.minimize(objective, prior.mean, bounds=bounds, tol=1e-14).x
    found = fit_logistic(sparse.csr_array(design), failures, trials, prior, start)
    assert found == pytest.approx(expected, abs=1e-3)
    assert found[3] == pytest.approx(0.01)


def test_separated_data_stay_finite_and_an_empty_column_keeps_its_prior():
    design = sparse.csr_array([[1.0, 0, 0], [1, 1, 0]])
    prior = NormalPrior(np.array([-6, 0, 0.7]), np.ones(3), np.full(3, -np.inf))
    found = fit_logistic(design, np.array([0, 5]), np.array([1000, 5]), prior)
    assert 2 < found[1] < 10
    assert found[2] == pytest.approx(0.7)
