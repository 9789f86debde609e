"""Weibull regression: covariates move the scale, and the shape is shared.

The hazard is exp(x·β) · age^(k−1), in which form the log-likelihood is concave in (k, β) together,
late entry included. Newton's method therefore finds the one maximum from any start.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import starmap
from typing import final

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from reliability.stats.fitting import LifeCurve
from reliability.stats.inspected_regression import maximise_inspected
from reliability.stats.intervals import Interval
from reliability.stats.lifedata import FitError, Floats, LifeData, require_failures
from reliability.stats.likelihood import NOT_CONVERGED
from reliability.stats.rates import likelihood_drop
from reliability.stats.weibull import FALLS_TOO_FAST, NO_SPREAD

SEPARATED = "a covariate separates failures from survivors, so its effect has no finite estimate"

# Outside these the second derivative in the shape is lost to rounding.
_MIN_SHAPE, _MAX_SHAPE = 0.01, 1e5
# From this many rows, the search starts where the failures and a sample of the rest lead.
_SAMPLE_FROM_ROWS, _SAMPLE_ONE_IN = 20_000, 11

# A shape, and each covariate's coefficient, to search from.
Start = tuple[float, Sequence[float]]


@final
@dataclass(frozen=True)
class Coefficient:
    """The change in ln(scale), and so in the log of every life, per unit of a covariate."""

    estimate: float
    standard_error: float
    # The estimate is a ratio, with the shape below the line. These say how uncertain that is.
    _log_shape_variance: float = field(default=0.0, repr=False)
    _log_shape_covariance: float = field(default=0.0, repr=False)

    @property
    def p_value(self) -> float:
        """Wald's two-sided test of no effect, made on the hazard, where the shape drops out."""
        shared = 2 * self._log_shape_covariance + self.estimate * self._log_shape_variance
        error = math.sqrt(max(self.standard_error**2 + self.estimate * shared, 1e-300))
        return float(2 * special.ndtr(-abs(self.estimate) / error))

    def interval(self, confidence: float = 0.95) -> Interval:
        """Fieller's interval for a ratio. It has an infinite end if the shape may be 0."""
        z_squared = 2 * likelihood_drop(confidence)
        # The distances d from the estimate with a·d² + 2b·d ≤ c.
        a = 1 - z_squared * self._log_shape_variance
        b = z_squared * self._log_shape_covariance
        c = z_squared * self.standard_error**2
        if b * b + a * c <= 0:
            return Interval(-math.inf, math.inf)
        root = math.sqrt(b * b + a * c)
        below, above = (c / part if part > 0 else math.inf for part in (root - b, root + b))
        return Interval(self.estimate - below, self.estimate + above)


@final
@dataclass(frozen=True)
class WeibullRegression:
    """ln(scale) = intercept + Σ coefficient · covariate. Made by `fit_weibull_regression`."""

    shape: float
    intercept: Coefficient
    coefficients: Mapping[str, Coefficient]
    log_likelihood: float
    # The interval of the shape is Wald's, on its log.
    log_shape: Coefficient

    @property
    def aic(self) -> float:
        parameters = len(self.coefficients) + (2 if self.log_shape.standard_error else 1)
        return 2 * parameters - 2 * self.log_likelihood

    def at(self, covariates: Mapping[str, float]) -> LifeCurve:
        """The life of a unit whose covariates stay at these values."""
        if set(covariates) != set(self.coefficients):
            raise ValueError(f"give a value for each of {', '.join(self.coefficients)}")
        shift = sum(self.coefficients[name].estimate * x for name, x in covariates.items())
        return LifeCurve("weibull", self.shape, self.intercept.estimate + shift)


@dataclass(frozen=True)
class Rows:
    """What the likelihood needs of rows that each have one value of every covariate."""

    failures: Floats
    # Ages are divided by the oldest.
    log_oldest: float
    failure_log_sum: float
    # From k to S = Σ count · (time^k − entry^k) and its first two derivatives, for each row.
    sums: Callable[[float], Floats]


@dataclass(frozen=True)
class Summit:
    """The highest point of the likelihood, which may lie at infinity or at the least shape."""

    log_likelihood: float
    regression: WeibullRegression | None
    fault: str = ""


def fit_weibull_regression(
    data: LifeData, covariates: Mapping[str, ArrayLike], *, shape: float | None = None
) -> WeibullRegression:
    """Fit ln(scale) = intercept + Σ coefficient · covariate by maximum likelihood.

    Each covariate has a value per row of `data`. For one that changes, give a row per stretch of
    age, with `entry` at its start. `shape` holds the shape fixed. Raises FitError with the reason.
    """
    columns = {name: np.asarray(values, dtype=np.float64) for name, values in covariates.items()}
    for name, column in columns.items():
        if column.shape != data.time.shape or not np.isfinite(column).all():
            raise ValueError(f"covariate {name!r} needs one finite value for each row")
    if shape is not None and not 0 < shape < math.inf:
        raise ValueError(f"shape is {shape}; it must be above 0")
    require_failures(data)
    if data.has_intervals:
        return _fit_inspected(data, columns, shape)

    is_used = (data.count > 0) & (data.failed | (data.time > data.entry))
    start = None
    if is_used.sum() >= _SAMPLE_FROM_ROWS:
        # The sample only speeds the search up. The whole fit raises any fault.
        with suppress(FitError):
            is_sampled = data.failed | (np.arange(len(is_used)) % _SAMPLE_ONE_IN == 0)
            weights = data.count * np.where(data.failed, 1, _SAMPLE_ONE_IN)
            rough = _fit_rows(data, is_used & is_sampled, weights, columns, shape, None)
            start = rough.shape, [term.estimate for term in rough.coefficients.values()]
    return _fit_rows(data, is_used, data.count, columns, shape, start)


def _fit_inspected(
    data: LifeData, columns: Mapping[str, Floats], shape: float | None
) -> WeibullRegression:
    design, to_units = _standardise(columns, len(data.time))
    point, covariance, step, height = maximise_inspected(data, design, shape)
    if np.abs(step[2:] @ design[1:]).max() > 0.1:
        raise FitError(SEPARATED)
    return _report(math.log(data.oldest_age), columns, point, covariance, to_units, height)


def _fit_rows(
    data: LifeData,
    is_used: NDArray[np.bool_],
    weights: Floats,
    columns: Mapping[str, Floats],
    shape: float | None,
    start: Start | None,
) -> WeibullRegression:
    used = slice(None) if is_used.all() else np.flatnonzero(is_used)
    time, entry, count = data.time[used], data.entry[used], weights[used]
    log_oldest = math.log(time.max())
    exit_logs = np.log(time) - log_oldest
    entry_logs = np.log(np.where(entry > 0, entry, time)) - log_oldest
    entered = count * (entry > 0)

    def sums(shape: float) -> Floats:
        exits, entries = count * np.exp(shape * exit_logs), entered * np.exp(shape * entry_logs)
        result = np.empty((3, len(time)))
        for row in result:
            np.subtract(exits, entries, out=row)
            exits *= exit_logs
            entries *= entry_logs
        return result

    failures = count * data.failed[used]
    rows = Rows(failures, log_oldest, float(failures @ exit_logs), sums)
    summit = maximise(rows, {name: column[used] for name, column in columns.items()}, shape, start)
    if summit.regression is None:
        raise FitError(summit.fault)
    return summit.regression


@np.errstate(all="ignore")
def maximise(
    rows: Rows, covariates: Mapping[str, Floats], held_shape: float | None, start: Start | None
) -> Summit:
    """By Newton's method, whose last step also tells why a likelihood has no peak."""
    design, to_units = _standardise(covariates, len(rows.failures))
    failures, failure_totals = float(rows.failures.sum()), design @ rows.failures

    def evaluate(point: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood at (k, β), the rows' sums, and their hazard factors over k."""
        shape, sums = point[0], rows.sums(point[0])
        factors = np.exp(point[1:] @ design) / shape
        height = (shape - 1) * rows.failure_log_sum + point[1:] @ failure_totals - factors @ sums[0]
        return float(height) - failures * rows.log_oldest, sums, factors

    point = np.zeros(len(design) + 1)
    point[0] = held_shape or (start[0] if start else 1.0)
    if start:
        point[2:] = -point[0] * np.array(start[1]) / np.diag(to_units)[1:]
    # The intercept that matches the failures observed.
    height, sums, factors = evaluate(point)
    predicted = float(factors @ sums[0])
    point[1] = np.log(failures / predicted) if predicted > 0 else np.nan
    height, factors = height + failures * (point[1] - 1) + predicted, factors * np.exp(point[1])
    for _ in range(80):
        # The derivatives of S / k, which is what the hazard integrates to.
        shape, expected = point[0], factors * sums[0]
        first = factors * sums[1] - expected / shape
        score = np.append(rows.failure_log_sum - first.sum(), failure_totals - design @ expected)
        information = np.empty((len(point), len(point)))
        information[0, 0] = factors @ sums[2] - 2 * first.sum() / shape
        information[0, 1:] = information[1:, 0] = design @ first
        information[1:, 1:] = (design * expected) @ design.T

        covariance = _inverse(information, holds_shape=held_shape is not None)
        is_pinned = held_shape is None and shape <= _MIN_SHAPE and (covariance @ score)[0] < 0
        if is_pinned:
            covariance = _inverse(information, holds_shape=True)
        step = covariance @ score
        if shape > _MAX_SHAPE:
            return Summit(height, None, NO_SPREAD)
        if abs(score @ step) < 1e-9 + 1e-13 * abs(height):
            if is_pinned or (held_shape is None and step[0] > 0.1 * shape):
                return Summit(height, None, FALLS_TOO_FAST if is_pinned else NO_SPREAD)
            # Nothing is left to gain, yet the step would still move some row's hazard.
            if np.abs(step[2:] @ design[1:]).max() > 0.1:
                return Summit(height, None, SEPARATED)
            point += step
            fit = _report(rows.log_oldest, covariates, point, covariance, to_units, height)
            return Summit(height, fit)

        size = (
            1.0 if shape + step[0] >= _MIN_SHAPE or held_shape else (_MIN_SHAPE - shape) / step[0]
        )
        for _ in range(25):
            trial = point + size * step
            if not held_shape and trial[0] < _MIN_SHAPE * (1 + 1e-9):
                trial[0] = _MIN_SHAPE
            trial_height, sums, factors = evaluate(trial)
            if height - 1e-12 * abs(height) <= trial_height < math.inf:
                break
            size /= 4
        else:
            break
        point, height = trial, trial_height
    # A shape that grows without end overflows the hazard factors before it reaches its limit.
    raise FitError(NO_SPREAD if point[0] > 50 else NOT_CONVERGED)


def _standardise(covariates: Mapping[str, Floats], rows: int) -> tuple[Floats, Floats]:
    """A row of ones and one per covariate in z-scores, and the matrix that undoes that for β."""
    design, to_units = np.ones((len(covariates) + 1, rows)), np.eye(len(covariates) + 1)
    for index, (name, column) in enumerate(covariates.items(), start=1):
        if not np.ptp(column):
            raise FitError(f"{name} has one value throughout")
        mean, deviation = column.mean(), column.std()
        design[index] = (column - mean) / deviation
        to_units[0, index], to_units[index, index] = -mean / deviation, 1 / deviation
    if len(covariates) > 1 and np.linalg.eigvalsh(design @ design.T / rows)[0] < 1e-10:
        raise FitError("one covariate is a combination of the others; leave it out")
    return design, to_units


def _inverse(information: Floats, *, holds_shape: bool) -> Floats:
    free = slice(int(holds_shape), None)
    inverse = np.zeros_like(information)
    try:
        inverse[free, free] = np.linalg.inv(information[free, free])
    except np.linalg.LinAlgError:
        raise FitError(NOT_CONVERGED) from None
    return inverse


def _report(
    log_oldest: float,
    covariates: Mapping[str, Floats],
    point: Floats,
    covariance: Floats,
    to_units: Floats,
    log_likelihood: float,
) -> WeibullRegression:
    """From effects on the hazard to effects on the scale, with errors by the delta method."""
    shape = float(point[0])
    effects = -(to_units @ point[1:]) / shape
    effects[0] += math.log(shape) / shape
    jacobian = np.column_stack([-effects / shape, -to_units / shape])
    jacobian[0, 0] += 1 / shape**2
    effects[0] += log_oldest
    errors = np.sqrt(np.diag(jacobian @ covariance @ jacobian.T))
    if not (np.isfinite(errors).all() and errors.all() and covariance[0, 0] >= 0):
        raise FitError(NOT_CONVERGED)
    with_shape = jacobian @ covariance[0] / shape
    variances = np.full(len(effects), covariance[0, 0] / shape**2)
    intercept, *slopes = starmap(
        Coefficient, np.column_stack([effects, errors, variances, with_shape]).tolist()
    )
    log_shape = Coefficient(math.log(shape), math.sqrt(covariance[0, 0]) / shape)
    named = dict(zip(covariates, slopes, strict=True))
    return WeibullRegression(shape, intercept, named, log_likelihood, log_shape)
