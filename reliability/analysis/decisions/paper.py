"""Hiwatashi's two decisions: a cohort's failures, and a drive's remaining life.

Both run on the paper's clock, the days since a model's base date. Today's fits are the published
ones. A backtest makes them again from what its cut-off knew.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import polars as pl

from reliability.analysis.decisions.outlook import split_by_model
from reliability.analysis.decisions.timeline import NEVER, UNDATED, Ints, Known, Timeline, to_day
from reliability.analysis.history import HOURS_PER_DAY
from reliability.counters import COUNTER_NAMES
from reliability.settings.fits import FitSettings
from reliability.stats.correlation import fit_line
from reliability.stats.lifedata import FitError
from reliability.stats.probability_plot import fit_probability_plot
from reliability.stats.risk import remaining_life
from reliability.stats.spares import cohort_failures


@dataclass(frozen=True)
class _Curve:
    drives: int
    shape: float
    scale_hours: float


class PaperFits:
    def __init__(self, timeline: Timeline, known: Known, settings: FitSettings):
        self._timeline, self._known = timeline, known
        intervals = timeline.intervals
        self.first_day = np.full(len(timeline.model), NEVER)
        is_dated = known.has_begun & (intervals.first != UNDATED)
        np.minimum.at(self.first_day, intervals.drive[is_dated], intervals.first[is_dated])
        self.base_day = np.full(len(timeline.models), NEVER)
        np.minimum.at(self.base_day, timeline.model, self.first_day)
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

    def remaining_lives(self, drive: Ints, counters: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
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
            rows = np.flatnonzero((slopes < 0)[code])
            values = counters[counter].gather(rows).cast(pl.Float64).to_numpy()
            hours = remaining_life(
                values, hours_in_use[rows], slopes[code[rows]], intercepts[code[rows]]
            )
            is_less = hours < least[rows]
            least[rows[is_less]], which[rows[is_less]] = hours[is_less], index
        unknown = np.flatnonzero(np.isinf(least))
        return (
            pl.Series("remaining_life_days", least / HOURS_PER_DAY).scatter(unknown, None),
            pl.Series("remaining_life_counter", COUNTER_NAMES).gather(which).scatter(unknown, None),
        )


def published_paper_fits(
    timeline: Timeline, known: Known, settings: FitSettings, earlier: Mapping[str, pl.DataFrame]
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


def rebuilt_paper_fits(timeline: Timeline, known: Known, settings: FitSettings) -> PaperFits:
    return PaperFits(timeline, known, settings)
