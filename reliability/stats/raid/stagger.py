"""Start days that lower an array's risk."""

import numpy as np

from reliability.stats.raid.arrays import Array
from reliability.stats.raid.checks import ImpossibleArrayError, require_count, require_days
from reliability.stats.raid.renewal import solve

_CELLS = 128
# Beyond this many delayed drives, several share a start day.
_MOST_START_DAYS = 8
_MOST_PASSES = 4
# A later start must pay for itself, not win on rounding.
_LEAST_GAIN = 1e-3


def best_stagger(array: Array, limit_days: float, delayed: int | None = None) -> Array:
    """The start days within `limit_days` with the least chance of loss that a search finds.

    At most `delayed` drives wait, by default half. One start day is moved at a time, first anywhere
    and then in ever smaller steps. That finds a local optimum, no worse than even steps or none.
    """
    waves = _waves(array, limit_days, delayed)

    def best_of(plans: list[np.ndarray]) -> np.ndarray:
        arrays = [_started(array, waves, plan) for plan in plans]
        hazards = solve(arrays, _CELLS, is_long_run=False).mission_hazard
        return plans[hazards.argmin() if hazards.min() < hazards[0] * (1 - _LEAST_GAIN) else 0]

    even = np.linspace(0, limit_days, len(waves) + 1)[1:]
    plan = best_of([0 * even, even, np.full_like(even, limit_days)])
    for reach in limit_days, limit_days / 8, limit_days / 64:
        for _ in range(_MOST_PASSES):
            before = plan
            for wave in range(len(waves)):
                days = np.clip(plan[wave] + reach * np.linspace(-1, 1, 9), 0, limit_days)
                is_moved = np.arange(len(waves)) == wave
                plan = best_of([plan, *(np.where(is_moved, day, plan) for day in np.unique(days))])
            if np.array_equal(plan, before):
                break
    # Whole days, where the limit is long enough for that to be harmless.
    plan = np.floor(plan) if limit_days >= 30 else plan
    best = _started(array, waves, plan)
    are_interchangeable = len(set(array.members)) == 1 and array.layout.groups == 1
    return array.started_on(sorted(best.start_days)) if are_interchangeable else best


def _waves(array: Array, limit_days: float, delayed: int | None) -> list[np.ndarray]:
    """The slots that wait, in sets that start together. Each group gives its last in turn."""
    layout = array.layout
    require_days("The limit of a stagger", limit_days, 1e7)
    from_last = np.arange(layout.drives).reshape(layout.groups, -1)[:, :0:-1].T.ravel()
    can_wait = [slot for slot in from_last if not array.members[slot].is_failed]
    if not can_wait:
        raise ImpossibleArrayError("A stagger needs a group with two working drives or more.")
    if delayed is None:
        delayed = min(layout.drives // 2, len(can_wait))
    require_count("The number of delayed drives", delayed, 1, len(can_wait))
    return np.array_split(np.sort(can_wait[:delayed]), min(delayed, _MOST_START_DAYS))


def _started(array: Array, waves: list[np.ndarray], plan: np.ndarray) -> Array:
    start_days = np.zeros(array.layout.drives)
    for slots, day in zip(waves, plan, strict=True):
        start_days[slots] = day
    return array.started_on(start_days.tolist())
