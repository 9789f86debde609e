"""The fast route: loss probability and MTTDL from the renewal equations of an array's slots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reliability.stats.raid import slots
from reliability.stats.raid.arrays import Array, Member
from reliability.stats.raid.clustering import SHIPPED, clustered
from reliability.stats.raid.life_curves import Floats
from reliability.stats.raid.overlaps import (
    SMALLEST,
    Overlaps,
    chance_down,
    count_overlaps,
    first_losses,
    ratio,
)
from reliability.stats.raid.results import ArrayRisk, Costs, Estimate

_LEAST_ERROR = 1e-3
_FIRST_CELLS, _MOST_CELLS = 1024, 16_384
_MOST_DRIVE_CELLS = 2**18


@dataclass(frozen=True)
class Solution:
    """Arrays that are run alike, on one grid. Each field but `times` has a row per array."""

    times: Floats
    # The cumulative hazard of data loss at each time.
    hazard: Floats
    mission_hazard: Floats
    # The errors are relative, and are those that a finer grid would not remove.
    hazard_error: Floats
    mttdl_days: Floats
    mttdl_error: Floats
    costs: list[Costs]
    # `hazard` and `mission_hazard` where failures come together.
    correlated_hazard: Floats
    correlated_mission_hazard: Floats


@dataclass(frozen=True)
class _Members:
    """The distinct members of some arrays: a row each, and a column per cell of the grid.

    One more cell, a day long, stands for the long run, in which slots have settled.
    """

    distinct: list[Member]
    # The row of each slot, indexed [place in group, array, group].
    rows: np.ndarray
    first_hazards: Floats
    failures: Floats
    down: Floats
    is_failed: np.ndarray
    # A new drive's chances to fail in what is left of a bad spell, within a mission, and
    # together with `parity` others that were new with it.
    fails_again: Floats
    fails_in_mission: Floats
    fails_in_step: Floats


def solve(
    arrays: Sequence[Array], cells: int, marks: Sequence[float] = (), is_long_run: bool = True
) -> Solution:
    """Solve arrays that share a layout, a repair time, a mission and an age of replacement.

    The grid has `cells` (a power of two) across the mission and includes the times in `marks`.
    Without `is_long_run` it ends with the mission, and the MTTDL is not meaningful.
    """
    array = arrays[0]
    grid = slots.make_grid(arrays, cells, marks, is_long_run)
    times, end = grid.times, int(np.searchsorted(grid.times, array.mission_days))
    members = _follow_members(arrays, grid)
    rows = members.rows
    overlaps = count_overlaps(members.failures, members.down, rows, array.layout.parity)

    # Until the first repair ends nothing can happen twice, and the hazard is exact.
    can_repeat = np.append(times[1:] > array.repair_days, True)
    unreadable = np.array([each.rebuild_failure_probability for each in arrays])[:, None, None]
    fails_again = members.fails_again[rows].mean(axis=0)[..., None]
    losses, doubt = first_losses(overlaps, unreadable, fails_again, can_repeat)
    together = _clustered(array, members, overlaps, can_repeat)
    correlated, _ = first_losses(together, unreadable, fails_again, can_repeat)
    lost_before = _lost_before_rebuild(array, members, times) * can_repeat
    losses *= 1 - lost_before
    correlated *= 1 - lost_before
    doubt += lost_before + ratio(lost_before, 1 - lost_before)
    # Losses are taken as independent of each other. That holds while few failures cause one, and
    # while drives that were replaced together seldom fail together again.
    fatal_share = np.minimum(ratio(losses, members.failures[rows].sum(axis=0)), 1)
    in_step = members.fails_in_step[rows].max(axis=0)[..., None]
    dependence = (1.5 * fatal_share + 2 * in_step) * can_repeat
    if array.layout.parity == 0:
        # The first failure ends it, so nothing is approximated.
        losses[..., :-1] = np.diff(members.first_hazards)[rows].sum(axis=0)
        doubt = dependence = correlated = np.zeros_like(losses)

    steps = losses.sum(axis=1)
    at_once = np.array([each.present_read_hazard for each in arrays])
    hazard = np.cumsum(np.column_stack([at_once, steps[:, :-1]]), axis=1)
    # Where losses are common, clustering puts several in one spell. It gets no credit for that.
    worse = np.maximum(correlated, losses).sum(axis=1)
    correlated = np.cumsum(np.column_stack([at_once, worse[:, :-1]]), axis=1)
    # Within a mission, one loss can bear on another only as far as drives are replaced.
    turnover = np.maximum(members.failures[:, :end].sum(axis=1), members.fails_in_mission)
    mission_doubt = doubt + dependence * np.minimum(turnover[rows].max(axis=0), 1)[..., None]
    hazard_error = ratio((losses * mission_doubt)[..., :end].sum(axis=(1, 2)), hazard[:, end])
    mttdl = _mean_time(times, hazard, steps, (losses * (doubt + dependence)).sum(axis=1))
    costs = _costs(arrays, members, times[: end + 1], overlaps.states[0].prod(axis=1))
    return Solution(
        times, hazard, hazard[:, end], hazard_error, *mttdl, costs, correlated, correlated[:, end]
    )


def renewal_risk(array: Array) -> ArrayRisk:
    """One array's risk, on a grid that is refined until it no longer matters."""
    cells = _FIRST_CELLS
    most_cells = min(_MOST_CELLS, _MOST_DRIVE_CELLS // array.layout.drives)
    coarse, fine = solve([array], cells // 2), solve([array], cells)
    while cells < most_cells and max(map(np.max, _grid_errors(coarse, fine))) > 2 * _LEAST_ERROR:
        cells *= 2
        coarse, fine = fine, solve([array], cells)
    return risks_from(coarse, fine)[0]


def risks_from(coarse: Solution, fine: Solution) -> list[ArrayRisk]:
    """The finer solution, with its distance from the coarser one added to its error."""
    hazard_error, mttdl_error = _grid_errors(coarse, fine)
    figures = np.column_stack(
        [
            fine.mission_hazard,
            1 + _LEAST_ERROR + hazard_error + fine.hazard_error,
            fine.mttdl_days,
            1 + _LEAST_ERROR + mttdl_error + fine.mttdl_error,
            fine.correlated_mission_hazard,
        ]
    ).tolist()
    return [
        ArrayRisk(
            _probability(hazard, hazard_factor),
            _mttdl(mttdl, mttdl_factor),
            costs,
            loss_probability_correlated=_probability(correlated, hazard_factor),
        )
        for (hazard, hazard_factor, mttdl, mttdl_factor, correlated), costs in zip(
            figures, fine.costs, strict=True
        )
    ]


def _probability(hazard: float, factor: float) -> Estimate:
    if hazard < SMALLEST:
        return Estimate(0.0, 0.0, SMALLEST, "renewal")
    value, lower, upper = (-math.expm1(-hazard * times) for times in (1, 1 / factor, factor))
    return Estimate(value, lower, upper, "renewal")


def _mttdl(days: float, factor: float) -> Estimate:
    if days > 1 / SMALLEST:
        return Estimate(None, 1 / SMALLEST, None, "renewal")
    return Estimate(days, days / factor, days * factor, "renewal")


def _grid_errors(coarse: Solution, fine: Solution) -> tuple[Floats, Floats]:
    return (
        ratio(np.abs(coarse.mission_hazard - fine.mission_hazard), fine.mission_hazard),
        ratio(np.abs(coarse.mttdl_days - fine.mttdl_days), fine.mttdl_days),
    )


def _follow_members(arrays: Sequence[Array], grid: slots.Grid) -> _Members:
    array, layout = arrays[0], arrays[0].layout
    row_of: dict[Member, int] = {}
    rows = np.array(
        [[row_of.setdefault(one, len(row_of)) for one in each.members] for each in arrays]
    )
    drives = [array.first_drive(member) for member in row_of]
    first = slots.first_hazards(array, drives, grid.times)
    failures = slots.expected_failures(array, drives, first, grid)
    down = chance_down(failures, grid.times, array.repair_days)
    is_failed = np.array([member.is_failed for member in row_of])
    down[np.ix_(is_failed, grid.times[1:] <= array.repair_days)] = 1
    figures = {
        life: _life_figures(slots.slot_of(array, life), layout.parity, array.mission_days)
        for life in {drive.life for drive in drives}
    }
    settled_rate, *chances = np.array([figures[drive.life] for drive in drives]).T
    return _Members(
        list(row_of),
        rows.reshape(len(arrays), layout.groups, layout.group_size).transpose(2, 0, 1),
        first,
        np.column_stack([failures, settled_rate]),
        np.column_stack([down, settled_rate * array.repair_days]),
        is_failed,
        *chances,
    )


@lru_cache(maxsize=1024)
def _life_figures(slot: slots.Slot, parity: int, mission_days: float) -> tuple[float, ...]:
    # The first of k overlapping repairs ends, on average, this long after the next failure.
    spell = slot.repair_days / (parity + 1)
    return (
        1 / (slots.mean_life(slot) + slot.repair_days),
        *slot.failed_within(np.array([spell, mission_days])),
        slots.chance_to_fail_together(slot, parity),
    )


def _clustered(
    array: Array, members: _Members, overlaps: Overlaps, is_past_rebuild: np.ndarray
) -> Overlaps:
    known = members.is_failed[members.rows].sum(axis=0)[..., None] * ~is_past_rebuild
    down = np.maximum(members.down[members.rows].sum(axis=0) - known, 0)
    # The drive that fails is not among those that it finds down.
    others = down * (1 - 1 / (array.layout.group_size - known))
    return clustered(overlaps, SHIPPED.variance(array.repair_days), known, others)


def _lost_before_rebuild(array: Array, members: _Members, times: Floats) -> Floats:
    """Of a degraded group's losses just after its rebuild, the share that the rebuild had met."""
    middles = np.append((times[:-1] + times[1:]) / 2, np.inf)
    was_down = np.clip(2 - middles / array.repair_days, 0, 1) ** array.layout.parity
    return members.is_failed[members.rows].any(axis=0)[..., None] * was_down


def _mean_time(
    times: Floats, hazard: Floats, steps: Floats, step_errors: Floats
) -> tuple[Floats, Floats]:
    """The area under exp(-hazard), with an endless last cell, and its relative error."""
    inside = steps[:, :-1]
    mean_share = np.where(inside > 1e-9, ratio(-np.expm1(-inside), inside), 1)
    days = np.column_stack(
        [mean_share * np.diff(times), 1 / np.maximum(steps[:, -1], SMALLEST / 10)]
    )
    areas = np.exp(-hazard) * days
    # A cell's area moves with the errors of all earlier cells, and with its own as it fills.
    earlier = np.cumsum(step_errors, axis=1) - step_errors
    own = ratio(step_errors, steps) * np.minimum(steps, 1)
    own[:, -1] = ratio(step_errors, steps)[:, -1]
    mean = areas.sum(axis=1)
    return mean, (ratio(areas, mean[:, None]) * (earlier + own)).sum(axis=1)


def _costs(arrays: Sequence[Array], members: _Members, times: Floats, whole: Floats) -> list[Costs]:
    """`times` ends with the mission; `whole` is each array's chance that no drive is down."""
    failures = members.failures[:, : len(times) - 1]
    planned = np.array(
        [
            slots.planned_replacements(arrays[0], member, times, failures[row])
            for row, member in enumerate(members.distinct)
        ]
    )
    figures = np.column_stack(
        [
            failures.sum(axis=1)[members.rows].sum(axis=(0, 2)),
            planned[members.rows].sum(axis=(0, 2)),
            (1 - whole[:, : len(times) - 1]) @ np.diff(times),
            [max(array.start_days) for array in arrays],
        ]
    )
    return [Costs(*row) for row in figures.tolist()]
