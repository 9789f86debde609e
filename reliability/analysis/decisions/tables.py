"""The rows of `spares_forecast`, `drive_risk` and `risk_coefficients`."""

import math
from collections.abc import Sequence

import polars as pl

from reliability.analysis.decisions import reasons
from reliability.analysis.decisions.assessment import Assessment
from reliability.analysis.decisions.outlook import ModelOutlook
from reliability.analysis.decisions.remaining_life import PaperFits
from reliability.analysis.decisions.risk_model import MEANINGS, RiskModel
from reliability.analysis.decisions.signals import LINK_COUNTERS, growth_column
from reliability.analysis.decisions.stock import stock_columns
from reliability.analysis.decisions.timeline import FleetOnDay, Timeline, to_date
from reliability.settings.risk import RiskSettings
from reliability.settings.spares import SparesSettings
from reliability.units import DAYS_PER_YEAR, HOURS_PER_DAY, HOURS_PER_YEAR
from reliability.words import counted

_FEW_FAILURES = 10


def spares_forecast(
    known: FleetOnDay, outlooks: Sequence[ModelOutlook], paper: PaperFits, settings: SparesSettings
) -> pl.DataFrame:
    rows = []
    for outlook in outlooks:
        for horizon_days in sorted(set(settings.horizons_days)):
            forecast = outlook.forecast(horizon_days, with_replacements=True)
            rows.append(
                {
                    "model": outlook.name,
                    "horizon_days": horizon_days,
                    "as_of_date": to_date(known.day),
                    "drives": len(outlook.drives),
                    "past_failures": int(outlook.lives.failures) + outlook.found_dead,
                    **stock_columns(forecast, settings.service_level_pct),
                    "replacement_failures": forecast.replacement_failures,
                    "expected_retirements": forecast.expected_retirements,
                    "paper_failures": paper.failures(outlook.name, horizon_days),
                    "rate_variation": outlook.rate_variation,
                    "basis": _basis(outlook),
                }
            )
    return pl.DataFrame(
        rows, schema_overrides={"as_of_date": pl.Date, "paper_failures": pl.Float64}
    )


def _basis(outlook: ModelOutlook) -> str:
    if not len(outlook.drives):
        return "No drives in service."
    failures, years = int(outlook.lives.failures), outlook.lives.exposure / HOURS_PER_YEAR
    watched = (
        counted(years, "drive-year") if years >= 10 else counted(DAYS_PER_YEAR * years, "drive-day")
    )
    basis = f"{counted(failures, 'failure') if failures else 'No failures'} in {watched}"
    if failures < _FEW_FAILURES:
        basis += f", so it leans on a prior rate of {outlook.prior_afr_pct:.3g} % a year"
    if outlook.found_dead:
        basis += f". Left out: {counted(outlook.found_dead, 'drive')} already dead on the first day"
    return f"{basis}."


def drive_risk(
    timeline: Timeline,
    known: FleetOnDay,
    assessed: Assessment,
    model: RiskModel,
    settings: RiskSettings,
) -> pl.DataFrame:
    names = timeline.history.lives.select("serial_number", "model", "host", "slot", "array_name")
    is_read = pl.col("days_unread").is_not_null()
    remaining_days = pl.col("remaining_life_days")
    has_link_growth = pl.any_horizontal(pl.col(growth_column(name)) > 0 for name in LINK_COUNTERS)
    counter = pl.col("remaining_life_counter").cast(pl.String)
    by_paper = reasons.paper_reason(remaining_days, counter)
    reason = pl.concat_str(
        by_paper if settings.rule == "remaining_life" else pl.lit(None, pl.String),
        pl.when(is_read).then("counter_reason").otherwise(pl.lit(reasons.NO_COUNTERS)),
        reasons.staleness_reason(pl.col("days_unread")),
        pl.when(is_read).then(pl.lit(reasons.borrowing_reason(model), pl.String)),
        separator=" ",
        ignore_nulls=True,
    )
    return (
        assessed.drives.hstack(names.rechunk()[assessed.drives["drive"]])
        .with_columns(counter_reason=assessed.by_drive(reasons.counter_reasons(assessed.signals)))
        .select(
            pl.int_range(1, pl.len() + 1).alias("risk_rank"),
            *names.columns,
            pl.lit(to_date(known.day), pl.Date).alias("as_of_date"),
            (pl.col("age_hours") / HOURS_PER_DAY).alias("age_days"),
            pl.col("probability").alias("failure_probability_30d"),
            remaining_days,
            counter,
            should_replace(settings).alias("should_replace"),
            reason.alias("reason"),
            pl.when(is_read).then(pl.lit(model.borrowed_from, pl.String)).alias("borrowed_from"),
            assessed.by_drive(has_link_growth).fill_null(False).alias("is_link_suspect"),
        )
    )


def should_replace(settings: RiskSettings) -> pl.Expr:
    """For the drives of an `Assessment`."""
    if settings.rule == "probability":
        if settings.budget is None:
            return pl.col("probability") >= settings.threshold_pct / 100
        return pl.int_range(pl.len()) < min(settings.budget, 2**62)
    remaining_days = pl.col("remaining_life_days")
    if settings.budget is None:
        return (remaining_days <= settings.remaining_life_days).fill_null(False)
    return (remaining_days.rank("ordinal") <= min(settings.budget, 2**31)).fill_null(False)


def risk_coefficients(model: RiskModel) -> pl.DataFrame:
    source = "this fleet's failures"
    if model.borrowed_from:
        source = model.borrowed_from + (f", adjusted to {source}" if model.failures else "")
    rows = [
        {
            "term": term,
            "model": drive_model,
            "coefficient": coefficient,
            "odds_ratio": math.exp(coefficient),
            "meaning": MEANINGS[term],
            "source": source,
            "training_failures": model.failures,
        }
        for (term, drive_model), coefficient in model.coefficients.items()
    ]
    return pl.DataFrame(rows, schema_overrides={"model": pl.String})
