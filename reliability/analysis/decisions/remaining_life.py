"""Hiwatashi's two decisions: a cohort's failures, and a drive's remaining life.

Both run on the paper's clock, the days since a model's base date. Today's fits are the published
ones. A backtest makes them again from what its cut-off knew.
"""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import polars as pl

from reliability.analysis.decisions.distinct import SharedRows
from reliability.analysis.decisions.outlook import split_by_model
from reliability.analysis.decisions.timeline import (
    NEVER,
    UNDATED,
    FleetOnDay,
    Timeline,
    to_date,
    to_day,
)
from reliability.analysis.life.buckets import snapshot_correlation
from reliability.analysis.life.plots import cohort_of, fit_cohort
from reliability.counters import COUNTER_NAMES
from reliability.settings.fits import FitSettings
from reliability.stats.lifedata import FitError, Flags, Ints
from reliability.stats.risk import remaining_life
from reliability.stats.spares import cohort_failures
from reliability.units import HOURS_PER_DAY

_BITS = 64
# Pearson's test needs this many.
_FEWEST_BUCKETS = 3


@dataclass(frozen=True)
class _Curve:
    drives: int
    shape: float
    scale_hours: float


class PaperFits:
    def __init__(self, timeline: Timeline, known: FleetOnDay, settings: FitSettings):
        self._timeline, self._known = timeline, known
        intervals = timeline.intervals
        self.first_day = np.full(len(timeline.model), NEVER)
        is_dated = known.has_begun & (intervals.first != UNDATED)
        np.minimum.at(self.first_day, intervals.drive[is_dated], intervals.first[is_dated])
        # A model's first day is its first reading, where it has any.
        of_all, of_read = np.full((2, len(timeline.models)), NEVER)
        np.minimum.at(of_all, timeline.model, self.first_day)
        is_read = known.last_read != UNDATED
        np.minimum.at(of_read, timeline.model[is_read], self.first_day[is_read])
        self.base_day = np.where(of_read == NEVER, of_all, of_read)
        if settings.base_date:
            self.base_day = np.maximum(self.base_day, to_day(settings.base_date))

        self.curves: dict[str, _Curve] = {}
        # Significant counters, by model: the slope and intercept of ln(mean life in hours).
        self.laws: dict[tuple[str, str], tuple[float, float]] = {}

    def failures(self, model: str, horizon_days: int) -> float | None:
        if (curve := self.curves.get(model)) is None:
            return None
        elapsed_days = self._known.day - self.base_day[self._timeline.models.index(model)]
        start, end = HOURS_PER_DAY * elapsed_days, HOURS_PER_DAY * (elapsed_days + horizon_days)
        return cohort_failures(curve.drives, curve.shape, curve.scale_hours, start, end)

    def remaining_lives(self, drive: Ints, signals: SharedRows) -> tuple[pl.Series, pl.Series]:
        """The least remaining life by any significant counter, and which counter that is."""
        code = self._timeline.model[drive]
        since = np.maximum(self.base_day[code], self.first_day[drive])
        hours_in_use = HOURS_PER_DAY * (self._known.day - since)
        least, which = np.full(len(drive), np.inf), np.zeros(len(drive), dtype=np.int64)
        for index, counter in enumerate(COUNTER_NAMES):
            slopes, intercepts = np.array(
                [self.laws.get((model, counter), (np.nan,) * 2) for model in self._timeline.models]
            ).T
            # A counter under which drives last longer condemns none.
            if not (slopes < 0).any():
                continue
            rows = np.flatnonzero((slopes < 0)[code])
            values = signals.distinct[counter].cast(pl.Float64).to_numpy()[signals.row[rows]]
            hours = remaining_life(
                values, hours_in_use[rows], slopes[code[rows]], intercepts[code[rows]]
            )
            is_less = hours < least[rows]
            least[rows[is_less]], which[rows[is_less]] = hours[is_less], index
        unknown = np.flatnonzero(np.isinf(least))
        names = pl.Series("remaining_life_counter", COUNTER_NAMES, pl.Enum(COUNTER_NAMES))
        return (
            pl.Series("remaining_life_days", least / HOURS_PER_DAY).scatter(unknown, None),
            names.gather(pl.Series(which).scatter(unknown, None)),
        )


def published_paper_fits(
    timeline: Timeline,
    known: FleetOnDay,
    settings: FitSettings,
    earlier: Mapping[str, pl.DataFrame],
) -> PaperFits:
    def rows(table: str, **wanted: object) -> list[dict]:
        frame = earlier.get(table, pl.DataFrame())
        if frame.is_empty():
            return []
        return frame.filter(fleet=timeline.history.fleet, **wanted).to_dicts()

    fits = PaperFits(timeline, known, settings)
    for row in rows(
        "lifetime_fits", distribution="weibull", method="probability_plot", status="ok"
    ):
        drives = row["failures"] + row["censored"]
        fits.curves[row["model"]] = _Curve(drives, row["shape"], row["scale_hours"])
    for row in rows("bucket_correlations", method="snapshot", is_significant=True):
        fits.laws[row["model"], row["counter"]] = row["slope"], row["intercept"]
    return fits


def rebuilt_paper_fits(timeline: Timeline, known: FleetOnDay, settings: FitSettings) -> PaperFits:
    fits = PaperFits(timeline, known, settings)
    base_day = fits.base_day[timeline.model]
    members = np.flatnonzero((fits.first_day <= base_day) & (base_day <= known.last_watched))
    failed = timeline.failure_day <= known.day
    spell = known.spell[members]
    buckets = _snapshot_buckets(timeline, members[spell >= 0], spell[spell >= 0], failed)
    last_day = np.full(len(timeline.models), UNDATED)
    np.maximum.at(last_day, timeline.model, known.last_watched)

    for code, rows in enumerate(split_by_model(timeline.model[members], len(timeline.models))):
        drives, model, base = members[rows], timeline.models[code], int(fits.base_day[code])
        if not failed[drives].any():
            continue
        shape = None
        with suppress(FitError):
            cohort = cohort_of(to_date(base), known.last_watched[drives] - base, failed[drives])
            plot = fit_cohort(cohort, "weibull", settings)
            shape, fits.curves[model] = plot.shape, _Curve(len(drives), plot.shape, plot.scale)
        shared = {"elapsed_days": int(last_day[code]) - base, "is_smart_stand_in": False}
        for counter, counted in buckets[code].items():
            if len(counted) < _FEWEST_BUCKETS:
                continue
            test = snapshot_correlation([bucket | shared for bucket in counted], shape, settings)
            if test["is_significant"]:
                fits.laws[model, counter] = test["slope"], test["intercept"]
    return fits


def _snapshot_buckets(
    timeline: Timeline, drive: Ints, spell: Ints, failed: Flags
) -> list[dict[str, list[dict]]]:
    """By model and counter, the log2 buckets of the last readings that hold a failure."""
    found: list[dict[str, list[dict]]] = [defaultdict(list) for _ in timeline.models]
    first_cell, has_failed = _BITS * timeline.model[drive], failed[drive]
    row = timeline.counters.row[spell]
    for counter in timeline.counters.distinct:
        if not counter.max():
            continue
        # A blank reading goes to cell 0, which no value has.
        digits = _BITS - counter.clip(1).bitwise_leading_zeros()
        cell = first_cell + digits.fill_null(0).to_numpy()[row]
        drives, failures = np.bincount(cell), np.bincount(cell[has_failed])
        for index in np.flatnonzero(failures).tolist():
            code, length = divmod(index, _BITS)
            if length:
                found[code][counter.name].append(
                    {
                        "bucket_midpoint": 0.5 if length == 1 else 0.75 * 2**length - 0.5,
                        "drives": int(drives[index]),
                        "failures": int(failures[index]),
                    }
                )
    return found
