"""A Weibull and its mean life for each log2 bucket that dbt built, and Pearson's tests."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from reliability.analysis.buckets.fits import ModelBuckets, bucket_fit_rows
from reliability.analysis.buckets.laws import CohortLaws
from reliability.analysis.life.cohorts import Cohorts
from reliability.analysis.life.results import to_frame
from reliability.rows import Row
from reliability.settings.fits import FitSettings

TABLES = ("bucket_fits", "bucket_correlations", "remaining_life_laws")


@dataclass(frozen=True)
class FleetBuckets:
    name: str
    # Today's.
    cohorts: Cohorts
    # Read one at a time, since a model can have millions of spells.
    models: Iterable[ModelBuckets]


def analyse(fleets: Iterable[FleetBuckets], settings: FitSettings) -> dict[str, pl.DataFrame]:
    tables: dict[str, list[Row]] = {name: [] for name in TABLES}
    for fleet in fleets:
        laws = CohortLaws(fleet.cohorts, settings)
        for model in fleet.models:
            made = (*bucket_fit_rows(model, laws.snapshots.get(model.name)), laws.rows(model.name))
            for name, rows in zip(TABLES, made, strict=True):
                tables[name] += [{"fleet": fleet.name, "model": model.name} | row for row in rows]
    return {name: to_frame(rows) for name, rows in tables.items()}
