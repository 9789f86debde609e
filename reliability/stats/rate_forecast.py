"""From a model's rate to the failures of the months ahead.

Rates are per drive-day. Daily counts run backwards: element 0 is the latest day.
"""

import math
from collections.abc import Sequence

import numpy as np

from reliability.stats.drifting_rate import QUARTER_DAYS
from reliability.stats.lifedata import Floats
from reliability.stats.spares import SparesForecast

_RETIREMENT_HALF_LIFE_DAYS = 45
# Added, so that one drive pulled in a model's first week does not empty the forecast.
_RETIREMENT_STEADYING_DAYS = 365
_BASELINE_HALF_LIFE_DAYS = 30


def fading_sum(daily: Floats, half_life_days: float) -> float:
    # Trimmed, so that empty days before a model came cannot change the order of the sum.
    daily = np.trim_zeros(daily, "b")
    return float(daily @ np.exp2(np.arange(len(daily)) / -half_life_days))


def retirement_rate(retirements: Floats, drive_days: Floats, *, is_net: bool) -> float:
    """With `is_net`, only as far as the model has shrunk: a swap takes no place out of service."""
    retired = fading_sum(retirements, _RETIREMENT_HALF_LIFE_DAYS)
    if is_net:
        fall = np.diff(np.trim_zeros(drive_days, "b"))
        retired = min(retired, max(fading_sum(fall, _RETIREMENT_HALF_LIFE_DAYS), 0))
    days = fading_sum(drive_days, _RETIREMENT_HALF_LIFE_DAYS) + _RETIREMENT_STEADYING_DAYS
    return retired / days


def moving_average_failures(
    failures: Floats, drive_days: Floats, retirements: Floats, drives: int, horizon_days: int
) -> float | None:
    """The baseline that a forecast must beat: recent rates of failure and retirement, held."""
    failed, watched, retired = (
        fading_sum(daily, _BASELINE_HALF_LIFE_DAYS) for daily in (failures, drive_days, retirements)
    )
    if watched <= 0 or not failed:
        return 0.0 if watched > 0 else None
    leaving = -math.expm1(-(failed + retired) / watched * horizon_days)
    return drives * leaving * failed / (failed + retired)


def forecast_failures(
    drives: int,
    hazards: Floats,
    worth: float,
    variation: float,
    *,
    retirement: float = 0.0,
    with_replacements: bool = True,
    changes: Sequence[tuple[int, int]] = (),
) -> SparesForecast:
    """`hazards` has the rate of each day ahead; `worth` and `variation` are as in DriftingRates.

    `changes` are (days ahead, drives bought or, if negative, retired), in order of day.
    """
    horizon_days = len(hazards)
    chance = -np.expm1(-hazards)
    # Retirements come in campaigns, so their pace is taken as exponentially distributed.
    staying = 1 / (1 + retirement * (np.arange(horizon_days) + 0.5))
    kept, bought, planned_out = _follow_plan(drives, horizon_days, changes)
    slots = drives * kept * staying
    original = slots * np.exp(hazards - hazards.cumsum())
    first = original * chance
    of_replacements = (slots - original) @ chance if with_replacements else 0.0
    expected = float(first.sum() + of_replacements + bought @ chance)
    left = drives * kept[-1] * (1 - 1 / (1 + retirement * horizon_days))

    drift = variation**2 * math.sqrt(horizon_days / QUARTER_DAYS)
    of_pace = first @ (staying * (1 - staying))
    return SparesForecast(
        expected=expected,
        sd=math.sqrt(expected + expected**2 * (1 / worth + drift) + of_pace**2),
        replacement_failures=float(of_replacements),
        expected_retirements=float(left + planned_out),
    )


def _follow_plan(
    drives: int, horizon_days: int, changes: Sequence[tuple[int, int]]
) -> tuple[Floats, Floats, float]:
    """By day, the share of today's drives kept and the bought drives in service; and all retired.

    Today's drives are retired before any that are bought.
    """
    old, bought = np.full(horizon_days, float(drives)), np.zeros(horizon_days)
    retired = 0.0
    for ahead, change in changes:
        # A change takes effect from the start of its day, which is element `ahead - 1`.
        if ahead > horizon_days:
            break
        if change > 0:
            bought[ahead - 1 :] += change
            continue
        of_old = min(-change, old[-1])
        of_bought = min(-change - of_old, bought[-1])
        old[ahead - 1 :] -= of_old
        bought[ahead - 1 :] -= of_bought
        retired += of_old + of_bought
    return old / max(drives, 1), bought, retired
