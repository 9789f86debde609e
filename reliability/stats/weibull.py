"""The Weibull maximum-likelihood point estimate.

For a shape k, the best scale has a closed form: scale^k = S(k) / failures, where
S(k) = Σ count · (time^k − entry^k). What remains is concave in k, so it has one root. Ages are
divided by the oldest and kept as logs, so no power overflows in any unit.
"""

import math
from collections.abc import Callable

import numpy as np

from reliability.stats.distributions import Weibull
from reliability.stats.lifedata import FitError, Floats, LifeData, require_failures

MIN_SHAPE, MAX_SHAPE = Weibull.shape_limits
FALLS_TOO_FAST = "the hazard falls too fast with age for this distribution"
NO_SPREAD = "every failure is at the oldest age observed, so the shape has no finite estimate"

# Blocks of this many rows stay in the processor's cache between passes.
_BLOCK = 16_384


class WeibullProfile:
    """The log-likelihood of some lives as a function of the shape alone."""

    def __init__(self, data: LifeData):
        require_failures(data)
        time, entry, count = data.time, data.entry, data.count
        if not (is_watched := (time > entry) & (count > 0)).all():
            time, entry, count = time[is_watched], entry[is_watched], count[is_watched]
        is_late = entry > 0
        late = slice(None) if is_late.all() else np.flatnonzero(is_late)

        self.failures = data.failures
        self.log_oldest = math.log(time.max())
        failure_logs = np.log(data.time[data.failed]) - self.log_oldest
        self.mean_failure_log = float(np.average(failure_logs, weights=data.count[data.failed]))
        self._blocks = []
        for sign, ages, counts in ((1, time, count), (-1, entry[late], count[late])):
            logs = np.log(ages)
            logs -= self.log_oldest
            is_weighted = bool((counts != 1).any())
            for start in range(0, len(ages), _BLOCK):
                rows = slice(start, start + _BLOCK)
                self._blocks.append((sign, logs[rows], counts[rows] if is_weighted else None))

    def _sums(self, shape: float) -> Floats:
        """S(k) and its first three derivatives."""
        sums = np.zeros(4)
        for sign, logs, counts in self._blocks:
            terms = shape * logs
            np.exp(terms, out=terms)
            if counts is not None:
                terms *= counts
            # Not `@`: waking a threaded BLAS costs more than a block's whole product.
            for order in range(4):
                if order:
                    terms *= logs
                sums[order] += sign * terms.sum()
        if sums[0] <= 0:
            raise FitError("no time under observation")
        return sums

    def slopes(self, shape: float) -> Floats:
        """The first three derivatives of the profile log-likelihood."""
        return self.failures * shape_slopes(shape, self._sums(shape), self.mean_failure_log)

    def at(self, shape: float) -> tuple[float, float]:
        """The best log scale for this shape, and the log-likelihood there."""
        log_share = math.log(self._sums(shape)[0] / self.failures)
        per_failure = (
            math.log(shape) + (shape - 1) * self.mean_failure_log - self.log_oldest - log_share - 1
        )
        return self.log_oldest + log_share / shape, self.failures * per_failure


def shape_slopes(shape: float, sums: Floats, mean_failure_log: float) -> Floats:
    """Three derivatives of the profile per failure, from S(k) and three of its own."""
    mean, second, third = sums[1:] / sums[0]
    return np.array(
        [
            1 / shape + mean_failure_log - mean,
            -1 / shape**2 - (second - mean**2),
            2 / shape**3 - (third - 3 * mean * second + 2 * mean**3),
        ]
    )


def best_shape(slopes: Callable[[float], Floats]) -> float:
    """The root of a falling score, by Halley's method inside a bracket."""
    low, high, shape = 0.0, math.inf, 1.5
    for _ in range(200):
        score, slope, bend = map(float, slopes(shape))
        low, high = (shape, high) if score >= 0 else (low, shape)
        if high <= MIN_SHAPE:
            raise FitError(FALLS_TOO_FAST)
        if low >= MAX_SHAPE:
            raise FitError(NO_SPREAD)
        newton = -score / slope if slope < 0 else math.copysign(math.inf, score)
        if abs(newton) < shape * 1e3:
            step = newton / min(max(1 + newton * bend / (2 * slope), 0.1), 10)
        else:
            step = newton
        # Convergence is cubic: a step this small leaves an error near 1e-12.
        if abs(step) < 1e-4 * shape:
            return shape + step
        shape = min(max(shape + step, shape / 8, MIN_SHAPE), shape * 8)
        if not low < shape < high:
            shape = math.sqrt(low * high)
    return shape


def estimate_weibull(data: LifeData) -> tuple[float, float, float]:
    """The shape, the log scale and the log-likelihood."""
    profile = WeibullProfile(data)
    if profile.mean_failure_log > -1 / MAX_SHAPE:
        raise FitError(NO_SPREAD)
    shape = best_shape(profile.slopes)
    return shape, *profile.at(shape)
