"""Values from outside: independent simulations, closed forms and Backblaze's formula."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from reliability.stats.raid import (
    Array,
    Layout,
    Member,
    Method,
    NoPolicy,
    Stagger,
    WeibullLife,
    assess,
    compare,
)
from reliability.stats.raid.renewal import solve
from tests.raid.arrays import STAGGER_A, STAGGER_B, constant, markov_mttdl, papers_array

RENEWAL = Method("renewal")


# Frozen values, made without this code: the first two rows' probabilities by simulating 8 to 20
# million missions, and the rest by a renewal equation of first order in the repair time.
# `raid --method both --trials N` repeats the simulation, and the next test the equation.
@pytest.mark.parametrize(
    ("wearout", "mttdl", "probabilities", "gains"),
    [
        (36.5, 281_000, (1.202e-2, 4.48e-3, 4.05e-3), (2270, 2400)),
        (365, 1_491_000, (1.08e-3, 7.55e-4, 6.32e-4), (500, 670)),
        (1460, 21_190_000, (7.91e-5, 5.87e-5, 5.09e-5), (430, 600)),
    ],
)
def test_the_staggered_raid6_table(wearout, mttdl, probabilities, gains):
    scenarios = compare(papers_array(wearout), [NoPolicy(), Stagger(STAGGER_A), Stagger(STAGGER_B)])
    rows = [scenario.row() for scenario in scenarios]
    assert {row["method"] for row in rows} == {"renewal"}
    assert [row["loss_probability"] for row in rows] == pytest.approx(probabilities, rel=0.03)
    assert rows[0]["mttdl_days"] == pytest.approx(mttdl, rel=0.03)
    # The next test accounts for the wider miss at 36.5 days.
    tolerance = 0.04 if wearout == 36.5 else 0.03
    assert [row["mttdl_gain_days"] for row in rows[1:]] == pytest.approx(gains, rel=tolerance)


def test_the_reference_gains_at_36_days_are_those_of_a_first_order_equation():
    # To first order the hazard is proportional to the repair time squared. So a repair a thousand
    # times shorter, scaled up again, leaves out everything else.
    array = replace(papers_array(36.5), repair_days=1e-3)
    solved = solve([array, array.started_on(STAGGER_A), array.started_on(STAGGER_B)], 2048)
    hazard, times = solved.hazard * 1e6, solved.times
    settled_rate = (hazard[:, -1] - hazard[:, -50]) / (times[-1] - times[-50])
    mttdl = np.trapezoid(np.exp(-hazard), times) + np.exp(-hazard[:, -1]) / settled_rate
    assert -math.expm1(-solved.mission_hazard[0] * 1e6) == pytest.approx(1.04 * 1.202e-2, rel=0.005)
    assert mttdl[1:] - mttdl[0] == pytest.approx([2270, 2400], rel=0.015)


def test_the_papers_gains_are_far_inside_the_noise_of_its_10000_trials():
    none, a, b = compare(papers_array(365), [NoPolicy(), Stagger(STAGGER_A), Stagger(STAGGER_B)])
    standard_error = none.risk.mttdl_days.value / math.sqrt(10_000)
    assert standard_error == pytest.approx(15_000, rel=0.03)
    assert 10 * 44.8 < a.mttdl_gain_days < b.mttdl_gain_days < standard_error / 10


@pytest.mark.parametrize(
    ("drives", "parity", "mean_days", "repair_days"),
    [(2, 1, 4e4, 1), (8, 1, 4e4, 2), (8, 2, 1825, 1), (20, 3, 9e4, 6.5), (40, 20, 1e5, 0.5)],
)
def test_the_renewal_equation_gives_the_markov_mttdl(drives, parity, mean_days, repair_days):
    risk = assess(constant(drives, parity, mean_days, repair_days=repair_days), RENEWAL)
    mttdl = markov_mttdl(drives, parity, mean_days, repair_days)
    assert risk.mttdl_days.value == pytest.approx(mttdl, rel=0.003)
    assert risk.loss_probability.value == pytest.approx(
        -math.expm1(-1826 / mttdl), rel=0.006, abs=0
    )


@pytest.mark.parametrize(("drives", "parity", "mean_days"), [(4, 1, 300), (8, 2, 100)])
def test_the_simulation_gives_the_markov_mttdl(drives, parity, mean_days):
    risk = assess(constant(drives, parity, mean_days), Method("simulation"))
    mttdl = markov_mttdl(drives, parity, mean_days, 1)
    # The chain's repairs are exponential and ours are fixed, which is worth about 1 % here.
    assert risk.mttdl_days.lower / 1.015 < mttdl < risk.mttdl_days.upper * 1.015
    assert risk.loss_probability.value == pytest.approx(-math.expm1(-1826 / mttdl), rel=0.04)


def test_a_mirror_with_fixed_repairs_has_an_exact_mttdl():
    second_fails = -math.expm1(-5 / 1000)
    exact = 1000 / (2 * second_fails) + 1000
    mttdl = assess(constant(2, 1, 1000, repair_days=5), RENEWAL).mttdl_days
    assert mttdl.value == pytest.approx(exact, rel=2e-4)


def test_17_plus_3_is_four_times_backblazes_fixed_window_formula():
    in_window = -math.expm1(-0.00405 * 6.5 / 365)
    backblaze = -math.expm1(365 / 6.5 * math.log1p(-stats.binom.sf(3, 20, in_window)))
    assert backblaze == pytest.approx(7.354e-12, rel=2e-3, abs=0)
    array = Array.of(
        Layout.parse("17+3"), WeibullLife.from_afr(0.405), repair_days=6.5, mission_days=365
    )
    # Four failures within 6.5 days fall in one fixed window a quarter of the time. The first
    # window of the year is short of earlier failures.
    expected = backblaze * (4 - 3 * 6.5 / 365)
    assert assess(array).loss_probability.value == pytest.approx(expected, rel=3e-3, abs=0)


@pytest.mark.parametrize("shape", [0.15, 0.55, 1, 4])
def test_without_parity_the_first_failure_loses_the_data(shape):
    risk = assess(Array.of(Layout(4, 0), WeibullLife(shape, 9000)))
    least = stats.weibull_min(shape, scale=9000 / 4 ** (1 / shape))
    assert risk.loss_probability.value == pytest.approx(least.cdf(1826), rel=1e-9)
    assert risk.mttdl_days.value == pytest.approx(least.mean(), rel=3e-3)


def test_infant_mortality_within_the_first_repair_is_binomial():
    array = Array.of(Layout(8, 2), WeibullLife(0.3, 1e9), repair_days=2, mission_days=2)
    loss = assess(array).loss_probability
    assert loss.method == "renewal"
    exact = stats.binom.sf(2, 8, stats.weibull_min(0.3, scale=1e9).cdf(2))
    assert loss.value == pytest.approx(exact, rel=2e-3)


def test_a_mirror_of_two_aged_drives_matches_direct_integration():
    life = stats.weibull_min(3, scale=40_000)

    def second_follows(day, first, second):
        both_worked = life.sf(first) * life.sf(second)
        follows = life.sf(second + day) - life.sf(second + min(day + 3, 1826))
        return life.pdf(first + day) * follows / both_worked

    expected = sum(
        integrate.quad(second_follows, 0, 1826, ages, epsabs=0)[0]
        for ages in ((2000, 5000), (5000, 2000))
    )
    array = Array.of(Layout(2, 1), WeibullLife(3, 40_000), ages_days=[2000, 5000], repair_days=3)
    assert assess(array).loss_probability.value == pytest.approx(expected, rel=3e-3)


def test_mirrors_of_a_raid10_are_lost_independently():
    pair = assess(constant(2, 1, 5000)).loss_probability.value
    assert assess(constant(8, 1, 5000, groups=4)).loss_probability.value == pytest.approx(
        1 - (1 - pair) ** 4
    )


def test_read_errors_make_raid6_behave_as_that_share_of_a_raid5():
    array = constant(8, 2, 1e5, read_errors_per_drive=0.01)
    unreadable = 1 - math.exp(-6 * 0.01)
    expected = unreadable / markov_mttdl(8, 1, 1e5, 1) + 1 / markov_mttdl(8, 2, 1e5, 1)
    assert assess(array).mttdl_days.value == pytest.approx(1 / expected, rel=1e-3)


def test_a_degraded_array_is_lost_if_its_rebuild_meets_a_failure_or_a_read_error():
    array = constant(
        6, 1, 1e4, repair_days=3, mission_days=3, failed_drives=1, read_errors_per_drive=1e-3
    )
    assert assess(array).loss_probability.value == pytest.approx(1 - math.exp(-15 / 1e4 - 5e-3))


def test_an_extra_hazard_ends_with_the_drive_that_has_it():
    life = WeibullLife(1, 1e5)
    array = Array(Layout(2, 1), (Member(life, extra_hazard_per_day=0.02), Member(life)))
    # One certain failure, near day 50, which the other drive may precede or follow by a day.
    certain = 2 / 1e5
    usual = (1826 - 50) * 2 / 1e10
    assert assess(array).loss_probability.value == pytest.approx(certain + usual, rel=0.015)


def test_costs_with_a_constant_hazard():
    costs = assess(replace(constant(8, 2, 2000), replace_at_days=500)).costs
    assert costs.expected_failures == pytest.approx(8 * 1826 / 2001, rel=1e-3)
    assert costs.degraded_days == pytest.approx(1826 * (1 - (2000 / 2001) ** 8), rel=2e-3)


def test_a_drive_past_the_age_of_replacement_goes_at_once():
    array = constant(2, 1, 1e12, ages_days=[900, 400], mission_days=1000)
    # The first on days 0 and 600, the second on days 200 and 800.
    assert assess(replace(array, replace_at_days=600)).costs.planned_replacements == pytest.approx(
        4
    )
