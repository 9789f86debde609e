"""The terms of the risk model that come from a drive's counters: value, meaning and prior.

No term falls when a count or its growth rises, and none depends on which counters are blank. Only
the coefficient of `damage` may be below 0, and damage as a whole never counts for less than 0. So
an error never lowers a risk, and neither does a source that counts none.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reliability.counters import COUNTERS, Counter
from reliability.scoring.signals import (
    CONTROLLER_ERRORS,
    DAMAGE_COUNTERS,
    GROWTH_WINDOWS_DAYS,
    HAS_DAMAGE,
    MONTH_DAYS,
    WATCH_STEPS_DAYS,
    grew_within,
    growth_column,
)

# Larger counts say nothing more, and a packed or garbled value does no harm.
_MOST_DOUBLINGS = 10
_MOST_DAMAGE_DOUBLINGS = 14
_LARGE_DAMAGE_DOUBLINGS = 7
# Before any data, a term may well double the odds, and ten doublings may multiply them by five.
_STEP_SD, _DOUBLING_SD = 0.7, 0.16
# No public data has a drive's own prediction of failure. Such a drive is replaced by rule; this
# assumption only orders the list and weighs the drive in its array.
WARNING_ODDS = 20
# A controller counts a media error when the drive fails to read, as this counter does.
_FAILED_READS = "uncorrectable_errors"
# A sector that could not be read is worse than one that was moved in time. Of the weights 1, 8, 32
# and 128, this one predicted the following months of 2015 best.
_LOST_SECTORS = (_FAILED_READS, "pending_sectors", "offline_uncorrectable")
_LOST_SECTOR_WEIGHT = 32


@dataclass(frozen=True)
class Term:
    """A column of the regression, whose coefficient is at least `floor`."""

    name: str
    meaning: str
    value: pl.Expr
    prior_sd: float = _STEP_SD
    prior_mean: float = 0.0
    floor: float = 0.0
    # Every other term is 0 on a drive with no damage.
    is_timeout: bool = False


def _doublings(count: pl.Expr, most: int = _MOST_DOUBLINGS) -> pl.Expr:
    """⌊log2 count⌋, and 0 for 0."""
    return 63 - count.fill_null(0).clip(1, 2**most).bitwise_leading_zeros().cast(pl.Int32)


def _count(counter: str) -> pl.Expr:
    count = pl.col(counter).fill_null(0)
    if counter == _FAILED_READS:
        return pl.max_horizontal(count, CONTROLLER_ERRORS)
    return count


def _growth(counter: str) -> pl.Expr:
    growth = pl.col(growth_column(counter))
    if counter == _FAILED_READS:
        reported = pl.col(CONTROLLER_ERRORS).fill_null(0)
        return pl.max_horizontal(growth, pl.min_horizontal(reported, growth_column("media_errors")))
    return growth


def _damage_doublings(measure: Callable[[str], pl.Expr]) -> pl.Expr:
    sizes = (
        measure(name).clip(0, 2**_MOST_DAMAGE_DOUBLINGS) * _LOST_SECTOR_WEIGHT
        if name in _LOST_SECTORS
        else measure(name)
        for name in DAMAGE_COUNTERS
    )
    return _doublings(pl.max_horizontal(sizes), _MOST_DAMAGE_DOUBLINGS)


# As much as one sector that could not be read.
HAS_NOTABLE_DAMAGE = _damage_doublings(_count) >= math.log2(_LOST_SECTOR_WEIGHT)
_DAMAGE = pl.col("has_damage")
_SIZE = pl.col("damage_doublings")
_WATCHED_DAYS = pl.max_horizontal(
    (pl.col("watched_days") >= days) * days for days in WATCH_STEPS_DAYS
)


def _may_have_grown(days: int) -> pl.Expr:
    """Days that nobody watched count as growth in part, and never for more than growth seen."""
    return pl.max_horizontal(grew_within(days), 1 - _WATCHED_DAYS / days) * _DAMAGE


def _growth_terms(days: int) -> list[Term]:
    return [
        Term(f"damage_grew_{days}d", f"Damage grew in the last {days} days.", grew_within(days)),
        Term(
            f"damage_may_have_grown_{days}d",
            f"1 if damage grew in the last {days} days. For other damage, the share of those "
            "days before the drive was watched.",
            _may_have_grown(days),
        ),
    ]


def _counter_terms(counter: Counter) -> list[Term]:
    count, growth = _count(counter.name), _growth(counter.name)
    label, counts, where = counter.label, pl.lit(True), ""
    if counter.role == "link":
        counts, where = _DAMAGE, ", on a drive that also shows damage"
    if counter.name == _FAILED_READS:
        label += " (or a controller's media errors, if more)"
    term = partial(Term, is_timeout=counter.role == "timeout")
    return [
        term(
            f"{counter.name}_above_zero",
            f"The count of {label} is above 0{where}.",
            (count > 0) & counts,
            prior_mean=math.log(WARNING_ODDS) if counter.role == "warning" else 0.0,
        ),
        term(
            f"{counter.name}_doublings",
            f"Each doubling of {label}, up to {2**_MOST_DOUBLINGS:,}{where}.",
            _doublings(count) * counts,
            _DOUBLING_SD,
        ),
        term(
            f"{counter.name}_growth_doublings",
            f"The first of the last {MONTH_DAYS} days' new {label}, and each doubling of "
            f"them{where}.",
            (_doublings(growth) + (growth > 0)) * counts,
            _DOUBLING_SD,
            # So that a growing counter always outweighs the same counter standing still.
            floor=0.0 if counter.role == "link" else 0.01,
        ),
    ]


# The first terms hold for any counter of damage, so one that no fit has seen still weighs.
TERMS = (
    Term(
        "damage",
        "A counter of damage to the drive is above 0, or lately was. "
        "With the other terms of damage, it adds no less than 0.",
        _DAMAGE,
        floor=-math.inf,
    ),
    Term(
        "damage_doublings",
        f"Each doubling of the largest count of damage, up to {2**_MOST_DAMAGE_DOUBLINGS:,}. "
        f"An uncorrectable error or a pending or offline sector counts as {_LOST_SECTOR_WEIGHT}.",
        _SIZE,
        _DOUBLING_SD,
    ),
    Term(
        "large_damage_doublings",
        f"Each of those doublings past {2**_LARGE_DAMAGE_DOUBLINGS}.",
        (_SIZE - _LARGE_DAMAGE_DOUBLINGS).clip(0),
        _DOUBLING_SD,
    ),
    Term(
        "damage_growth_doublings",
        f"Each doubling of the largest rise of damage in {MONTH_DAYS} days, counted alike.",
        _damage_doublings(_growth),
        _DOUBLING_SD,
    ),
    *(term for days in GROWTH_WINDOWS_DAYS for term in _growth_terms(days)),
    *(term for counter in COUNTERS for term in _counter_terms(counter)),
)


def term_values(signals: pl.DataFrame) -> NDArray[np.float32]:
    """A column for each of `TERMS`, and a row for each of `Signals.on`."""
    if signals.is_empty():
        return np.zeros((0, len(TERMS)), dtype=np.float32)
    return (
        signals.with_columns(has_damage=HAS_DAMAGE, damage_doublings=_damage_doublings(_count))
        .select(term.value.cast(pl.Float32).alias(term.name) for term in TERMS)
        .to_numpy()
    )
