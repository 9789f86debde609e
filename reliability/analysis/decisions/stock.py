"""From a forecast to the stock that covers it, at any service level and horizon."""

import math
from collections.abc import Sequence
from typing import Any

from scipy.interpolate import PchipInterpolator

from reliability.errors import UserError
from reliability.rows import Row
from reliability.stats.counts import CountForecast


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
