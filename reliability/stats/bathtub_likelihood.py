"""The likelihood of two competing Weibulls, its peak, and how far a quantity can stray from it.

A point is (ln k₁, ln k₂, ln m₁, ln m₂): each cause's shape, and the failures that it is expected
to have caused in the time watched. Unlike the scales, those hardly move with the shapes, so the
searches are short. With x = ln(age / oldest age) and S(k) = Σ (exp(k·x_exit) − exp(k·x_entry)),
a cause's cumulative hazard is m · exp(k·x) / S(k).
"""

import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy import optimize

from reliability.stats.age_quadrature import Panels
from reliability.stats.lifedata import Floats, LifeData

# Beyond these a cause is no longer a trend with age but one event, such as a bad week.
SHAPE_LIMITS = (0.05, 20.0)
_FEWEST_EXPECTED = 1e-3
_START_SHAPES = np.geomspace(0.1, 15, 16)
_NEAR_SINGLE = (0.8, 0.9, 1.0, 1.1, 1.25)
_START_SHARES = (0.003, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9)
# Panels of log age are narrow over the oldest ages, where a steep cause does its work.
_OLD_EDGES = np.arange(-1.5, 0.01, 0.125)
_YOUNG_WIDTH = 0.5


class BathtubLikelihood:
    def __init__(self, data: LifeData):
        self.log_oldest, self._failures = math.log(data.oldest_age), data.failures
        failed = np.flatnonzero(data.failed & (data.count > 0))
        watched = np.flatnonzero((data.time > data.entry) & (data.count > 0))
        late = watched[data.entry[watched] > 0]
        failures, exits, entries = (
            np.log(ages) - self.log_oldest
            for ages in (data.time[failed], data.time[watched], data.entry[late])
        )
        youngest = min(part.min(initial=_OLD_EDGES[0]) for part in (failures, exits, entries))
        young = np.arange(_OLD_EDGES[0] - _YOUNG_WIDTH, youngest - _YOUNG_WIDTH, -_YOUNG_WIDTH)
        panels = Panels(np.append(young[::-1], _OLD_EDGES))
        self._x = panels.nodes
        self._failed = panels.weights(failures, data.count[failed])[0]
        self._watched = (
            panels.weights(exits, data.count[watched]) - panels.weights(entries, data.count[late])
        )[0]
        self._constant = -float(data.count[failed] @ (failures + self.log_oldest))
        shapes, expected = np.log(SHAPE_LIMITS), np.log([_FEWEST_EXPECTED, 10 * data.failures])
        self._limits = np.array([shapes, shapes, expected, expected])

    def _densities(self, shapes: Floats) -> tuple[Floats, Floats]:
        """For each shape: k · exp(k·x) / S(k) at the nodes, and S'(k) / S(k)."""
        powers = np.exp(shapes[:, None] * self._x)
        sums = np.maximum(powers @ self._watched, 1e-300)
        return powers * (shapes / sums)[:, None], powers @ (self._x * self._watched) / sums

    def at(self, point: Floats) -> tuple[float, Floats]:
        """The log-likelihood and its gradient."""
        shapes, expected = np.exp(point[:2]), np.exp(point[2:])
        densities, mean_x = self._densities(shapes)
        hazards = expected[:, None] * densities
        total = np.maximum(hazards[0] + hazards[1], 1e-300)
        blamed = hazards * (self._failed / total)
        counts = blamed.sum(axis=1)
        by_shape = counts + shapes * (blamed @ self._x - counts * mean_x)
        height = self._failed @ np.log(total) - expected.sum() + self._constant
        return float(height), np.concatenate([by_shape, counts - expected])

    def causes(self, point: Floats) -> tuple[Floats, Floats]:
        """The two shapes, and the logs of the two scales."""
        shapes = np.exp(point[:2])
        sums = np.maximum(np.exp(shapes[:, None] * self._x) @ self._watched, 1e-300)
        return shapes, self.log_oldest + (np.log(sums) - point[2:]) / shapes

    def peak(self, single_shape: float) -> Floats:
        """The most likely point, the smaller shape first. `single_shape` is one Weibull's."""
        # The surface can have several peaks: two causes of like size, or one that resembles the
        # single Weibull beside a small one among the youngest or the oldest.
        beside = [(single_shape * near, other) for near in _NEAR_SINGLE for other in _START_SHAPES]
        regions = (
            list(itertools.combinations(_START_SHAPES, 2)),
            [pair for pair in beside if pair[1] > single_shape],
            [pair for pair in beside if pair[1] < single_shape],
        )
        climbs = [self._climb(self._best_start(np.array(pairs))) for pairs in regions if pairs]
        best = max(climbs, key=lambda point: self.at(point)[0])
        return best if best[0] <= best[1] else best[[1, 0, 3, 2]]

    def _best_start(self, pairs: Floats) -> Floats:
        shapes, which = np.unique(pairs.clip(*SHAPE_LIMITS), return_inverse=True)
        which = which.reshape(pairs.shape)
        first, second = np.maximum(self._densities(shapes)[0], 1e-300)[which.T]
        heights = [
            np.log((1 - share) * first + share * second) @ self._failed for share in _START_SHARES
        ]
        share, pair = np.unravel_index(np.argmax(heights), np.shape(heights))
        expected = self._failures * np.array([1 - _START_SHARES[share], _START_SHARES[share]])
        return np.log([*shapes[which[pair]], *expected])

    def _climb(self, start: Floats) -> Floats:
        def misfit(point: Floats) -> tuple[float, Floats]:
            height, gradient = self.at(point)
            return -height, -gradient

        tolerances = {"ftol": 1e-13, "gtol": 1e-5}
        return optimize.minimize(
            misfit, start, jac=True, method="L-BFGS-B", bounds=self._limits, options=tolerances
        ).x

    def spreads(self, peak: Floats) -> Floats:
        """Roughly each coordinate's standard error: the unit in which `farthest` searches."""
        curvature = optimize.approx_fprime(peak, lambda point: -self.at(point)[1], 1e-5)
        return np.clip(np.sqrt(np.abs(np.diag(np.linalg.pinv(curvature)))), 1e-4, 1)

    def farthest(
        self, quantity: Callable[[Floats], float], peak: Floats, spreads: Floats, drop: float
    ) -> Floats:
        """The point with the most of a quantity, among those within `drop` of the peak's height."""
        level = self.at(peak)[0] - drop
        slopes = optimize.approx_fprime(peak, quantity, 1e-6) * spreads
        unit = max(float(np.linalg.norm(slopes)), 1e-12)
        found = optimize.minimize(
            lambda step: -quantity(peak + spreads * step) / unit,
            0.1 * slopes / unit,
            method="SLSQP",
            bounds=(self._limits - peak[:, None]) / spreads[:, None],
            constraints={
                "type": "ineq",
                "fun": lambda step: self.at(peak + spreads * step)[0] - level,
                "jac": lambda step: self.at(peak + spreads * step)[1] * spreads,
            },
            options={"ftol": 1e-5, "eps": 1e-5},
        )
        return peak + spreads * found.x
