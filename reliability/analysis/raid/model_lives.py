"""The life that each model's drives are given, however little the fleet knows of it."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import polars as pl

from reliability.analysis.history import History
from reliability.reference.model_priors import prior_rates
from reliability.reference.models import load_model_records
from reliability.rows import Row
from reliability.scoring.model import HORIZON_DAYS
from reliability.settings import Settings
from reliability.stats.raid import ImpossibleArrayError, WeibullLife
from reliability.stats.raid.extrapolation import WatchedAges
from reliability.stats.raid.life_curves import BathtubLife, Life
from reliability.units import HOURS_PER_DAY
from reliability.words import counted

# A shape known only within a wider ratio says nothing of drives years older, or of new ones.
_WIDEST_SHAPE_RATIO = 4
# Nor may its ends disagree by more than this on how the hazard grows beyond the ages seen.
_WIDEST_GROWTH_RATIO = 4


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
    records = _records(history)
    seen = {model: (record["failures"], record["days"]) for model, record in records.items()}
    priors = prior_rates(
        seen, load_model_records(settings.reference_folder), settings.spares.assumed_afr_pct
    )

    lives = {}
    for model, record in records.items():
        watched = WatchedAges(record["youngest_days"], record["oldest_days"])
        fit = weibulls.get(model)
        if fit and (life := _fitted_life(fit, bathtubs.get(model), settings.raid.mission_days)):
            failures, kind = fit["failures"], "bathtub" if model in bathtubs else "Weibull"
            oldest = counted(fit["oldest_age_hours"] / HOURS_PER_DAY, "day")
            basis = f"{kind} fit to {counted(failures, 'failure')} and ages up to {oldest}"
        else:
            rate = priors[model].after(*seen[model])
            life, failures = WeibullLife.from_afr(min(rate.afr_pct, 1e6)), rate.failures
            basis = (
                f"constant AFR of {rate.afr_pct:.3g} % from "
                f"{counted(record['failures'], 'failure')} of its own and {priors[model].origin}"
            )
        lives[model] = ModelLife(life, failures, basis, watched, usual.get(model, 0.0))
    return lives


def _records(history: History) -> dict[str, Row]:
    """What each model has shown: failures, days, youngest_days and oldest_days."""
    entry, exit_age = pl.col("entry_age_hours"), pl.col("exit_age_hours")
    # A drive that was dead when first seen may have died at any time, so it gives no rate.
    found_dead = history.lives.filter("is_found_dead")["drive_id"].implode()
    totals = history.risk_intervals.group_by("model").agg(
        failures=(pl.col("is_failure") & ~pl.col("drive_id").is_in(found_dead)).sum(),
        # Whole hours add up to the same total in any order, as fractions do not.
        days=(exit_age - entry).round().sum() / HOURS_PER_DAY,
        youngest_days=entry.min() / HOURS_PER_DAY,
        oldest_days=exit_age.max() / HOURS_PER_DAY,
    )
    return {row["model"]: row for row in totals.sort("model").to_dicts()}


def _fitted_life(weibull: Row, bathtub: Row | None, mission_days: float) -> Life | None:
    # The caller then takes a constant rate, and `basis` says so.
    with suppress(ImpossibleArrayError):
        if bathtub is not None:
            return BathtubLife.from_row(bathtub)
        lower, upper = weibull["shape_lower"] or 0, weibull["shape_upper"] or math.inf
        log_reach = math.log1p(mission_days * HOURS_PER_DAY / weibull["oldest_age_hours"])
        is_narrow = upper <= _WIDEST_SHAPE_RATIO * lower
        if is_narrow and (upper - lower) * log_reach <= math.log(_WIDEST_GROWTH_RATIO):
            return WeibullLife(weibull["shape"], (weibull["scale_hours"] or 0) / HOURS_PER_DAY)
    return None
