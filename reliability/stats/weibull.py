"""The Weibull maximum-likelihood point estimate.

For a shape k, the best scale has a closed form: scale^k = S(k) / failures, where
S(k) = Σ count · (time^k − entry^k). What remains is concave in k, so it has one root. Ages are
divided by the oldest and kept as logs, so no power overflows in any unit.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from reliability.stats.distributions import Weibull
from reliability.stats.lifedata import FitError, Floats, LifeData, require_failures

MIN_SHAPE, MAX_SHAPE = Weibull.shape_limits
FALLS_TOO_FAST = "the hazard falls too fast with age for this distribution"
NO_SPREAD = "every failure is at the oldest age observed, so the shape has no finite estimate"

# Blocks of this many rows stay in the processor's cache, and are too small to wake BLAS threads.
_BLOCK = 8192
# Convergence is cubic: a relative step this small leaves an error near 1e-9.
_LAST_STEP = 1e-3
_USUAL_SHAPE = 1.5
# From this many rows, the search starts where a sample of them leads.
_SAMPLE_FROM_ROWS = 100_000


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
        failed = np.flatnonzero(data.failed)
        failure_logs = np.log(data.time[failed]) - self.log_oldest
        self.mean_failure_log = float(np.average(failure_logs, weights=data.count[failed]))
        self._last = -1.0, np.zeros(4)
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
            sums[0] += sign * terms.sum()
            sums[1] += sign * (terms @ logs)
            terms *= logs
            sums[2] += sign * (terms @ logs)
            terms *= logs
            sums[3] += sign * (terms @ logs)
        if sums[0] <= 0:
            raise FitError("no time under observation")
        return sums

    def slopes(self, shape: float) -> Floats:
        """The first three derivatives of the profile log-likelihood, per failure."""
        self._last = shape, self._sums(shape)
        return shape_slopes(*self._last, self.mean_failure_log)

    def at(self, shape: float) -> tuple[float, float]:
        """The best log scale for this shape, and the log-likelihood there."""
        last_shape, sums = self._last
        if abs(step := shape - last_shape) <= _LAST_STEP * last_shape:
            # The search's last step is too small to need another pass over the lives.
            total = sums @ [1, step, step**2 / 2, step**3 / 6]
        else:
            total = self._sums(shape)[0]
        log_share = math.log(total / self.failures)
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


def best_shape(slopes: Callable[[float], Floats], start: float = _USUAL_SHAPE) -> float:
    """The root of a falling score, by Halley's method inside a bracket."""
    low, high, shape = 0.0, math.inf, start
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
        if abs(step) < _LAST_STEP * shape:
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
    shape = best_shape(profile.slopes, _first_guess(data, profile))
    return shape, *profile.at(shape)


def _first_guess(data: LifeData, profile: WeibullProfile) -> float:
    """The shape from all of the failures and a sample of the time at risk."""
    if len(data.time) >= _SAMPLE_FROM_ROWS:
        rows = slice(None, None, len(data.time) // 20_000)
        # A poor guess only slows the search, which raises any fault itself.
        with suppress(FitError):
            sample = WeibullProfile(
                LifeData(data.time[rows], None, data.count[rows], data.entry[rows])
            )
            sample.mean_failure_log = (
                profile.mean_failure_log + profile.log_oldest - sample.log_oldest
            )
            return best_shape(sample.slopes)
    return _USUAL_SHAPE
