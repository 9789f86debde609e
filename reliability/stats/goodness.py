"""Whether a fitted curve agrees with the survival that was observed."""

from dataclasses import dataclass
from typing import Protocol, final

import numpy as np
from numpy.typing import ArrayLike

from reliability.stats.lifedata import Floats
from reliability.stats.nonparametric import SurvivalCurve

# The band holds at each age alone, so even the true curve strays from it here and there.
# docs/methods.md has the false alarms that this share gives.
_TOLERATED_SHARE = 0.1


class Fitted(Protocol):
    def survival(self, age: ArrayLike, given_age: ArrayLike = 0) -> Floats: ...


@final
@dataclass(frozen=True)
class Departure:
    # Of the failures, those at whose age the fit is outside the band.
    share: float
    # Where it is outside, the age of the widest gap, and fitted less observed survival there.
    age: float
    gap: float


def departure_from_band(fit: Fitted, observed: SurvivalCurve) -> Departure | None:
    """None for a fit that keeps to the 95 % band of the observed curve."""
    fitted = fit.survival(observed.age, observed.given_age)
    # The observed curve drops at each age, and the fit may pass anywhere through the drop.
    before = np.append(1.0, observed.upper)[:-1]
    is_outside = (fitted < observed.lower) | (fitted > np.maximum(before, observed.upper))
    outside = float(observed.failures[is_outside].sum())
    if outside <= max(_TOLERATED_SHARE * observed.failures.sum(), 1):
        return None
    gaps = np.where(is_outside, fitted - observed.survival, 0)
    widest = np.abs(gaps).argmax()
    return Departure(
        outside / float(observed.failures.sum()), float(observed.age[widest]), float(gaps[widest])
    )
