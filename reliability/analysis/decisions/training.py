"""A fleet's drive-days, as the rows of a regression.

Days on which a drive's terms stand still are one piece, counted in closed form, and pieces with
equal terms, model and age are one cell. So the regression has thousands of rows, not hundreds of
millions.
"""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliability.analysis.decisions.fleet_signals import FleetSignals
from reliability.analysis.decisions.timeline import (
    NEVER,
    FleetOnDay,
    Timeline,
    from_keys,
    sorted_set,
    take,
    to_keys,
)
from reliability.scoring.model import HORIZON_DAYS
from reliability.scoring.terms import term_values
from reliability.stats.lifedata import Floats, Ints
from reliability.stats.risk import window_outcomes
from reliability.units import HOURS_PER_DAY

# A drive's age is taken as the middle of its band.
_AGE_EDGES_DAYS = np.array([0, 30, 90, 180, 365, 547, *range(730, 7301, 365)])
_AGE_MIDDLES_DAYS = (_AGE_EDGES_DAYS[:-1] + _AGE_EDGES_DAYS[1:]) / 2
# Failures limit the precision, so beyond this many cells without one, a weighted sample will do.
# On Backblaze's fleet, three times as many put under 1 % more failures in the top 1 %.
_MOST_QUIET_CELLS = 10_000


@dataclass(frozen=True)
class TrainingSet:
    """A row per cell. `terms` has a column for each of `TERMS`."""

    terms: NDArray[np.float32]
    # The fleet's drive models, and each cell's place among them.
    models: Sequence[str]
    model: Ints
    age_days: Floats
    failures: Floats
    trials: Floats
    failed_drives: int


class DriveDays:
    """Every drive-day from `since` on, ready to be counted as any later day knew them."""

    def __init__(
        self, timeline: Timeline, signals: FleetSignals, since: int, seen_days: int = NEVER
    ):
        self.since, self._models = since, timeline.models
        spells, intervals = timeline.spells, timeline.intervals
        # No cut-off can count a drive's days past this, however long after its last reading.
        life_end = take(intervals.last, intervals.latest(len(timeline.model), NEVER), 0)
        reach = np.where(timeline.is_in_service_today, timeline.today, life_end + HORIZON_DAYS)

        drive, first = from_keys(_piece_starts(timeline, signals, since, reach))
        last = _until_next(drive, first, reach)
        drive, first, last = (
            days[last >= np.maximum(first, since)] for days in (drive, first, last)
        )
        interval, spell = intervals.find(drive, first), spells.find(drive, first)
        kept = np.flatnonzero((spell >= 0) & (interval >= 0))
        self._interval, self._first, self._last = interval[kept], first[kept], last[kept]

        shown = signals.on(spell[kept], self._first, seen_days)
        self._terms = term_values(shown.distinct)
        model = timeline.model[drive[kept]]
        age_days = timeline.age_hours_on(spell[kept], self._first) / HOURS_PER_DAY
        band = np.searchsorted(_AGE_EDGES_DAYS[1:-1], age_days, side="right")

        # A cell is known by its content alone, so no later day changes its place or its draw.
        names = np.array([zlib.crc32(name.encode()) for name in timeline.models])
        of_terms = _fingerprints(self._terms.view(np.uint32).T)
        cells, self._cell = np.unique(
            _fingerprints([of_terms[shown.row], names[model], band]), return_inverse=True
        )
        self._draw = cells / 2.0**64
        example = np.zeros(len(cells), dtype=np.int64)
        example[self._cell] = np.arange(len(kept))
        self._terms_row, self._model, self._band = shown.row[example], model[example], band[example]

    def training_set(self, known: FleetOnDay, since: int, is_whole: bool = False) -> TrainingSet:
        """Unless `is_whole`, a sample stands for the cells without failures, if they are many."""
        used = np.flatnonzero((self._last >= since) & (self._first < known.day))
        interval = self._interval[used]
        end, failed = known.end[interval], known.is_failure[interval]
        first, last = np.maximum(self._first[used], since), np.minimum(self._last[used], end - 1)
        is_watched = (first <= last) & known.has_begun[interval]
        outcomes = window_outcomes(first, last, end, failed, HORIZON_DAYS)
        failures, trials = (
            np.bincount(self._cell[used], sums * is_watched, len(self._draw)).astype(np.float64)
            for sums in outcomes
        )
        chance = 1.0 * (trials > 0) if is_whole else _chance_of_keeping(failures, trials)
        rows = np.flatnonzero(self._draw < chance)
        return TrainingSet(
            terms=self._terms[self._terms_row[rows]],
            models=self._models,
            model=self._model[rows],
            age_days=_AGE_MIDDLES_DAYS[self._band[rows]],
            failures=failures[rows],
            trials=trials[rows] / chance[rows],
            failed_drives=len(np.unique(interval[is_watched & (outcomes[0] > 0)])),
        )


def _chance_of_keeping(failures: Floats, trials: Floats) -> Floats:
    """The root favours big cells, but not so much that the brief days of growth go missing."""
    sizes = np.sqrt(trials) * (failures == 0)
    if np.count_nonzero(sizes) <= _MOST_QUIET_CELLS:
        return (trials > 0).astype(np.float64)
    chance = np.minimum(sizes * (_MOST_QUIET_CELLS / sizes[sizes > 0].sum()), 1)
    return np.where(failures > 0, 1.0, chance)


def _piece_starts(timeline: Timeline, signals: FleetSignals, since: int, reach: Ints) -> Ints:
    spells = timeline.spells
    until = _until_next(spells.drive, spells.first, reach)
    rows = np.flatnonzero(until >= since)
    drive, first, until = spells.drive[rows], spells.first[rows], until[rows]
    starts = [spells.keys[rows], timeline.intervals.keys, signals.turning_points()]

    age_days = timeline.age_hours_on(rows, first) / HOURS_PER_DAY
    edges = np.append(_AGE_EDGES_DAYS[1:-1], np.inf)
    band = np.minimum(np.searchsorted(edges, age_days, side="right"), len(edges) - 1)
    rows = np.arange(len(rows))
    while len(rows):
        birthday = first[rows] + np.ceil(edges[band[rows]] - age_days[rows])
        is_inside = birthday <= until[rows]
        rows = rows[is_inside]
        starts.append(to_keys(drive[rows], birthday[is_inside].astype(np.int64)))
        band[rows] += 1
    return sorted_set(*starts)


def _until_next(drive: Ints, first: Ints, reach: Ints) -> Ints:
    """The last day of each run: the eve of the same drive's next, or else the drive's reach."""
    return np.where(np.diff(drive, append=-1) == 0, np.roll(first, -1) - 1, reach[drive])


def _fingerprints(columns: Iterable[np.ndarray]) -> NDArray[np.uint64]:
    """An evenly spread hash of each row of whole numbers, the same on every machine."""
    first, *rest = columns
    mixed = np.zeros(len(first), dtype=np.uint64)
    for column in (first, *rest, np.zeros(1)):
        mixed += column.astype(np.uint64)
        mixed *= 0x9E3779B97F4A7C15
        mixed ^= mixed >> 32
    return mixed
