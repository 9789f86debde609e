"""Choosing the route to an array's risk."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from reliability.stats.raid.arrays import Array, Layout
from reliability.stats.raid.checks import ImpossibleArrayError, require_count
from reliability.stats.raid.life_curves import WeibullLife
from reliability.stats.raid.overlaps import SMALLEST
from reliability.stats.raid.renewal import renewal_risk
from reliability.stats.raid.results import ArrayRisk, Estimate, scaled
from reliability.stats.raid.simulation import simulate_loss, simulate_mttdl

# The renewal equation is in its range while it puts its own error below this.
RENEWAL_TOLERANCE = 0.03
_DEFAULT_TRIALS = 200_000
# About a third of a second.
_DEFAULT_DRAWS = 2_000_000


@dataclass(frozen=True)
class Method:
    """`auto` takes each figure from the renewal equation in its range, else from the closer route.

    With `trials`, exactly that many missions are simulated. Without, the simulation stops at
    200,000 missions or two million drive lives.
    """

    name: Literal["auto", "renewal", "simulation"] = "auto"
    trials: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.name not in ("auto", "renewal", "simulation"):
            raise ImpossibleArrayError(
                f"The method must be auto, renewal or simulation, not {self.name!r}."
            )
        if self.trials is not None:
            require_count("The number of trials", self.trials, 100, 10**10)
        require_count("The seed", self.seed, 0, 2**63)


AUTO = Method()


def assess(array: Array, method: Method = AUTO) -> ArrayRisk:
    """The chance that `array` loses data within its mission, its MTTDL, and its costs."""
    fast = renewal_risk(array)
    trials = method.trials or _DEFAULT_TRIALS
    loss_draws = float("inf") if method.trials else _DEFAULT_DRAWS
    mttdl_draws = max(_DEFAULT_DRAWS, 4 * array.layout.drives * (method.trials or 0))
    loss = _choose(
        method,
        fast.loss_probability,
        partial(simulate_loss, array, trials, method.seed, loss_draws),
    )
    mttdl = _choose(
        method, fast.mttdl_days, partial(simulate_mttdl, array, trials, method.seed, mttdl_draws)
    )
    notes = _note("loss probability", loss, method), _note("MTTDL", mttdl, method)
    note, correlated = " ".join(filter(None, notes)), _correlated(loss, fast)
    return ArrayRisk(loss, mttdl, fast.costs, note, loss_probability_correlated=correlated)


def assess_array(
    drives: int,
    parity: int,
    *,
    shape: float,
    scale_days: float,
    groups: int = 1,
    ages_days: ArrayLike = 0.0,
    start_days: ArrayLike | None = None,
    repair_days: float = 1.0,
    mission_days: float = 1826.0,
    replace_at_days: float | None = None,
) -> ArrayRisk:
    """The risk of an array whose drives have one Weibull life.

    drives, parity, groups: the drives form equal groups, each of which survives `parity` failures.
    shape, scale_days:      R(t) = exp(−(t / scale_days)^shape).
    ages_days:              the present age of all drives, or of each.
    start_days:             the day on which each drive starts. Until then it cannot fail.
    repair_days:            from a failure to the end of its rebuild.
    mission_days:           how far the chance of loss looks ahead.
    replace_at_days:        the age at which a healthy drive is replaced.
    """
    array = Array.of(
        Layout(drives, parity, groups),
        WeibullLife(shape, scale_days),
        ages_days=np.ravel(ages_days).tolist(),
        repair_days=repair_days,
        mission_days=mission_days,
    )
    if start_days is not None:
        array = array.started_on(np.ravel(start_days).tolist())
    return assess(replace(array, replace_at_days=replace_at_days))


def is_in_range(fast: Estimate) -> bool:
    # A figure too small or too large for a float is also beyond any simulation.
    return not fast.value or fast.relative_error <= RENEWAL_TOLERANCE


def _choose(method: Method, fast: Estimate, simulate: Callable[[], Estimate]) -> Estimate:
    if method.name == "simulation":
        return simulate()
    if method.name == "renewal" or is_in_range(fast):
        return fast
    return min(fast, simulate(), key=lambda estimate: estimate.relative_error)


def _correlated(loss: Estimate, fast: ArrayRisk) -> Estimate:
    """The simulation draws independent drives, so its hazard is raised as the equation's is."""
    alone, together = fast.loss_probability.value, fast.loss_probability_correlated.value
    if loss.method == "renewal" or not (loss.value and alone and together):
        return fast.loss_probability_correlated
    if together == 1:
        return replace(loss, value=1.0, upper=1.0)
    factor = math.log1p(-together) / math.log1p(-alone)
    value, lower, upper = (scaled(end, factor) for end in (loss.value, loss.lower, loss.upper or 1))
    return Estimate(value, lower, upper, loss.method)


def _note(figure: str, estimate: Estimate, method: Method) -> str:
    if estimate.method == "simulation":
        if estimate.value:
            return ""
        return f"Too few simulated losses to estimate the {figure}: read its bound."
    if not estimate.value:
        return f"The {figure} is beyond the range of {SMALLEST:g} to {1 / SMALLEST:g}."
    if is_in_range(estimate):
        return ""
    cure = "run more trials" if method.name == "auto" else "simulate it"
    return f"The {figure} is outside the renewal equation's range: read its bounds, or {cure}."
