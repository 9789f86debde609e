"""Keeping a shelf of spares: at each review, order up to what lasts until the next order comes."""

import math
from dataclasses import dataclass

import numpy as np

from reliability.stats.counts import CountForecast
from reliability.stats.lifedata import Flags, Floats, Ints

# Failures come in clumps, which doubles the variance that chance alone would give. That is
# phased in up to one expected failure, since a clump needs drives enough to fall on.
_CLUMPING = 1.0
# However well a rate is known, it strays by this share over three weeks.
_LEAST_UNCERTAINTY, _THREE_WEEKS = 0.25, 21


def stock_to_last(
    expected: float, uncertainty: float, days: int, service_level_pct: float, least: int
) -> int:
    """The stock that meets the demand of `days`. `uncertainty` is a share of `expected`."""
    excess = max(uncertainty**2, _LEAST_UNCERTAINTY**2 * math.sqrt(days / _THREE_WEEKS))
    chance = expected * (1 + _CLUMPING * min(expected, 1))
    demand = CountForecast(expected, math.sqrt(chance + excess * expected**2))
    return max(demand.quantile(service_level_pct / 100), least)


@dataclass(frozen=True)
class Shelf:
    # By review.
    orders: Floats
    # By day: the spares left in the evening, and whether a failed drive was waiting for one.
    drives: Floats
    is_short: Flags


def replay_orders(failures: Floats, reviews: Ints, targets: Ints, lead_days: int) -> Shelf:
    """What ordering up to `targets` would have left on the shelf, which starts at the first.

    `failures` are by day, oldest first. A review is on the eve of its day, and the first is 0.
    Nothing is sent back, and a failure that finds no spare takes the next to come.
    """
    used = np.append(0, failures.cumsum())
    bought = np.maximum.accumulate(targets + used[reviews])
    latest = np.searchsorted(reviews + lead_days, np.arange(len(failures)), side="right") - 1
    left = bought[latest.clip(0)] - used[1:]
    return Shelf(np.diff(bought, prepend=bought[0]), left.clip(0), left < 0)
