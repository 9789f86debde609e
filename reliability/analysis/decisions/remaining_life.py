"""Hiwatashi's two decisions: a cohort's failures, and a drive's remaining life.

Both run on the days since a cohort's base date, alike for today and for a backtest's cut-off.
"""

from functools import cached_property

import numpy as np
import polars as pl

from reliability.analysis.buckets.laws import CohortLaws
from reliability.analysis.buckets.power_law import SHORTEST_MEAN_LIFE_HOURS
from reliability.analysis.decisions.distinct import SharedRows
from reliability.analysis.decisions.timeline import (
    NEVER,
    UNDATED,
    FleetOnDay,
    Timeline,
    to_date,
    to_day,
)
from reliability.analysis.life.cohorts import cohorts_on
from reliability.counters import COUNTER_NAMES
from reliability.settings.fits import FitSettings
from reliability.stats.lifedata import Ints
from reliability.stats.risk import remaining_life
from reliability.stats.spares import cohort_failures
from reliability.units import HOURS_PER_DAY


class CohortFits:
    def __init__(self, timeline: Timeline, known: FleetOnDay, settings: FitSettings):
        self._timeline, self._known = timeline, known
        self._laws = CohortLaws(cohorts_on(timeline.history.cohorts, to_date(known.day)), settings)

    @cached_property
    def first_day(self) -> Ints:
        """By drive; NEVER for one that has no dates or has not yet come."""
        intervals = self._timeline.intervals
        first_day = np.full(len(self._timeline.model), NEVER)
        is_dated = self._known.has_begun & (intervals.first != UNDATED)
        np.minimum.at(first_day, intervals.drive[is_dated], intervals.first[is_dated])
        return first_day

    def failures(self, model: str, horizon_days: int) -> float | None:
        """How many of the cohort its Weibull line expects to fail next."""
        snapshot = self._laws.snapshots.get(model)
        if not (snapshot and snapshot.weibull and snapshot.cohort.is_current):
            return None
        cohort, curve = snapshot.cohort, snapshot.weibull
        elapsed_days = self._known.day - to_day(cohort.base_date)
        start, end = HOURS_PER_DAY * elapsed_days, HOURS_PER_DAY * (elapsed_days + horizon_days)
        return cohort_failures(cohort.drives, curve.shape, curve.scale, start, end)

    def remaining_lives(self, drive: Ints, signals: SharedRows) -> tuple[pl.Series, ...]:
        """The least remaining life by any counter, that counter, and whether its law is pooled."""
        code = self._timeline.model[drive]
        laws = [self._laws.of(model) for model in self._timeline.models]
        # Drives of one model with the same readings have the same mean life.
        cases, case = np.unique(signals.row * len(laws) + code, return_inverse=True)
        case_row, case_code = np.divmod(cases, len(laws))
        least, which = np.full(len(cases), np.inf), np.zeros(len(cases), dtype=np.int64)
        for index, counter in enumerate(COUNTER_NAMES):
            found = [each and each.lines.get(counter) for each in laws]
            if not any(found):
                continue
            lines = np.array([(at.slope, at.intercept) if at else (np.nan,) * 2 for at in found])
            values = signals.distinct[counter].cast(pl.Float64).to_numpy()[case_row]
            mean_hours = remaining_life(values, 0, *lines[case_code].T)
            is_less = mean_hours < least
            least[is_less], which[is_less] = mean_hours[is_less], index

        bases = [to_day(each.snapshot.cohort.base_date) if each else NEVER for each in laws]
        since = np.maximum(np.array(bases)[code], self.first_day[drive])
        mean_days = np.maximum(least, SHORTEST_MEAN_LIFE_HOURS)[case] / HOURS_PER_DAY
        is_pooled = np.array([bool(each and each.is_pooled) for each in laws])[code]
        unknown = np.flatnonzero(np.isinf(mean_days))
        names = pl.Series("remaining_life_counter", COUNTER_NAMES, pl.Enum(COUNTER_NAMES))
        return (
            pl.Series("remaining_life_days", mean_days - (self._known.day - since)).scatter(
                unknown, None
            ),
            names.gather(pl.Series(which[case]).scatter(unknown, None)),
            pl.Series("is_remaining_life_pooled", is_pooled).scatter(unknown, None),
        )
