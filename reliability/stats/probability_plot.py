"""Least-squares fits on probability paper (Hiwatashi, Iwamura and Arai 2011)."""

import math
from dataclasses import dataclass
from typing import final

import numpy as np
from scipy import special

from reliability.stats.correlation import fit_line
from reliability.stats.fitting import LifeCurve
from reliability.stats.lifedata import FitError, Floats

PLOTTED_DISTRIBUTIONS = ("weibull", "exponential", "lognormal")


@final
@dataclass(frozen=True)
class PlotFit(LifeCurve):
    # n · (ln(2π · SSE / n) + 1) + 2(p + 2), with residuals on R. Not a likelihood's AIC.
    aic: float


def fit_probability_plot(time: Floats, survival: Floats, distribution: str) -> PlotFit:
    """The straight line through points whose time is above 0 and survival between 0 and 1.

    exponential: ln R on t, through the origin. weibull: ln ln(1/R) on ln t.
    lognormal: Φ⁻¹(1 − R) on ln t.
    """
    if len(time) < 3:
        raise FitError("fewer than 3 points")
    if distribution == "exponential":
        shape, log_scale = 1.0, math.log((time @ time) / -(time @ np.log(survival)))
    else:
        is_weibull = distribution == "weibull"
        heights = np.log(-np.log(survival)) if is_weibull else -special.ndtri(survival)
        line = fit_line(np.log(time), heights)
        shape = line.slope if is_weibull else 1 / line.slope
        log_scale = -line.intercept / line.slope

    residuals = survival - LifeCurve(distribution, shape, log_scale).survival(time)
    # A perfect line would have an AIC of minus infinity; rounding error is the floor.
    variance = max(float(np.mean(residuals**2)), 1e-32)
    parameters = 1 if distribution == "exponential" else 2
    aic = len(time) * (math.log(2 * math.pi * variance) + 1) + 2 * (parameters + 2)
    return PlotFit(distribution, shape, log_scale, aic)
