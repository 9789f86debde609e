"""Failures that come together."""

import numpy as np
import pytest

from evaluation import clustering
from evaluation.datasets import Datasets
from reliability.stats.raid import Array, Layout, Method, WeibullLife, assess
from reliability.stats.raid.clustering import SHIPPED
from reliability.stats.raid.renewal import renewal_risk
from tests.raid.arrays import constant


def multiple(array):
    risk = assess(array)
    return risk.loss_probability_correlated.value / risk.loss_probability.value


@pytest.mark.parametrize("repair_days", [1, 7, 30])
def test_rare_losses_grow_by_the_moments_of_a_gamma(repair_days):
    v = SHIPPED.variance(repair_days)
    found = [multiple(constant(8, parity, 1e8, repair_days=repair_days)) for parity in range(4)]
    assert found == pytest.approx(np.cumprod([1, 1 + v, 1 + 2 * v, 1 + 3 * v]), rel=1e-3)


def test_a_failure_that_has_happened_is_not_multiplied_again():
    v = SHIPPED.variance(3)
    one, two = (
        constant(8, 2, 1e8, repair_days=3, mission_days=3, failed_drives=down) for down in (1, 2)
    )
    assert multiple(one) == pytest.approx((1 + v) * (1 + 2 * v), rel=1e-3)
    assert multiple(two) == pytest.approx(1 + 2 * v, rel=1e-3)
    triple = constant(8, 3, 1e8, repair_days=3, mission_days=3, failed_drives=2)
    assert multiple(triple) == pytest.approx((1 + 2 * v) * (1 + 3 * v), rel=1e-3)


def test_a_loss_that_takes_one_failure_is_no_likelier():
    assert multiple(constant(8, 1, 1e5, read_errors_per_drive=0.1)) == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("parity", [1, 2])
def test_against_a_simulation_of_stretches_with_a_shared_factor(parity):
    """Each stretch of 40 repair times has its own factor. A spell of losses counts once."""
    drives, mean_days, repair_days, stretches = 40, 12_000, 7, 400_000
    generator, v = np.random.default_rng(0), SHIPPED.variance(repair_days)
    days = 40 * repair_days
    counts = generator.poisson(generator.gamma(1 / v, v, stretches) * drives * days / mean_days)
    starts = np.repeat(np.arange(stretches) * (days + repair_days), counts)
    times = np.sort(starts + generator.uniform(0, days, counts.sum()))
    slots = generator.integers(drives, size=times.size)
    is_loss = times[parity:] - times[:-parity] < repair_days
    is_loss &= (slots[parity:] != slots[:-parity]) & (slots[parity:] != slots[parity - 1 : -1])
    per_day = (is_loss[1:] & ~is_loss[:-1]).sum() / (stretches * days)

    risk = assess(constant(drives, parity, mean_days, repair_days=repair_days))
    modelled = -np.log1p(-risk.loss_probability_correlated.value) / 1826
    assert modelled == pytest.approx(per_day, rel=0.08)


def test_the_simulated_route_is_raised_as_the_equation_is():
    array = constant(8, 1, 2000)
    solved, simulated = (assess(array, Method(name, 20_000)) for name in ("renewal", "simulation"))
    chance = simulated.loss_probability_correlated
    assert chance.lower < solved.loss_probability_correlated.value < chance.upper


def test_it_is_a_probability_and_never_under_the_independent_one():
    generator = np.random.default_rng(1)
    for _ in range(25):
        size = int(generator.integers(2, 40))
        parity = int(generator.integers(size))
        array = Array.of(
            Layout(size, parity),
            WeibullLife(generator.uniform(0.5, 4), 10 ** generator.uniform(1.5, 6)),
            repair_days=10 ** generator.uniform(-2, 2),
            failed_drives=int(generator.integers(parity + 1)),
            read_errors_per_drive=generator.choice([0, 0.01]),
        )
        risk = renewal_risk(array)
        assert risk.loss_probability.value <= risk.loss_probability_correlated.value <= 1


def test_the_measurement_finds_a_known_multiple_and_none_among_independent_drives():
    generator, due = np.random.default_rng(2), np.full(3000, 6.0)
    for variance in (0, 2):
        means = due * generator.gamma(1 / variance, variance, due.size) if variance else due
        chassis = np.repeat(np.arange(due.size), generator.poisson(means))
        site = clustering.Site(generator.uniform(0, 1000, chassis.size), chassis, due)
        assert site.count(7, 1) / site.expected(7, 1) == pytest.approx(1 + variance, rel=0.12)
        assert site.count(30, 2) == pytest.approx(site.expected(30, 2, variance), rel=0.2)


def test_what_ships_is_oak_ridges_fit_and_holds_at_backblaze_from_a_week(reference_data, tmp_path):
    data = Datasets(reference_data, tmp_path)
    fit, other = clustering.oak_ridge(data).fit(), clustering.backblaze(data)
    assert vars(fit) == pytest.approx(vars(SHIPPED), rel=0.005)
    for days, others in ((7, 1), (30, 1), (7, 2), (30, 2)):
        modelled = other.expected(days, others, SHIPPED.variance(days))
        assert modelled == pytest.approx(other.count(days, others), rel=0.2)
