"""The one rule for which drives to replace or watch, and for their order."""

import polars as pl

from reliability.scoring import reasons
from reliability.scoring.rules import (
    FAILING_RULES,
    HAS_HEAVY_DAMAGE,
    HAS_PREDICTED_FAILURE,
    REPLACE_RULES,
    WATCH_WARNINGS,
    WATCH_WEAR_PCT,
    holds,
)
from reliability.scoring.signals import (
    HAS_DAMAGE,
    HAS_LINK_GROWTH,
    IS_LINK_UNSETTLED,
    IS_READ,
    MONTH_DAYS,
    grew_within,
)
from reliability.scoring.terms import HAS_NOTABLE_DAMAGE
from reliability.settings.risk import RiskSettings

REPLACE, WATCH, UNKNOWN, KEEP = "replace", "watch", "unknown", "keep"

_PROBABILITY = pl.col("probability")
_HEALTH = {"warnings": pl.String, "notes": pl.String, "wear_pct": pl.Int64, "spare_pct": pl.Int64}


def judge(drives: pl.DataFrame, signals: pl.DataFrame, settings: RiskSettings) -> pl.DataFrame:
    """The drives, worst first, with their verdicts. Ties keep their order.

    `drives` has `probability`, and `signal_row`, its row in `signals` or null; where known, also
    `warnings`, `notes`, `wear_pct` and `spare_pct`. Added are `replace_rules`, `should_replace`,
    `verdict`, `reason` and `is_link_suspect`.
    """
    flags = signals.select(
        has_predicted_failure=HAS_PREDICTED_FAILURE,
        has_heavy_damage=HAS_HEAVY_DAMAGE,
        has_damage=HAS_DAMAGE,
        is_growing=grew_within(MONTH_DAYS) | pl.col("rose_unseen"),
        is_notable_and_new=HAS_NOTABLE_DAMAGE & (pl.col("watched_days") < MONTH_DAYS),
        is_link_suspect=HAS_LINK_GROWTH,
        is_link_unsettled=IS_LINK_UNSETTLED,
        is_read=IS_READ,
    )
    row = drives["signal_row"]
    blanks = (
        pl.lit(None, kind).alias(name) for name, kind in _HEALTH.items() if name not in drives
    )
    rules = (pl.when(holds(code)).then(pl.lit(code)) for code in REPLACE_RULES)
    judged = (
        drives.hstack([column.gather(row).fill_null(False) for column in flags])
        .with_columns(blanks)
        .with_columns(replace_rules=reasons.join(*rules, separator=", "))
        .sort(_standing(settings), descending=True, maintain_order=True)
        .with_columns(should_replace=_should_replace(settings))
        .with_columns(verdict=_verdict(settings))
    )
    # Most of a large fleet share a few reasons, and wording one is the costly part.
    facts = ["signal_row", "has_predicted_failure", "has_heavy_damage", "has_damage", *_HEALTH]
    cases = judged.select(facts).unique()
    sentences = reasons.counter_sentences(signals)
    cases = cases.hstack([column.gather(cases["signal_row"]) for column in sentences])
    cases = cases.with_columns(reason=reasons.reason())
    return judged.join(cases, on=facts, how="left", nulls_equal=True, maintain_order="left")


def _standing(settings: RiskSettings) -> pl.Expr:
    """A failing drive comes first. Any other rule counts as a risk at the threshold."""
    return (
        pl.when(pl.any_horizontal(map(holds, FAILING_RULES)))
        .then(1 + _PROBABILITY)
        .when(pl.any_horizontal(map(holds, REPLACE_RULES)))
        .then(_PROBABILITY.clip(settings.threshold_pct / 100))
        .otherwise(_PROBABILITY)
    )


def _should_replace(settings: RiskSettings) -> pl.Expr:
    is_ruled = pl.col("replace_rules").is_not_null()
    days_left = pl.col("remaining_life_days")
    if settings.budget is None:
        if settings.rule == "probability":
            return is_ruled | _PROBABILITY.ge(settings.threshold_pct / 100)
        return is_ruled | (days_left <= settings.remaining_life_days).fill_null(False)
    budget = min(settings.budget, 2**31)
    if settings.rule == "probability":
        return pl.int_range(pl.len()) < budget
    days_left = pl.when(is_ruled).then(float("-inf")).otherwise(days_left)
    return (days_left.rank("ordinal") <= budget).fill_null(False)


def _verdict(settings: RiskSettings) -> pl.Expr:
    needs_watching = pl.any_horizontal(
        pl.col("has_damage") & _PROBABILITY.ge(settings.watch_pct / 100),
        # Beyond a budget, such a drive is still not one to keep.
        _PROBABILITY.ge(settings.threshold_pct / 100),
        "is_growing",
        "is_notable_and_new",
        "is_link_unsettled",
        pl.col("wear_pct") >= WATCH_WEAR_PCT,
        *map(holds, WATCH_WARNINGS),
    )
    return (
        pl.when("should_replace")
        .then(pl.lit(REPLACE))
        .when(needs_watching)
        .then(pl.lit(WATCH))
        .when(pl.col("is_read") | pl.col("wear_pct").is_not_null())
        .then(pl.lit(KEEP))
        .otherwise(pl.lit(UNKNOWN))
    )
