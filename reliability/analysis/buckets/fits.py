"""One model's rows of `bucket_fits` and `bucket_correlations`."""

from dataclasses import dataclass

import polars as pl

from reliability.analysis.buckets.exposure import fit_exposure
from reliability.analysis.buckets.power_law import CounterFit
from reliability.analysis.buckets.snapshot import Snapshot
from reliability.analysis.life.models import with_comparable_ages
from reliability.analysis.life.plots import window_columns
from reliability.analysis.life.results import OK, bounded
from reliability.counters import COUNTER_NAMES
from reliability.rows import Row
from reliability.stats.correlation import holm
from reliability.stats.grouped import GroupLife

_COUNTED = ("bucket_low", "bucket_high", "bucket_midpoint", "drives", "drive_days", "failures")
# Pearson's test needs this many.
_FEWEST_BUCKETS = 3


@dataclass(frozen=True)
class ModelBuckets:
    """What dbt bucketed of one model."""

    name: str
    # Of status_buckets, lowest first.
    counts: list[Row]
    # Of spell_buckets: drive_id, counter, bucket_low, age_source, the ages and ends_in_failure.
    spells: pl.DataFrame
    # By counter, its highest count in any drive.
    highest: dict[str, int | None]


def bucket_fit_rows(model: ModelBuckets, snapshot: Snapshot | None) -> tuple[list[Row], list[Row]]:
    spells = with_comparable_ages(model.spells, model.spells)
    fits, correlations = [], []
    for method, cohort in (("snapshot", snapshot.cohort if snapshot else None), ("exposure", None)):
        tests = []
        for counter in COUNTER_NAMES:
            key = {"counter": counter, "method": method}
            buckets = [row for row in model.counts if key.items() <= row.items()]
            if not buckets:
                fit = CounterFit()
            elif snapshot and method == "snapshot":
                fit = snapshot.fit(buckets)
            else:
                fit = fit_exposure(buckets, spells.filter(counter=counter))
            fits += [key | _fit_row(*pair, fit) for pair in zip(buckets, fit.lives, strict=True)]
            silence = {None: "never reported", 0: "always 0"}.get(model.highest.get(counter))
            status = silence or _status(fit, method)
            tests.append(key | _correlation_row(fit, status) | window_columns(cohort))
        _adjust(tests, "p_value")
        _adjust(tests, "trend_p_value")
        correlations += tests
    return fits, correlations


def _fit_row(bucket: Row, outcome: GroupLife | str, fit: CounterFit) -> Row:
    life = outcome if isinstance(outcome, GroupLife) else None
    return {
        **{name: bucket[name] for name in _COUNTED},
        "shape": life and fit.shape,
        "shape_source": life and fit.shape_source,
        "scale_hours": life and life.scale,
        **bounded("mean_life", "_hours", life and life.mean_life, life and life.mean_life_interval),
        "is_extrapolation": life and life.mean_life > fit.oldest_hours,
        "is_smart_stand_in": bucket["is_smart_stand_in"],
        "status": OK if life else outcome,
    }


def _correlation_row(fit: CounterFit, status: str) -> Row:
    line, slope = fit.line, fit.trend and fit.trend.slope
    return {
        "buckets": len(fit.points),
        "shape": line and fit.shape,
        "shape_source": line and fit.shape_source,
        "slope": line and line.slope,
        "intercept": line and line.intercept,
        "pearson_r": line and line.pearson_r,
        "t_statistic": line and line.t_statistic,
        "p_value": line and line.p_value,
        "is_significant": fit.is_significant,
        **bounded("trend_slope", "", slope and slope.estimate, slope and slope.interval()),
        "trend_chi_square": fit.trend and fit.trend.chi_square,
        "trend_p_value": fit.trend and fit.trend.p_value,
        "is_smart_stand_in": any(bucket["is_smart_stand_in"] for bucket in fit.buckets),
        "status": status,
    }


def _status(fit: CounterFit, method: str) -> str:
    if not fit.buckets and method == "snapshot":
        return "no drive in service on the base date reported it"
    if not fit.buckets:
        return "no drive was seen again after reporting it"
    if not any(bucket["failures"] for bucket in fit.buckets):
        return "no failures"
    if (points := len(fit.points)) < _FEWEST_BUCKETS:
        return f"too few buckets with a mean life: {points} of the {_FEWEST_BUCKETS} needed"
    return OK if fit.line else "mean life is the same in every bucket"


def _adjust(rows: list[Row], column: str) -> None:
    """Allow for testing every counter."""
    adjusted = iter(holm([row[column] for row in rows if row[column] is not None]).tolist())
    for row in rows:
        row[f"adjusted_{column}"] = None if row[column] is None else next(adjusted)
