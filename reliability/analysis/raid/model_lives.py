"""The life that each model's drives are given, however little the fleet knows of it."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import polars as pl

from reliability.analysis.history import History
from reliability.rows import Row
from reliability.scoring.model import HORIZON_DAYS
from reliability.settings import Settings
from reliability.stats.raid import ImpossibleArrayError, WeibullLife
from reliability.stats.raid.extrapolation import WatchedAges, carries_to_other_ages
from reliability.stats.raid.life_curves import BathtubLife, Life, at_rate
from reliability.units import HOURS_PER_DAY
from reliability.words import counted


@dataclass(frozen=True)
class ModelLife:
    life: Life
    # How many failures the rate is worth, for its bounds.
    failures: float
    basis: str
    watched: WatchedAges
    # The hazard that `drive_risk` gives the model's median drive, per day.
    usual_hazard: float


def daily_hazard(failure_probability_30d: float) -> float:
    return -math.log1p(-min(failure_probability_30d, 1 - 1e-9)) / HORIZON_DAYS


def model_lives(
    history: History, results: Mapping[str, pl.DataFrame], settings: Settings
) -> dict[str, ModelLife]:
    """`results` has the fleet's rows of the earlier tables, where there are any."""

    def by_model(table: str, flag: str) -> dict[str, Row]:
        rows = results[table].filter(flag).to_dicts() if table in results else ()
        return {row["model"]: row for row in rows}

    weibulls, bathtubs = (
        by_model("lifetime_fits", "is_recommended"),
        by_model("bathtub_fits", "is_in_use"),
    )
    usual = {}
    if "drive_risk" in results:
        medians = (
            results["drive_risk"].group_by("model").agg(pl.col("failure_probability_30d").median())
        )
        usual = {model: daily_hazard(chance) for model, chance in medians.iter_rows() if chance}
    rates = {row["model"]: row for row in results.get("spares_forecast", pl.DataFrame()).to_dicts()}
    ages = _present_ages(results.get("drive_risk"))

    lives = {}
    for model, watched in _watched_ages(history).items():
        afr_pct, fit = min(rates[model]["afr_pct"], 1e6), weibulls.get(model)
        life: Life = WeibullLife.from_afr(afr_pct)
        basis = f"constant AFR of {afr_pct:.3g} %, as in the spares forecast"
        # A fit beyond the range of a life leaves the constant rate, and `basis` says so.
        with suppress(ImpossibleArrayError):
            if fit and (
                curve := _fitted_life(fit, bathtubs.get(model), settings.raid.mission_days)
            ):
                life = at_rate(curve, np.array(ages.get(model, [])), afr_pct)
                oldest = counted(fit["oldest_age_hours"] / HOURS_PER_DAY, "day")
                basis = (
                    f"{'bathtub' if model in bathtubs else 'Weibull'} fit to "
                    f"{counted(fit['failures'], 'failure')} and ages up to {oldest}"
                ) + (f", set to today's AFR of {afr_pct:.3g} %" if model in ages else "")
        failures = rates[model]["afr_worth_failures"]
        lives[model] = ModelLife(life, failures, basis, watched, usual.get(model, 0.0))
    return lives


def _present_ages(risks: pl.DataFrame | None) -> dict[str, list[float]]:
    if risks is None:
        return {}
    aged = risks.filter(pl.col("age_days") >= 0)
    return dict(aged.group_by("model").agg(pl.col("age_days").sort()).iter_rows())


def _watched_ages(history: History) -> dict[str, WatchedAges]:
    ends = history.risk_intervals.group_by("model").agg(
        pl.col("entry_age_hours").min() / HOURS_PER_DAY,
        pl.col("exit_age_hours").max() / HOURS_PER_DAY,
    )
    return {model: WatchedAges(*days) for model, *days in ends.sort("model").iter_rows()}


def _fitted_life(
    weibull: Row, bathtub: Row | None, mission_days: float
) -> WeibullLife | BathtubLife | None:
    if bathtub is not None:
        return BathtubLife.from_row(bathtub)
    shapes = weibull["shape_lower"] or 0, weibull["shape_upper"] or math.inf
    if carries_to_other_ages(*shapes, weibull["oldest_age_hours"] / HOURS_PER_DAY, mission_days):
        return WeibullLife(weibull["shape"], (weibull["scale_hours"] or 0) / HOURS_PER_DAY)
    return None
