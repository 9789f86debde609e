"""Why a drive has its risk, in plain words."""

from collections.abc import Mapping

import polars as pl

from reliability.analysis.decisions.built_in import BUILT_IN_NAME
from reliability.analysis.decisions.risk_model import RiskModel
from reliability.analysis.decisions.signals import (
    HAS_DAMAGE,
    LINK_COUNTERS,
    MONTH_DAYS,
    growth_column,
)
from reliability.counters import COUNTER_LABELS, COUNTER_NAMES

NO_COUNTERS = "No counters reported: judged by its age and by its model's failures."
_STALE_DAYS = 14

# The most telling first.
_FIRST = ("smart_warnings", "uncorrectable_errors", "pending_sectors", "offline_uncorrectable")
_DRIVE_COUNTERS = (
    *_FIRST,
    *(name for name in COUNTER_NAMES if name not in (*_FIRST, *LINK_COUNTERS, "aborted_commands")),
    "aborted_commands",
)
# Many drives report one number under both names.
_ARE_TWINS = pl.col("pending_sectors").eq_missing(pl.col("offline_uncorrectable")) & (
    pl.col(growth_column("pending_sectors")) == pl.col(growth_column("offline_uncorrectable"))
)
_TWINS_LABEL = "pending and offline uncorrectable sectors"


def counter_reasons(signals: pl.DataFrame) -> pl.Series:
    """The sentences for each distinct row of `Signals.on`."""
    counts = {name: _counts(signals, name) for name in COUNTER_NAMES}
    return signals.select(_counter_reason(counts)).to_series()


def _counter_reason(counts: Mapping[str, pl.Series]) -> pl.Expr:
    told = [(pl.col(growth_column(name)) > 0, counts[name]) for name in _DRIVE_COUNTERS]
    growing = _join(*(pl.when(is_growing).then(count) for is_growing, count in told))
    still = _join(*(pl.when(~is_growing).then(count) for is_growing, count in told))
    links = _join(*(pl.lit(counts[name]) for name in LINK_COUNTERS))

    reported = pl.sum_horizontal(pl.col(_DRIVE_COUNTERS).is_not_null())
    no_errors = (
        pl.when(reported > 1)
        .then(pl.format("No errors on the {} drive counters that it reports", reported))
        .when(reported == 1)
        .then(pl.lit("No errors on the one drive counter that it reports"))
        .otherwise(pl.lit("It reports no counter of the drive itself"))
    )
    return pl.concat_str(
        pl.format("Growing: {}.", growing),
        pl.when("is_newly_read")
        .then(pl.format("Too soon to tell if growing: {}.", still))
        .otherwise(pl.format("Not growing: {}.", still)),
        pl.when(pl.all_horizontal(count.is_null() for _, count in told)).then(
            pl.format("{}: the risk is that of its model and age.", no_errors)
        ),
        pl.when((pl.col("aborted_commands") > 0) & ~HAS_DAMAGE).then(
            pl.lit("Aborted commands alone are common on healthy drives.")
        ),
        pl.format("Check the cable, backplane or controller, not the drive, for {}.", links),
        separator=" ",
        ignore_nulls=True,
    )


def staleness_reason(days_unread: pl.Expr) -> pl.Expr:
    return pl.when(days_unread >= _STALE_DAYS).then(
        pl.format("Last read {} days ago.", _with_commas(days_unread))
    )


def paper_reason(remaining_days: pl.Expr, counter: pl.Expr) -> pl.Expr:
    days = _with_commas(remaining_days.abs().round().cast(pl.Int64, strict=False))
    label = counter.replace(COUNTER_LABELS)
    return (
        pl.when(remaining_days >= 0)
        .then(pl.format("By its {}, {} days of mean life are left.", label, days))
        .otherwise(pl.format("By its {}, it is {} days past its mean life.", label, days))
    )


def borrowing_reason(model: RiskModel) -> str | None:
    if model.borrowed_from is None:
        return None
    source = (
        "the built-in reference (Backblaze, 2018)"
        if model.borrowed_from == BUILT_IN_NAME
        else f"reference fleet {model.borrowed_from}"
    )
    own = {0: "no failures", 1: "only 1 failure"}.get(
        model.failures, f"only {model.failures} failures"
    )
    return f"Borrowed from {source}, as this fleet has {own} to learn from."


def _counts(signals: pl.DataFrame, counter: str) -> pl.Series:
    """Such as "media errors 24 (up 8 in 30 days)". Null when there is nothing to say."""
    value, growth = pl.col(counter), pl.col(growth_column(counter))
    label, is_told = pl.lit(COUNTER_LABELS[counter]), (value > 0) | (growth > 0)
    if counter == "pending_sectors":
        label = pl.when(_ARE_TWINS).then(pl.lit(_TWINS_LABEL)).otherwise(label)
    elif counter == "offline_uncorrectable":
        is_told &= ~_ARE_TWINS
    cleared = (
        pl.when(value == 0)
        .then(pl.lit(", all since cleared"))
        .when(growth > value)
        .then(pl.lit(", some since cleared"))
        .otherwise(pl.lit(""))
    )
    change = pl.when(growth > 0).then(
        pl.format(f"(up {{}} in {MONTH_DAYS} days{{}})", _with_commas(growth), cleared)
    )
    text = pl.concat_str(label, _with_commas(value), change, separator=" ", ignore_nulls=True)
    # Formatting is the slow part, so only the rows that need it get it.
    rows = signals.select(is_told.arg_true()).to_series()
    blank = pl.repeat(None, signals.height, dtype=pl.String, eager=True).alias(counter)
    return blank.scatter(rows, signals[rows].select(text).to_series())


def _with_commas(count: pl.Expr) -> pl.Expr:
    return count.cast(pl.String).str.reverse().str.replace_all(r"(\d{3})\B", "$1,").str.reverse()


def _join(*parts: pl.Expr) -> pl.Expr:
    joined = pl.concat_str(parts, separator="; ", ignore_nulls=True)
    return pl.when(joined != "").then(joined)
