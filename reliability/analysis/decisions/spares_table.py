"""The rows of `spares_forecast`."""

from collections.abc import Mapping, Sequence

import polars as pl

from reliability.analysis.decisions.outlook import FEW_FAILURES, ModelOutlook
from reliability.analysis.decisions.remaining_life import CohortFits
from reliability.analysis.decisions.spares_plans import Plan
from reliability.analysis.decisions.stock import stock_columns, with_pool_spares
from reliability.analysis.decisions.timeline import FleetOnDay, to_date
from reliability.settings.spares import SparesSettings
from reliability.units import DAYS_PER_YEAR
from reliability.words import counted


def spares_forecast(
    known: FleetOnDay,
    outlooks: Sequence[ModelOutlook],
    cohorts: CohortFits,
    plan: Plan,
    pools: Mapping[str, str],
    settings: SparesSettings,
) -> pl.DataFrame:
    rows = []
    for outlook in outlooks:
        changes = plan.get(outlook.name, [])
        for horizon_days in sorted(set(settings.horizons_days)):
            forecast = outlook.forecast(horizon_days, with_replacements=True, changes=changes)
            due = [drives for ahead, drives in changes if ahead <= horizon_days]
            rows.append(
                {
                    "model": outlook.name,
                    "horizon_days": horizon_days,
                    "as_of_date": to_date(known.day),
                    "drives": len(outlook.drives),
                    "past_failures": outlook.failures + outlook.found_dead,
                    **stock_columns(forecast, settings.service_level_pct),
                    "replacement_failures": forecast.replacement_failures,
                    "expected_retirements": forecast.expected_retirements,
                    "paper_failures": cohorts.failures(outlook.name, horizon_days),
                    "rate_variation": outlook.rate_variation,
                    "basis": _basis(outlook, is_planned=bool(changes)),
                    "prior_source": outlook.prior.source,
                    "prior_afr_pct": outlook.prior.afr_pct,
                    "planned_purchases": sum(drives for drives in due if drives > 0),
                    "afr_pct": outlook.afr_pct,
                    "afr_worth_failures": outlook.worth,
                    "pool": pools[outlook.name],
                }
            )
    return pl.DataFrame(
        with_pool_spares(rows),
        schema_overrides={"as_of_date": pl.Date, "paper_failures": pl.Float64},
    )


def _basis(outlook: ModelOutlook, *, is_planned: bool) -> str:
    if not len(outlook.drives) and not is_planned:
        return "No drives in service."
    failures, days, prior = outlook.failures, outlook.drive_days, outlook.prior
    years = days / DAYS_PER_YEAR
    watched = counted(years, "drive-year") if years >= 10 else counted(days, "drive-day")
    basis = f"{counted(failures, 'failure') if failures else 'No failures'} in {watched}"
    if failures < FEW_FAILURES:
        basis += f", so it leans on a prior rate of {prior.afr_pct:.3g} % a year"
        basis += f". That starts from {prior.origin}"
    if outlook.repeats:
        basis += f". Failures that came at once count as one, which leaves out {outlook.repeats:,}"
    if outlook.dying:
        basis += (
            f". It includes the {outlook.dying:,.2f} failures expected within 30 days of the "
            "drives now at high risk, but not the swaps that would head them off"
        )
    if outlook.found_dead:
        basis += f". Left out: {counted(outlook.found_dead, 'drive')} already dead when first seen"
    if is_planned:
        basis += ". It follows the purchases and retirements planned in config.toml"
    return f"{basis}."
