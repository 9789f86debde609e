"""Likelihood-ratio intervals.

The shapes and scales whose log-likelihood is within χ²/2 of the peak form a region. The interval
of any quantity is its range over that region, and its extremes lie on the outline. So the outline
is traced once, and each interval costs a search along it.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, final

import numpy as np
from scipy import optimize

from reliability.stats.distributions import Distribution, log_further_life
from reliability.stats.lifedata import Floats
from reliability.stats.likelihood import Likelihood

# From shapes and log scales to the log of a quantity.
LogQuantity = Callable[[Floats, Floats], Floats]

_SIDES = np.array([-1.0, 1.0])


class Interval(NamedTuple):
    """An end that the data do not bound is 0 or infinity."""

    lower: float
    upper: float


def shape_interval(
    profile: Callable[[float], float], shape: float, drop: float, limits: tuple[float, float]
) -> Interval:
    """Where a profile log-likelihood, a function of log shape, has dropped from its peak."""
    centre = math.log(shape)
    peak = profile(centre)

    # The root of the drop is nearly straight in log shape, so the search takes few steps.
    @cache
    def overshoot(log_shape: float) -> float:
        fallen = 0.0 if log_shape == centre else max(peak - profile(log_shape), 0)
        return math.sqrt(fallen / drop) - 1

    def end(side: int, limit: float, stride: float) -> float:
        inside = centre
        while inside != limit:
            ahead = centre + side * stride
            ahead = min(ahead, limit) if side > 0 else max(ahead, limit)
            if overshoot(ahead) > 0:
                return optimize.brentq(overshoot, inside, ahead, xtol=1e-5 * min(stride, 1))
            inside, stride = ahead, stride * min(1.3 / max(overshoot(ahead) + 1, 1e-9), 4)
        return side * math.inf

    lower, upper = end(-1, math.log(limits[0]), 0.3), end(1, math.log(limits[1]), 0.3)
    return Interval(math.exp(lower), math.exp(upper))


@final
class Intervals:
    """The likelihood-ratio intervals of one fit at one confidence. Made by `LifeFit.intervals`."""

    def __init__(self, likelihood: Likelihood, family: Distribution, shape: Interval, level: float):
        self.shape = shape
        self._likelihood, self._family, self._level = likelihood, family, level
        low, high = np.log(np.clip(shape, *family.shape_limits))
        self._centre, self._radius = (high + low) / 2, (high - low) / 2
        points = 2 if low == high else 24 if self._radius < 0.75 else 48 if self._radius < 2 else 96
        self._angles = (np.arange(points) + 0.5) * 2 * np.pi / points
        self._outline = self._trace(self._angles)

    @property
    def scale(self) -> Interval:
        return self._range(lambda _, log_scales: log_scales)

    @property
    def mean_life(self) -> Interval:
        return self._range(lambda shapes, log_scales: log_scales + self._family.log_mean(shapes))

    def b_life(self, percent: float, given_age: float = 0) -> Interval:
        share, start = failed_share(percent), log_age(given_age)
        return self._range(
            lambda shapes, log_scales: (
                log_scales + log_further_life(self._family, share, start - log_scales, shapes)
            )
        )

    def survival(self, age: float, given_age: float = 0) -> Interval:
        ends = np.array([[log_age(given_age)], [log_age(age)]])
        if age <= given_age:
            return Interval(1.0, 1.0)

        def log_cumulative_hazard(shapes: Floats, log_scales: Floats) -> Floats:
            spent, total = self._family.cumulative_hazard(ends - log_scales, shapes)
            return np.log(np.where(total < np.inf, total - spent, total))

        least, most = self._range(log_cumulative_hazard)
        return Interval(math.exp(-most), math.exp(-least))

    @np.errstate(all="ignore")
    def _trace(self, angles: Floats) -> tuple[Floats, Floats]:
        """Points of the outline. It is smooth in this angle, even round its two tips."""
        shapes = np.exp(self._centre + self._radius * np.cos(angles).round(12))
        sides = np.where(np.sin(angles) < 0, -1.0, 1.0)
        return shapes, self._likelihood.edges(shapes, sides, self._level)

    @np.errstate(all="ignore")
    def _range(self, log_quantity: LogQuantity) -> Interval:
        # Row 0 is negated, so that both ends are maxima.
        values = np.fmax(_SIDES[:, None] * log_quantity(*self._outline), -np.inf)
        ends = values.max(axis=1)
        if self._radius:
            best, rows, points = values.argmax(axis=1), np.arange(2), len(self._angles)
            before, after = values[rows, best - 1], values[rows, (best + 1) % points]
            vertex = (after - before) / (2 * (2 * ends - before - after))
            angles = self._angles[best] + np.where(abs(vertex) < 1, vertex, 0) * 2 * np.pi / points
            ends = np.fmax(ends, _SIDES * log_quantity(*self._trace(angles)))
            for row in rows:
                if self._runs_off(values[row], int(best[row])):
                    ends[row] = np.inf
        return Interval(*np.exp(_SIDES * ends).tolist())

    def _runs_off(self, values: Floats, best: int) -> bool:
        """Whether the values still rise where the search for a shape's bound gave up."""
        half = len(values) // 2
        tips = {half - 1: -1, half: 1} if self.shape.lower == 0 else {}
        tips |= {0: 1, 2 * half - 1: -1} if self.shape.upper == math.inf else {}
        return best in tips and values[best] - values[best + tips[best] * half // 6] > 0.01


def log_age(age: float) -> float:
    if not age >= 0:
        raise ValueError(f"age is {age}; it must be 0 or more")
    return math.log(age) if age else -math.inf


def failed_share(percent: float) -> float:
    if not 0 < percent < 100:
        raise ValueError(f"percent is {percent}; it must be between 0 and 100, such as 10 for B10")
    return percent / 100
