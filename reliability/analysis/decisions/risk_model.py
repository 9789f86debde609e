"""The 30-day risk model: a logistic regression on every drive-day of the training window.

log odds = base rate + age + the model's own offset and age slope + the terms of `terms.py`.
Days on which a drive's terms stand still are counted in closed form, and drives with equal terms
are added up, so the regression has thousands of rows, not hundreds of millions.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse, special

from reliability.analysis.decisions.distinct import Ints, SharedRows, share_rows
from reliability.analysis.decisions.signals import Signals
from reliability.analysis.decisions.terms import TERMS, term_values
from reliability.analysis.decisions.timeline import (
    NEVER,
    Known,
    Timeline,
    from_keys,
    sorted_set,
    take,
    to_keys,
)
from reliability.analysis.history import HOURS_PER_DAY
from reliability.stats.lifedata import Floats
from reliability.stats.risk import NormalPrior, fit_logistic, window_outcomes

HORIZON_DAYS = 30

BASE_RATE = "base_rate"
AGE = "log_age"
MODEL_OFFSET = "model_offset"
MODEL_AGE = "model_log_age"
MEANINGS = {
    BASE_RATE: "The log odds of a two-year-old drive with no errors.",
    AGE: "ln(age / 2 years), with ages under 15 days taken as 15.",
    MODEL_OFFSET: "Added to the base rate for this model.",
    MODEL_AGE: "Added to the coefficient of age for this model.",
    **{term.name: term.meaning for term in TERMS},
}

# Training takes a drive's age as the middle of its band.
_AGE_EDGES_DAYS = np.array([0, 30, 90, 180, 365, 547, *range(730, 7301, 365)])
_AGE_MIDDLES_DAYS = (_AGE_EDGES_DAYS[:-1] + _AGE_EDGES_DAYS[1:]) / 2
_TYPICAL_AGE_DAYS = 730

# A term's name, and the drive model that it belongs to, if any.
Key = tuple[str, str | None]


@dataclass(frozen=True)
class RiskModel:
    coefficients: Mapping[Key, float]
    # The fleet's own failures in the training window.
    failures: int
    # The name of the model that this one started from, for want of failures.
    borrowed_from: str | None = None


@dataclass(frozen=True)
class TrainingSet:
    """Distinct rows of the regression, in the order of `RiskData.keys`."""

    design: sparse.csr_array
    failures: Floats
    trials: Floats
    failed_drives: int


@dataclass(frozen=True)
class _Pieces:
    """The runs of a drive's days, from `since` on, that share one row of the design."""

    since: int
    interval: Ints
    first: Ints
    last: Ints
    row: Ints
    design: sparse.csr_array


class RiskData:
    """One fleet's drive-days, ready to be fitted or scored as of any day."""

    def __init__(self, timeline: Timeline):
        self.timeline, self.signals = timeline, Signals(timeline)
        self._pieces: _Pieces | None = None
        self._last_fit: Floats | None = None
        self.keys: list[Key] = [
            *((name, None) for name in (BASE_RATE, AGE, *(term.name for term in TERMS))),
            *((name, model) for name in (MODEL_OFFSET, MODEL_AGE) for model in timeline.models),
        ]

    def training_set(self, known: Known, days: int) -> TrainingSet:
        """Cheapest when asked for the earliest day first."""
        since = known.day - days
        if self._pieces is None or since < self._pieces.since:
            self._pieces = self._cut_pieces(since)
        pieces = self._pieces
        interval, cell, design = pieces.interval, pieces.row, pieces.design
        end, failed = known.end[interval], known.is_failure[interval]
        first, last = np.maximum(pieces.first, since), np.minimum(pieces.last, end - 1)
        used = np.flatnonzero((first <= last) & known.has_begun[interval])
        outcomes = window_outcomes(first[used], last[used], end[used], failed[used], HORIZON_DAYS)
        failures, trials = (
            np.bincount(cell[used], sums, design.shape[0]).astype(np.float64) for sums in outcomes
        )
        rows = np.flatnonzero(trials)
        failed_drives = len(np.unique(interval[used[outcomes[0] > 0]]))
        return TrainingSet(design[rows], failures[rows], trials[rows], failed_drives)

    def prior(self, reference: RiskModel | None) -> NormalPrior:
        """Centred on the reference where there is one, and otherwise on no effect."""
        models = len(self.timeline.models)
        # An annual failure rate near 1.5 %, held loosely unless it is borrowed.
        mean = [-6.7, 0.0, *(term.prior_mean for term in TERMS), *[0.0] * 2 * models]
        sd = [1.0 if reference else 10.0, 0.5, *(term.prior_sd for term in TERMS)]
        floor = [-np.inf] * 2 + [term.floor for term in TERMS] + [-np.inf] * 2 * models
        if reference:
            mean = list(map(reference.coefficients.get, self.keys, mean))
        sd += [0.7] * models + [0.3] * models
        return NormalPrior(np.maximum(mean, floor), np.array(sd), np.array(floor))

    def fit(self, training: TrainingSet, reference: RiskModel | None = None) -> dict[Key, float]:
        prior = self.prior(reference)
        # No failures at all more often means that none are recorded than that none happen.
        best = prior.mean
        if training.failed_drives:
            best = self._last_fit = fit_logistic(
                training.design, training.failures, training.trials, prior, start=self._last_fit
            )
        return dict(zip(self.keys, best.tolist(), strict=True))

    def probabilities(
        self, model: RiskModel, signals: SharedRows, drive: Ints, age_hours: Floats
    ) -> Floats:
        coefficients = np.array([model.coefficients[key] for key in self.keys])
        shared, offsets, slopes = np.split(
            coefficients, [2 + len(TERMS), 2 + len(TERMS) + len(self.timeline.models)]
        )
        of_terms = (term_values(signals.distinct).to_numpy() * shared[2:]).sum(axis=1)[signals.row]
        code, log_age = self.timeline.model[drive], _log_age(age_hours / HOURS_PER_DAY)
        return special.expit(
            shared[0] + offsets[code] + (shared[1] + slopes[code]) * log_age + of_terms
        )

    def _cut_pieces(self, since: int) -> _Pieces:
        timeline = self.timeline
        spells, intervals = timeline.spells, timeline.intervals
        # No cut-off can count a drive's days past this, however long after its last reading.
        life_end = take(intervals.last, intervals.latest(len(timeline.model), NEVER), 0)
        reach = np.where(timeline.is_in_service_today, timeline.today, life_end + HORIZON_DAYS)

        drive, first = from_keys(self._piece_starts(since, reach))
        interval, spell = intervals.find(drive, first), spells.find(drive, first)
        last = _until_next(drive, first, reach)
        kept = np.flatnonzero((spell >= 0) & (interval >= 0) & (last >= np.maximum(first, since)))

        signals = self.signals.on(spell[kept], first[kept])
        patterns = share_rows(term_values(signals.distinct))
        pattern = patterns.row[signals.row]

        age_days = timeline.age_hours_on(spell[kept], first[kept]) / HOURS_PER_DAY
        band = np.searchsorted(_AGE_EDGES_DAYS[1:-1], age_days, side="right")
        cells = share_rows(
            pl.DataFrame({"pattern": pattern, "model": timeline.model[drive[kept]], "band": band})
        )
        design = self._design(patterns.distinct, cells.distinct)
        return _Pieces(since, interval[kept], first[kept], last[kept], cells.row, design)

    def _piece_starts(self, since: int, reach: Ints) -> Ints:
        timeline, spells = self.timeline, self.timeline.spells
        until = _until_next(spells.drive, spells.first, reach)
        rows = np.flatnonzero(until >= since)
        drive, first, until = spells.drive[rows], spells.first[rows], until[rows]
        age_days = timeline.age_hours_on(rows, first) / HOURS_PER_DAY

        starts = [spells.keys[rows], timeline.intervals.keys, self.signals.turning_points]
        for edge in _AGE_EDGES_DAYS[1:-1]:
            birthday = first + np.ceil(edge - age_days)
            inside = (birthday > first) & (birthday <= until)
            starts.append(to_keys(drive[inside], birthday[inside].astype(np.int64)))
        return sorted_set(*starts)

    def _design(self, patterns: pl.DataFrame, cells: pl.DataFrame) -> sparse.csr_array:
        log_age = _log_age(_AGE_MIDDLES_DAYS)[cells["band"].to_numpy()]
        ones, rows = np.ones(cells.height), np.arange(cells.height)
        shape = (cells.height, len(self.timeline.models))
        blocks = [
            sparse.csr_array(np.column_stack([ones, log_age])),
            sparse.csr_array(patterns.to_numpy())[cells["pattern"].to_numpy()],
            *(
                sparse.csr_array((values, (rows, cells["model"].to_numpy())), shape=shape)
                for values in (ones, log_age)
            ),
        ]
        return sparse.hstack(blocks, format="csr", dtype=np.float64)


def _until_next(drive: Ints, first: Ints, reach: Ints) -> Ints:
    """The last day of each run: the eve of the same drive's next, or else the drive's reach."""
    return np.where(np.diff(drive, append=-1) == 0, np.roll(first, -1) - 1, reach[drive])


def _log_age(age_days: Floats) -> Floats:
    return np.log(np.clip(age_days, *_AGE_MIDDLES_DAYS[[0, -1]]) / _TYPICAL_AGE_DAYS)
