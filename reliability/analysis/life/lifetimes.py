"""The likelihood fits of one set of lives, as rows: for `lifetime_fits` and for `fit FILE`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from reliability.analysis.life.results import OK, bounded, too_few
from reliability.rows import Row
from reliability.stats.distributions import DISTRIBUTIONS
from reliability.stats.fitting import LifeCurve, LifeFit, fit_life
from reliability.stats.goodness import Departure, departure_from_band
from reliability.stats.inspected_survival import turnbull
from reliability.stats.intervals import Intervals
from reliability.stats.lifedata import FitError, LifeData
from reliability.stats.nonparametric import SurvivalCurve
from reliability.stats.rates import poisson_interval
from reliability.units import HOURS_PER_YEAR
from reliability.words import counted

BEYOND_FLOATS = "the fitted life is too far from the ages observed to write as a number"

# Below this many failures, a likelihood-ratio interval covers noticeably less than it claims.
FEW_FAILURES = 10


@dataclass(frozen=True)
class Attempt:
    """A fit, or the reason why there is none."""

    distribution: str
    method: str
    data: LifeData
    fit: LifeFit | None
    status: str = OK

    @cached_property
    def intervals(self) -> Intervals | None:
        return self.fit and self.fit.intervals()

    @cached_property
    def observed(self) -> SurvivalCurve:
        return turnbull(self.data)

    @property
    def hazard_phase(self) -> str | None:
        """The part of the bathtub curve: constant unless the shape's interval leaves out 1."""
        if self.intervals is None or self.distribution not in ("weibull", "gamma"):
            return None
        lower, upper = self.intervals.shape
        return "increasing" if lower > 1 else "decreasing" if upper < 1 else "constant"


@dataclass(frozen=True)
class WeibullFits:
    failures_only: Attempt
    censored: Attempt
    truncated: Attempt


def attempt(distribution: str, method: str, data: LifeData, min_failures: int) -> Attempt:
    try:
        if data.failures < min_failures:
            raise FitError(too_few(data.failures, min_failures))
        fit = fit_life(data, distribution)
        require_writable(fit)
    except FitError as error:
        return Attempt(distribution, method, data, None, str(error))
    return Attempt(distribution, method, data, fit)


def require_writable(curve: LifeCurve) -> None:
    if not (0 < curve.scale < math.inf and 0 < curve.mean_life < math.inf):
        raise FitError(BEYOND_FLOATS)


def weibull_fits(lives: LifeData, at_risk: LifeData, min_failures: int) -> WeibullFits:
    """`at_risk` is `lives` less the stretches in which no failure could be seen."""
    return WeibullFits(
        attempt("weibull", "failures_only", lives.failures_only(), min_failures),
        attempt("weibull", "censored", lives.from_new(), min_failures),
        attempt("weibull", "truncated", at_risk, min_failures),
    )


def likelihood_rows(
    weibulls: WeibullFits,
    lives: LifeData,
    min_failures: int,
    unit: str,
    survival_age: float | None,
    given_age: float = 0,
) -> list[Row]:
    """The three Weibull fits and the other distributions. `unit` ends the names of ages."""
    at_risk = weibulls.truncated.data
    rivals = [
        attempt(name, "truncated", at_risk, 1 if name == "exponential" else min_failures)
        for name in DISTRIBUTIONS
        if name != "weibull"
    ]
    rows = [
        _likelihood_row(each, lives, unit, survival_age, given_age)
        for each in (weibulls.truncated, *rivals, weibulls.censored, weibulls.failures_only)
    ]
    rank_by_aic([row for row in rows if row["method"] == "truncated"])
    if weibulls.truncated.fit:
        departure = departure_from_band(weibulls.truncated.fit, weibulls.truncated.observed)
        notes = rows[0]["note"], departure and departure_warning(departure, is_in_hours=bool(unit))
        rows[0]["departs_from_kaplan_meier"] = departure is not None
        rows[0]["note"] = "; ".join(filter(None, notes)) or None
    return rows


def _likelihood_row(
    made: Attempt, lives: LifeData, unit: str, survival_age: float | None, given_age: float
) -> Row:
    fit, failures = made.fit, made.data.failures
    # A gap in a life's record ends a risk interval, but it is no censored life.
    censored = 0 if made.method == "failures_only" else lives.failures + lives.censored - failures
    return {
        "distribution": made.distribution,
        "method": made.method,
        "failures": round(failures),
        "censored": round(censored),
        **curve_columns(fit, made.intervals, unit, survival_age, given_age),
        f"oldest_age{unit}": made.data.oldest_age or None,
        "hazard_phase": made.hazard_phase,
        "log_likelihood": fit and fit.log_likelihood,
        "aic": fit and fit.aic,
        "aic_rank": None,
        "is_extrapolation": fit and fit.is_extrapolation,
        "is_recommended": bool(fit)
        and (made.distribution, made.method) == ("weibull", "truncated"),
        "status": made.status,
        "note": "; ".join(_cautions(made)) or None,
        "aic_above_best": None,
        "departs_from_kaplan_meier": None,
    }


def departure_warning(departure: Departure, *, is_in_hours: bool) -> str:
    age = f"{departure.age:,.0f}" if departure.age >= 100 else f"{departure.age:.3g}"
    if is_in_hours:
        age = f"{departure.age / HOURS_PER_YEAR:.2g} years"
    return (
        "the fit leaves the 95 % band of the observed survival at "
        f"{100 * departure.share:.0f} % of the failures: at worst it is "
        f"{100 * abs(departure.gap):.3g} points too {'high' if departure.gap > 0 else 'low'}, "
        f"at an age of {age}"
    )


def curve_columns(
    curve: LifeCurve | None,
    bounds: Intervals | None,
    unit: str,
    survival_age: float | None,
    given_age: float = 0,
) -> Row:
    shape = scale = mean_life = b1_life = b10_life = survival = survival_bounds = None
    if curve:
        shape, scale, mean_life = curve.shape, curve.scale, curve.mean_life
        b1_life, b10_life = curve.b_life(1), curve.b_life(10)
        if survival_age is not None:
            survival = float(curve.survival(survival_age, given_age))
            survival_bounds = bounds and bounds.survival(survival_age, given_age)
    return {
        **bounded("shape", "", shape, bounds and bounds.shape),
        **bounded("scale", unit, scale, bounds and bounds.scale),
        **bounded("mean_life", unit, mean_life, bounds and bounds.mean_life),
        **bounded("b1_life", unit, b1_life, bounds and bounds.b_life(1)),
        **bounded("b10_life", unit, b10_life, bounds and bounds.b_life(10)),
        f"survival_age{unit}": survival_age,
        **bounded("survival", "", survival, survival_bounds),
    }


def _cautions(made: Attempt) -> list[str]:
    data, cautions = made.data, []
    if made.distribution == "exponential" and not data.failures and data.exposure:
        least = data.exposure / poisson_interval(0)[1]
        cautions.append(
            f"at a constant hazard, mean life is above {least:,.6g} (97.5 % confidence)"
        )
    if made.intervals is None:
        return cautions
    if data.failures < FEW_FAILURES:
        cautions.append(f"only {counted(data.failures, 'failure')}, so the bounds are rough")
    if made.intervals.shape.lower == 0 or made.intervals.shape.upper == math.inf:
        cautions.append("the ages observed do not bound the shape")
    if data.failures_at_zero:
        cautions.append(
            f"{counted(data.failures_at_zero, 'failure')} at age 0 "
            "placed at half the smallest positive age"
        )
    return cautions


def rank_by_aic(rows: Sequence[Row]) -> None:
    """Only for rows fitted to the same data by the same method."""
    fitted = sorted((row for row in rows if row["aic"] is not None), key=lambda row: row["aic"])
    for rank, row in enumerate(fitted, start=1):
        row["aic_rank"], row["aic_above_best"] = rank, row["aic"] - fitted[0]["aic"]
