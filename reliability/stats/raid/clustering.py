"""Failures that come together in one chassis.

Over any stretch of days, the failure rates of all drives in a chassis are multiplied by one random
factor. It has a gamma distribution with mean 1, so no drive's overall rate changes. Its variance
v falls as the stretch grows. A second failure within the stretch is then 1 + v times as common as
among independent drives, a third (1 + v)(1 + 2v) times, and so on.
"""

from dataclasses import dataclass

import numpy as np

from reliability.stats.raid.life_curves import Floats
from reliability.stats.raid.overlaps import Overlaps


@dataclass(frozen=True)
class Clustering:
    daily_variance: float
    decay: float

    def variance(self, days: float) -> float:
        """Nothing shorter than a day was fitted, so a quicker repair gets a day's."""
        return float(self.daily_variance * max(days, 1) ** -self.decay)


# Fitted to Oak Ridge's Alpine by `python -m evaluation DATA clustering`.
SHIPPED = Clustering(daily_variance=3.46, decay=0.356)


def clustered(overlaps: Overlaps, variance: float, known: np.ndarray, others: Floats) -> Overlaps:
    """`overlaps`, with each count of failures that find j others down as the model has it.

    That is its independent value times a negative binomial chance over a Poisson one. By array,
    group and cell, `known` members are known to have just failed, which makes a bad stretch
    likelier, and `others` more are down on average.
    """
    arrivals = overlaps.arrivals
    levels = np.arange(len(arrivals)).reshape(-1, 1, 1, 1)
    log_moments = np.cumsum(np.log1p(levels * variance) * (levels >= known), axis=0)
    log_crowding = others - (1 / variance + levels + 1) * np.log1p(variance * others)
    with np.errstate(divide="ignore"):
        scaled = np.log(arrivals) + log_moments + log_crowding
    # No level holds more than all failures, at the rate that the known ones suggest.
    most = arrivals.sum(axis=0) * (1 + known * variance)
    return Overlaps(overlaps.states, np.minimum(np.exp(np.minimum(scaled, 700)), most))
