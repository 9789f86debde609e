"""What an assessment gives."""

import math
from dataclasses import dataclass, field
from typing import Literal

Route = Literal["renewal", "simulation"]


@dataclass(frozen=True)
class Estimate:
    """A figure with its bounds: the renewal equation's error, or a simulation's 95 % interval.

    A value or an upper bound that the route cannot give is None.
    """

    value: float | None
    lower: float
    upper: float | None
    method: Route

    @property
    def relative_error(self) -> float:
        if not self.value or self.upper is None:
            return float("inf")
        return max(self.upper / self.value, self.value / max(self.lower, 1e-320)) - 1


@dataclass(frozen=True)
class Costs:
    """Expected over the mission, for an array that is restored after a loss and carries on."""

    expected_failures: float
    planned_replacements: float
    # Days with at least one drive awaiting repair.
    degraded_days: float
    # The day on which the last drive starts.
    days_until_complete: float


@dataclass(frozen=True)
class ArrayRisk:
    """The chance of losing data within the mission, the mean time to data loss, and the costs."""

    loss_probability: Estimate
    mttdl_days: Estimate
    costs: Costs
    # What a reader must know to trust the figures; empty if nothing.
    note: str = ""
    # The chance of loss where failures come together, as they do within one chassis.
    loss_probability_correlated: Estimate = field(kw_only=True)


def scaled(probability: float, factor: float) -> float:
    """The chance of an event whose hazard is multiplied by `factor`."""
    return -math.expm1(factor * math.log1p(-probability)) if probability < 1 else 1.0
