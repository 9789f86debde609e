import itertools
from dataclasses import replace

import numpy as np
import pytest

from reliability.stats.raid import (
    Array,
    BestStagger,
    Layout,
    Method,
    NoPolicy,
    ReplaceAt,
    Stagger,
    TwoPhaseLife,
    WeibullLife,
    assess,
    compare,
)
from reliability.stats.raid.renewal import solve
from tests.raid.arrays import STAGGER_A, constant, papers_array


def test_the_best_stagger_beats_the_papers_within_the_same_limit():
    papers, best = compare(papers_array(36.5), [Stagger(STAGGER_A), BestStagger(730)])
    assert best.risk.loss_probability.upper < papers.risk.loss_probability.lower
    assert best.array.start_days[:4] == (0, 0, 0, 0)
    assert best.risk.costs.days_until_complete <= 730


def test_the_search_is_as_good_as_trying_every_pair_of_days():
    array = Array.of(Layout(3, 1), TwoPhaseLife(9000, 10, 365, 10), mission_days=1500)
    pairs = itertools.combinations_with_replacement(range(0, 301, 20), 2)
    tried = solve([array.started_on([0, *pair]) for pair in pairs], 256, is_long_run=False)
    found = solve([BestStagger(300, delayed=2).apply(array)], 256, is_long_run=False)
    assert found.mission_hazard[0] < 1.01 * tried.mission_hazard.min()


def test_a_stagger_of_mirrors_delays_one_drive_of_each():
    array = Array.of(Layout(6, 1, 3), WeibullLife(8, 1000))
    start_days = np.reshape(BestStagger(300).apply(array).start_days, (3, 2))
    assert (start_days[:, 0] == 0).all()
    assert (start_days[:, 1] > 0).all()


@pytest.mark.parametrize(("shape", "low", "high"), [(3, 0, 0.1), (1, 0.999, 1.001), (0.7, 1.2, 9)])
def test_replacing_healthy_drives_helps_only_against_wear(shape, low, high):
    array = Array.of(Layout(8, 2), WeibullLife(shape, 5000))
    kept, replaced = (
        one.risk.loss_probability.value for one in compare(array, [NoPolicy(), ReplaceAt(500)])
    )
    assert low < replaced / kept < high


def test_planned_replacements_match_a_plain_loop_over_one_slot():
    generator, planned = np.random.default_rng(1), 0
    for _ in range(20_000):
        day = 0.0
        while day < 1826:
            life = 700 * generator.weibull(2)
            day += min(life, 500)
            planned += life > 500 and day < 1826
            day += 10 * (life <= 500)
    array = replace(
        Array.of(Layout(4, 2), WeibullLife(2, 700), repair_days=10), replace_at_days=500
    )
    costs = assess(array, Method("renewal")).costs
    assert costs.planned_replacements == pytest.approx(4 * planned / 20_000, rel=0.01)


def test_a_gain_that_noise_would_swamp_is_unknown():
    array = constant(4, 1, 100, repair_days=10)
    _, staggered = compare(array, [NoPolicy(), Stagger((0, 0, 0, 1))], Method("simulation", 500))
    assert staggered.mttdl_gain_days is None
