"""The log-likelihood of a shape and a scale, cut into slices of one shape each.

Each life adds ln h(time) if it failed, and −(H(time) − H(entry)) in any case.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from reliability.stats.age_quadrature import Panels
from reliability.stats.distributions import Distribution
from reliability.stats.lifedata import FitError, Floats, LifeData
from reliability.stats.rates import log_rate_shift
from reliability.stats.weibull import FALLS_TOO_FAST, NO_SPREAD

NOT_CONVERGED = "the search for the maximum did not converge"

# Fewer rows than this are no more than the quadrature nodes that would replace them.
_THIN_FROM_ROWS = 50


@dataclass(frozen=True)
class AgeWeights:
    """Lives as weights on log ages: of failures, and of exits less entries."""

    log_ages: Floats
    failures: Floats
    exposure: Floats

    @classmethod
    def exact(cls, data: LifeData) -> "AgeWeights":
        """One node for each distinct age."""
        ages, failures, exposure = _events(data)
        distinct, node = np.unique(ages, return_inverse=True)
        totals = (np.bincount(node, part).astype(np.float64) for part in (failures, exposure))
        return cls(np.log(distinct), *totals)

    @classmethod
    def thinned(cls, data: LifeData, weibull_shape: float) -> "AgeWeights":
        """Panels double in width from the oldest age down, as their share of the hazard fades."""
        if len(data.time) < _THIN_FROM_ROWS:
            return cls.exact(data)
        ages, failures, exposure = _events(data)
        logs = np.log(ages)
        span = float(np.ptp(logs))
        if not span:
            return cls.exact(data)
        doublings = max(math.ceil(math.log2(2 * span * max(weibull_shape, 1))), 2)
        panels = Panels(logs.max() - span * np.append(0.5 ** np.arange(doublings + 1), 0))
        failed = np.flatnonzero(failures)
        return cls(
            panels.nodes,
            panels.weights(logs[failed], failures[failed])[0],
            panels.weights(logs, exposure)[0],
        )


def _events(data: LifeData) -> tuple[Floats, Floats, Floats]:
    """The ages of exits and entries, with the failures and the change of exposure at each."""
    watched = np.where(data.time > data.entry, data.count, 0)
    failures = data.count * data.failed
    exits, entries = (watched > 0) | (failures > 0), (watched > 0) & (data.entry > 0)
    return (
        np.concatenate([data.time[exits], data.entry[entries]]),
        np.concatenate([failures[exits], np.zeros(entries.sum())]),
        np.concatenate([watched[exits], -watched[entries]]),
    )


class Likelihood(ABC):
    """Every method takes an array of shapes and answers for each."""

    def __init__(self, weights: AgeWeights):
        self._weights = weights
        self._failures = float(weights.failures.sum())
        self._failure_logs = float(weights.failures @ weights.log_ages)

    @property
    def _mean_failure_log(self) -> float:
        return self._failure_logs / self._failures

    @abstractmethod
    def peaks(self, shapes: Floats) -> tuple[Floats, Floats]:
        """The best log scale, and the log-likelihood there."""

    @abstractmethod
    def edges(self, shapes: Floats, sides: Floats, level: float) -> Floats:
        """The log scale above (side 1) or below (−1) the peak where the slice falls to a level."""

    def profile(self, log_shape: float) -> float:
        height = float(self.peaks(np.array([math.exp(log_shape)]))[1][0])
        return height if math.isfinite(height) else -1e300


class WeibullLikelihood(Likelihood):
    def peaks(self, shapes: Floats) -> tuple[Floats, Floats]:
        log_oldest = self._weights.log_ages[-1]
        powers = np.exp(shapes[:, None] * (self._weights.log_ages - log_oldest))
        log_share = np.log(powers @ self._weights.exposure / self._failures)
        per_failure = (
            np.log(shapes)
            + shapes * (self._mean_failure_log - log_oldest)
            - (log_share + self._mean_failure_log + 1)
        )
        return log_oldest + log_share / shapes, self._failures * per_failure

    def edges(self, shapes: Floats, sides: Floats, level: float) -> Floats:
        log_scales, heights = self.peaks(shapes)
        return log_scales - log_rate_shift((heights - level) / self._failures, -sides) / shapes


class SearchedLikelihood(Likelihood):
    """`hazard` is a guess at age · hazard, at the geometric mean of the ages of failure."""

    def __init__(self, weights: AgeWeights, family: Distribution, hazard: float):
        super().__init__(weights)
        self._family = family
        self._hazard = max(hazard, 1e-100)
        self._survivors = weights.exposure - weights.failures
        # By shape, how many spreads off the first guess proved. It corrects later guesses.
        self._misses: dict[float, float] = {}

    def slopes(self, shapes: Floats, log_scales: Floats) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood and its first two derivatives in the log scale."""
        family, failures, shape = self._family, self._weights.failures, shapes[:, None]
        x = self._weights.log_ages - log_scales[:, None]
        cumulative, log_density = family.cumulative_hazard(x, shape), family.log_density(x, shape)
        first, second = family.log_density_slopes(x, shape)
        hazard = np.exp(log_density + cumulative)
        return (
            log_density @ failures - cumulative @ self._survivors - self._failure_logs,
            hazard @ self._survivors - first @ failures,
            (second * failures - hazard * (first + hazard) * self._survivors).sum(axis=1),
        )

    def _summits(self, shapes: Floats) -> tuple[Floats, Floats, Floats]:
        """The peaks, and the curvature at each."""
        last: list[Floats] = []

        def score(log_scales: Floats) -> tuple[Floats, Floats, Floats]:
            _, slope, curvature = last[:] = self.slopes(shapes, log_scales)
            # Overflow comes only of a scale that is far too small.
            return (
                np.where(np.isfinite(slope), slope, np.inf),
                curvature,
                300 * slope**2 / curvature,
            )

        spread = self._family.spread(shapes)
        start = guess = self._mean_failure_log - self._family.x_at_hazard(self._hazard, shapes)
        if self._misses:
            known, misses = zip(*sorted(self._misses.items()), strict=True)
            start = guess + np.minimum(spread, 3) * np.interp(shapes, known, misses)
        log_scales = _falling_root(score, start, spread)
        if len(shapes) == 1 and abs(miss := ((log_scales - guess) / np.minimum(spread, 3))[0]) < 3:
            self._misses[shapes[0]] = miss
        height, slope, curvature = last
        return log_scales, height + np.fmin(slope**2 / np.abs(2 * curvature), 1e-4), curvature

    def peaks(self, shapes: Floats) -> tuple[Floats, Floats]:
        return self._summits(shapes)[:2]

    def edges(self, shapes: Floats, sides: Floats, level: float) -> Floats:
        distinct, slice_of = np.unique(shapes, return_inverse=True)
        peaks, heights, curvatures = (part[slice_of] for part in self._summits(distinct))
        drop = np.maximum(heights - level, 1e-6)

        def excess(distance: Floats) -> tuple[Floats, Floats, Floats]:
            height, slope, _ = self.slopes(shapes, peaks + sides * distance)
            over = height - heights + drop
            return over, sides * slope, over / drop

        spread = self._family.spread(shapes)
        guess = np.fmin(np.sqrt(-2 * drop / curvatures), 3 * spread)
        return peaks + sides * _falling_root(excess, guess, spread, low=0.0)


def _falling_root(
    function: Callable[[Floats], tuple[Floats, Floats, Floats]],
    start: Floats,
    spread: Floats,
    low: float = -np.inf,
) -> Floats:
    """Newton's method on many falling functions at once, each kept inside its own bracket.

    `function` gives values, slopes and errors. One last step follows an error below 0.01.
    """
    point, lows, highs = start, np.full(len(start), low), np.full(len(start), np.inf)
    reach, last_size = spread, highs
    for _ in range(100):
        value, slope, error = function(point)
        step = -value / slope
        is_done = (np.abs(error) < 0.01) & (slope < 0)
        if is_done.all():
            return point + step
        is_below = value > 0
        lows, highs = np.where(is_below, point, lows), np.where(is_below, highs, point)
        if (is_done | (highs - lows < 1e-9 * spread)).all():
            break
        # A step that leaves the bracket, leaps or crawls gives way to a stride or a bisection.
        size, ahead = np.abs(step), point + step
        is_sound = is_done | (
            (size <= reach) & (size < last_size) & (lows < ahead) & (ahead < highs)
        )
        if not is_sound.all():
            stride = np.where(slope < 0, np.fmin(reach, size + 2.5 * last_size), reach)
            step = np.where(is_sound, step, np.clip((lows + highs) / 2 - point, -stride, stride))
            reach = np.where(is_sound, reach, 2 * reach)
        point, last_size = point + step, 0.8 * np.abs(step)
    return point


def climb(likelihood: Likelihood, family: Distribution, start: float) -> float:
    """The shape at the top of the profile."""
    lowest, highest = np.log(family.shape_limits)
    middle = min(max(math.log(start), lowest + 1), highest - 1)
    points = [middle - 0.3, middle, middle + 0.3]
    heights = [likelihood.profile(point) for point in points]
    for _ in range(20):
        if heights[1] > max(heights[0], heights[2]):
            break
        if heights[0] > heights[2]:
            points.reverse()
            heights.reverse()
        if points[2] in (lowest, highest):
            is_spread_out = family.spread(np.exp(points[2])) > 1
            raise FitError(FALLS_TOO_FAST if is_spread_out else NO_SPREAD)
        ahead = min(max(points[2] + 2 * (points[2] - points[1]), lowest), highest)
        points, heights = [*points[1:], ahead], [*heights[1:], likelihood.profile(ahead)]
    else:
        raise FitError(NOT_CONVERGED)

    # The offset makes Brent's relative tolerance an absolute one, of 3e-5.
    known = {point + 100: height for point, height in zip(points, heights, strict=True)}
    top = optimize.brent(
        lambda point: -(known[point] if point in known else likelihood.profile(point - 100)),
        brack=tuple(known),
        tol=3e-7,
    )
    return math.exp(top - 100)
