"""Why a drive has its risk, in plain words."""

import polars as pl

from reliability.analysis.decisions.built_in import BUILT_IN_NAME
from reliability.analysis.decisions.risk_model import RiskModel
from reliability.analysis.decisions.signals import (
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
_TWINS = ("pending_sectors", "offline_uncorrectable")

# The value and the growth of each counter that has either.
_Errors = dict[str, tuple[int | None, int]]


def counter_reasons(signals: pl.DataFrame) -> pl.Series:
    """The sentences for each distinct row of `Signals.on`."""
    errors: list[_Errors] = [{} for _ in range(signals.height)]
    numbered = signals.with_row_index("row")
    for counter in (*_DRIVE_COUNTERS, *LINK_COUNTERS):
        found = numbered.select("row", value=pl.col(counter), growth=growth_column(counter))
        found = found.filter((pl.col("value") > 0) | (pl.col("growth") > 0))
        for row, value, growth in found.iter_rows():
            errors[row][counter] = value, growth
    reported = signals.select(pl.sum_horizontal(pl.col(_DRIVE_COUNTERS).is_not_null())).to_series()
    return pl.Series(
        map(_counter_reason, errors, reported, signals["is_newly_read"]), dtype=pl.String
    )


def _counter_reason(errors: _Errors, reported: int, is_newly_read: bool) -> str:
    # Many drives report one number under both names.
    are_twins = errors.get(_TWINS[0]) == errors.get(_TWINS[1])
    growing: list[str] = []
    still: list[str] = []
    links: list[str] = []
    for counter, (value, growth) in errors.items():
        label = COUNTER_LABELS[counter]
        if are_twins and counter in _TWINS:
            if counter == _TWINS[1]:
                continue
            label = "pending and offline uncorrectable sectors"
        counts = links if counter in LINK_COUNTERS else growing if growth > 0 else still
        counts.append(_count(label, value, growth))

    sentences = [f"Growing: {'; '.join(growing)}."] if growing else []
    if still:
        state = "Too soon to tell if growing" if is_newly_read else "Not growing"
        sentences.append(f"{state}: {'; '.join(still)}.")
    if not sentences:
        sentences.append(f"{_no_errors(reported)}: the risk is that of its model and age.")
    elif "aborted_commands" in errors and len(growing) + len(still) == 1:
        sentences.append("Aborted commands alone are common on healthy drives.")
    if links:
        sentences.append(
            f"Check the cable, backplane or controller, not the drive, for {'; '.join(links)}."
        )
    return " ".join(sentences)


def _count(label: str, value: int | None, growth: int) -> str:
    """Such as "media errors 24 (up 8 in 30 days)"."""
    if value is None:
        return f"{label} (up {growth:,} in {MONTH_DAYS} days, now blank)"
    if growth <= 0:
        return f"{label} {value:,}"
    cleared = "" if growth <= value else f", {'some' if value else 'all'} since cleared"
    return f"{label} {value:,} (up {growth:,} in {MONTH_DAYS} days{cleared})"


def _no_errors(reported: int) -> str:
    if not reported:
        return "It reports no counter of the drive itself"
    counters = "one drive counter" if reported == 1 else f"{reported} drive counters"
    return f"No errors on the {counters} that it reports"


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


def _with_commas(count: pl.Expr) -> pl.Expr:
    return count.cast(pl.String).str.reverse().str.replace_all(r"(\d{3})\B", "$1,").str.reverse()
