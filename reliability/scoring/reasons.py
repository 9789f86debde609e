"""Why a drive has its verdict, in plain words. The most telling part comes first."""

import polars as pl

from reliability.counters import COUNTER_LABELS, COUNTER_NAMES, COUNTERS
from reliability.evidence.notes import WORDED_WARNINGS
from reliability.scoring.rules import (
    FAILING_RULES,
    REPLACE_RULES,
    SENTENCES,
    WATCH_WEAR_PCT,
    WEAR_RULES,
    holds,
)
from reliability.scoring.signals import (
    DAMAGE_COUNTERS,
    GROWTH_WINDOWS_DAYS,
    HAS_DAMAGE,
    IS_LINK_UNSETTLED,
    IS_READ,
    LINK_COUNTERS,
    MONTH_DAYS,
    READ_COUNTERS,
    grew_within,
    growth_column,
)
from reliability.units import SETTLING_DAYS

NO_COUNTERS = "No counters reported: judged by its age and by its model's failures."

_FIRST = ("uncorrectable_errors", "pending_sectors", "offline_uncorrectable")
_TIMEOUTS = tuple(counter.name for counter in COUNTERS if counter.role == "timeout")
_WARNINGS = tuple(counter.name for counter in COUNTERS if counter.role == "warning")
_DRIVE_COUNTERS = tuple(dict.fromkeys((*_FIRST, *DAMAGE_COUNTERS, *_TIMEOUTS)))
# Many drives report one number under both names.
_ARE_TWINS = pl.col("pending_sectors").eq_missing(pl.col("offline_uncorrectable")) & (
    pl.col(growth_column("pending_sectors")) == pl.col(growth_column("offline_uncorrectable"))
)
_SPAN = (
    pl.when(pl.col("growth_days") > 1)
    .then(pl.format("{} days", "growth_days"))
    .otherwise(pl.lit("a day"))
)
_TWINS_LABEL = "pending and offline uncorrectable sectors"


def reason() -> pl.Expr:
    """For the drives inside `verdicts.judge`."""
    rules = REPLACE_RULES
    ruled, warned = (
        join(*(pl.when(holds(code)).then(pl.lit(SENTENCES[code])) for code in codes))
        for codes in (rules, [code for code in SENTENCES if code not in rules])
    )
    is_worn = pl.any_horizontal(pl.col("wear_pct") >= WATCH_WEAR_PCT, *map(holds, WEAR_RULES))
    wear = join(
        pl.format("Rated life used: {} %.", "wear_pct"),
        pl.format("Spare flash left: {} %.", "spare_pct"),
    )
    has_own_fault = pl.any_horizontal(
        "has_damage",
        holds("failed_reads"),
        holds("attribute_failing"),
        *map(holds, FAILING_RULES[1:]),
    )
    link = (
        pl.when(pl.col("link_has_stopped"))
        .then(pl.format("Its {} have stopped growing.", "links"))
        .when(has_own_fault)
        .then(pl.format("It also has {}, so check its cable.", "links"))
        .otherwise(pl.format("Check the cable, backplane or controller for its {}.", "links"))
    )
    # What a warning says comes before the counts, and a mere remark after them.
    is_warned = pl.any_horizontal(map(holds, (*rules, *WORDED_WARNINGS)))
    findings = join(
        pl.format("By rule: {}", ruled),
        pl.when(is_worn).then(wear),
        pl.when(is_warned).then("notes"),
        "counts_sentence",
        link,
        warned,
    )
    unread = pl.when(pl.col("wear_pct").is_not_null()).then(wear)
    remarks = pl.when(~is_warned).then("notes")
    is_clean = pl.col("clean_sentence").is_not_null()
    clean = pl.when(is_clean & remarks.is_not_null()).then(pl.lit("It counts no other errors."))
    otherwise = join(remarks, pl.coalesce(clean, "clean_sentence", unread, pl.lit(NO_COUNTERS)))
    return pl.when(findings.is_null()).then(otherwise).otherwise(join(findings, remarks))


def counter_sentences(signals: pl.DataFrame) -> pl.DataFrame:
    """For each row of `Signals.on`, what it counted, and what to say if that is nothing."""
    counts = {name: _counts(signals, name) for name in COUNTER_NAMES}
    told = [(pl.col(growth_column(name)) > 0, counts[name]) for name in _DRIVE_COUNTERS]
    growing = join(*(pl.when(grows).then(count) for grows, count in told), separator="; ")
    still = join(*(pl.when(~grows).then(count) for grows, count in told), separator="; ")
    links = join(*(pl.lit(counts[name]) for name in LINK_COUNTERS), separator=" and ")
    has_paused = grew_within(GROWTH_WINDOWS_DAYS[-1]) & ~grew_within(MONTH_DAYS)
    capitalised = still.str.head(1).str.to_uppercase() + still.str.slice(1)
    return signals.select(
        counts_sentence=join(
            pl.format("Growing: {}.", growing),
            pl.when("rose_unseen")
            .then(pl.format("{}.", capitalised))
            .when(pl.col("watched_days") < SETTLING_DAYS)
            .then(pl.format("{}: too soon to tell if growing.", capitalised))
            .otherwise(pl.format("Not growing: {}.", still)),
            pl.when("rose_unseen").then(
                pl.lit("Its damage grew during a long gap in its readings.")
            ),
            pl.when(has_paused).then(
                pl.format("Its damage last grew {} days ago.", "days_since_growth")
            ),
            pl.when(pl.any_horizontal(pl.col(_TIMEOUTS) > 0) & ~HAS_DAMAGE).then(
                pl.lit("Aborted commands alone are common on healthy drives.")
            ),
        ),
        links=links,
        link_has_stopped=~IS_LINK_UNSETTLED & (pl.col("growth_days") >= SETTLING_DAYS),
        clean_sentence=pl.when(READ_COUNTERS > 1)
        .then(pl.format("No errors on the {} counters of damage that it reports.", READ_COUNTERS))
        .when(IS_READ)
        .then(pl.lit("No errors on the one counter of damage that it reports.")),
    )


def _counts(signals: pl.DataFrame, counter: str) -> pl.Series:
    """Such as "media errors 24 (up 8 in 30 days)". Null when there is nothing to say."""
    blank = pl.Series(counter, dtype=pl.String).clear(signals.height)
    if not (signals[counter].max() or signals[growth_column(counter)].max()):
        return blank
    value, growth = pl.col(counter), pl.col(growth_column(counter))
    label, is_told = pl.lit(COUNTER_LABELS[counter]), (value > 0) | (growth > 0)
    if counter in _WARNINGS:
        # The rule's own sentence says as much as a count of 1.
        is_told = value > 1
    elif counter == "pending_sectors":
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
        pl.format("(up {} in {}{})", with_commas(growth), _SPAN, cleared)
    )
    words = (label, with_commas(value))
    if counter in LINK_COUNTERS:
        words = (words[1], pl.when(value == 1).then(label.str.strip_suffix("s")).otherwise(label))
    text = pl.concat_str(*words, change, separator=" ", ignore_nulls=True)
    # Formatting is the slow part, so only the rows that need it get it.
    rows = signals.select(is_told.arg_true()).to_series()
    return blank.scatter(rows, signals[rows].select(text).to_series())


def with_commas(count: pl.Expr) -> pl.Expr:
    return count.cast(pl.String).str.reverse().str.replace_all(r"(\d{3})\B", "$1,").str.reverse()


def join(*parts: pl.Expr | str, separator: str = " ") -> pl.Expr:
    """Null if every part is."""
    joined = pl.concat_str(parts, separator=separator, ignore_nulls=True)
    return pl.when(joined != "").then(joined)
