"""Two competing Weibulls, on simulated lives."""

import math
import pickle
from contextlib import suppress

import numpy as np
import polars as pl
import pytest
from scipy import integrate, optimize, stats

from reliability.stats import FitError, LifeData, fit_life, kaplan_meier
from reliability.stats.bathtub import BathtubCurve, fit_bathtub
from reliability.stats.fitting import LifeCurve
from reliability.stats.goodness import departure_from_band
from tests.life.fleets import history_of, late_entrants, only, simulate_spells, tables_of

TRUTH = BathtubCurve(LifeCurve("weibull", 0.7, math.log(80)), LifeCurve("weibull", 5, math.log(8)))


def lives(seed, units=4000, oldest_entry=5.0, watched=2.0, truth=TRUTH):
    """Half are watched from new, and the rest from a random age. Ages are years."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, oldest_entry, units) * (np.arange(units) % 2)
    spent = [
        (one, one.cumulative_hazard(entry) + rng.exponential(size=units))
        for one in (truth.early, truth.wear_out)
    ]
    time = np.minimum(*(one.scale * hazard ** (1 / one.shape) for one, hazard in spent))
    return LifeData(np.minimum(time, entry + watched), time < entry + watched, entry=entry)


def height_by_scipy(data, early_shape, early_scale, late_shape, late_scale):
    causes = (
        stats.weibull_min(early_shape, scale=early_scale),
        stats.weibull_min(late_shape, scale=late_scale),
    )
    ages = data.time[data.failed]
    hazard = sum(cause.pdf(ages) / cause.sf(ages) for cause in causes)
    return np.log(hazard).sum() + sum(
        (cause.logsf(data.time) - cause.logsf(data.entry)).sum() for cause in causes
    )


def test_known_causes_are_recovered_despite_late_entry():
    fit = fit_bathtub(lives(0, units=100_000))
    bounds = fit.intervals(0.999)
    assert fit.is_clearly_better
    for (lower, upper), truth in (
        (bounds.early_shape, 0.7),
        (bounds.wear_out_shape, 5),
        (bounds.wear_out_age, TRUTH.wear_out_age),
        (bounds.b_life(10), TRUTH.b_life(10)),
    ):
        assert 0.75 * truth < lower < truth < upper < 1.25 * truth


def test_the_peak_and_a_bound_are_those_of_scipys_densities():
    data = lives(1, units=1500)
    fit = fit_bathtub(data)
    found = np.log([fit.early.shape, fit.early.scale, fit.wear_out.shape, fit.wear_out.scale])
    assert height_by_scipy(data, *np.exp(found)) == pytest.approx(fit.log_likelihood, abs=1e-3)
    free = optimize.minimize(lambda x: -height_by_scipy(data, *np.exp(x)), found)
    assert -free.fun == pytest.approx(fit.log_likelihood, abs=1e-3)

    held = fit.intervals().early_shape.upper
    profile = optimize.minimize(lambda x: -height_by_scipy(data, held, *np.exp(x)), found[1:])
    assert fit.log_likelihood + profile.fun == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=0.01)


def test_a_small_steep_cause_beside_a_large_flat_one_is_found():
    # The likelihood has a second, lower peak here, with two shapes near 1.
    truth = BathtubCurve(
        LifeCurve("weibull", 0.95, math.log(40)), LifeCurve("weibull", 6, math.log(15))
    )
    fit = fit_bathtub(lives(2, units=60_000, oldest_entry=0, watched=10, truth=truth))
    assert fit.intervals(0.999).wear_out_shape.lower < 6 < fit.intervals(0.999).wear_out_shape.upper


def test_the_curves_figures_agree_with_each_other():
    onset = TRUTH.wear_out_age
    assert TRUTH.early.hazard(onset) == pytest.approx(TRUTH.wear_out.hazard(onset))
    assert TRUTH.survival(TRUTH.b_life(10)) == pytest.approx(0.9)
    assert TRUTH.mean_life == pytest.approx(integrate.quad(TRUTH.survival, 0, 30)[0])


def test_counts_units_and_pickling_change_nothing():
    data = lives(3, units=1500)
    twice = LifeData(
        *(np.tile(column, 2) for column in (data.time, data.failed, data.count, data.entry))
    )
    counted = LifeData(data.time * 1e9, data.failed, 2 * data.count, data.entry * 1e9)
    one, other = fit_bathtub(twice), pickle.loads(pickle.dumps(fit_bathtub(counted)))
    assert (other.aic_gain, other.wear_out_age / 1e9) == pytest.approx(
        (one.aic_gain, one.wear_out_age), rel=1e-4
    )


def test_a_true_weibull_is_neither_taken_for_a_bathtub_nor_warned_of():
    bathtubs = warnings = 0
    for seed in range(100):
        truth = stats.weibull_min((0.7, 1.4, 3)[seed % 3], scale=3)
        data = late_entrants(np.random.default_rng(seed), truth, (300, 3000)[seed % 2], 1, 1)
        warnings += departure_from_band(fit_life(data), kaplan_meier(data)) is not None
        with suppress(FitError):
            bathtubs += fit_bathtub(data).is_clearly_better
    print(f"Of 100 Weibull samples, {bathtubs} were given a bathtub and {warnings} a warning.")
    assert bathtubs <= 1
    assert warnings <= 5


def test_a_few_young_failures_do_not_decide_survival_from_new():
    old = lives(4, units=20_000, oldest_entry=7)
    kept = old.entry > 2
    data = LifeData(
        [*old.time[kept], 0.004, 0.02, *[0.5] * 20],
        [*old.failed[kept], True, True, *[False] * 20],
        entry=[*old.entry[kept], *[0.003] * 22],
    )
    fit = fit_bathtub(data)
    assert fit.aic_gain > 10
    assert not fit.is_clearly_better


@pytest.mark.parametrize(
    "data",
    [
        LifeData([1, 2], [0, 0]),
        LifeData([5, 5, 5]),
        LifeData([*range(1, 30), *[40] * 40, 41], [1] * 69 + [0]),
    ],
    ids=["no failures", "one age", "a burst"],
)
def test_data_without_a_maximum_is_refused(data):
    with pytest.raises(FitError):
        fit_bathtub(data)


def test_the_tables_use_a_bathtub_and_keep_the_weibull_with_a_warning():
    data = lives(5, oldest_entry=0, watched=8)
    spells = simulate_spells(drives=len(data.time)).unique("drive_id", maintain_order=True)
    spells = spells.with_columns(
        end_age_hours=pl.Series(8760 * data.time), ends_in_failure=data.failed
    )
    tables = tables_of(history_of(spells))
    weibull, ranked = (
        only(tables["lifetime_fits"], is_recommended=True),
        only(tables["model_ranking"], model="A"),
    )
    assert (weibull["distribution"], weibull["departs_from_kaplan_meier"]) == ("weibull", True)
    assert (ranked["basis"], ranked["fit_warning"]) == ("bathtub", None)
    assert ranked["survival_lower"] < TRUTH.survival(3) < ranked["survival_upper"]
    bathtub = only(tables["bathtub_fits"], is_in_use=True)
    assert (
        bathtub["wear_out_age_lower_hours"]
        < 8760 * TRUTH.wear_out_age
        < bathtub["wear_out_age_upper_hours"]
    )
    months = tables["hazard_by_age"]
    assert months["is_fit_outside_band"].mean() < 0.1
    assert (months["fitted_afr_pct"] * months["exposure_hours"]).sum() / 876_000 == pytest.approx(
        data.failures, rel=0.02
    )


@pytest.mark.system
def test_the_bounds_hold_the_truth_as_often_as_they_claim():
    samples, truths = 200, (0.7, 5, TRUTH.wear_out_age, TRUTH.b_life(10), TRUTH.survival(3))
    held = np.zeros(len(truths))
    for seed in range(samples):
        found = fit_bathtub(lives(seed, units=10_000)).intervals()
        bounds = (
            found.early_shape,
            found.wear_out_shape,
            found.wear_out_age,
            found.b_life(10),
            found.survival(3),
        )
        held += [
            lower < truth < upper for (lower, upper), truth in zip(bounds, truths, strict=True)
        ]
    print("Early shape, wear-out shape, its age, B10 and survival, %:", 100 * held / samples)
    assert held / samples == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / samples))
