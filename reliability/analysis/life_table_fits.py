"""Fits to a life table in any unit, with no warehouse."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from reliability.analysis.life.bathtubs import choose_fit
from reliability.analysis.life.lifetimes import Attempt, likelihood_rows, weibull_fits
from reliability.analysis.life.results import OK, bounded, finite
from reliability.rows import Row
from reliability.stats.bathtub import BathtubFit
from reliability.stats.lifedata import FitError, LifeData
from reliability.stats.regression import Coefficient, fit_weibull_regression

# Whoever brings a file wants the estimate if there is one; a note says when it is rough.
_MIN_FAILURES = 1
_NO_SURVIVORS = (
    "every drive here failed. If others are still in service and are not listed, the fit shows "
    "short lives and wear-out whatever the truth"
)


@dataclass(frozen=True)
class Group:
    name: str | None
    rows: pl.DataFrame

    @property
    def data(self) -> LifeData:
        columns = (self.rows[name] for name in ("time", "failed", "count", "entry"))
        return LifeData(*columns, failed_after=self.rows.get_column("failed_after", default=None))


def split_groups(rows: pl.DataFrame) -> list[Group]:
    """From the rows of a `LifeTable`, in order of name."""
    parts = rows.sort("group", maintain_order=True).partition_by("group", as_dict=True)
    return [Group(name, part) for (name,), part in parts.items()]


def fit_rows(
    group: Group, survival_age: float | None = None, given_age: float | None = None
) -> list[Row]:
    """A row for each distribution and method. The first is the recommended Weibull."""
    data = group.data
    weibulls = weibull_fits(data, data, _MIN_FAILURES)
    rows = likelihood_rows(weibulls, data, _MIN_FAILURES, "", survival_age, given_age or 0)
    notes = [not data.censored and _NO_SURVIVORS, rows[0]["note"], _bathtub(weibulls.truncated)]
    rows[0]["note"] = "; ".join(filter(None, notes)) or None
    if given_age is not None:
        rows = [
            row | _further_lives(weibulls.truncated if row is rows[0] else None, given_age)
            for row in rows
        ]
    if data.has_intervals:
        rows[0]["turnbull"] = _steps(weibulls.truncated)
    return [finite({"group": group.name} | row) for row in rows]


def _bathtub(weibull: Attempt) -> str | None:
    in_use = None if weibull.data.has_intervals else choose_fit(weibull)[0]
    if in_use is None or not isinstance(in_use.curve, BathtubFit):
        return None
    curve, (lower, upper) = in_use.curve, in_use.intervals.b_life(10)
    return (
        f"a bathtub of two Weibulls fits clearly better (AIC lower by {curve.aic_gain:,.0f}): its "
        f"second cause leads from age {curve.wear_out_age:,.5g}, and its B10 life is "
        f"{curve.b_life(10):,.5g} ({lower:,.5g} to {upper:,.5g})"
    )


def _further_lives(made: Attempt | None, given_age: float) -> Row:
    """How much longer it takes for 1 %, 10 % and half of the drives of this age to fail."""
    fit, bounds = (made.fit, made.intervals) if made else (None, None)
    columns: Row = {"given_age": given_age}
    for percent in (1, 10, 50):
        life = fit and fit.b_life(percent, given_age)
        interval = bounds and bounds.b_life(percent, given_age)
        columns |= bounded(f"further_b{percent}_life", "", life, interval)
    return columns


def _steps(made: Attempt) -> list[Row]:
    curve = made.observed
    return [
        {"age": float(age), **bounded("survival", "", float(survival), (float(low), float(high)))}
        for age, survival, low, high in zip(
            curve.age, curve.survival, curve.lower, curve.upper, strict=True
        )
    ]


def regression_rows(group: Group, covariates: Sequence[str]) -> list[Row]:
    """A row for each term of ln(life) = intercept + Σ coefficient · covariate + sigma · error."""
    data, names = group.data, ["intercept", *covariates, "log_sigma"]
    terms: Sequence[Coefficient | None] = [None] * len(names)
    try:
        fit, status = (
            fit_weibull_regression(data, {name: group.rows[name] for name in covariates}),
            OK,
        )
        log_sigma = Coefficient(-fit.log_shape.estimate, fit.log_shape.standard_error)
        terms = [fit.intercept, *fit.coefficients.values(), log_sigma]
    except FitError as error:
        fit, status = None, str(error)
    rows = [
        {
            "group": group.name,
            "term": name,
            **bounded("coefficient", "", term and term.estimate, term and term.interval()),
            "standard_error": term and term.standard_error,
            # Whether the intercept or log_sigma is 0 says nothing about a covariate.
            "p_value": term.p_value if term and name in covariates else None,
            "failures": round(data.failures),
            "censored": round(data.censored),
            "shape": fit and fit.shape,
            "log_likelihood": fit and fit.log_likelihood,
            "aic": fit and fit.aic,
            "status": status,
        }
        for name, term in zip(names, terms, strict=True)
    ]
    return [finite(row) for row in rows]
