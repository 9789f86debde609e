"""The likelihood of failures that are known only to lie between two inspections.

A unit that worked at age a and had failed by age b adds ln(R(a) − R(b)). That is what a survivor
to a adds, and ln(1 − exp(−D)) besides, where D = H(b) − H(a) is the hazard between the two ages.
"""

from collections.abc import Callable

import numpy as np

from reliability.stats.distributions import Distribution
from reliability.stats.lifedata import FitError, Floats, LifeData
from reliability.stats.likelihood import AgeWeights, SearchedLikelihood

ONE_INTERVAL = (
    "every failure could have come at one same age, so the inspections do not show a shape"
)
NEVER_SEEN_WORKING = "no unit was seen working, so the lives could be as short as any"

# Intervals are summed this many at a time, for up to 96 shapes at once.
_BLOCK = 4096


def midpoints(data: LifeData) -> LifeData:
    """Each failure put in the middle of its interval: good enough to start a search from."""
    if not data.has_intervals:
        return data
    return LifeData((data.failed_after + data.time) / 2, data.failed, data.count, data.entry)


def require_spread(data: LifeData, *, has_shape: bool) -> None:
    """Refuse lives whose likelihood rises or stays level for ever, where a search finds noise."""
    is_counted = data.count > 0
    was_seen_working = is_counted & (data.failed_after > data.entry)
    if not was_seen_working.any():
        raise FitError(NEVER_SEEN_WORKING)
    first_found = data.time[data.failed & is_counted].min()
    if has_shape and data.failed_after[was_seen_working].max() <= first_found:
        raise FitError(ONE_INTERVAL)


def interval_terms(hazards: Floats) -> tuple[Floats, Floats, Floats]:
    """ln(1 − exp(−D)) and its first two derivatives in D."""
    first = 1 / np.expm1(hazards)
    return np.log(-np.expm1(-hazards)), first, -first * (1 + first)


class InspectedLikelihood(SearchedLikelihood):
    def __init__(
        self,
        data: LifeData,
        weigh: Callable[[LifeData], AgeWeights],
        family: Distribution,
        hazard: float,
    ):
        is_open = data.failed_after < data.time
        known = LifeData(data.failed_after, data.failed & ~is_open, data.count, data.entry)
        super().__init__(weigh(known), family, hazard)
        is_open &= data.count > 0
        ends = np.stack([data.failed_after[is_open], data.time[is_open]])
        distinct, interval = np.unique(ends, axis=1, return_inverse=True)
        self._log_ends = np.log(distinct)
        self._counts = np.bincount(interval.ravel(), data.count[is_open]).astype(np.float64)
        middles = np.log(midpoints(data).time[data.failed])
        self._typical_log = float(np.average(middles, weights=data.count[data.failed]))

    @property
    def _mean_failure_log(self) -> float:
        return self._typical_log

    def slopes(self, shapes: Floats, log_scales: Floats) -> tuple[Floats, Floats, Floats]:
        totals = np.array(super().slopes(shapes, log_scales))
        for start in range(0, len(self._counts), _BLOCK):
            rows = slice(start, start + _BLOCK)
            x = self._log_ends[:, None, rows] - log_scales[:, None]
            totals += self._interval_slopes(x, shapes[:, None]) @ self._counts[rows]
        return totals[0], totals[1], totals[2]

    def _interval_slopes(self, x: Floats, shape: Floats) -> Floats:
        """`x` is by end, shape and interval."""
        cumulative = self._family.cumulative_hazard(x, shape)
        hazard = np.exp(self._family.log_density(x, shape) + cumulative)
        bend = hazard * (self._family.log_density_slopes(x, shape)[0] + hazard)
        between, slope, curvature = (
            part[1] - np.where(x[0] > -np.inf, part[0], 0) for part in (cumulative, -hazard, bend)
        )
        height, first, second = interval_terms(between)
        slopes = np.array([first * slope, second * slope**2 + first * curvature])
        # Where failure is certain the terms are 0 · ∞, and where it is impossible, ∞ · 0.
        slopes[:, first == 0] = 0
        slopes[0, (first == np.inf) & (cumulative[1] < 1)] = -1e100
        return np.array([height, *slopes])
