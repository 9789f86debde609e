"""Least-squares lines, Pearson's test, and Holm's allowance for many tests."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliability.stats.lifedata import FitError, Floats


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float
    pearson_r: float
    t_statistic: float
    p_value: float


def pearson_test(r: float, points: int) -> tuple[float, float]:
    """t = |r| · √(n − 2) / √(1 − r²), and its two-sided p-value on n − 2 degrees of freedom."""
    t = abs(r) * math.sqrt((points - 2) / (1 - r * r)) if abs(r) < 1 else math.inf
    return t, float(2 * special.stdtr(points - 2, -t))


def fit_line(x: ArrayLike, y: ArrayLike) -> Line:
    xs, ys = np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)
    if len(xs) < 3:
        raise FitError("fewer than 3 points")
    if any(np.ptp(values) <= 1e-12 * np.abs(values).max() for values in (xs, ys)):
        raise FitError("the values do not vary")
    across, up = xs - xs.mean(), ys - ys.mean()
    # Dividing by the largest keeps the squares finite.
    width, height = float(np.abs(across).max()), float(np.abs(up).max())
    across, up = across / width, up / height
    slope = float(across @ up / (across @ across)) * height / width
    r = min(max(float(across @ up) / math.sqrt((across @ across) * (up @ up)), -1.0), 1.0)
    return Line(slope, float(ys.mean() - slope * xs.mean()), r, *pearson_test(r, len(xs)))


def holm(p_values: ArrayLike) -> Floats:
    """P-values that hold the chance of any false finding among them to the level used."""
    raw = np.asarray(p_values, dtype=np.float64)
    order = np.argsort(raw)
    adjusted = np.empty_like(raw)
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1))
    return np.minimum(adjusted, 1)
