"""The life that each model's drives are given, however little the fleet knows of it."""

import math
from contextlib import suppress
from dataclasses import dataclass

import polars as pl

from reliability.analysis.decisions.training import HORIZON_DAYS
from reliability.analysis.history import History
from reliability.rows import Row
from reliability.settings import Settings
from reliability.stats.raid import ImpossibleArrayError, WeibullLife
from reliability.units import DAYS_PER_YEAR, HOURS_PER_DAY
from reliability.words import counted

# A shape known only within a wider ratio says nothing of drives years older, or of new ones.
_WIDEST_SHAPE_RATIO = 4
# Nor may its ends disagree by more than this on how the hazard grows beyond the ages seen.
_WIDEST_GROWTH_RATIO = 4


@dataclass(frozen=True)
class ModelLife:
    life: WeibullLife
    # How many failures the rate is worth, for its bounds.
    failures: float
    basis: str
    # The hazard that `drive_risk` gives the model's median drive, per day.
    usual_hazard: float


def daily_hazard(failure_probability_30d: float) -> float:
    return -math.log1p(-min(failure_probability_30d, 1 - 1e-9)) / HORIZON_DAYS


def model_lives(
    history: History, fits: pl.DataFrame | None, risks: pl.DataFrame | None, settings: Settings
) -> dict[str, ModelLife]:
    # Whole hours add up to the same total in any order, as fractions do not.
    hours = (pl.col("exit_age_hours") - pl.col("entry_age_hours")).round()
    # A drive that was dead when first read may have died at any time, so it gives no rate.
    is_seen_failing = pl.col("is_failure") & (hours > HOURS_PER_DAY)
    totals = history.risk_intervals.group_by("model").agg(is_seen_failing.sum(), hours.sum())
    seen = {
        model: (failures, total_hours / HOURS_PER_DAY)
        for model, failures, total_hours in totals.sort("model").iter_rows()
    }
    fleet_failures, fleet_days = (sum(total[at] for total in seen.values()) for at in (0, 1))
    # The prior counts as one failure in the fleet's rate, and that as one in a model's. So a few
    # days or a few drives give neither a rate of 0 nor an absurd one.
    prior_rate = settings.spares.prior_afr_pct / 100 / DAYS_PER_YEAR
    fleet_rate = (fleet_failures + 1) / (fleet_days + 1 / prior_rate)
    recommended = () if fits is None else fits.filter("is_recommended").iter_rows(named=True)
    fit_of = {fit["model"]: fit for fit in recommended}
    usual = {}
    if risks is not None:
        medians = risks.group_by("model").agg(pl.col("failure_probability_30d").median())
        usual = {model: daily_hazard(chance) for model, chance in medians.iter_rows() if chance}

    lives = {}
    for model in history.lives["model"].unique():
        failures, exposure = seen.get(model, (0, 0.0))
        if life := _trusted_fit(fit_of.get(model), settings.raid.mission_days):
            failures = fit_of[model]["failures"]
            oldest = counted(fit_of[model]["oldest_age_hours"] / HOURS_PER_DAY, "day")
            basis = f"Weibull fit to {counted(failures, 'failure')} and ages up to {oldest}"
        else:
            if fleet_failures:
                rate = (failures + 1) / (exposure + 1 / fleet_rate)
                source = f"from {counted(failures, 'failure')} of its own and the fleet's rate"
            elif model in usual:
                rate = usual[model]
                source = "borrowed from drive_risk: the fleet has seen no failure"
            else:
                rate, source = prior_rate, "assumed: the fleet has seen no failure"
            life, failures = WeibullLife(1.0, min(max(1 / rate, 1e-3), 1e12)), failures + 1
            basis = f"constant AFR of {100 * DAYS_PER_YEAR * rate:.3g} % {source}"
        lives[model] = ModelLife(life, failures, basis, usual.get(model, 0.0))
    return lives


def _trusted_fit(fit: Row | None, mission_days: float) -> WeibullLife | None:
    if fit is None:
        return None
    lower, upper = fit["shape_lower"] or 0, fit["shape_upper"] or math.inf
    log_reach = math.log1p(mission_days * HOURS_PER_DAY / fit["oldest_age_hours"])
    is_narrow = upper <= _WIDEST_SHAPE_RATIO * lower
    if is_narrow and (upper - lower) * log_reach <= math.log(_WIDEST_GROWTH_RATIO):
        with suppress(ImpossibleArrayError):
            return WeibullLife(fit["shape"], (fit["scale_hours"] or 0) / HOURS_PER_DAY)
    return None
