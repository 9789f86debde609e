"""Probability plots of the drives in service on a base date, on a clock that starts there."""

import numpy as np

from reliability.analysis.life.cohorts import Cohort
from reliability.analysis.life.lifetimes import curve_columns, rank_by_aic, require_writable
from reliability.analysis.life.results import OK, too_few
from reliability.rows import Row
from reliability.settings.fits import FitSettings
from reliability.stats.lifedata import FitError
from reliability.stats.probability_plot import PLOTTED_DISTRIBUTIONS, PlotFit, fit_probability_plot
from reliability.units import HOURS_PER_DAY

MOST_POINTS = 200


def plot_rows(cohort: Cohort | None, settings: FitSettings) -> list[Row]:
    """Rows of `lifetime_fits`."""
    rows, failures, drives, followed_hours = [], 0, 0, 0.0
    if cohort is not None:
        failures, drives = cohort.failures, cohort.drives
        last_day = max((row["days_followed"] for row in cohort.outcomes), default=0)
        followed_hours = float(last_day) * HOURS_PER_DAY
    for distribution in PLOTTED_DISTRIBUTIONS:
        try:
            if cohort is None:
                raise FitError("no dates")
            fit, status = fit_cohort(cohort, distribution, settings), OK
        except FitError as error:
            fit, status = None, str(error)
        rows.append(
            {
                "distribution": distribution,
                "method": "probability_plot",
                "failures": failures,
                "censored": drives - failures,
                **curve_columns(fit, None, "_hours", None),
                "oldest_age_hours": followed_hours or None,
                "aic": fit and fit.aic,
                "is_extrapolation": fit and fit.mean_life > followed_hours,
                "is_recommended": False,
                "status": status,
                "note": fit and cohort and f"hours count from {cohort.base_date}, not from new",
                **window_columns(cohort),
            }
        )
    rank_by_aic(rows)
    return rows


def window_columns(cohort: Cohort | None) -> Row:
    return {
        "base_date": cohort and cohort.base_date,
        "end_date": cohort.end_date if cohort and cohort.elapsed_days >= 0 else None,
    }


def fit_cohort(cohort: Cohort, distribution: str, settings: FitSettings) -> PlotFit:
    if not cohort.drives:
        raise FitError("no drive in service on the base date")
    if cohort.failures < settings.min_failures:
        raise FitError(too_few(cohort.failures, settings.min_failures))
    days, survival = cohort.points
    used = days > settings.plot_skip_days
    if used.sum() < 3:
        raise FitError(f"too few days with a failure: {used.sum()} of the 3 needed")
    fit = fit_probability_plot(days[used] * HOURS_PER_DAY, survival[used], distribution)
    require_writable(fit)
    return fit


def point_rows(cohort: Cohort | None, settings: FitSettings) -> list[Row]:
    """Rows of `probability_plot_points`, thinned evenly on the plot's log axis and in order."""
    if cohort is None:
        return []
    elapsed, surviving = cohort.points
    points = len(elapsed)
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
        for days, survival in zip(elapsed[kept].tolist(), surviving[kept].tolist(), strict=True)
    ]
