"""Observed and fitted lives, in the shape that the survival and probability plots draw.

Curves carry the share failed, 1 − R, which keeps its digits when it is rounded. Ages are in any
one unit.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reliability.rows import Row
from reliability.stats.distributions import DISTRIBUTIONS
from reliability.stats.lifedata import Floats

# How far past the oldest age a fit is drawn, as a share of the ages observed.
_EXTRAPOLATED_SHARE = 0.2
_SURVIVAL_POINTS, _PAPER_POINTS = 48, 24


def survival_curves(fits: Sequence[Row], given_age: float, oldest_age: float) -> dict[str, Any]:
    # The points crowd at the start, where a falling hazard bends the curve most.
    reach = (1 + _EXTRAPOLATED_SHARE) * (oldest_age - given_age)
    ages = given_age + reach * np.linspace(0, 1, _SURVIVAL_POINTS) ** 1.5
    return _curves(fits, ages, given_age) | {"given_age": given_age, "oldest_age": oldest_age}


def paper_curves(fits: Sequence[Row], ages: Sequence[float], given_age: float) -> dict[str, Any]:
    """Across the plotted `ages`, which are in order."""
    return _curves(fits, np.geomspace(ages[0], ages[-1], _PAPER_POINTS), given_age)


def age_paper(
    fits: Sequence[Row], ages: Sequence[float], failed: Sequence[float], given_age: float
) -> dict[str, Any]:
    """A probability plot by age, under the fits that allow for late entry as its points do."""
    truncated = [fit for fit in fits if fit["method"] == "truncated"]
    return {
        "given_age": given_age,
        "points": {"age": ages, "failed": failed},
        "curves": paper_curves(truncated, ages, given_age),
    }


def failed_share(fit: Row, ages: Floats, given_age: float) -> Floats:
    """1 − R(age) / R(given_age): like Kaplan-Meier, for a unit that works at `given_age`."""
    is_bathtub = fit["distribution"] == "bathtub"
    family = DISTRIBUTIONS["weibull" if is_bathtub else fit["distribution"]]
    causes = [(fit["shape"], fit["scale"])]
    if is_bathtub:
        causes.append((fit["wear_out_shape"], fit["wear_out_scale"]))
    with np.errstate(all="ignore"):
        log_ages = np.log(np.append(given_age, ages))
        hazard = np.sum(
            [family.cumulative_hazard(log_ages - np.log(scale), shape) for shape, scale in causes],
            axis=0,
        )
        return -np.expm1(hazard[0] - hazard[1:])


def _curves(fits: Sequence[Row], ages: Floats, given_age: float) -> dict[str, Any]:
    return {
        "age": _short(ages, 6),
        "fits": [
            {
                "distribution": fit["distribution"],
                "method": fit["method"],
                "failed": _short(failed_share(fit, ages, given_age), 4),
            }
            for fit in fits
            if fit["shape"] and fit["scale"]
        ],
    }


def _short(values: Floats, digits: int) -> list[float | None]:
    return [float(f"{v:.{digits}g}") if math.isfinite(v) else None for v in values.tolist()]
