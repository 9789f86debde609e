"""The failures that one slot sees over time, from the renewal equation.

With F the distribution of the first failure and G that of a repair plus a new drive's life, the
expected number of failures by time t is M(t) = F(t) + ∫ G(t - s) dM(s). F is evaluated exactly.
The integral is solved on nested even grids, each four times as long as the last, so that both a
one-day repair and a thousand-year life are resolved.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reliability.stats.raid.arrays import Array, Member
from reliability.stats.raid.life_curves import CERTAIN_FAILURE, Floats, Life

_GROWTH = 4
# Slots have forgotten their starting ages after this many mean lives.
_SETTLED_LIVES = 64
_MOST_FRESH_STARTS = 48
_GAUSS_OFFSETS = (1 + math.sqrt(0.6) * np.array([-1, 0, 1])) / 2
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 18
_NEW = np.zeros(1)
_SHARES_OF_A_LIFE = np.append(0, np.geomspace(2.0**-60, 1, 60 * 64))


@dataclass(frozen=True)
class Slot:
    """A place that is filled with new drives of one life."""

    life: Life
    repair_days: float
    replace_at_days: float | None

    def hazard(self, days: Floats, age: Floats = _NEW, extra: Floats = _NEW) -> Floats:
        """The cumulative hazard of the first failure, through any planned replacements."""
        life, period = self.life, self.replace_at_days
        if period is None:
            return life.hazard_over(age, days) + extra * days
        present = np.minimum(days, period - age)
        whole, rest = np.divmod(days - present, period)
        per_period = np.minimum(life.hazard_over(_NEW, np.array([period])), CERTAIN_FAILURE)
        later = whole * per_period + life.hazard_over(_NEW, rest)
        return life.hazard_over(age, present) + extra * present + later

    def failed_within(self, days: Floats) -> Floats:
        return -np.expm1(-self.hazard(np.maximum(days, 0)))


@dataclass(frozen=True)
class Grid:
    times: Floats
    # The lengths of the nested even grids, shortest first, and the cells in each.
    spans: tuple[float, ...]
    cells: int


def slot_of(array: Array, life: Life) -> Slot:
    return Slot(life, array.repair_days, array.replace_at_days)


@lru_cache(maxsize=1024)
def longest_life(slot: Slot) -> float:
    """A time by which all but one in 10¹¹ new slots have seen a failure."""
    days = np.exp2(np.arange(-24, 250, dtype=np.float64))
    return float(days[slot.hazard(days) >= 25].min(initial=days[-1]))


@lru_cache(maxsize=1024)
def mean_life(slot: Slot) -> float:
    """The mean time from a repair to the slot's next failure."""
    unreplaced = Slot(slot.life, slot.repair_days, None)
    end = min(slot.replace_at_days or math.inf, longest_life(unreplaced))
    points, weights = _quadrature(end * _SHARES_OF_A_LIFE)
    mean_stay = np.sum(np.exp(-unreplaced.hazard(points)) * weights)
    return float(mean_stay / max(unreplaced.failed_within(np.array([end]))[0], 1e-250))


@lru_cache(maxsize=1024)
def chance_to_fail_together(slot: Slot, others: int) -> float:
    """About the chance that a new drive and `others` as old all fail within one repair time."""
    edges = longest_life(slot) * _SHARES_OF_A_LIFE
    masses, widths = np.diff(slot.failed_within(edges)), np.diff(edges)
    overlapping = slot.failed_within(edges[1:] + slot.repair_days) - slot.failed_within(edges[1:])
    overlapping += masses * np.minimum(slot.repair_days / widths, 0.5)
    return min(1.0, float((others + 1) * masses @ np.clip(overlapping, 0, 1) ** others))


def make_grid(
    arrays: Sequence[Array], cells: int, marks: Sequence[float], is_long_run: bool
) -> Grid:
    """Times for arrays that are run alike, closest where a hazard can be steepest."""
    array = arrays[0]
    mission, repair = array.mission_days, array.repair_days
    slots = [slot_of(array, life) for life in {one.life for each in arrays for one in each.members}]
    starts = _fresh_starts(arrays)
    end = mission
    if is_long_run:
        settled = max(max(_SETTLED_LIVES * mean_life(one), longest_life(one)) for one in slots)
        end = max(mission, starts[-1] + min(settled, 1e60) + _SETTLED_LIVES * repair)
    briefest = min(mission, 16 * min(map(mean_life, slots)))
    first, last = math.log(briefest / mission, _GROWTH), math.log(end / mission, _GROWTH)
    spans = [mission * float(_GROWTH) ** at for at in range(math.floor(first), math.ceil(last) + 1)]

    # Infant mortality is unbounded at age 0, and leaves the repair window one repair later.
    per_octave = max(1, math.isqrt(cells // 8))
    nearest = min(repair, briefest) / 2.0 ** (3 * math.log2(cells) - 10)
    offsets = nearest * 2 ** np.arange(0, math.log2(mission / nearest), 1 / per_octave)
    # Later starts are still points of the grid. Only the finer cells after them are spared.
    kept = starts[:_MOST_FRESH_STARTS, None]
    pieces = [starts, starts + repair, kept + offsets, kept + repair + offsets[offsets < repair]]
    pieces += [np.array(marks), *(_even_times(span, cells) for span in spans)]
    times = np.unique(np.concatenate([piece.ravel() for piece in pieces]))
    return Grid(times[times <= spans[-1]], tuple(spans), cells)


def first_hazards(array: Array, drives: Sequence[Member], times: Floats) -> Floats:
    """The cumulative hazard of each slot's first failure: one row per drive, a column per time."""
    hazards = np.empty((len(drives), len(times)))
    for life, rows in _rows_by_life(drives).items():
        chosen = [drives[row] for row in rows]
        age, start, extra = np.array(
            [(one.age_days, one.start_day, one.extra_hazard_per_day) for one in chosen]
        ).T[:, :, None]
        hazards[rows] = slot_of(array, life).hazard(np.maximum(times - start, 0), age, extra)
    return np.minimum(hazards, CERTAIN_FAILURE)


def expected_failures(array: Array, drives: Sequence[Member], first: Floats, grid: Grid) -> Floats:
    """The failures that each slot expects in each cell, given its `first_hazards`."""
    times, cells = grid.times, grid.cells
    failed = -np.expm1(-first)
    failures = np.diff(failed)
    widths = np.diff(times)
    rows_by_life = _rows_by_life(drives)
    done = 0
    for span in grid.spans:
        edges = np.searchsorted(times, _even_times(span, cells))
        spectrum = np.fft.rfft(np.diff(failed[:, edges]), 2 * cells)
        for life, rows in rows_by_life.items():
            spectrum[rows] *= _successors(slot_of(array, life), span, cells)
        per_day = np.fft.irfft(spectrum)[:, :cells] * (cells / span)
        # Each grid serves only the times beyond the reach of the finer one before it.
        end = edges[-1]
        cell = np.searchsorted(edges, np.arange(done, end), side="right") - 1
        failures[:, done:end] += per_day[:, cell] * widths[done:end]
        done = end
    return np.maximum(failures, 0)


def planned_replacements(array: Array, member: Member, times: Floats, failures: Floats) -> float:
    """The healthy drives that one slot gives up before the mission ends."""
    period, mission = array.replace_at_days, array.mission_days
    if period is None or member.start_day >= mission:
        return 0.0
    slot, drive = slot_of(array, member.life), array.first_drive(member)
    is_overdue = not member.is_failed and member.age_days >= period
    due = np.arange(drive.start_day + period - drive.age_days, mission, period)
    before_first_failure = np.exp(-first_hazards(array, [drive], due)).sum()
    reached = np.append(0, np.exp(-slot.hazard(np.arange(period, mission, period))).cumsum())
    days_left = mission - array.repair_days - (times[:-1] + times[1:]) / 2
    after_failures = failures @ reached[(np.maximum(days_left, 0) // period).astype(int)]
    return float(is_overdue + before_first_failure + after_failures)


def _fresh_starts(arrays: Sequence[Array]) -> Floats:
    """The days on which a drive is known to start: day 0, start days and planned replacements."""
    starts = {0.0}
    for array in arrays:
        for drive in map(array.first_drive, array.members):
            starts.add(drive.start_day)
            if period := array.replace_at_days:
                due = drive.start_day - drive.age_days + period * np.arange(1, _MOST_FRESH_STARTS)
                starts.update(due[due < array.mission_days])
    return np.array(sorted(starts))


def _rows_by_life(drives: Sequence[Member]) -> dict[Life, list[int]]:
    rows = defaultdict(list)
    for row, drive in enumerate(drives):
        rows[drive.life].append(row)
    return rows


def _even_times(span: float, cells: int) -> Floats:
    return np.arange(cells + 1, dtype=np.float64) * (span / cells)


def _quadrature(edges: Floats) -> tuple[Floats, Floats]:
    widths = np.diff(edges)[:, None]
    return edges[:-1, None] + widths * _GAUSS_OFFSETS, widths * _GAUSS_WEIGHTS


@lru_cache(maxsize=2048)
def _successors(slot: Slot, span: float, cells: int) -> np.ndarray:
    """The spectrum of the later failures that one failure leads to, cell by cell."""
    even = _even_times(span, cells)
    after_repair = slot.repair_days + span * np.append(0, np.geomspace(2.0**-48, 1, 48 * 8))
    edges = np.union1d(even, after_repair[after_repair < span])
    points, weights = _quadrature(edges)
    areas = np.sum(slot.failed_within(points - slot.repair_days) * weights, axis=1)
    # Averaging G over each cell keeps its mean, and so the long-run rate, on any grid.
    averages = np.add.reduceat(areas, np.searchsorted(edges, even[:-1])) * (cells / span)
    next_failure = np.diff(averages, prepend=0)
    # G + G*G + ... as G / (1 - G), damped so that the endless series does not wrap around.
    damping = 1e-3 ** (np.arange(cells) / cells)
    spectrum = np.fft.rfft(next_failure * damping, 4 * cells)
    with np.errstate(divide="ignore", invalid="ignore"):
        series = np.fft.irfft(spectrum / (1 - spectrum))[:cells] / damping
    return np.fft.rfft(series, 2 * cells)
