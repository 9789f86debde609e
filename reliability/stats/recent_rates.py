"""A forecast that starts from a model's recent failure rate and drifts back to its long-run one.

Rates are failures per drive-day. Daily counts run backwards: element 0 is the latest day.
docs/decisions.md says how the constants were chosen, and how well they did on later years.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from reliability.stats.lifedata import Floats
from reliability.stats.spares import SparesForecast

# Moving averages, slowest first: a half-life, and how many failures the average before is worth to
# it. A model with few failures keeps its long-run rate, and one with many follows its last weeks.
_AVERAGES = ((270, 3), (45, 3), (10, 10))
# The recent rate is this share of the fastest average, and the rest of the middle one.
_FASTEST_SHARE = 2 / 3
# After this many days, the recent rate and the long-run rate count equally.
_FADE_DAYS = 365
_RETIREMENT_HALF_LIFE_DAYS = 45
# Added, so that one drive pulled in a model's first week does not empty the forecast.
_RETIREMENT_STEADYING_DAYS = 365
# How far a rate may move in a quarter however calm its past, and how the variance of that grows.
_UNFORESEEN_VARIATION = 0.3
_VARIANCE_GROWTH_POWER = 0.75
_QUARTER_DAYS = 92
_BASELINE_HALF_LIFE_DAYS = 30


def fading_sum(daily: Floats, half_life_days: float) -> float:
    # Trimmed, so that empty days before a model came cannot change the order of the sum.
    daily = np.trim_zeros(daily, "b")
    return float(daily @ np.exp2(np.arange(len(daily)) / -half_life_days))


def long_run_and_recent_rates(
    failures: Floats, drive_days: Floats, drives: int, start: float
) -> tuple[float, float]:
    """From moving averages that begin at the rate `start`."""
    # Days count no more for having had more drives: those that have gone would drown those left.
    weights = np.minimum(1, max(drives, 1) / np.maximum(drive_days, 1))
    failures, drive_days = weights * failures, weights * drive_days
    rates = [start]
    for half_life, worth in _AVERAGES:
        found, due = fading_sum(failures, half_life), rates[-1] * fading_sum(drive_days, half_life)
        rates.append(rates[-1] * (worth + found) / (worth + due))
    _, slow, middle, fast = rates
    return slow, _FASTEST_SHARE * fast + (1 - _FASTEST_SHARE) * middle


def retirement_rate(retirements: Floats, drive_days: Floats) -> float:
    days = fading_sum(drive_days, _RETIREMENT_HALF_LIFE_DAYS) + _RETIREMENT_STEADYING_DAYS
    return fading_sum(retirements, _RETIREMENT_HALF_LIFE_DAYS) / days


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


@dataclass(frozen=True)
class RateOutlook:
    """What is expected of one model's rates in the days ahead."""

    # Both None where lives have no dates, so that age is all there is to go by.
    recent: float | None
    long_run: float | None
    # The mean rate of the drives in service on each day of a horizon, by their ages alone.
    by_age: Callable[[int], Floats]
    of_new_drives: float
    retirement: float
    # How many failures the rates rest on, and how much the fleet's rates move between quarters.
    failures: float
    variation: float

    def forecast(
        self,
        drives: int,
        horizon_days: int,
        *,
        with_replacements: bool,
        changes: Sequence[tuple[int, int]] = (),
    ) -> SparesForecast:
        """`changes` are (days ahead, drives bought or, if negative, retired), in order of day."""
        days = np.arange(horizon_days) + 0.5
        hazard = self.by_age(horizon_days)
        if self.recent is not None and self.long_run is not None:
            fade = np.exp2(days / -_FADE_DAYS)
            hazard = fade * self.recent + (1 - fade) * (self.long_run + hazard) / 2
        chance = -np.expm1(-hazard)

        # Retirements come in campaigns, so their pace is taken as exponentially distributed.
        staying = 1 / (1 + self.retirement * days)
        kept, bought, planned_out = _follow_plan(drives, horizon_days, changes)
        slots = drives * kept * staying
        original = slots * np.exp(hazard - hazard.cumsum())
        first = original * chance
        new_chance = -math.expm1(-self.of_new_drives)
        of_replacements = (slots - original).sum() * new_chance if with_replacements else 0.0
        expected = float(first.sum() + of_replacements + bought.sum() * new_chance)
        left = drives * kept[-1] * (1 - 1 / (1 + self.retirement * horizon_days))

        drift = _UNFORESEEN_VARIATION**2 + self.variation**2
        drift *= (horizon_days / _QUARTER_DAYS) ** _VARIANCE_GROWTH_POWER
        of_pace = first @ (staying * (1 - staying))
        return SparesForecast(
            expected=expected,
            sd=math.sqrt(expected + expected**2 * (1 / self.failures + drift) + of_pace**2),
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
