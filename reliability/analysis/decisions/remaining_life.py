"""Hiwatashi's two decisions: a cohort's failures, and a drive's remaining life.

Both run on the days since a cohort's base date. Today's fits are the published ones. A backtest
makes them again, by the same code, from what its cut-off knew.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from reliability.analysis.decisions.distinct import SharedRows
from reliability.analysis.decisions.timeline import (
    NEVER,
    UNDATED,
    FleetOnDay,
    Timeline,
    take,
    to_date,
    to_day,
)
from reliability.analysis.life.bucket_counts import bucket_numbers
from reliability.analysis.life.cohorts import Cohort, Service, follow_cohort, is_recent
from reliability.analysis.life.laws import (
    SpellBuckets,
    fit_cohort_laws,
    fit_pooled_laws,
    needs_pooled_laws,
)
from reliability.analysis.life.snapshot import SHORTEST_MEAN_LIFE_HOURS
from reliability.counters import COUNTER_NAMES
from reliability.settings.fits import FitSettings
from reliability.stats.lifedata import Ints
from reliability.stats.risk import remaining_life
from reliability.stats.spares import cohort_failures
from reliability.units import HOURS_PER_DAY


@dataclass(frozen=True)
class _Curve:
    base_day: int
    drives: int
    shape: float
    scale_hours: float


@dataclass(frozen=True)
class _Laws:
    base_day: int
    is_pooled: bool
    # By counter: the slope and intercept of ln(mean life in hours) on ln(count).
    lines: dict[str, tuple[float, float]]


class CohortFits:
    def __init__(self, timeline: Timeline, known: FleetOnDay):
        self._timeline, self._known = timeline, known
        # Both by model.
        self.curves: dict[str, _Curve] = {}
        self.laws: dict[str, _Laws] = {}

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
        if (curve := self.curves.get(model)) is None:
            return None
        elapsed_days = self._known.day - curve.base_day
        start, end = HOURS_PER_DAY * elapsed_days, HOURS_PER_DAY * (elapsed_days + horizon_days)
        return cohort_failures(curve.drives, curve.shape, curve.scale_hours, start, end)

    def remaining_lives(self, drive: Ints, signals: SharedRows) -> tuple[pl.Series, ...]:
        """The least remaining life by any counter, that counter, and whether its law is pooled."""
        code = self._timeline.model[drive]
        laws = [self.laws.get(model, _Laws(NEVER, False, {})) for model in self._timeline.models]
        # Drives of one model with the same readings have the same mean life.
        cases, case = np.unique(signals.row * len(laws) + code, return_inverse=True)
        case_row, case_code = np.divmod(cases, len(laws))
        least, which = np.full(len(cases), np.inf), np.zeros(len(cases), dtype=np.int64)
        for index, counter in enumerate(COUNTER_NAMES):
            if not any(counter in each.lines for each in laws):
                continue
            lines = np.array([each.lines.get(counter, (np.nan, np.nan)) for each in laws])
            values = signals.distinct[counter].cast(pl.Float64).to_numpy()[case_row]
            mean_hours = remaining_life(values, 0, *lines[case_code].T)
            is_less = mean_hours < least
            least[is_less], which[is_less] = mean_hours[is_less], index

        since = np.maximum(np.array([each.base_day for each in laws])[code], self.first_day[drive])
        mean_days = np.maximum(least, SHORTEST_MEAN_LIFE_HOURS)[case] / HOURS_PER_DAY
        is_pooled = np.array([each.is_pooled for each in laws])[code]
        unknown = np.flatnonzero(np.isinf(mean_days))
        names = pl.Series("remaining_life_counter", COUNTER_NAMES, pl.Enum(COUNTER_NAMES))
        return (
            pl.Series("remaining_life_days", mean_days - (self._known.day - since)).scatter(
                unknown, None
            ),
            names.gather(pl.Series(which[case]).scatter(unknown, None)),
            pl.Series("is_remaining_life_pooled", is_pooled).scatter(unknown, None),
        )


def published_cohort_fits(
    timeline: Timeline,
    known: FleetOnDay,
    settings: FitSettings,
    earlier: Mapping[str, pl.DataFrame],
) -> CohortFits:
    def rows(table: str, **wanted: object) -> list[dict]:
        frame = earlier.get(table, pl.DataFrame())
        if frame.is_empty():
            return []
        return frame.filter(fleet=timeline.history.fleet, **wanted).to_dicts()

    fits = CohortFits(timeline, known)
    for row in rows(
        "lifetime_fits", distribution="weibull", method="probability_plot", status="ok"
    ):
        base_day, drives = to_day(row["base_date"]), row["failures"] + row["censored"]
        if settings.base_date or is_recent(to_day(row["end_date"]), known.day):
            fits.curves[row["model"]] = _Curve(base_day, drives, row["shape"], row["scale_hours"])
    for row in rows("remaining_life_laws"):
        empty = _Laws(to_day(row["base_date"]), row["is_pooled"], {})
        lines = fits.laws.setdefault(row["model"], empty).lines
        lines[row["counter"]] = row["slope"], row["intercept"]
    return fits


def rebuilt_cohort_fits(timeline: Timeline, known: FleetOnDay, settings: FitSettings) -> CohortFits:
    fits, today = CohortFits(timeline, known), to_date(known.day)
    drive = np.flatnonzero(fits.first_day != NEVER)
    drive = drive[np.argsort(timeline.model[drive].astype(np.int32), kind="stable")]
    fleet = Service(
        drive,
        fits.first_day[drive],
        known.last_watched[drive],
        timeline.failure_day[drive] <= known.day,
        known.last_read[drive] != UNDATED,
    )

    def closing_rows(cohort: Cohort) -> Ints:
        members = cohort.members.drive
        spell = (
            known.spell[members]
            if cohort.is_latest
            else timeline.spells.find(members, cohort.end_day)
        )
        return take(timeline.counters.row, spell, -1)

    buckets = SpellBuckets(bucket_numbers(timeline.counters.distinct), closing_rows)
    pooled = fit_pooled_laws(fleet, today, buckets, settings)
    in_service = np.bincount(timeline.model[known.is_in_service], minlength=len(timeline.models))
    starts = np.searchsorted(timeline.model[drive], np.arange(len(timeline.models) + 1))
    for code in np.flatnonzero(in_service).tolist():
        model, service = timeline.models[code], fleet.take(slice(*starts[code : code + 2]))
        cohort = (
            follow_cohort(service, today, settings.base_date) if service.is_failure.any() else None
        )
        own = cohort and fit_cohort_laws(cohort, buckets, settings)
        if own and own.weibull and (settings.base_date or is_recent(own.cohort.end_day, known.day)):
            fits.curves[model] = _Curve(
                own.cohort.base_day, own.cohort.drives, own.weibull.shape, own.weibull.scale
            )
        if used := pooled if needs_pooled_laws(own) else own:
            lines = {name: (line.slope, line.intercept) for name, line in used.laws.items()}
            fits.laws[model] = _Laws(used.cohort.base_day, used is pooled, lines)
    return fits
