"""The terms of the risk model: how each is computed, what it means, and its prior."""

import math
from dataclasses import dataclass

import polars as pl

from reliability.analysis.decisions.signals import HAS_DAMAGE, LINK_COUNTERS, growth_column
from reliability.counters import COUNTER_LABELS, COUNTER_NAMES

# Past 2^10, more errors say nothing more, and a packed or garbled value does no harm.
_MOST_DOUBLINGS = 10
_DOUBLING_SD = 0.16
# The counters that say most. Where one is blank, its failures show up among the others or nowhere.
TELLING_COUNTERS = ("media_errors", "uncorrectable_errors", "pending_sectors")


@dataclass(frozen=True)
class Term:
    """A column of the regression. Its coefficient is at least `floor`, so errors never help."""

    name: str
    meaning: str
    value: pl.Expr
    prior_sd: float = 0.7
    prior_mean: float = 0.0
    floor: float = 0.0


def _doublings(count: pl.Expr) -> pl.Expr:
    """⌊log2 count⌋, and 0 for 0."""
    return 63 - count.fill_null(0).clip(1, 2**_MOST_DOUBLINGS).bitwise_leading_zeros()


_BLANKS = pl.sum_horizontal(pl.col(TELLING_COUNTERS).is_null())
_GROWTH_DAYS = pl.col("growth_days")


def _counter_terms(counter: str) -> list[Term]:
    label, growth = COUNTER_LABELS[counter], pl.col(growth_column(counter))
    is_link = counter in LINK_COUNTERS
    counts = HAS_DAMAGE if is_link else pl.lit(True)
    where = ", on a drive that also shows damage" if is_link else ""
    return [
        Term(
            f"{counter}_above_zero",
            f"The count of {label} is above 0{where}.",
            (pl.col(counter).fill_null(0) > 0) & counts,
            # A drive that predicts its own failure. No public data has this counter, so until a
            # fleet shows otherwise, assume enough to put such a drive on the list.
            prior_mean=math.log(20) if counter == "smart_warnings" else 0.0,
        ),
        Term(
            f"{counter}_doublings",
            f"Each doubling of {label}, up to 1,024{where}.",
            _doublings(pl.col(counter)) * counts,
            _DOUBLING_SD,
        ),
        Term(
            f"{counter}_growth_doublings",
            f"The first of the last 30 days' new {label}, and each doubling of them{where}.",
            (_doublings(growth) + (growth > 0)) * counts,
            _DOUBLING_SD,
            # So that a growing counter always outweighs the same counter standing still.
            floor=0.0 if is_link else 0.01,
        ),
    ]


TERMS = (
    Term("damage", "Any counter of damage to the drive itself is above 0.", HAS_DAMAGE),
    Term("damage_grew_7d", "Damage grew in the last 7 days.", pl.col("grew_this_week")),
    Term("damage_grew_30d", "Damage grew in the last 30 days.", _GROWTH_DAYS > 0),
    Term(
        "damage_growth_days",
        "ln(1 + the days of the last 30 on which damage grew).",
        _GROWTH_DAYS.log1p(),
    ),
    Term(
        "damage_of_unknown_age",
        "Damage that has not grown, on a drive read for under 14 days.",
        HAS_DAMAGE & pl.col("is_newly_read") & (_GROWTH_DAYS == 0),
    ),
    # These two means were measured by hiding counters of the built-in model's fleet.
    Term(
        "blank_counters",
        "Each of media errors, uncorrectable errors and pending sectors that is not reported.",
        _BLANKS,
        prior_sd=0.3,
        prior_mean=0.11,
    ),
    Term(
        "blank_counters_with_damage",
        "The same, on a drive whose other counters show damage.",
        _BLANKS * HAS_DAMAGE,
        prior_sd=0.3,
        prior_mean=0.25,
    ),
    *(term for counter in COUNTER_NAMES for term in _counter_terms(counter)),
)


def term_values(signals: pl.DataFrame) -> pl.DataFrame:
    """A column per term, for each row of `Signals.on`."""
    return signals.lazy().select(t.value.cast(pl.Float32).alias(t.name) for t in TERMS).collect()
