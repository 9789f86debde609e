"""The Eyring model of one drive model: a power of each counter, and Arrhenius' law of heat."""

import math

import numpy as np
import polars as pl

from reliability.analysis.life.models import ModelHistory, spell_data
from reliability.analysis.life.results import OK, bounded, too_few
from reliability.counters import COUNTER_NAMES
from reliability.rows import Row
from reliability.stats.lifedata import FitError, Floats, LifeData
from reliability.stats.regression import WeibullRegression, fit_weibull_regression
from reliability.stats.weibull import FALLS_TOO_FAST

TEMPERATURE = "temperature"
BOLTZMANN_EV_PER_KELVIN = 8.617333262e-5
ZERO_CELSIUS_KELVIN = 273.15
# Life ratios for temperature compare these two.
REFERENCE_C, WARMER_C = 30.0, 35.0

MIN_FAILURES = 10
# A counter's effect is estimated from the failures that followed a value above 0.
MIN_FAILURES_ABOVE_ZERO = 2
# Spells that lack a covariate are left out, so one that is often missing is left out instead.
MIN_KNOWN_SHARE = 0.8
# The share of a covariate's variance that the ones before it may explain.
MAX_OVERLAP = 0.98


def _inverse_heat(celsius: float | Floats) -> float | Floats:
    return 1 / (BOLTZMANN_EV_PER_KELVIN * (celsius + ZERO_CELSIUS_KELVIN))


def covariate_rows(model: ModelHistory) -> list[Row]:
    """Rows of `covariate_effects`."""
    spells = model.aged_spells.filter(
        (pl.col("end_age_hours") > pl.col("first_age_hours")) | pl.col("ends_in_failure")
    )
    data = spell_data(spells)
    sources = {TEMPERATURE: "mean_temperature_c"} | {name: name for name in COUNTER_NAMES}
    statuses, columns = {}, {}
    for name, source in sources.items():
        statuses[name] = _obstacle(name, spells[source], data)
        if statuses[name] == OK:
            columns[name] = _transform(name, spells[source].cast(pl.Float64).to_numpy())

    fit, failures = None, None
    if columns:
        known = np.flatnonzero(np.isfinite(sum(columns.values())))
        if len(known) < len(data.time):
            data = LifeData(data.time[known], data.failed[known], entry=data.entry[known])
            columns = {name: column[known] for name, column in columns.items()}
        try:
            if data.failures < MIN_FAILURES:
                raise FitError(too_few(data.failures, MIN_FAILURES))
            statuses |= _overlaps(columns)
            columns = {name: column for name, column in columns.items() if statuses[name] == OK}
            fit, failures = _fit(data, columns), round(data.failures)
        except FitError as error:
            statuses |= dict.fromkeys(columns, str(error))
    return [
        _row(name, fit if status == OK else None, failures) | {"status": status}
        for name, status in statuses.items()
    ]


def _transform(name: str, values: Floats) -> Floats:
    if name == TEMPERATURE:
        return np.asarray(_inverse_heat(values) - _inverse_heat(REFERENCE_C))
    return np.log1p(values)


def _obstacle(name: str, column: pl.Series, data: LifeData) -> str:
    if column.null_count() == len(column):
        return "never reported"
    if column.min() == column.max():
        return "always 0" if column.max() == 0 else "does not vary"
    if data.failures < MIN_FAILURES:
        return too_few(data.failures, MIN_FAILURES)
    if column.null_count():
        hours = (data.time - data.entry)[column.is_not_null().to_numpy()].sum()
        if hours < MIN_KNOWN_SHARE * data.exposure:
            return f"reported for under {100 * MIN_KNOWN_SHARE:.0f} % of the time"
    if name != TEMPERATURE:
        raised = int((column.filter(data.failed) > 0).sum())
        if raised < MIN_FAILURES_ABOVE_ZERO:
            return f"too few failures above 0: {raised} of the {MIN_FAILURES_ABOVE_ZERO} needed"
    return OK


def _overlaps(columns: dict[str, Floats]) -> dict[str, str]:
    """The covariates that repeat earlier ones, as SMART 198 repeats 197 on most Seagates."""
    names, statuses = list(columns), {}
    covariance = np.atleast_2d(np.cov(np.array(list(columns.values()))))
    left = covariance.copy()
    for index, name in enumerate(names):
        if covariance[index, index] < 1e-20:
            statuses[name] = "does not vary where the others are known"
        elif left[index, index] < (1 - MAX_OVERLAP) * covariance[index, index]:
            kept = [other for other in range(index) if names[other] not in statuses]
            twin = max(
                kept, key=lambda other: covariance[index, other] ** 2 / covariance[other, other]
            )
            statuses[name] = f"moves with {names[twin]}"
        else:
            left -= np.outer(left[index], left[index]) / left[index, index]
    return statuses


def _fit(data: LifeData, columns: dict[str, Floats]) -> WeibullRegression:
    """Every coefficient is divided by the shape, so one that may be near 0 is held at 1."""
    try:
        fit = fit_weibull_regression(data, columns)
        if fit.log_shape.standard_error < 0.5:
            return fit
    except FitError as error:
        if str(error) != FALLS_TOO_FAST:
            raise
    return fit_weibull_regression(data, columns, shape=1.0)


def _row(name: str, fit: WeibullRegression | None, failures: int | None) -> Row:
    effect = fit and fit.coefficients[name]
    is_heat = name == TEMPERATURE
    step = _inverse_heat(WARMER_C) - _inverse_heat(REFERENCE_C) if is_heat else math.log(2)

    @np.errstate(over="ignore")
    def ratio(coefficient: float) -> float:
        return float(np.exp(coefficient * step))

    bounds = effect and effect.interval()
    ratios = bounds and sorted(map(ratio, bounds))
    return {
        "covariate": name,
        **bounded("coefficient", "", effect and effect.estimate, bounds),
        "p_value": effect and effect.p_value,
        "step": f"{REFERENCE_C:.0f} to {WARMER_C:.0f} °C" if is_heat else "doubling of 1 + count",
        **bounded("life_ratio", "", effect and ratio(effect.estimate), ratios),
        "hazard_ratio": fit and effect and ratio(-fit.shape * effect.estimate),
        "failures": fit and failures,
        "shape": fit and fit.shape,
        "shape_source": fit and ("likelihood" if fit.log_shape.standard_error else "assumed"),
        "intercept": fit and fit.intercept.estimate,
        "log_likelihood": fit and fit.log_likelihood,
    }
