"""From a forecast to the stock that covers it, at any service level and horizon."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from reliability.errors import UserError
from reliability.reference.model_priors import prior_rates
from reliability.reference.models import load_model_records
from reliability.rows import Row
from reliability.settings import Settings
from reliability.settings.spares import LONGEST_HORIZON_DAYS
from reliability.stats.counts import CountForecast
from reliability.stats.drifting_rate import quarterly_variation
from reliability.stats.rate_forecast import forecast_failures
from reliability.units import DAYS_PER_YEAR


def stock_columns(forecast: CountForecast, service_level_pct: float) -> Row:
    lower, upper = forecast.interval()
    return {
        "expected_failures": forecast.expected,
        "failures_sd": forecast.sd,
        "failures_lower": lower,
        "failures_upper": upper,
        "service_level_pct": service_level_pct,
        "spares_needed": forecast.quantile(service_level_pct / 100),
    }


def with_pool_spares(rows: Sequence[Row]) -> list[Row]:
    """Rows of `spares_forecast`, with the stock that covers all of each pool's models together."""
    pools = defaultdict(list)
    for row in rows:
        # An earlier release published no pools.
        pools[row.get("fleet"), row["pool"] or row["model"], row["horizon_days"]].append(row)
    for members in pools.values():
        together = CountForecast(
            sum(row["expected_failures"] for row in members),
            math.hypot(*(row["failures_sd"] for row in members)),
        )
        spares = together.quantile(members[0]["service_level_pct"] / 100)
        for row in members:
            row["pool_spares_needed"] = spares
    return list(rows)


def supposed_rows(
    model: str,
    drives: int,
    starts: Sequence[Row],
    horizon_days: int | None,
    service_level_pct: float | None,
    settings: Settings,
) -> list[Row]:
    """Rows of `spares_forecast` for so many drives that stay in service, whoever owns them.

    They fail at the rate of each published row in `starts`, or with none, at the model's record.
    """
    if horizon_days and horizon_days > LONGEST_HORIZON_DAYS:
        raise UserError(f"--horizon is {horizon_days}. The most is {LONGEST_HORIZON_DAYS} days.")
    rows, spares = [], settings.spares
    for start in starts or [_from_record(model, settings)]:
        if start["afr_pct"] is None:
            raise UserError("This warehouse has no rates yet. `drive-reliability run` adds them.")
        for days in [horizon_days] if horizon_days else sorted(set(spares.horizons_days)):
            hazards = np.full(days, start["afr_pct"] / 100 / DAYS_PER_YEAR)
            forecast = forecast_failures(
                drives, hazards, start["afr_worth_failures"], start["rate_variation"]
            )
            columns = stock_columns(forecast, service_level_pct or spares.service_level_pct)
            columns |= {"horizon_days": days, "drives": drives, "pool": None}
            columns |= {"replacement_failures": forecast.replacement_failures}
            unused = {"expected_retirements": 0.0, "planned_purchases": 0, "paper_failures": None}
            if start["fleet"]:
                columns["basis"] = "The model's rate in this fleet, with no plans or retirements."
            rows.append(start | columns | unused)
    return with_pool_spares(rows)


def _from_record(model: str, settings: Settings) -> Row:
    records = load_model_records(settings.reference_folder)
    record = records.named(model)
    prior = prior_rates({model: (0, 0)}, records, settings.spares.assumed_afr_pct)[model]
    return {
        **{"fleet": None, "model": record.model, "as_of_date": None, "past_failures": 0},
        "basis": f"It starts from {prior.origin}.",
        "prior_source": prior.source,
        "prior_afr_pct": prior.afr_pct,
        "afr_pct": prior.afr_pct,
        "afr_worth_failures": prior.failures,
        "rate_variation": float(quarterly_variation()),
    }


def restate(
    rows: Sequence[Row], horizon_days: int | None, service_level_pct: float | None
) -> list[Row]:
    """One model's rows of `spares_forecast`, shortest first, for another horizon or level."""
    if horizon_days is not None:
        published = [row for row in rows if row["horizon_days"] == horizon_days]
        rows = published or [_interpolate(rows, horizon_days)]
    return [
        row
        | stock_columns(
            CountForecast(row["expected_failures"], row["failures_sd"]),
            service_level_pct or row["service_level_pct"],
        )
        for row in rows
    ]


def _interpolate(rows: Sequence[Row], horizon_days: int) -> Row:
    horizons = [row["horizon_days"] for row in rows]
    if horizon_days > horizons[-1]:
        raise UserError(
            f"The forecast reaches {horizons[-1]} days. For {horizon_days}, add it to "
            "horizons_days under [spares] in config.toml, and run again."
        )

    def between(values: list[float | None]) -> Any:
        if None in values:
            return None
        return float(PchipInterpolator([0, *horizons], [0, *values])(horizon_days))

    counts = ("expected_failures", "replacement_failures", "expected_retirements", "paper_failures")
    made = {name: between([row[name] for row in rows]) for name in counts}
    # The spread beyond Poisson grows in step with the mean, as the whole spread does not.
    excess = between(
        [math.sqrt(max(row["failures_sd"] ** 2 - row["expected_failures"], 0)) for row in rows]
    )
    made["failures_sd"] = math.sqrt(made["expected_failures"] + excess**2)
    # Only a run knows on which side of this horizon a purchase falls.
    bought = {row["planned_purchases"] for row in rows if row["horizon_days"] > horizon_days}
    before = [0, *(row["planned_purchases"] for row in rows if row["horizon_days"] < horizon_days)]
    made["planned_purchases"] = before[-1] if before[-1] in bought else None
    basis = f"{rows[0]['basis']} Interpolated between horizons."
    return rows[0] | made | {"horizon_days": horizon_days, "basis": basis}
