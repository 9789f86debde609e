"""Models in order of the survival that their record proves."""

import math
from collections.abc import Sequence

import polars as pl

from reliability.analysis.life.lifetimes import Attempt
from reliability.analysis.life.models import ModelHistory
from reliability.analysis.life.results import OK, bounded
from reliability.rows import Row
from reliability.stats.rates import poisson_interval

# Survival from new is extrapolation if no drive was watched in this first share of the span.
_UNSEEN_SHARE = 0.1


def ranking_row(model: ModelHistory, weibull: Attempt, age: float) -> Row:
    """A row of `model_ranking`, before `rank_models`."""
    data = weibull.data
    youngest = float(data.entry.min(initial=data.oldest_age))
    is_observed = youngest <= _UNSEEN_SHARE * age and data.oldest_age >= age
    survival, bounds, basis, status = None, None, None, OK
    if weibull.fit and weibull.intervals:
        survival, bounds = float(weibull.fit.survival(age)), list(weibull.intervals.survival(age))
        basis = "weibull"
    elif data.oldest_age >= age / 2 and data.exposure:
        # Without this a model could go unranked for failing too seldom.
        least, most = poisson_interval(data.failures)
        survival, *bounds = (
            math.exp(-failures * age / data.exposure) for failures in (data.failures, most, least)
        )
        basis = "constant_hazard"
    else:
        status = f"{weibull.status}, and no drive has reached half this age"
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
    }


def rank_models(rows: Sequence[Row]) -> None:
    ranked = [row for row in rows if row["status"] == OK]
    ranked.sort(key=lambda row: (row["survival_lower"], row["survival"]), reverse=True)
    for rank, row in enumerate(ranked, start=1):
        row["survival_rank"] = rank
