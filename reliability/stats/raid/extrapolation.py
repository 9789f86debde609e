"""Whether a mission takes drives to ages at which their model was never watched."""

from collections.abc import Mapping
from typing import NamedTuple

from reliability.stats.raid.arrays import Array
from reliability.stats.raid.life_curves import Life

# Every replacement is new, so youth matters too, unless it is under this share of the mission.
_UNSEEN_YOUTH_SHARE = 0.1


class WatchedAges(NamedTuple):
    youngest_days: float
    oldest_days: float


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
