"""Maximum-likelihood fits of one distribution to one set of lives."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import final

import numpy as np
from numpy.typing import ArrayLike

from reliability.stats.distributions import DISTRIBUTIONS, Distribution, Weibull, log_further_life
from reliability.stats.inspections import InspectedLikelihood, midpoints, require_spread
from reliability.stats.intervals import Interval, Intervals, failed_share, log_age, shape_interval
from reliability.stats.lifedata import FitError, Floats, LifeData, require_failures
from reliability.stats.likelihood import (
    NOT_CONVERGED,
    AgeWeights,
    Likelihood,
    SearchedLikelihood,
    WeibullLikelihood,
    climb,
)
from reliability.stats.rates import likelihood_drop
from reliability.stats.weibull import FALLS_TOO_FAST, NO_SPREAD, estimate_weibull

# How closely a thinned log-likelihood must match the exact one at the estimate.
_THINNING_TOLERANCE = 1e-3


@dataclass(frozen=True)
class LifeCurve:
    """A life distribution with known parameters. Ages are in the unit of the scale.

    weibull:      R = exp(−(age / scale)^shape)
    exponential:  the Weibull with shape 1
    lognormal:    ln(age) is normal with mean ln(scale) and standard deviation `shape`
    gamma:        the density is proportional to age^(shape − 1) · exp(−age / scale)
    """

    distribution: str
    shape: float
    log_scale: float

    @property
    def _family(self) -> Distribution:
        return DISTRIBUTIONS[self.distribution]

    @property
    def scale(self) -> float:
        return self._age(0.0)

    @property
    def mean_life(self) -> float:
        return self._age(self._family.log_mean(self.shape))

    def b_life(self, percent: float, given_age: float = 0) -> float:
        """The time in which this percentage fails, from new or from `given_age`. 10 gives B10."""
        x = log_age(given_age) - self.log_scale
        return self._age(log_further_life(self._family, failed_share(percent), x, self.shape))

    @np.errstate(over="ignore")
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return self._family.cumulative_hazard(self._x(age), self.shape)

    def survival(self, age: ArrayLike, given_age: ArrayLike = 0) -> Floats:
        """The chance of reaching `age`, for a unit that works at `given_age`."""
        spent = self.cumulative_hazard(given_age)
        return np.exp(np.minimum(spent - self.cumulative_hazard(age), 0))

    def density(self, age: ArrayLike) -> Floats:
        return np.exp(self._log_density(age))

    def hazard(self, age: ArrayLike) -> Floats:
        """Failures per unit of time among units of this age."""
        return np.exp(self._log_density(age) + self.cumulative_hazard(age))

    @np.errstate(over="ignore")
    def _log_density(self, age: ArrayLike) -> Floats:
        # Age 0 is taken as a limit.
        x = np.maximum(self._x(age), math.log(1e-300) - self.log_scale)
        return self._family.log_density(x, self.shape) - x - self.log_scale

    @np.errstate(divide="ignore")
    def _x(self, age: ArrayLike) -> Floats:
        ages = np.asarray(age, dtype=np.float64)
        if not (ages >= 0).all():
            raise ValueError("an age must be 0 or more")
        return np.log(ages) - self.log_scale

    @np.errstate(over="ignore")
    def _age(self, x: float | Floats) -> float:
        return float(np.exp(self.log_scale + x))


@final
@dataclass(frozen=True)
class LifeFit(LifeCurve):
    """The curve that makes the data most likely. Made by `fit_life`."""

    log_likelihood: float
    _oldest_age: float = field(repr=False)
    _likelihood: Callable[[], Likelihood] = field(repr=False, compare=False)

    @property
    def aic(self) -> float:
        """Lower is better, among fits to the same data."""
        return (2 if self.distribution == "exponential" else 4) - 2 * self.log_likelihood

    @property
    def is_extrapolation(self) -> bool:
        """Whether the mean life lies beyond the oldest age observed."""
        return self.mean_life > self._oldest_age

    @np.errstate(all="ignore")
    def intervals(self, confidence: float = 0.95) -> Intervals:
        """Two-sided likelihood-ratio intervals. Keep the result to ask it for several."""
        drop, likelihood = likelihood_drop(confidence), self._likelihood()
        shape = Interval(1.0, 1.0)
        if self.distribution != "exponential":
            shape = shape_interval(likelihood.profile, self.shape, drop, self._family.shape_limits)
        level = likelihood.profile(math.log(self.shape)) - drop
        return Intervals(likelihood, self._family, shape, level)


@np.errstate(all="ignore")
def fit_life(data: LifeData, distribution: str = "weibull") -> LifeFit:
    """Fit "weibull", "exponential", "lognormal" or "gamma" by maximum likelihood.

    A failure contributes its density, one between inspections R(failed_after) − R(time), and a
    survivor R(time). Each is divided by R(entry).
    Raises FitError, with the reason, where the likelihood has no maximum.
    """
    if distribution not in DISTRIBUTIONS:
        raise ValueError(f"distribution is {distribution!r}; use one of {', '.join(DISTRIBUTIONS)}")
    family = DISTRIBUTIONS[distribution]
    if data.has_intervals or not isinstance(family, Weibull):
        return _search(data, distribution, family)
    estimate = _estimate_exponential if distribution == "exponential" else estimate_weibull
    shape, log_scale, log_likelihood = estimate(data)
    likelihood = partial(_weibull_likelihood, data, shape)
    if distribution == "exponential":
        # Only the failures and the total time matter, so one row stands for all.
        summary = LifeData([data.exposure / data.failures], count=[data.failures])
        likelihood = partial(_weibull_likelihood, summary, shape)
    return LifeFit(distribution, shape, log_scale, log_likelihood, data.oldest_age, likelihood)


def _estimate_exponential(data: LifeData) -> tuple[float, float, float]:
    require_failures(data)
    log_scale = math.log(data.exposure) - math.log(data.failures)
    return 1.0, log_scale, -data.failures * (log_scale + 1)


def _weibull_likelihood(data: LifeData, shape: float) -> Likelihood:
    return WeibullLikelihood(AgeWeights.thinned(data, shape))


def _search(data: LifeData, distribution: str, family: Distribution) -> LifeFit:
    """Search on thinned ages, and on the exact ones if the two disagree at the estimate."""
    is_exponential = distribution == "exponential"
    if data.has_intervals:
        require_spread(data, has_shape=not is_exponential)
    guide, hazard = _guide(midpoints(data), is_exponential)

    def likelihood_of(weigh: Callable[[LifeData], AgeWeights]) -> SearchedLikelihood:
        if data.has_intervals:
            return InspectedLikelihood(data, weigh, family, hazard)
        return SearchedLikelihood(weigh(data), family, hazard)

    exact = likelihood_of(AgeWeights.exact)
    thinned = likelihood_of(partial(AgeWeights.thinned, weibull_shape=guide.shape))
    for likelihood in (thinned, exact):
        try:
            start = family.shape_like_weibull(guide.shape)
            shapes = np.array([1.0 if is_exponential else climb(likelihood, family, start)])
        except FitError as error:
            if likelihood is thinned and str(error) in (NO_SPREAD, NOT_CONVERGED):
                continue
            raise
        log_scales, heights = likelihood.peaks(shapes)
        height = float(exact.slopes(shapes, log_scales)[0][0])
        if abs(height - heights[0]) < _THINNING_TOLERANCE + 1e-9 * abs(height):
            shape, log_scale = float(shapes[0]), float(log_scales[0])
            kept = partial(_itself, likelihood)
            return LifeFit(distribution, shape, log_scale, height, data.oldest_age, kept)
    raise FitError(NOT_CONVERGED)


def _guide(data: LifeData, is_exponential: bool) -> tuple[LifeCurve, float]:
    """A Weibull to start a search from, and its age · hazard at a typical age of failure."""
    estimate = _estimate_exponential if is_exponential else estimate_weibull
    try:
        guide = LifeCurve("weibull", *estimate(data)[:2])
    except FitError as error:
        if str(error) != FALLS_TOO_FAST:
            raise
        guide = LifeCurve("weibull", *_estimate_exponential(data)[:2])
    failure_logs = np.log(data.time[data.failed])
    typical_age = np.exp(np.average(failure_logs, weights=data.count[data.failed]))
    return guide, guide.shape * float(guide.cumulative_hazard(typical_age))


def _itself(likelihood: Likelihood) -> Likelihood:
    """Unlike a lambda, this lets a fit be pickled."""
    return likelihood
