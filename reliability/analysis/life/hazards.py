"""Hazard and survival by month of age."""

import numpy as np
import polars as pl

from reliability.analysis.life.bathtubs import FitInUse
from reliability.analysis.life.models import life_data
from reliability.stats.nonparametric import kaplan_meier, sequential_hazard
from reliability.units import HOURS_PER_YEAR

HOURS_PER_MONTH = HOURS_PER_YEAR / 12
# A century: a mistyped age must not make a million rows.
LAST_MONTH = 1200


def hazard_by_age(intervals: pl.DataFrame, fit: FitInUse | None = None) -> pl.DataFrame:
    """Month m holds the ages above 730·m hours, up to and including 730·(m + 1)."""
    data = life_data(intervals)
    last = np.clip(np.ceil(data.time / HOURS_PER_MONTH) - 1, 0, LAST_MONTH).astype(int)
    first = np.minimum(data.entry // HOURS_PER_MONTH, last).astype(int)
    months = int(last.max(initial=0)) + 1

    def tally(month: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.bincount(month, weights, months)

    # A drive that leaves and is back within the month is one drive at risk, and not censored.
    drive = intervals["drive_id"].to_numpy()
    resumes, pauses = np.zeros((2, len(drive)), dtype=bool)
    resumes[1:] = pauses[:-1] = (drive[1:] == drive[:-1]) & (first[1:] == last[:-1])
    entered, failures = tally(first, ~resumes), tally(last, data.failed)
    censored = tally(last, ~data.failed & ~pauses)
    at_risk = np.cumsum(entered - failures - censored) + failures + censored

    starts = np.arange(months) * HOURS_PER_MONTH
    hours = (
        HOURS_PER_MONTH * np.cumsum(tally(first, data.count) - tally(last, data.count))
        + tally(last, data.time - starts[last])
        - tally(first, data.entry - starts[first])
    )
    simultaneous = failures / np.maximum(at_risk, 1)
    sequential = sequential_hazard(at_risk, failures, censored)

    curve = kaplan_meier(data)
    ends = starts + HOURS_PER_MONTH
    step = np.searchsorted(curve.age, ends, side="right")
    # Greenwood's variance is 0 until the first failure, which is no bound at all.
    kaplan_meier_columns = {
        name: np.where(ends > curve.given_age, np.append(before, steps)[step], np.nan)
        for name, before, steps in (
            ("survival", 1.0, curve.survival),
            ("survival_lower", np.nan, curve.lower),
            ("survival_upper", 1.0, curve.upper),
        )
    }
    fitted = fitted_rate = np.full(months, np.nan)
    if fit:
        fitted = np.where(ends > curve.given_age, fit.curve.survival(ends, curve.given_age), np.nan)
        gathered = fit.curve.cumulative_hazard(ends) - fit.curve.cumulative_hazard(starts)
        fitted_rate = 100 * gathered * HOURS_PER_YEAR / HOURS_PER_MONTH
    table = pl.DataFrame(
        {
            "age_months": np.arange(months),
            "end_age_hours": ends,
            "at_risk": at_risk.astype(int),
            "entered": entered.astype(int),
            "failures": failures.astype(int),
            "censored": censored.astype(int),
            "exposure_hours": np.maximum(hours, 0),
            "simultaneous_hazard": simultaneous,
            "sequential_hazard": sequential,
            "afr_pct": 100 * HOURS_PER_YEAR * failures / np.where(hours > 1e-6, hours, np.nan),
            "simultaneous_survival": np.exp(-np.cumsum(simultaneous)),
            "sequential_survival": np.exp(-np.cumsum(sequential)),
            **kaplan_meier_columns,
            "given_age_hours": np.full(months, curve.given_age),
            "fitted_survival": fitted,
            "fitted_afr_pct": np.where(np.isfinite(fitted_rate), fitted_rate, np.nan),
        },
        nan_to_null=True,
    )
    return table.filter(pl.col("at_risk") > 0, pl.col("age_months") < LAST_MONTH).with_columns(
        is_fit_outside_band=~pl.col("fitted_survival").is_between(
            "survival_lower", "survival_upper"
        )
    )
