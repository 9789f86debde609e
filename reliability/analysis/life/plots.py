"""Probability plots of the drives in service on a base date, on a clock that starts there."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import polars as pl

from reliability.analysis.life.lifetimes import curve_columns, rank_by_aic, require_writable
from reliability.analysis.life.models import ModelHistory
from reliability.analysis.life.rows import OK, too_few
from reliability.rows import Row
from reliability.settings.fits import FitSettings
from reliability.stats.lifedata import FitError, Floats, LifeData
from reliability.stats.nonparametric import kaplan_meier
from reliability.stats.probability_plot import PLOTTED_DISTRIBUTIONS, PlotFit, fit_probability_plot
from reliability.units import HOURS_PER_DAY

MOST_POINTS = 200


@dataclass(frozen=True)
class Cohort:
    base_date: dt.date | None
    drives: int
    failures: int
    days_followed: float
    # A point for each day with a failure: days since the base date, and survival.
    days: Floats
    survival: Floats


def follow_cohort(model: ModelHistory, settings: FitSettings) -> Cohort:
    base_date = _base_date(model, settings)
    if base_date is None:
        return cohort_of(None, np.empty(0), np.empty(0, dtype=bool))
    lives = (
        model.lives.select("first_date", "last_date", "is_failure")
        .filter(pl.col("first_date") <= base_date, pl.col("last_date") >= base_date)
        .with_columns(days=(pl.col("last_date") - base_date).dt.total_days())
    )
    return cohort_of(base_date, lives["days"].to_numpy(), lives["is_failure"].to_numpy())


def cohort_of(base_date: dt.date | None, days: np.ndarray, failed: np.ndarray) -> Cohort:
    """From each drive's days between the base date and its failure or last reading."""
    # Counting from the day before keeps a failure on the base date itself off age 0.
    curve = kaplan_meier(LifeData(days + 1, failed))
    on_paper = (curve.age > 1) & (curve.survival > 0)
    points = curve.age[on_paper] - 1, curve.survival[on_paper]
    return Cohort(base_date, len(days), int(failed.sum()), float(days.max(initial=0)), *points)


def _base_date(model: ModelHistory, settings: FitSettings) -> dt.date | None:
    """The snapshot's where there is one, so that both follow the same cohort."""
    if len(snapshot_dates := model.status_buckets["base_date"].drop_nulls()):
        return snapshot_dates[0]
    first_day = model.lives.select(pl.col("first_date").min()).item()
    return first_day and max(first_day, settings.base_date or first_day)


def plot_rows(cohort: Cohort, settings: FitSettings) -> list[Row]:
    """Rows of `lifetime_fits`."""
    rows = []
    followed_hours = cohort.days_followed * HOURS_PER_DAY
    for distribution in PLOTTED_DISTRIBUTIONS:
        try:
            fit, status = fit_cohort(cohort, distribution, settings), OK
        except FitError as error:
            fit, status = None, str(error)
        rows.append(
            {
                "distribution": distribution,
                "method": "probability_plot",
                "failures": cohort.failures,
                "censored": cohort.drives - cohort.failures,
                **curve_columns(fit, None, "_hours", None),
                "oldest_age_hours": followed_hours or None,
                "aic": fit and fit.aic,
                "is_extrapolation": fit and fit.mean_life > followed_hours,
                "is_recommended": False,
                "status": status,
                "note": fit and f"hours count from {cohort.base_date}, not from new",
            }
        )
    rank_by_aic(rows)
    return rows


def fit_cohort(cohort: Cohort, distribution: str, settings: FitSettings) -> PlotFit:
    if not cohort.drives:
        raise FitError("no drive in service on the base date" if cohort.base_date else "no dates")
    if cohort.failures < settings.min_failures:
        raise FitError(too_few(cohort.failures, settings.min_failures))
    used = cohort.days > settings.plot_skip_days
    if used.sum() < 3:
        raise FitError(f"too few days with a failure: {used.sum()} of the 3 needed")
    fit = fit_probability_plot(
        cohort.days[used] * HOURS_PER_DAY, cohort.survival[used], distribution
    )
    require_writable(fit)
    return fit


def point_rows(cohort: Cohort, settings: FitSettings) -> list[Row]:
    """Rows of `probability_plot_points`, thinned evenly on the plot's log axis and in order."""
    points = len(cohort.days)
    kept = np.arange(points)
    if points > MOST_POINTS:
        spread = (space(1, points, MOST_POINTS // 2) for space in (np.geomspace, np.linspace))
        kept = np.unique(np.concatenate(list(spread)).round().astype(int)) - 1
    return [
        {
            "elapsed_days": int(days),
            "base_date": cohort.base_date,
            "survival": survival,
            "is_skipped": days <= settings.plot_skip_days,
        }
        for days, survival in zip(
            cohort.days[kept].tolist(), cohort.survival[kept].tolist(), strict=True
        )
    ]
