"""Hiwatashi's cohort: the drives in service on a base date, followed through a window.

dbt chooses the windows and counts their members, for today and for each backtest's cut-off.
"""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from reliability.rows import Row
from reliability.stats.lifedata import Floats, LifeData
from reliability.stats.nonparametric import kaplan_meier


@dataclass(frozen=True)
class Cohort:
    base_date: dt.date
    end_date: dt.date
    is_current: bool
    # Of int_cohort_outcomes: days_followed, is_failure and drives.
    outcomes: list[Row]
    # Of int_cohort_buckets, in order: counter, bucket_midpoint, drives and failures.
    buckets: list[Row]

    @property
    def elapsed_days(self) -> int:
        return (self.end_date - self.base_date).days

    @cached_property
    def drives(self) -> int:
        return sum(row["drives"] for row in self.outcomes)

    @cached_property
    def failures(self) -> int:
        return sum(row["drives"] for row in self.outcomes if row["is_failure"])

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        """For each day with a failure: days since the base date, and Kaplan-Meier survival."""
        days, failed, drives = (
            np.array([row[name] for row in self.outcomes], dtype=np.int64)
            for name in ("days_followed", "is_failure", "drives")
        )
        # Counting from the day before keeps a failure on the base date itself off age 0.
        curve = kaplan_meier(LifeData(days + 1, failed, drives))
        on_paper = (curve.age > 1) & (curve.survival > 0)
        return curve.age[on_paper] - 1, curve.survival[on_paper]


# By model. The whole fleet as one cohort is under None.
Cohorts = dict[str | None, Cohort]


def cohorts_on(rows: pl.DataFrame, as_of_date: dt.date | None) -> Cohorts:
    """From `History.cohorts`."""
    if as_of_date is None or rows.is_empty():
        return {}
    of_day = rows.filter(as_of_date=as_of_date).drop("as_of_date").to_dicts()
    return {row.pop("model"): Cohort(**row) for row in of_day}
