"""Whether a mission takes drives to ages at which their model was never watched."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from reliability.stats.raid.arrays import Array
from reliability.stats.raid.life_curves import Life

# Every replacement is new, so youth matters too, unless it is under this share of the mission.
_UNSEEN_YOUTH_SHARE = 0.1
# A shape known only within a wider ratio says nothing of drives years older, or of new ones.
_WIDEST_SHAPE_RATIO = 4
# Nor may its ends disagree by more than this on how the hazard grows beyond the ages seen.
_WIDEST_GROWTH_RATIO = 4


class WatchedAges(NamedTuple):
    youngest_days: float
    oldest_days: float


def carries_to_other_ages(
    lower: float, upper: float, oldest_days: float, mission_days: float
) -> bool:
    """Whether a Weibull shape with these bounds is known well enough for a mission."""
    log_growth = (upper - lower) * math.log1p(mission_days / oldest_days)
    return upper <= _WIDEST_SHAPE_RATIO * lower and log_growth <= math.log(_WIDEST_GROWTH_RATIO)


def unwatched_ages(array: Array, watched: Mapping[Life, WatchedAges]) -> str | None:
    """In a sentence, what the array's risk extrapolates; None if nothing."""
    for member in sorted(array.members, key=lambda member: -member.age_days):
        youngest, oldest = watched[member.life]
        if (reached := array.mission_days + member.age_days) > oldest:
            return (
                f"drives reach {reached:,.0f} days of age in this mission, "
                f"and the oldest in the fit was {oldest:,.0f}"
            )
        if youngest > _UNSEEN_YOUTH_SHARE * array.mission_days:
            return f"replacements are new, and the fit saw no drive under {youngest:,.0f} days old"
    return None
