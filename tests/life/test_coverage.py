"""In seeded simulations, 95 % intervals hold the truth 93 to 97 % of the time."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import stats

from reliability.stats import LifeData, fit_life, fit_weibull_regression, kaplan_meier, turnbull
from reliability.stats.grouped import GroupedWeibull
from tests.life.fleets import late_entrants

pytestmark = pytest.mark.system


def assert_covers(trial):
    rng, hits = np.random.default_rng(2024), defaultdict(list)
    for _ in range(1000):
        for name, (truth, (lower, upper)) in trial(rng).items():
            hits[name].append(lower <= truth <= upper)
    coverage = {name: round(100 * float(np.mean(found)), 1) for name, found in hits.items()}
    print(coverage)
    assert all(93 <= percent <= 97 for percent in coverage.values()), coverage


@pytest.mark.parametrize(
    ("distribution", "truth", "units"),
    [
        pytest.param("weibull", stats.weibull_min(1.3, scale=27e4), 4000, id="weibull 1 %"),
        pytest.param("weibull", stats.weibull_min(3, scale=3e4), 100, id="weibull wear-out"),
        pytest.param("exponential", stats.expon(scale=6e4), 300, id="exponential"),
        pytest.param("lognormal", stats.lognorm(0.9, scale=4e4), 300, id="lognormal"),
        pytest.param("gamma", stats.gamma(2.5, scale=15e3), 300, id="gamma"),
    ],
)
def test_likelihood_ratio_intervals(distribution, truth, units):
    mean, b10, survival = truth.mean(), truth.ppf(0.1), truth.sf(26_280)

    def trial(rng):
        bounds = fit_life(late_entrants(rng, truth, units, 40_000, 4400), distribution).intervals()
        shape = {"shape": (truth.args[0], bounds.shape)} if truth.args else {}
        return shape | {
            "scale": (truth.kwds["scale"], bounds.scale),
            "mean life": (mean, bounds.mean_life),
            "B10": (b10, bounds.b_life(10)),
            "survival": (survival, bounds.survival(26_280)),
        }

    assert_covers(trial)


def test_bucket_lives_slopes_and_kaplan_meier():
    level = np.repeat(np.arange(4), [900, 150, 80, 40])
    truth = stats.weibull_min(1.5, scale=4000 * np.exp(-0.6 * level))
    means = truth.mean()
    alike = stats.weibull_min(1.5, scale=1000)

    def trial(rng):
        data = late_entrants(rng, truth, len(level), 800, 300)
        grouped = GroupedWeibull(data, level, 4)
        lives, regression = grouped.lives(), fit_weibull_regression(data, {"level": level})
        curve = kaplan_meier(late_entrants(rng, alike, 300, 100, 900))
        step = np.searchsorted(curve.age, 600) - 1
        return {
            "first bucket": (means[0], lives[0].mean_life_interval),
            "last bucket": (means[-1], lives[3].mean_life_interval),
            "trend": (-0.6, grouped.trend(np.arange(4.0)).slope.interval()),
            "coefficient": (-0.6, regression.coefficients["level"].interval()),
            "Kaplan-Meier": (alike.sf(600), (curve.lower[step], curve.upper[step])),
        }

    assert_covers(trial)


@pytest.mark.parametrize(
    ("distribution", "truth"),
    [
        pytest.param("weibull", stats.weibull_min(0.65, scale=1e5), id="weibull"),
        pytest.param("lognormal", stats.lognorm(1.1, scale=4e4), id="lognormal"),
    ],
)
def test_inspections(distribution, truth):
    """Two sites check their drives on different schedules, and one begins late."""
    schedules = np.array([[0, 4380, 8760, 17_520, 26_280], [2000, 6000, 8760, 20_000, 26_280]])
    further = truth.isf(0.9 * truth.sf(8760)) - 8760

    def trial(rng):
        lower, upper, count, entry = [], [], [], []
        for checks in schedules:
            ends = np.append(checks, np.inf)
            count += list(rng.multinomial(150, -np.diff(truth.sf(ends)) / truth.sf(checks[0])))
            lower, upper, entry = [*lower, *checks], [*upper, *ends[1:]], [*entry, *[checks[0]] * 5]
        data = LifeData.from_intervals(lower, upper, count, entry)
        bounds, curve = fit_life(data, distribution).intervals(), turnbull(data)
        return {
            "shape": (truth.args[0], bounds.shape),
            "scale": (truth.kwds["scale"], bounds.scale),
            "B10": (truth.ppf(0.1), bounds.b_life(10)),
            "further B10": (further, bounds.b_life(10, given_age=8760)),
            "survival": (truth.sf(20_000) / truth.sf(8760), bounds.survival(20_000, 8760)),
            "Turnbull": (truth.sf(26_280), (curve.lower[-1], curve.upper[-1])),
        }

    assert_covers(trial)
