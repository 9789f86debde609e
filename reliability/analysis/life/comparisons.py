"""Koizumi's comparisons: the fit to failures alone, the fit with survivors, and AFR."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from reliability.analysis.life.hazards import HOURS_PER_MONTH
from reliability.analysis.life.lifetimes import WeibullFits, weibull_fits
from reliability.analysis.life.models import ModelHistory, life_data, with_first_dates
from reliability.analysis.life.results import OK, bounded
from reliability.rows import Row
from reliability.settings.fits import FitSettings
from reliability.stats.correlation import fit_line
from reliability.stats.lifedata import FitError
from reliability.stats.rates import poisson_interval
from reliability.units import HOURS_PER_DAY, HOURS_PER_YEAR

MOST_BINS = 24
# Koizumi sets 8760 / scale against AFR only for shapes near 1; those ran from 0.86 to 1.44.
NEAR_CONSTANT = 0.5

# The columns of `fit_comparisons` that are set against each other across models, as (y, x).
PAIRS = (
    ("reciprocal_scale_pct", "afr_pct"),
    ("hazard_at_one_year_pct", "afr_pct"),
    ("near_constant_rate_pct", "afr_pct"),
    ("rate_to_afr_ratio", "censored_shape"),
    ("shape_ratio", "failure_share"),
    ("mean_life_ratio", "failure_share"),
)


def window_fits(model: ModelHistory, whole: WeibullFits, settings: FitSettings) -> WeibullFits:
    if settings.first_year is None and settings.last_year is None:
        return whole
    lives, at_risk = (
        life_data(_within(frame, settings)) for frame in (model.aged_lives, model.aged_intervals)
    )
    return weibull_fits(lives, at_risk, settings.min_failures)


def _within(frame: pl.DataFrame, settings: FitSettings) -> pl.DataFrame:
    """What was seen in the window. Ages at its ends are interpolated between those of the life."""
    before = dt.date((settings.first_year or 2) - 1, 12, 31)
    closes = dt.date(settings.last_year or 9999, 12, 31)
    first, last = pl.col("first_date"), pl.col("last_date")
    entry, exit_age = pl.col("entry_age_hours"), pl.col("exit_age_hours")

    def age_on(day: dt.date) -> pl.Expr:
        share = (day - first).dt.total_days() / (last - first).dt.total_days()
        return (entry + share * (exit_age - entry)).clip(entry, exit_age)

    return (
        with_first_dates(frame)
        .filter(first <= closes, last > before)
        .select(
            entry_age_hours=pl.when(first < before).then(age_on(before)).otherwise(entry),
            exit_age_hours=pl.when(last > closes).then(age_on(closes)).otherwise(exit_age),
            is_failure=pl.col("is_failure") & (last <= closes),
        )
    )


def comparison_row(model: ModelHistory, fits: WeibullFits, settings: FitSettings) -> Row:
    """A row of `fit_comparisons`."""
    lives, alone, censored = fits.censored.data, fits.failures_only.fit, fits.censored.fit
    total = lives.failures + lives.censored
    row: Row = {
        "first_year": settings.first_year,
        "last_year": settings.last_year,
        "failures": round(lives.failures),
        "censored": round(lives.censored),
        "failure_share": lives.failures / total if total else None,
    }
    for made in (fits.failures_only, fits.censored, fits.truncated):
        row |= {
            f"{made.method}_shape": made.fit and made.fit.shape,
            f"{made.method}_scale_hours": made.fit and made.fit.scale,
            f"{made.method}_mean_life_hours": made.fit and made.fit.mean_life,
            f"{made.method}_phase": made.hazard_phase,
        }
    faults = [
        made.status if made is fits.censored else f"{made.method}: {made.status}"
        for made in (fits.censored, fits.failures_only)
        if not made.fit
    ]
    per_year_pct = 100 * HOURS_PER_YEAR
    rate, afr = censored and per_year_pct / censored.scale, _afr(model.afr_by_quarter, settings)
    return row | {
        "shape_ratio": alone and censored and censored.shape / alone.shape,
        "scale_ratio": alone and censored and censored.scale / alone.scale,
        "mean_life_ratio": alone and censored and censored.mean_life / alone.mean_life,
        "reciprocal_scale_pct": rate,
        "near_constant_rate_pct": rate
        if censored and abs(censored.shape - 1) <= NEAR_CONSTANT
        else None,
        "rate_to_afr_ratio": rate / afr["afr_pct"] if rate and afr["afr_pct"] else None,
        "hazard_at_one_year_pct": censored
        and per_year_pct * float(censored.hazard(HOURS_PER_YEAR)),
        **afr,
        "is_extrapolation": censored and censored.is_extrapolation,
        "status": "no dated lives in the window" if not total else faults[0] if faults else OK,
    }


def _afr(quarters: pl.DataFrame, settings: FitSettings) -> Row:
    years = range(settings.first_year or 0, (settings.last_year or 9999) + 1)
    inside = [row for row in quarters.to_dicts() if int(row["quarter"][:4]) in years]
    failures, days = (sum(row[name] for row in inside) for name in ("failures", "drive_days"))
    if not days:
        return bounded("afr", "_pct", None)
    each = 100 * HOURS_PER_YEAR / HOURS_PER_DAY / days
    lower, upper = poisson_interval(failures)
    return bounded("afr", "_pct", failures * each, (lower * each, upper * each))


def histogram_rows(fits: WeibullFits) -> list[Row]:
    """Rows of `age_histograms`, in bins of whole days or whole months."""
    lives = fits.censored.data
    if not lives.oldest_age:
        return []
    unit = HOURS_PER_MONTH if lives.oldest_age > HOURS_PER_YEAR else HOURS_PER_DAY
    width = unit * math.ceil(lives.oldest_age / unit / MOST_BINS)
    edges = width * np.arange(math.ceil(lives.oldest_age / width) + 1)
    bins = len(edges) - 1
    position = np.minimum(lives.time // width, bins - 1).astype(int)

    unknown = np.full(bins, np.nan)
    columns: dict[str, np.ndarray] = {"age_low_hours": edges[:-1], "age_high_hours": edges[1:]}
    for name, is_counted in (("failures", lives.failed), ("censored", ~lives.failed)):
        columns[name] = counts = np.bincount(position[is_counted], minlength=bins)
        columns[f"{name}_share"] = counts / counts.sum() if counts.any() else unknown
    for made in (fits.failures_only, fits.censored):
        shares = np.abs(np.diff(made.fit.survival(edges))) if made.fit else unknown
        columns[f"{made.method}_fit_share"] = shares
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in values]


def correlation_rows(comparisons: Sequence[Row]) -> list[Row]:
    """Rows of `model_correlations`."""
    rows = []
    for y, x in PAIRS:
        usable = [
            row
            for row in comparisons
            if all(row[name] is not None and math.isfinite(row[name]) for name in (x, y))
        ]
        try:
            if len(usable) < 3:
                raise FitError(f"too few models with a fit: {len(usable)} of the 3 needed")
            line, status = fit_line([row[x] for row in usable], [row[y] for row in usable]), OK
        except FitError as error:
            line, status = None, str(error)
        statistics = ("slope", "intercept", "pearson_r", "t_statistic", "p_value")
        rows.append(
            {"response": y, "predictor": x, "models": len(usable)}
            | {name: line and getattr(line, name) for name in statistics}
            | {"status": status}
        )
    return rows
