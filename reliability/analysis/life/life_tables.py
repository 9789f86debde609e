"""Fits to a life table in any unit, with no warehouse."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from reliability.analysis.life.lifetimes import likelihood_rows, weibull_fits
from reliability.analysis.life.results import OK, bounded, finite
from reliability.rows import Row
from reliability.stats.lifedata import FitError, LifeData
from reliability.stats.regression import Coefficient, fit_weibull_regression

# Whoever brings a file wants the estimate if there is one; a note says when it is rough.
_MIN_FAILURES = 1


@dataclass(frozen=True)
class Group:
    name: str | None
    rows: pl.DataFrame

    @property
    def data(self) -> LifeData:
        return LifeData(*(self.rows[name] for name in ("time", "failed", "count", "entry")))


def split_groups(rows: pl.DataFrame) -> list[Group]:
    """From the rows of a `LifeTable`, in order of name."""
    parts = rows.sort("group", maintain_order=True).partition_by("group", as_dict=True)
    return [Group(name, part) for (name,), part in parts.items()]


def fit_rows(group: Group, survival_age: float | None = None) -> list[Row]:
    data = group.data
    weibulls = weibull_fits(data, data, _MIN_FAILURES)
    rows = likelihood_rows(weibulls, data, _MIN_FAILURES, "", survival_age)
    return [finite({"group": group.name} | row) for row in rows]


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
