"""The rows of `drive_risk` and `risk_coefficients`."""

import math

import polars as pl

from reliability.analysis.decisions.assessment import Assessment
from reliability.analysis.decisions.timeline import FleetOnDay, Timeline, take, to_date
from reliability.counters import COUNTER_LABELS
from reliability.reference.risk import BUILT_IN_NAME
from reliability.scoring.model import MEANINGS, RiskModel
from reliability.scoring.ranges import bounds
from reliability.scoring.reasons import join, with_commas
from reliability.scoring.verdicts import judge
from reliability.settings.risk import RiskSettings
from reliability.units import HOURS_PER_DAY, LONGEST_SILENCE_DAYS

_NAMES = ("serial_number", "model", "host", "slot", "array_name")


def drive_risk(
    timeline: Timeline,
    known: FleetOnDay,
    assessed: Assessment,
    model: RiskModel,
    settings: RiskSettings,
) -> pl.DataFrame:
    lives = timeline.history.lives.select(*_NAMES, pl.col("^(warnings|wear_pct|spare_pct)$"))
    drives = assessed.drives.hstack(lives.rechunk()[assessed.drives["drive"]])
    if "notes" in timeline.history.spells.columns:
        rows = take(timeline.spell_rows, known.spell[drives["drive"].to_numpy()], -1)
        notes = timeline.history.spells["notes"].gather(pl.Series(rows).replace(-1, None))
        drives = drives.with_columns(notes)
    days_unread = pl.col("days_unread")
    is_read = days_unread.is_not_null()
    reason = join(
        _remaining_life_reason() if settings.rule == "remaining_life" else pl.lit(None, pl.String),
        "reason",
        pl.when(days_unread >= LONGEST_SILENCE_DAYS).then(
            pl.format("Last read {} days ago.", with_commas(days_unread))
        ),
        pl.when(is_read).then(pl.lit(_borrowing_reason(model), pl.String)),
    )

    def of_rate(field: str, kind: type[pl.DataType]) -> pl.Expr:
        values = {name: getattr(rate, field) for name, rate in model.rates.items()}
        return pl.when(is_read).then(pl.col("model").replace_strict(values, return_dtype=kind))

    return judge(drives, assessed.signals, settings).select(
        pl.int_range(1, pl.len() + 1).alias("risk_rank"),
        *_NAMES,
        pl.lit(to_date(known.day), pl.Date).alias("as_of_date"),
        (pl.col("age_hours") / HOURS_PER_DAY).alias("age_days"),
        pl.col("probability").alias("failure_probability_30d"),
        "remaining_life_days",
        pl.col("remaining_life_counter").cast(pl.String),
        "should_replace",
        reason.alias("reason"),
        pl.when(is_read).then(pl.lit(model.borrowed_from, pl.String)).alias("borrowed_from"),
        "is_link_suspect",
        "verdict",
        "replace_rules",
        of_rate("afr_pct", pl.Float64).alias("model_afr_pct"),
        of_rate("basis", pl.String).alias("model_basis"),
        "is_remaining_life_pooled",
        **bounds(pl.col("probability"), model.range_factor),
    )


def _remaining_life_reason() -> pl.Expr:
    days_left = pl.col("remaining_life_days")
    days = with_commas(days_left.abs().round().cast(pl.Int64, strict=False))
    label = pl.col("remaining_life_counter").cast(pl.String).replace(COUNTER_LABELS)
    law = (
        pl.when("is_remaining_life_pooled")
        .then(pl.lit(", by the whole fleet's law, as this model has too few failures for its own"))
        .otherwise(pl.lit(""))
    )
    return (
        pl.when(days_left >= 0)
        .then(pl.format("By its {}, {} days of mean life are left{}.", label, days, law))
        .otherwise(pl.format("By its {}, it is {} days past its mean life{}.", label, days, law))
    )


def _borrowing_reason(model: RiskModel) -> str | None:
    if model.borrowed_from is None:
        return None
    source = f"reference fleet {model.borrowed_from}"
    if model.borrowed_from == BUILT_IN_NAME:
        source = "the built-in reference (Backblaze)"
    elif model.borrowed_from.startswith("reference folder"):
        source = f"the {model.borrowed_from}"
    own = {0: "no failures", 1: "only 1 failure"}.get(
        model.failures, f"only {model.failures} failures"
    )
    return f"Borrowed from {source}, as this fleet has {own} to learn from."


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
    return pl.DataFrame(rows, schema_overrides={"model": pl.String}, infer_schema_length=None)
