"""Survival and hazard with no distribution assumed."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliability.stats.lifedata import Floats, LifeData, require_exact_ages
from reliability.stats.rates import likelihood_drop


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """A step at each age of failure, for a unit that works at `given_age`.

    The bounds are pointwise: Greenwood's variance on the log-log scale.
    """

    given_age: float
    age: Floats
    at_risk: Floats
    failures: Floats
    survival: Floats
    lower: Floats
    upper: Floats

    def at(self, age: ArrayLike) -> Floats:
        """Survival to any ages: 1 before the first step, and level after the last."""
        return np.append(1.0, self.survival)[np.searchsorted(self.age, age, side="right")]


def kaplan_meier(data: LifeData, confidence: float = 0.95) -> SurvivalCurve:
    """The product-limit estimate. A life is at risk after its entry, up to and at its time.

    With late entry, the first few units may all fail before the rest have entered, which would
    hold the curve at 0 for good. It then starts after them, and `given_age` says where.
    """
    require_exact_ages(data, "kaplan_meier", "; use turnbull")
    failed = data.failed & (data.count > 0)
    ages, step = np.unique(data.time[failed], return_inverse=True)
    failures = np.bincount(step, data.count[failed], len(ages)).astype(np.float64)

    # A unit that fails on entering was at risk at that instant.
    entry = np.where(failed & (data.entry == data.time), np.nextafter(data.entry, -1), data.entry)
    entered, left = (
        np.bincount(np.searchsorted(ages, edge, side="right"), data.count, len(ages) + 1)
        for edge in (entry, data.time)
    )
    at_risk = np.maximum(np.cumsum(entered - left)[:-1], failures)

    given_age = float(data.entry.min(initial=data.oldest_age, where=data.count > 0))
    still_to_enter = data.count.sum() - np.cumsum(entered)[:-1]
    false_starts = np.flatnonzero((at_risk == failures) & (still_to_enter > data.count.sum() / 2))
    if len(false_starts):
        given_age = float(data.entry[entry >= ages[false_starts[-1]]].min())
        ages, at_risk, failures = (
            part[false_starts[-1] + 1 :] for part in (ages, at_risk, failures)
        )

    with np.errstate(divide="ignore", invalid="ignore"):
        log_survival = np.cumsum(np.log1p(-failures / at_risk))
        error = np.sqrt(np.cumsum(failures / (at_risk * (at_risk - failures))))
    lower, upper = log_log_bounds(log_survival, error, confidence)
    return SurvivalCurve(given_age, ages, at_risk, failures, np.exp(log_survival), lower, upper)


@np.errstate(all="ignore")
def log_log_bounds(log_survival: Floats, error: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Bounds on survival that stay between 0 and 1, from the standard error of its log."""
    widening = np.exp(math.sqrt(2 * likelihood_drop(confidence)) * error / -log_survival)
    lower = np.nan_to_num(np.exp(log_survival * widening))
    upper = np.exp(log_survival / widening)
    # Once the curve reaches 0 its variance is undefined, and the last upper bound still holds.
    upper[np.isnan(upper)] = np.append(1.0, upper[~np.isnan(upper)])[-1]
    return lower, upper


def sequential_hazard(at_risk: ArrayLike, failures: ArrayLike, censored: ArrayLike) -> Floats:
    """A period's hazard, as the mean over every order of its f failures and c censorings.

    h = f / (f + c) · (1/n + 1/(n − 1) + ... + 1/(n − f − c + 1)), with n at risk.
    """
    units, failed = np.asarray(at_risk, dtype=np.float64), np.asarray(failures, dtype=np.float64)
    leaving = failed + np.asarray(censored, dtype=np.float64)
    if not ((failed >= 0) & (failed <= leaving) & (leaving <= units)).all():
        raise ValueError("failures and censored must be 0 or more, and together at most at_risk")
    harmonic = special.digamma(units + 1) - special.digamma(units - leaving + 1)
    return failed / np.where(leaving > 0, leaving, 1) * harmonic
