"""How many drives will fail within a horizon, and so how many spares to hold.

Lives are Weibull, with cumulative hazard H(t) = θ·t^shape. The forecast averages over the
posterior of both parameters, so it exists with no failures at all. Given the shape, θ is gamma
distributed; the shape is integrated on a grid.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliability.stats.counts import CountForecast
from reliability.stats.lifedata import Floats, LifeData, require_exact_ages

_DAY = 24.0
_YEAR = 8760.0

# How far a failure rate is assumed to move from one quarter to the next, as a share of itself.
RATE_VARIATION = 0.2

# The prior on ln(shape) is normal about a constant hazard: 95 % of it lies from 0.38 to 2.7.
_LOG_SHAPE_SD = 0.5
_LOG_SHAPE_RANGE = (math.log(0.1), math.log(20))
_GRID_POINTS = 64
# How far models differ in ln(rate): one in twenty is over seven times the median.
_LOG_RATE_SD = 1.2

_SCORES, _SCORE_WEIGHTS = special.roots_hermitenorm(7)
_TIME_STEPS = 12
_LAGS = np.subtract.outer(np.arange(_TIME_STEPS), np.arange(_TIME_STEPS))
_HAZARD_STEP_DAYS = 15
_AGE_GROUPS = 32
_EXPOSURE_BINS = 96


@dataclass(frozen=True)
class SparesForecast(CountForecast):
    """The failures within a horizon. `quantile(service_level)` is the stock to hold.

    replacement_failures: the part of `expected` that falls on drives not yet installed.
    expected_retirements: the drives expected to leave healthy, and not be replaced.
    """

    replacement_failures: float = 0.0
    expected_retirements: float = 0.0


def forecast_spares(
    lives: LifeData,
    ages_hours: ArrayLike,
    horizon_days: float,
    *,
    prior_afr_pct: float = 2.0,
    rate_variation: float = RATE_VARIATION,
    retirements_per_year: float = 0.0,
    with_replacements: bool = True,
) -> SparesForecast:
    """Forecast the failures among drives of these ages: Σ 1 − R(age + horizon) / R(age).

    lives:                the model's lives so far, in hours. They may hold no failure.
    ages_hours:           the present age of each drive in service.
    prior_afr_pct:        the annual failure rate expected before seeing `lives`.
    rate_variation:       the coefficient of variation of the future rate about the fitted one.
    retirements_per_year: the rate at which a drive leaves healthy and is not replaced.
    with_replacements:    whether a new drive, which may fail too, takes each failed one's place.
    """
    require_exact_ages(lives, "forecast_spares")
    return SparesModel(lives, ages_hours, prior_afr_pct).forecast(
        horizon_days, rate_variation, retirements_per_year, with_replacements
    )


def cohort_failures(drives: float, shape: float, scale: float, start: float, end: float) -> float:
    """Hiwatashi's forecast, n·(R(start) − R(end)), for a Weibull cohort of `drives` at time 0."""
    with np.errstate(over="ignore"):
        survival = np.exp(-((np.array([start, end]) / scale) ** shape))
    return drives * float(survival[0] - survival[1])


class SparesModel:
    """The posterior of one model's life, ready to forecast any horizon.

    The prior on the rate is worth `prior_failures`, and the posterior `failures`.
    """

    def __init__(
        self,
        lives: LifeData,
        ages_hours: ArrayLike,
        prior_afr_pct: float,
        prior_failures: float = 1.0,
    ):
        ages = np.atleast_1d(np.asarray(ages_hours, dtype=np.float64))
        if ages.ndim != 1 or not (np.isfinite(ages) & (ages >= 0)).all():
            raise ValueError("ages_hours must be a sequence of finite ages, 0 or more")
        _require("prior_afr_pct", prior_afr_pct, may_be_zero=False)

        # Ages are divided by the oldest that matters, so that no power of one overflows.
        self._unit = max(lives.time.max(initial=0), ages.max(initial=0) + _YEAR)
        self._drives, self._ages = _group_ages(ages)
        self.failures = prior_failures + lives.failures

        # The prior's exposure lies on the year ahead of the drives in service. On past ages, a
        # few days of a new model would let a steep shape promise anything for next year.
        ahead = self._ages if ages.size else np.zeros(1)
        shares = self._drives / ages.size if ages.size else np.ones(1)
        prior_years = prior_failures / _yielding_rate(prior_afr_pct / 100, lives)
        edges, at_risk = _drives_at_risk(lives)

        def exposures(shapes: Floats) -> tuple[Floats, Floats]:
            prior = (self._power(ahead + _YEAR, shapes) - self._power(ahead, shapes)) @ shares
            prior = np.maximum(prior_years * prior, 1e-300)
            return prior, prior + np.diff(self._power(edges, shapes)) @ at_risk

        # A failure in the first hours says "very young", not exactly how young.
        failure_logs = np.log(np.maximum(lives.time[lives.failed], _DAY / 2) / self._unit)
        failure_log_sum = lives.count[lives.failed] @ failure_logs

        def log_posterior(log_shapes: Floats) -> Floats:
            prior, total = exposures(np.exp(log_shapes))
            return (
                -0.5 * (log_shapes / _LOG_SHAPE_SD) ** 2
                + (self.failures - prior_failures) * log_shapes
                + np.exp(log_shapes) * failure_log_sum
                + prior_failures * np.log(prior)
                - self.failures * np.log(total)
            )

        self._shapes = np.exp(_log_shape_quantiles(log_posterior, special.ndtr(_SCORES)))
        self._mean_thetas = self.failures / exposures(self._shapes)[1]

    def failure_probability(self, ages_hours: Floats, horizon_days: float) -> Floats:
        """The chance that a drive of each age fails within the horizon."""
        ages, position = np.unique(np.round(ages_hours / _DAY) * _DAY, return_inverse=True)
        return self._chance_of_failing(ages, ages + horizon_days * _DAY)[position]

    def daily_hazards(self, horizon_days: int) -> Floats:
        """The rate among those of the drives in service that are left, on each day ahead."""
        if not self._drives.size:
            return np.zeros(horizon_days)
        steps = np.arange(math.ceil(horizon_days / _HAZARD_STEP_DAYS) + 1)
        later = self._ages + _DAY * _HAZARD_STEP_DAYS * steps[:, None]
        failed = self._chance_of_failing(self._ages[None], later) @ self._drives
        hazards = np.diff(-np.log1p(-np.minimum(failed / self._drives.sum(), 1 - 1e-12)))
        return np.repeat(hazards.clip(0) / _HAZARD_STEP_DAYS, _HAZARD_STEP_DAYS)[:horizon_days]

    def _chance_of_failing(self, ages: Floats, later: Floats) -> Floats:
        powers = self._power(later, self._shapes) - self._power(ages, self._shapes)
        hazard = np.moveaxis(powers, 0, -1) * (self._mean_thetas / self.failures)
        return -np.expm1(-self.failures * np.log1p(hazard)) @ _SCORE_WEIGHTS / _SCORE_WEIGHTS.sum()

    def forecast(
        self,
        horizon_days: float,
        rate_variation: float,
        retirements_per_year: float,
        with_replacements: bool,
    ) -> SparesForecast:
        _require("horizon_days", horizon_days, may_be_zero=False)
        _require("rate_variation", rate_variation)
        _require("retirements_per_year", retirements_per_year)

        # Axes: shape, level of the rate, then time or pace of retirement.
        spread = (1 + 1 / self.failures) * (1 + rate_variation**2) - 1
        levels, level_weights = _gamma_nodes(1 / spread)
        thetas = np.outer(self._mean_thetas, levels)
        times = np.linspace(0, horizon_days * _DAY, _TIME_STEPS + 1)
        middles = (times[1:] + times[:-1]) / 2

        hazards = self._power(times[:, None] + self._ages, self._shapes)
        hazards = hazards[:, None] - hazards[:, None, :1]
        first = np.diff(-np.expm1(-thetas[..., None, None] * hazards) @ self._drives)
        every = self._with_renewals(first, thetas, middles) if with_replacements else first

        # Retirements come in campaigns, so their pace is taken as exponentially distributed.
        paces, pace_weights = _gamma_nodes(1.0)
        paces = paces * retirements_per_year / _YEAR
        staying = np.exp(-np.outer(middles, paces))
        weights = np.einsum("i,j,k->ijk", _SCORE_WEIGHTS, level_weights, pace_weights)
        weights /= weights.sum()

        means = every @ staying
        expected = float(np.sum(weights * means))
        return SparesForecast(
            expected=expected,
            sd=math.sqrt(expected + np.sum(weights * (means - expected) ** 2)),
            replacement_failures=float(np.sum(weights * ((every - first) @ staying))),
            expected_retirements=float(
                self._drives.sum() * (pace_weights @ -np.expm1(-paces * times[-1]))
            ),
        )

    def _with_renewals(self, first: Floats, thetas: Floats, middles: Floats) -> Floats:
        """Solve the renewal equation, taking each replacement to start in mid-step."""
        failed = -np.expm1(-thetas[..., None] * self._power(middles, self._shapes)[:, None])
        by_lag = np.diff(failed, prepend=0)
        # The cap keeps the answer finite where lives are far shorter than a step.
        by_lag[..., 0] = by_lag[..., 0].clip(max=0.9)
        renewals = by_lag[..., _LAGS] * (_LAGS >= 0)
        return np.linalg.solve(np.eye(_TIME_STEPS) - renewals, first[..., None])[..., 0]

    def _power(self, ages: Floats, shapes: Floats) -> Floats:
        """age^shape, with the shapes along a new first axis."""
        logs = np.log(np.maximum(ages / self._unit, 1e-300))
        return np.exp(np.multiply.outer(shapes, logs))


def _require(name: str, value: float, *, may_be_zero: bool = True) -> None:
    if not (0 < value < math.inf or (may_be_zero and value == 0)):
        least = "0 or more" if may_be_zero else "above 0"
        raise ValueError(f"{name} is {value:g}; it must be finite and {least}")


def _yielding_rate(prior_rate: float, lives: LifeData) -> float:
    """The prior's annual rate, raised where the lives are plainly worse.

    A gamma prior has a thin tail, and would hold a very bad model of few drives far below what it
    has shown. The mean under a log-normal prior gives way sooner.
    """
    scores = np.linspace(-4, 8, 121)
    rates = prior_rate * np.exp(_LOG_RATE_SD * scores - _LOG_RATE_SD**2 / 2)
    heights = lives.failures * np.log(rates) - rates * lives.exposure / _YEAR - scores**2 / 2
    return max(prior_rate, float(special.softmax(heights) @ rates))


def _age_bins(ages: Floats, bins: int) -> tuple[Floats, np.ndarray]:
    """Edges that are closer at young ages, where hazards bend most, and the bin of each age."""
    logs = np.log1p(ages / _DAY)
    low, width = logs.min(), max(np.ptp(logs) / bins, 1e-9)
    edges = _DAY * np.expm1(low + width * np.arange(bins + 1))
    return edges, np.minimum((logs - low) / width, bins - 1).astype(np.intp)


def _group_ages(ages: Floats) -> tuple[Floats, Floats]:
    """The size and the mean age of each group of drives of nearly one age."""
    if not ages.size:
        return ages, ages
    groups = _age_bins(ages, _AGE_GROUPS)[1]
    sizes = np.bincount(groups).astype(np.float64)
    return sizes[sizes > 0], np.bincount(groups, ages)[sizes > 0] / sizes[sizes > 0]


def _drives_at_risk(lives: LifeData) -> tuple[Floats, Floats]:
    """Edges of age, and the mean number of drives under observation between each two."""
    if not lives.time.size:
        return np.zeros(1), np.zeros(0)
    ages = np.concatenate([lives.entry, lives.time])
    changes = np.concatenate([lives.count, -lives.count])
    edges, bins = _age_bins(ages, _EXPOSURE_BINS)
    passed = (ages - edges[bins]) / np.diff(edges)[bins]
    at_end = np.bincount(bins, changes, _EXPOSURE_BINS).cumsum()
    at_risk = at_end - np.bincount(bins, changes * passed, _EXPOSURE_BINS)
    return edges, np.maximum(at_risk, 0)


def _log_shape_quantiles(log_density: Callable[[Floats], Floats], shares: Floats) -> Floats:
    """The grid closes in until the peak fills it, since many failures leave a narrow one."""
    low, high = _LOG_SHAPE_RANGE
    while True:
        grid = np.linspace(low, high, _GRID_POINTS)
        heights = log_density(grid)
        near = np.flatnonzero(heights > heights.max() - 14)
        if near[-1] - near[0] > _GRID_POINTS / 2 or high - low < 1e-6:
            break
        low, high = grid[[max(near[0] - 1, 0), min(near[-1] + 1, _GRID_POINTS - 1)]]
    mass = np.exp(heights - heights.max())
    return np.interp(shares, (mass.cumsum() - mass / 2) / mass.sum(), grid)


@functools.lru_cache(maxsize=8)
def _gamma_nodes(shape: float) -> tuple[Floats, Floats]:
    """Gaussian quadrature for a gamma distribution of mean 1, by Golub and Welsch's method.

    SciPy's Laguerre weights overflow above a shape of 171.
    """
    order = np.arange(4.0)
    below = np.sqrt(order[1:] * (order[1:] + shape - 1))
    nodes, vectors = np.linalg.eigh(np.diag(2 * order + shape) + np.diag(below, -1))
    return nodes / shape, vectors[0] ** 2
