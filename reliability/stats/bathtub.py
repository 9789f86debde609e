"""The bathtub curve: early failures and wear-out as two Weibulls, whichever comes first."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import final

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from reliability.stats.bathtub_likelihood import SHAPE_LIMITS, BathtubLikelihood
from reliability.stats.fitting import LifeCurve, fit_life
from reliability.stats.intervals import Interval, failed_share
from reliability.stats.lifedata import FitError, Floats, LifeData, require_exact_ages
from reliability.stats.rates import likelihood_drop

# At this difference in AIC the worse fit has next to no support (Burnham and Anderson's scale).
CLEAR_AIC_GAIN = 10
# A cause that explains fewer failures than this describes those few drives, not the model.
_FEWEST_FAILURES_OF_A_CAUSE = 5
_ONE_EVENT = "the best second cause is a burst of failures at one age, not a trend"


@dataclass(frozen=True)
class BathtubCurve:
    """R = exp(−(age / early.scale)^early.shape − (age / wear_out.scale)^wear_out.shape)."""

    early: LifeCurve
    wear_out: LifeCurve

    @property
    def wear_out_age(self) -> float:
        """From this age on, wear-out causes most failures. Infinite if its hazard does not rise."""
        return _exp(_log_crossing(self)) if self.wear_out.shape > 1 else math.inf

    @property
    def mean_life(self) -> float:
        # Survival is smooth in log age, where the trapezoid rule converges very fast.
        log_ages = np.linspace(_log_age_at(self, 1.0) - 25, _log_age_at(self, 200.0), 2000)
        ages = np.exp(np.minimum(log_ages, 700))
        return float(ages @ self.survival(ages) * (log_ages[1] - log_ages[0]))

    def b_life(self, percent: float) -> float:
        """The age by which this percentage has failed: 10 gives the B10 life."""
        return _exp(_log_age_at(self, -math.log1p(-failed_share(percent))))

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return self.early.cumulative_hazard(age) + self.wear_out.cumulative_hazard(age)

    def survival(self, age: ArrayLike, given_age: ArrayLike = 0) -> Floats:
        """The chance of reaching `age`, for a unit that works at `given_age`."""
        return self.early.survival(age, given_age) * self.wear_out.survival(age, given_age)

    def hazard(self, age: ArrayLike) -> Floats:
        """Failures per unit of time among units of this age."""
        return self.early.hazard(age) + self.wear_out.hazard(age)


@final
@dataclass(frozen=True)
class BathtubFit(BathtubCurve):
    """The two Weibulls that make the data most likely. Made by `fit_bathtub`."""

    log_likelihood: float
    # How much lower its AIC is than a single Weibull's.
    aic_gain: float
    _likelihood: BathtubLikelihood = field(repr=False, compare=False)
    _peak: Floats = field(repr=False, compare=False)

    @property
    def aic(self) -> float:
        return 8 - 2 * self.log_likelihood

    @cached_property
    def is_clearly_better(self) -> bool:
        """Whether to use it in place of a single Weibull.

        Besides a gain in AIC, the data must bound the early shape. A few young units can drive
        that towards 0, and such a curve has much of the population fail in its first hours.
        """
        fewest_failures = math.exp(self._peak[2:].min())
        return (
            self.aic_gain >= CLEAR_AIC_GAIN
            and fewest_failures >= _FEWEST_FAILURES_OF_A_CAUSE
            and self.intervals().early_shape.lower > 0
        )

    def intervals(self, confidence: float = 0.95) -> "BathtubIntervals":
        """Two-sided likelihood-ratio intervals. Raises FitError if one Weibull lies within them."""
        drop = likelihood_drop(confidence)
        if (self.aic_gain + 4) / 2 <= drop:
            raise FitError("the data do not tell two causes apart")
        return BathtubIntervals(self._likelihood, self._peak, drop)


@final
class BathtubIntervals:
    """Each quantity's range over the curves that are nearly as likely as the best."""

    def __init__(self, likelihood: BathtubLikelihood, peak: Floats, drop: float):
        self._likelihood, self._peak, self._drop = likelihood, peak, drop
        self._spreads = likelihood.spreads(peak)

    @property
    def early_shape(self) -> Interval:
        return _open_at_limits(self._range(lambda curve: math.log(curve.early.shape)))

    @property
    def wear_out_shape(self) -> Interval:
        return _open_at_limits(self._range(lambda curve: math.log(curve.wear_out.shape)))

    @property
    def wear_out_age(self) -> Interval:
        return self._range(_log_crossing)

    def b_life(self, percent: float) -> Interval:
        hazard = -math.log1p(-failed_share(percent))
        return self._range(lambda curve: _log_age_at(curve, hazard))

    def survival(self, age: float) -> Interval:
        if not age >= 0:
            raise ValueError(f"age is {age}; it must be 0 or more")
        if not age:
            return Interval(1.0, 1.0)
        least, most = self._range(lambda curve: _log_hazard_by(curve, math.log(age)))
        return Interval(math.exp(-most), math.exp(-least))

    @np.errstate(all="ignore")
    def _range(self, log_quantity: Callable[[BathtubCurve], float]) -> Interval:
        def at(point: Floats) -> float:
            return log_quantity(BathtubCurve(*_causes(self._likelihood, point)))

        def end(side: int) -> float:
            search = self._peak, self._spreads, self._drop
            return at(self._likelihood.farthest(lambda point: side * at(point), *search))

        estimate = at(self._peak)
        return Interval(_exp(min(estimate, end(-1))), _exp(max(estimate, end(1))))


@np.errstate(all="ignore")
def fit_bathtub(data: LifeData) -> BathtubFit:
    """Fit two competing Weibulls by maximum likelihood, with survivors and late entry.

    Use the result where `is_clearly_better` is true, and `fit_life` otherwise.
    Raises FitError, with the reason, where the likelihood has no maximum.
    """
    require_exact_ages(data, "fit_bathtub")
    single = fit_life(data)
    likelihood = BathtubLikelihood(data)
    peak = likelihood.peak(single.shape)
    early, wear_out = _causes(likelihood, peak)
    shapes = _open_at_limits(Interval(early.shape, wear_out.shape))
    if shapes.lower == 0 or shapes.upper == math.inf:
        raise FitError(_ONE_EVENT)
    height = likelihood.at(peak)[0]
    return BathtubFit(early, wear_out, height, single.aic - (8 - 2 * height), likelihood, peak)


def _causes(likelihood: BathtubLikelihood, point: Floats) -> list[LifeCurve]:
    shapes, log_scales = likelihood.causes(point)
    return [
        LifeCurve("weibull", *pair)
        for pair in zip(shapes.tolist(), log_scales.tolist(), strict=True)
    ]


def _log_hazard_by(curve: BathtubCurve, log_age: float) -> float:
    """The log of the cumulative hazard."""
    early, late = (one.shape * (log_age - one.log_scale) for one in (curve.early, curve.wear_out))
    return float(np.logaddexp(early, late))


def _log_age_at(curve: BathtubCurve, hazard: float) -> float:
    """The log of the age at which the cumulative hazard reaches this."""

    def first_to_reach(level: float) -> float:
        return min(
            one.log_scale + math.log(level) / one.shape for one in (curve.early, curve.wear_out)
        )

    def excess(log_age: float) -> float:
        return _log_hazard_by(curve, log_age) - math.log(hazard)

    return optimize.brentq(
        excess, first_to_reach(hazard / 3), first_to_reach(2 * hazard), xtol=1e-13
    )


def _log_crossing(curve: BathtubCurve) -> float:
    """The log of the age at which the two hazards are equal."""
    early, late = curve.early, curve.wear_out
    gap = late.shape * late.log_scale - early.shape * early.log_scale
    return (gap + math.log(early.shape / late.shape)) / max(late.shape - early.shape, 1e-9)


def _open_at_limits(shapes: Interval) -> Interval:
    lowest, highest = SHAPE_LIMITS
    return Interval(
        shapes.lower if shapes.lower > 1.001 * lowest else 0.0,
        shapes.upper if shapes.upper < highest / 1.001 else math.inf,
    )


def _exp(log_value: float) -> float:
    return math.exp(log_value) if log_value < 700 else math.inf
