"""Weibull lives in groups that share a shape, each group with a scale of its own."""

import math
from dataclasses import dataclass
from typing import final

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliability.stats.age_quadrature import Panels
from reliability.stats.distributions import Weibull
from reliability.stats.intervals import Interval, shape_interval
from reliability.stats.lifedata import FitError, Floats, LifeData, require_failures
from reliability.stats.rates import likelihood_drop, log_rate_shift
from reliability.stats.regression import Coefficient, Rows, maximise
from reliability.stats.weibull import best_shape, shape_slopes

# A shape whose interval reaches these is not determined by the data.
_SHAPE_LIMITS = (0.02, 50.0)
_SHAPES_ACROSS_INTERVAL = (1 - np.cos(np.linspace(0, np.pi, 65))) / 2


@final
@dataclass(frozen=True)
class GroupLife:
    scale: float
    mean_life: float
    mean_life_interval: Interval


@final
@dataclass(frozen=True)
class Trend:
    """ln(scale) as a straight line in the groups' scores, against one scale for all."""

    # None where the slope has no finite estimate, as when only the top group has failures.
    slope: Coefficient | None
    chi_square: float
    p_value: float


class GroupedWeibull:
    """`group` numbers each row of `data`, from 0. A life may pass through several groups.

    The shape is held at 1 for a constant hazard, and where the data do not determine it.
    `is_shape_fitted` is then false.
    """

    def __init__(
        self,
        data: LifeData,
        group: NDArray[np.intp],
        groups: int,
        *,
        is_constant_hazard: bool = False,
    ):
        require_failures(data)
        self._drop = likelihood_drop(0.95)
        self.exposure = np.bincount(group, data.count * (data.time - data.entry), groups)
        failed = np.flatnonzero(data.failed & (self.exposure > 0)[group])
        self.failures = np.bincount(group[failed], data.count[failed], groups).astype(np.float64)
        self._fitted = np.flatnonzero(self.failures)
        if not len(self._fitted):
            raise FitError("no time under observation")

        self._log_oldest = math.log(data.oldest_age)
        self._logs, self._weights = _thin(data, group, groups, self._log_oldest)
        failure_logs = np.log(data.time[failed]) - self._log_oldest
        self._failure_log_sum = float(data.count[failed] @ failure_logs)
        self._powers_of_logs = self._logs ** np.arange(4)[:, None]

        self.shape, self.shape_interval = (
            (1.0, Interval(1.0, 1.0)) if is_constant_hazard else self._fit_shape()
        )
        self.is_shape_fitted = self.shape_interval != (1, 1)

    @np.errstate(all="ignore")
    def _fit_shape(self) -> tuple[float, Interval]:
        failures = self.failures[self._fitted]
        mean_log = self._failure_log_sum / failures.sum()
        try:
            shape = best_shape(
                lambda k: shape_slopes(k, self._sums(k)[:, self._fitted], mean_log) @ failures
            )
        except FitError:
            # `is_shape_fitted` tells the caller.
            return 1.0, Interval(1.0, 1.0)
        if _SHAPE_LIMITS[0] < shape < _SHAPE_LIMITS[1]:
            interval = shape_interval(self._profile, shape, self._drop, _SHAPE_LIMITS)
            if interval.lower > 0 and interval.upper < math.inf:
                return shape, interval
        return 1.0, Interval(1.0, 1.0)

    def _sums(self, shape: float) -> Floats:
        """S(k) and its first three derivatives, for each group."""
        return (self._powers_of_logs * np.exp(shape * self._logs)) @ self._weights.T

    def _peaks(self, shapes: Floats) -> tuple[Floats, Floats]:
        """For each shape, ln(S / failures) of each fitted group, and the log-likelihood."""
        failures = self.failures[self._fitted]
        sums = np.exp(shapes[:, None] * self._logs) @ self._weights[self._fitted].T
        log_shares = np.log(np.maximum(sums, 1e-300) / failures)
        heights = failures.sum() * np.log(shapes) + shapes * self._failure_log_sum
        return log_shares, heights - log_shares @ failures

    def _profile(self, log_shape: float) -> float:
        return float(self._peaks(np.array([math.exp(log_shape)]))[1][0])

    @np.errstate(over="ignore")
    def lives(self) -> dict[int, GroupLife]:
        """Each group that has failures, with 95 % likelihood-ratio bounds that free the shape."""
        lower, upper = self.shape_interval
        across = lower * (upper / lower) ** _SHAPES_ACROSS_INTERVAL
        shapes = np.append(self.shape, across if upper > lower else [])
        log_shares, heights = self._peaks(shapes)
        log_scales = self._log_oldest + log_shares / shapes[:, None]
        log_means = log_scales + Weibull().log_mean(shapes)[:, None]
        room = (heights - heights[0] + self._drop)[:, None] / self.failures[self._fitted]
        least = (log_means - log_rate_shift(room, 1) / shapes[:, None]).min(axis=0)
        most = (log_means - log_rate_shift(room, -1) / shapes[:, None]).max(axis=0)
        columns = np.exp([log_scales[0], log_means[0], least, most]).T.tolist()
        return {
            group: GroupLife(scale, mean_life, Interval(*bounds))
            for group, (scale, mean_life, *bounds) in zip(
                self._fitted.tolist(), columns, strict=True
            )
        }

    def trend(self, scores: Floats) -> Trend:
        """The likelihood-ratio test of a trend. Groups without failures count too."""
        watched = np.flatnonzero(self.exposure)
        if len(watched) < 2:
            raise FitError("fewer than 2 groups")
        rows = Rows(
            self.failures[watched],
            self._log_oldest,
            self._failure_log_sum,
            lambda shape: self._sums(shape)[:3, watched],
        )
        held = None if self.is_shape_fitted else 1.0
        log_scales = self._peaks(np.array([self.shape]))[0][0] / self.shape
        weights, fitted_scores = self.failures[self._fitted], scores[self._fitted]
        across = fitted_scores - weights @ fitted_scores / weights.sum()
        guess = (weights * across) @ log_scales / (weights @ across**2) if len(weights) > 2 else 0
        sloped = maximise(rows, {"score": scores[watched]}, held, (self.shape, [guess]))
        level = maximise(rows, {}, held, (self.shape, []))
        chi_square = max(2 * (sloped.log_likelihood - level.log_likelihood), 0.0)
        slope = sloped.regression.coefficients["score"] if sloped.regression else None
        return Trend(slope, chi_square, float(special.chdtrc(1, chi_square)))


def _thin(
    data: LifeData, group: NDArray[np.intp], groups: int, log_oldest: float
) -> tuple[Floats, Floats]:
    """Log ages, and each group's weights on them for its exits less its entries."""
    # An exit and the next row's entry cancel when a life goes on in the same group.
    goes_on = (data.time[:-1] == data.entry[1:]) & (group[:-1] == group[1:])
    goes_on &= data.count[:-1] == data.count[1:]
    exits = np.flatnonzero(np.append(~goes_on, True) & (data.time > 0))
    entries = np.flatnonzero(np.append(True, ~goes_on) & (data.entry > 0))
    logs = np.log(np.concatenate([data.time[exits], data.entry[entries]])) - log_oldest
    # Even panels, since a group may hold only the youngest lives.
    span = max(-float(logs.min()), 1e-6)
    panels = Panels(np.linspace(-span, 0, max(math.ceil(2 * span), 8) + 1))
    counts = np.concatenate([data.count[exits], -data.count[entries]])
    weights = panels.weights(logs, counts, group[np.concatenate([exits, entries])], groups)
    is_used = weights.any(axis=0)
    return panels.nodes[is_used], weights[:, is_used]
