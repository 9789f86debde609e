"""The laws that give each model's drives a remaining life: its own, or the whole fleet's."""

import datetime as dt
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from reliability.analysis.history import History
from reliability.analysis.life.bucket_counts import bucket_numbers, closing_spells
from reliability.analysis.life.cohorts import (
    Cohort,
    Service,
    follow_cohort,
    service_of,
)
from reliability.analysis.life.plots import fit_cohort
from reliability.analysis.life.snapshot import significant_laws, snapshot_shape
from reliability.rows import Row
from reliability.settings.fits import FitSettings
from reliability.stats.correlation import Line
from reliability.stats.lifedata import FitError, Ints
from reliability.stats.probability_plot import PlotFit

# In Backblaze's fleet of 2013 to 2015, some cohorts with over 30 failures still showed no law.
_CONCLUSIVE_FAILURES = 100


@dataclass(frozen=True)
class CohortFit:
    cohort: Cohort
    weibull: PlotFit | None
    shape: float
    laws: Mapping[str, Line]


@dataclass(frozen=True)
class SpellBuckets:
    """Where a fleet's readings fall."""

    # By counter, the bucket of each row.
    numbers: Mapping[str, Ints]
    # For each member of a cohort, the row of its last reading in the window, or -1.
    closing_rows: Callable[[Cohort], Ints]

    def of(self, cohort: Cohort) -> dict[str, Ints]:
        if not self.numbers:
            return {}
        rows = self.closing_rows(cohort)
        return {name: column[rows] * (rows >= 0) for name, column in self.numbers.items()}


def fit_cohort_laws(cohort: Cohort, buckets: SpellBuckets, settings: FitSettings) -> CohortFit:
    weibull = None
    with suppress(FitError):
        weibull = fit_cohort(cohort, "weibull", settings)
    shape, _ = snapshot_shape(weibull and weibull.shape, settings)
    laws = significant_laws(cohort, buckets.of(cohort), shape) if cohort.failures else {}
    return CohortFit(cohort, weibull, shape, laws)


def fit_pooled_laws(
    fleet: Service, today: dt.date | None, buckets: SpellBuckets, settings: FitSettings
) -> CohortFit | None:
    """The whole fleet, as if it were one model."""
    cohort = follow_cohort(fleet, today, settings.base_date) if buckets.numbers else None
    return cohort and fit_cohort_laws(cohort, buckets, settings)


def needs_pooled_laws(own: CohortFit | None) -> bool:
    """With enough failures, a model that shows no law is believed to have none."""
    return own is None or not (own.laws or own.cohort.failures >= _CONCLUSIVE_FAILURES)


def law_rows(
    history: History, cohorts: Mapping[str, Cohort | None], settings: FitSettings
) -> list[Row]:
    """Rows of `remaining_life_laws`, from each model's cohort."""
    spells = history.spells
    buckets = SpellBuckets(bucket_numbers(spells), lambda cohort: closing_spells(spells, cohort))
    pooled = fit_pooled_laws(
        service_of(history.lives, spells), history.last_date, buckets, settings
    )
    rows = []
    for model, cohort in cohorts.items():
        own = cohort and fit_cohort_laws(cohort, buckets, settings)
        if (used := pooled if needs_pooled_laws(own) else own) is None:
            continue
        rows += [
            {
                "model": model,
                "counter": counter,
                "is_pooled": used is pooled,
                "base_date": used.cohort.base_date,
                "end_date": used.cohort.end_date,
                "drives": used.cohort.drives,
                "failures": used.cohort.failures,
                "shape": used.shape,
                "slope": line.slope,
                "intercept": line.intercept,
                "pearson_r": line.pearson_r,
                "p_value": line.p_value,
            }
            for counter, line in used.laws.items()
        ]
    return rows
