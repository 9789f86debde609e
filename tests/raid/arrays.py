"""Arrays and outside formulas that several tests use."""

import numpy as np

from reliability.stats.raid import Array, Layout, TwoPhaseLife, WeibullLife

STAGGER_A = (0, 0, 0, 0, 183, 365, 548, 730)
STAGGER_B = (0, 0, 0, 0, 365, 548, 730, 913)


def papers_array(wearout_mean_days):
    return Array.of(Layout(8, 2), TwoPhaseLife(1825, wearout_mean_days, 365, 30))


def constant(drives, parity, mean_days, groups=1, **options):
    return Array.of(Layout(drives, parity, groups), WeibullLife(1, mean_days), **options)


def markov_mttdl(drives, parity, mean_days, repair_days):
    """The birth-death chain's mean time to parity + 1 down, with repairs in parallel."""
    total = climb = 0.0
    for down in range(parity + 1):
        climb = (1 + climb * down / repair_days) * mean_days / (drives - down)
        total += climb
    return total


def overlap(one, other):
    return one.lower <= (other.upper or np.inf) and other.lower <= (one.upper or np.inf)
