"""Models in order of the survival that their record proves."""

import math
from collections.abc import Sequence

import polars as pl

from reliability.analysis.life.bathtubs import FitInUse
from reliability.analysis.life.lifetimes import Attempt, departure_warning
from reliability.analysis.life.models import ModelHistory
from reliability.analysis.life.results import OK, bounded
from reliability.rows import Row
from reliability.stats.goodness import departure_from_band
from reliability.stats.rates import poisson_interval

# Survival from new is extrapolation if no drive was watched in this first share of the span.
_UNSEEN_SHARE = 0.1


def ranking_row(model: ModelHistory, weibull: Attempt, fit: FitInUse | None, age: float) -> Row:
    """A row of `model_ranking`, before `rank_models`."""
    data = weibull.data
    youngest = float(data.entry.min(initial=data.oldest_age))
    is_observed = youngest <= _UNSEEN_SHARE * age and data.oldest_age >= age
    survival, bounds, basis, status = None, None, None, OK
    if fit:
        survival, bounds = float(fit.curve.survival(age)), list(fit.intervals.survival(age))
        basis = fit.basis
    elif data.oldest_age >= age / 2 and data.exposure:
        # Without this a model could go unranked for failing too seldom.
        least, most = poisson_interval(data.failures)
        survival, *bounds = (
            math.exp(-failures * age / data.exposure) for failures in (data.failures, most, least)
        )
        basis = "constant_hazard"
    else:
        status = f"{weibull.status}, and no drive has reached half this age"
    departure = fit and departure_from_band(fit.curve, weibull.observed)
    capacity, is_boot = model.lives.select(
        pl.col("capacity_bytes").drop_nulls().mode().max(), pl.col("is_boot_drive").mean() > 0.5
    ).row(0)
    return {
        "survival_rank": None,
        "survival_age_hours": age,
        **bounded("survival", "", survival, bounds),
        "basis": basis,
        "drives": len(model.aged_lives),
        "failures": round(data.failures),
        "youngest_age_hours": youngest,
        "oldest_age_hours": data.oldest_age,
        "capacity_bytes": capacity,
        "is_boot_drive": is_boot,
        "is_age_since_first_seen": model.is_age_since_first_seen,
        "is_extrapolation": basis and not is_observed,
        "status": status,
        **bounded(
            "fitted_b1_life", "_hours", fit and fit.curve.b_life(1), fit and fit.intervals.b_life(1)
        ),
        **bounded(
            "fitted_b10_life",
            "_hours",
            fit and fit.curve.b_life(10),
            fit and fit.intervals.b_life(10),
        ),
        "is_b10_extrapolated": fit and not youngest <= fit.curve.b_life(10) <= data.oldest_age,
        "fit_warning": departure and departure_warning(departure, is_in_hours=True),
    }


def rank_models(rows: Sequence[Row]) -> None:
    ranked = [row for row in rows if row["status"] == OK]
    ranked.sort(key=lambda row: (row["survival_lower"], row["survival"]), reverse=True)
    for rank, row in enumerate(ranked, start=1):
        row["survival_rank"] = rank
