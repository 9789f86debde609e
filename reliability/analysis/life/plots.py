"""Probability plots of the drives in service on a base date, on a clock that starts there."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import polars as pl

from reliability.analysis.history import HOURS_PER_DAY
from reliability.analysis.life.lifetimes import curve_columns, rank_by_aic, require_writable
from reliability.analysis.life.models import ModelHistory
from reliability.analysis.life.rows import OK, Row, too_few
from reliability.settings.fits import FitSettings
from reliability.stats.lifedata import FitError, Floats, LifeData
from reliability.stats.nonparametric import kaplan_meier
from reliability.stats.probability_plot import PLOTTED_DISTRIBUTIONS, PlotFit, fit_probability_plot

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
    first_date, last_date = pl.col("first_date"), pl.col("last_date")
    base_date = settings.base_date or _first_day(model)
    lives = (
        model.lives.filter(first_date <= base_date, last_date >= base_date) if base_date else None
    )
    if lives is None or lives.is_empty():
        return Cohort(base_date, 0, 0, 0.0, np.empty(0), np.empty(0))
    days = lives.select((last_date - base_date).dt.total_days()).to_series().to_numpy()
    # Counting from the day before keeps a failure on the base date itself off age 0.
    curve = kaplan_meier(LifeData(days + 1, lives["is_failure"]))
    on_paper = (curve.age > 1) & (curve.survival > 0)
    failures, followed = int(curve.failures.sum()), float(days.max())
    return Cohort(
        base_date, len(days), failures, followed, curve.age[on_paper] - 1, curve.survival[on_paper]
    )


def _first_day(model: ModelHistory) -> dt.date | None:
    """The snapshot's base date where there is one, so that both follow the same cohort."""
    if not model.status_buckets.is_empty():
        snapshot = model.status_buckets.filter(pl.col("method") == "snapshot")
        if not snapshot.is_empty():
            return snapshot["base_date"][0]
    return model.lives.select(pl.col("first_date").min()).item()


def plot_rows(cohort: Cohort, settings: FitSettings) -> list[Row]:
    """Rows of `lifetime_fits`."""
    rows = []
    followed_hours = cohort.days_followed * HOURS_PER_DAY
    for distribution in PLOTTED_DISTRIBUTIONS:
        try:
            fit, status = _fit(cohort, distribution, settings), OK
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


def _fit(cohort: Cohort, distribution: str, settings: FitSettings) -> PlotFit:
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
