"""The renewal equation against the simulation, and the choice between them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reliability.stats.raid import Array, Layout, Member, Method, TwoPhaseLife, WeibullLife, assess
from reliability.stats.raid.ranking import assess_many
from reliability.stats.raid.renewal import renewal_risk
from reliability.stats.raid.simulation import simulate_loss, simulate_mttdl
from tests.raid.arrays import STAGGER_A, constant, overlap, papers_array

WEARING = WeibullLife(2.5, 1500)
CASES = {
    "the paper's": papers_array(36.5),
    "staggered": replace(papers_array(36.5).started_on(STAGGER_A), repair_days=3),
    "aged two-phase": Array.of(
        Layout(4, 1), TwoPhaseLife(1825, 300, 365, 90), ages_days=[0, 300, 400, 2000]
    ),
    "raid10": Array.of(Layout(8, 1, 4), WEARING, ages_days=[900], repair_days=3),
    "infant mortality": Array.of(Layout(6, 1), WeibullLife(0.5, 20_000), repair_days=2),
    "age replacement": replace(
        Array.of(Layout(6, 1), WEARING, ages_days=[0, 200, 400, 600, 800, 1000], repair_days=8),
        replace_at_days=700,
    ),
    "read errors": Array.of(Layout(8, 2), WEARING, repair_days=3, read_errors_per_drive=0.05),
    "degraded": Array.of(
        Layout(8, 2), WEARING, ages_days=[2500], repair_days=8, mission_days=30, failed_drives=1
    ),
    "mixed and sick": Array(
        Layout(3, 1),
        (
            Member(WEARING, 700, extra_hazard_per_day=0.01),
            Member(WEARING),
            Member(WeibullLife(1, 900)),
        ),
        repair_days=3,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_routes_agree_on_the_loss_probability(name):
    fast = renewal_risk(CASES[name]).loss_probability
    simulated = simulate_loss(CASES[name], 100_000, seed=1)
    assert fast.relative_error < 0.06
    assert simulated.relative_error < 0.08
    assert overlap(fast, simulated)


@pytest.mark.parametrize("name", ["aged two-phase", "raid10", "infant mortality", "read errors"])
def test_the_routes_agree_on_the_mttdl(name):
    simulated = simulate_mttdl(CASES[name], 100_000, seed=1, most_draws=1.5e6)
    assert simulated.relative_error < 0.12
    assert overlap(renewal_risk(CASES[name]).mttdl_days, simulated)


def test_simulated_intervals_cover_an_exact_answer_95_percent_of_the_time():
    array = constant(3, 0, 3000, mission_days=500)
    losses = [simulate_loss(array, 200, seed) for seed in range(400)]
    means = [simulate_mttdl(array, 200, seed, 1e6) for seed in range(400)]
    assert 0.92 < np.mean([one.lower < 1 - math.exp(-0.5) < one.upper for one in losses]) < 0.98
    assert 0.92 < np.mean([one.lower < 1000 < one.upper for one in means]) < 0.98


def test_early_losses_do_not_bias_a_simulation_that_is_cut_short():
    array = constant(2, 1, 1000, failed_drives=1, read_errors_per_drive=0.7)
    array = replace(array, layout=Layout(4, 2), members=array.members * 2, repair_days=2)
    simulated = simulate_mttdl(array, 200, seed=1, most_draws=15_000)
    assert simulated.value is not None
    assert overlap(renewal_risk(array).mttdl_days, simulated)


def test_a_replacement_that_fails_at_once_does_not_overlap_its_own_repair():
    array = Array.of(Layout(2, 1), WeibullLife(0.1, 1), repair_days=0.7).started_on([1e6, 1e7])
    assert simulate_loss(replace(array, mission_days=1.001e6), 200, seed=1).value == 0


def test_the_seed_fixes_a_simulation():
    runs = [simulate_loss(CASES["raid10"], 3000, seed) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


@pytest.mark.parametrize(
    "array",
    [
        constant(8, 2, 60, repair_days=5, mission_days=30),
        constant(8, 1, 2000, repair_days=200, mission_days=700),
        Array.of(Layout(8, 2), WeibullLife(0.3, 1000), repair_days=7),
        constant(6, 1, 4000, read_errors_per_drive=0.5),
        Array.of(
            Layout(2, 1), WeibullLife(0.3, 6000), repair_days=23, mission_days=30, failed_drives=1
        ),
    ],
    ids=["high hazard", "long repair", "steep infant mortality", "raid5 read errors", "rebuild"],
)
def test_the_simulation_takes_over_outside_the_range(array):
    risk, fast = assess(array, Method(trials=20_000)), assess(array, Method("renewal"))
    assert (risk.loss_probability.method, risk.mttdl_days.method) == ("simulation", "simulation")
    assert risk.note == ""
    assert overlap(risk.loss_probability, fast.loss_probability)
    assert "outside the renewal equation's range" in fast.note


def test_a_loose_answer_is_kept_and_flagged_where_losses_are_too_rare_to_simulate():
    risk = assess(constant(40, 20, 100, repair_days=10, mission_days=100), Method(trials=200))
    assert risk.loss_probability.method == "renewal"
    assert 0 < risk.loss_probability.lower < risk.loss_probability.upper < 1e-8
    assert "outside" in risk.note


def test_a_simulation_with_no_losses_gives_bounds():
    array = constant(20, 3, 9e4)
    loss, mttdl = simulate_loss(array, 1000, 0), simulate_mttdl(array, 1000, 0, 1e5)
    assert (loss.value, loss.upper) == (0, pytest.approx(3.83e-3, rel=0.01))
    assert mttdl.value is None
    assert 1e7 < mttdl.lower < renewal_risk(array).mttdl_days.value


def test_a_probability_below_any_float_is_bounded():
    risk = assess(constant(100, 90, 1e5))
    assert (risk.loss_probability.value, risk.loss_probability.upper) == (0, 1e-300)
    assert risk.mttdl_days.value is None
    assert "1e-300" in risk.note


def test_many_arrays_at_once_agree_with_each_alone():
    arrays = list(CASES.values())
    for array, outlook in zip(arrays, assess_many(arrays, near_days=30), strict=True):
        alone = renewal_risk(array)
        assert overlap(outlook.risk.loss_probability, alone.loss_probability)
        assert outlook.risk.mttdl_days.value == pytest.approx(alone.mttdl_days.value, rel=0.05)
        soon = renewal_risk(replace(array, mission_days=30)).loss_probability.value
        assert outlook.near_loss_probability == pytest.approx(soon, rel=0.1, abs=1e-8)


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@st.composite
def any_array(draw):
    days = powers_of_ten(-3, 9)
    life = draw(
        st.builds(WeibullLife, powers_of_ten(-1.3, 2.3), days)
        | st.builds(TwoPhaseLife, days, days, st.just(0) | days, st.just(0) | days)
    )
    size, groups = draw(st.integers(1, 5)), draw(st.integers(1, 2))
    parity = draw(st.integers(0, size - 1))
    array = Array.of(
        Layout(size * groups, parity, groups),
        life,
        ages_days=[draw(st.just(0) | powers_of_ten(-3, 5))],
        repair_days=draw(powers_of_ten(-3, 3)),
        mission_days=draw(powers_of_ten(-2, 5)),
        read_errors_per_drive=draw(st.just(0) | powers_of_ten(-6, 3)),
        failed_drives=draw(st.integers(0, parity)),
    )
    return replace(array, replace_at_days=draw(st.none() | powers_of_ten(1, 4)))


@pytest.mark.filterwarnings("error")
@settings(max_examples=30)
@given(any_array())
def test_any_array_gets_ordered_finite_figures(array):
    risk = assess_many([array], near_days=30)[0].risk
    for loss in risk.loss_probability, simulate_loss(array, 100, 0, 1e4):
        assert 0 <= loss.lower <= loss.value <= loss.upper <= 1
    mttdl = risk.mttdl_days
    assert mttdl.value is None or 0 <= mttdl.lower <= mttdl.value <= mttdl.upper
    assert all(0 <= cost < math.inf for cost in vars(risk.costs).values())
