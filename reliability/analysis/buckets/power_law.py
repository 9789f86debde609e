"""One counter's mean lives, and Pearson's test of the power law through them."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from reliability.analysis.life.lifetimes import BEYOND_FLOATS
from reliability.rows import Row
from reliability.stats.correlation import Line, fit_line
from reliability.stats.grouped import GroupLife, Trend
from reliability.stats.lifedata import FitError
from reliability.units import HOURS_PER_DAY

ASSUMED = "assumed"
# Readings are a day apart, so they cannot show a mean life of less than half of one.
SHORTEST_MEAN_LIFE_HOURS = HOURS_PER_DAY / 2
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class CounterFit:
    """One counter by one method: for each bucket, a life or the reason why it has none."""

    buckets: list[Row] = field(default_factory=list)
    lives: list[GroupLife | str] = field(default_factory=list)
    oldest_hours: float = 0.0
    shape: float | None = None
    shape_source: str | None = None
    trend: Trend | None = None

    @cached_property
    def points(self) -> list[tuple[float, float]]:
        """ln(midpoint) and ln(mean life in hours) of each bucket that has a mean life."""
        return [
            (math.log(bucket["bucket_midpoint"]), math.log(life.mean_life))
            for bucket, life in zip(self.buckets, self.lives, strict=True)
            if isinstance(life, GroupLife)
        ]

    @cached_property
    def line(self) -> Line | None:
        try:
            return fit_line([x for x, _ in self.points], [y for _, y in self.points])
        except FitError:
            # Too few points, or all equal. The row's status says which.
            return None

    @property
    def is_significant(self) -> bool | None:
        return self.line.p_value < _SIGNIFICANCE if self.line else None


def writable(life: GroupLife | str) -> GroupLife | str:
    if isinstance(life, GroupLife) and not (life.scale > 0 and life.mean_life < math.inf):
        return BEYOND_FLOATS
    if isinstance(life, GroupLife) and life.mean_life < SHORTEST_MEAN_LIFE_HOURS:
        return "its drives failed too soon for daily readings to give a mean life"
    return life
