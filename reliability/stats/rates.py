"""Bounds on the mean of a Poisson count, and on the ratio of two rates."""

import math

import numpy as np
from scipy import special

from reliability.stats.distributions import Values
from reliability.stats.lifedata import Floats


def poisson_interval(events: float, confidence: float = 0.95) -> tuple[float, float]:
    """Garwood's exact two-sided interval."""
    tail = (1 - confidence) / 2
    lower = float(special.gammaincinv(events, tail)) if events else 0.0
    return lower, float(special.gammaincinv(events + 1, 1 - tail))


def rate_ratio_interval(
    events: int, exposure: float, other_events: int, other_exposure: float, tail: float = 0.025
) -> tuple[float, float]:
    """Clopper and Pearson's exact bounds on one Poisson rate over another; by default 95 %."""
    if exposure <= 0:
        return 0.0, math.inf
    low = special.betaincinv(events, other_events + 1, tail) if events else 0.0
    high = special.betaincinv(events + 1, other_events, 1 - tail) if other_events else 1.0
    scale = other_exposure / exposure
    return float(scale * low / (1 - low)), float(
        scale * high / (1 - high)
    ) if high < 1 else math.inf


def likelihood_drop(confidence: float) -> float:
    """How far below its peak the log-likelihood lies at the ends of an interval."""
    if not 0 < confidence < 1:
        raise ValueError(f"confidence is {confidence}; it must be between 0 and 1, such as 0.95")
    return float(special.ndtri((1 + confidence) / 2)) ** 2 / 2


def log_rate_shift(drop_per_event: Floats, side: Values) -> Floats:
    """The change y in log rate, up for side 1 and down for −1, that costs this log-likelihood.

    It solves e^y − 1 − y = drop, by Newton's method from a start that is close for any drop.
    """
    drop = np.maximum(drop_per_event, 1e-18)
    root = np.sqrt(2 * drop)
    shift = np.where(np.greater(side, 0), np.log1p(root + drop * 2 / 3), -root - drop / 3)
    for _ in range(3):
        growth = np.expm1(shift)
        shift -= (growth - shift - drop) / growth
    return shift
