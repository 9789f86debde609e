"""Mean life per log2 bucket of each counter, and the test of its power law."""

import math
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from scipy import special

from reliability.analysis.life.lifetimes import BEYOND_FLOATS
from reliability.analysis.life.models import ModelHistory, spell_data
from reliability.analysis.life.results import OK, bounded
from reliability.analysis.life.snapshot import (
    ASSUMED,
    FEWEST_BUCKETS,
    SHORTEST_MEAN_LIFE_HOURS,
    SIGNIFICANCE,
    scales_and_means,
    snapshot_shape,
)
from reliability.counters import COUNTER_NAMES
from reliability.rows import Row
from reliability.settings.fits import FitSettings
from reliability.stats.correlation import fit_line, holm
from reliability.stats.grouped import GroupedWeibull, GroupLife, Trend
from reliability.stats.intervals import Interval
from reliability.stats.lifedata import FitError, LifeData
from reliability.units import HOURS_PER_DAY

_COUNTED = ("bucket_low", "bucket_high", "bucket_midpoint", "drives", "drive_days", "failures")


@dataclass(frozen=True)
class CounterFit:
    """One counter by one method: for each bucket, a life or the reason why it has none."""

    lives: list[GroupLife | str] = field(default_factory=list)
    oldest_hours: float = 0.0
    shape: float | None = None
    shape_source: str | None = None
    trend: Trend | None = None


def bucket_fit_rows(
    model: ModelHistory, bucket_counts: list[Row], plot_shape: float | None, settings: FitSettings
) -> tuple[list[Row], list[Row]]:
    """Rows of `bucket_fits` and of `bucket_correlations`."""
    counted: dict[tuple[str, str], list[Row]] = {}
    for bucket in bucket_counts:
        counted.setdefault((bucket["counter"], bucket["method"]), []).append(bucket)
    spells = spell_data(model.aged_spells)
    highest = model.spells.select(pl.col(COUNTER_NAMES).max()).row(0, named=True)

    fits, correlations = [], []
    for method in ("snapshot", "exposure"):
        tests = []
        for counter in COUNTER_NAMES:
            buckets = counted.get((counter, method), [])
            if not buckets:
                fit = CounterFit()
            elif method == "snapshot":
                fit = _snapshot(buckets, *snapshot_shape(plot_shape, settings))
            else:
                fit = _exposure(buckets, spells, model.aged_spells[counter])
            key = {"counter": counter, "method": method}
            fits += [key | _fit_row(*pair, fit) for pair in zip(buckets, fit.lives, strict=True)]
            silence = {None: "never reported", 0: "always 0"}.get(highest[counter])
            status = silence or _obstacle(buckets, fit, method)
            tests.append(key | _correlation_row(buckets, fit, status))
        _adjust(tests, "p_value")
        _adjust(tests, "trend_p_value")
        correlations += tests
    return fits, correlations


def _snapshot(buckets: list[Row], shape: float, shape_source: str) -> CounterFit:
    hours = (buckets[0]["elapsed_days"] or 0) * HOURS_PER_DAY

    failures, drives = (np.array([row[name] for row in buckets]) for name in ("failures", "drives"))
    survivors = drives - failures
    with np.errstate(all="ignore"):
        # The failed share, then Clopper and Pearson's exact bounds on it.
        shares = [
            failures / drives,
            special.betaincinv(failures + 1, survivors, 0.975),
            special.betaincinv(failures, survivors + 1, 0.025),
        ]
    scales, means = scales_and_means(np.array(shares), hours, shape)

    def life(index: int) -> GroupLife | str:
        if not (failures[index] and survivors[index]):
            return "no survivors" if failures[index] else "no failures"
        if hours <= 0:
            return "no time has passed since the base date"
        mean_life, *bounds = means[:, index].tolist()
        return _writable(GroupLife(float(scales[0, index]), mean_life, Interval(*bounds)))

    return CounterFit([life(index) for index in range(len(buckets))], hours, shape, shape_source)


def _exposure(buckets: list[Row], spells: LifeData, counter: pl.Series) -> CounterFit:
    lows, highs = (np.array([row[end] for row in buckets]) for end in ("bucket_low", "bucket_high"))
    values = counter.fill_null(-1).to_numpy()
    bucket = np.searchsorted(lows, values, side="right") - 1
    # A value that was only ever a last reading has no bucket, and nor has an unknown one.
    is_inside = (bucket >= 0) & (values <= highs[bucket])
    if not is_inside.all():
        rows = np.flatnonzero(is_inside)
        spells = LifeData(spells.time[rows], spells.failed[rows], entry=spells.entry[rows])
        bucket = bucket[rows]

    def missing(row: Row) -> str:
        return "its failures have no usable age" if row["failures"] else "no failures"

    try:
        grouped = GroupedWeibull(spells, bucket, len(buckets))
    except FitError:
        return CounterFit([missing(row) for row in buckets])
    lives = grouped.lives()
    if grouped.shape < 1 and min(life.mean_life for life in lives.values()) < HOURS_PER_DAY:
        # A falling hazard crowds the failures into the first hours of age, when no drive had this
        # count. At shape 1 a mean life is the time watched per failure, which was observed.
        grouped = GroupedWeibull(spells, bucket, len(buckets), is_constant_hazard=True)
        lives = grouped.lives()
    try:
        trend = grouped.trend(np.log([float(row["bucket_midpoint"]) for row in buckets]))
    except FitError:
        trend = None
    return CounterFit(
        [_writable(lives.get(index) or missing(row)) for index, row in enumerate(buckets)],
        spells.oldest_age,
        grouped.shape,
        "likelihood" if grouped.is_shape_fitted else ASSUMED,
        trend,
    )


def _writable(life: GroupLife | str) -> GroupLife | str:
    if isinstance(life, GroupLife) and not (life.scale > 0 and life.mean_life < math.inf):
        return BEYOND_FLOATS
    if isinstance(life, GroupLife) and life.mean_life < SHORTEST_MEAN_LIFE_HOURS:
        return "its drives failed too soon for daily readings to give a mean life"
    return life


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


def _correlation_row(buckets: list[Row], fit: CounterFit, status: str) -> Row:
    points = [
        (math.log(bucket["bucket_midpoint"]), math.log(life.mean_life))
        for bucket, life in zip(buckets, fit.lives, strict=True)
        if isinstance(life, GroupLife)
    ]
    line = None
    if status == OK:
        try:
            line = fit_line(*zip(*points, strict=True))
        except FitError:
            status = "mean life is the same in every bucket"
    slope = fit.trend and fit.trend.slope
    return {
        "buckets": len(points),
        "shape": line and fit.shape,
        "shape_source": line and fit.shape_source,
        "slope": line and line.slope,
        "intercept": line and line.intercept,
        "pearson_r": line and line.pearson_r,
        "t_statistic": line and line.t_statistic,
        "p_value": line and line.p_value,
        "is_significant": line and line.p_value < SIGNIFICANCE,
        **bounded("trend_slope", "", slope and slope.estimate, slope and slope.interval()),
        "trend_chi_square": fit.trend and fit.trend.chi_square,
        "trend_p_value": fit.trend and fit.trend.p_value,
        "is_smart_stand_in": any(bucket["is_smart_stand_in"] for bucket in buckets),
        "status": status,
    }


def _obstacle(buckets: list[Row], fit: CounterFit, method: str) -> str:
    if not buckets and method == "snapshot":
        return "no drive in service on the base date reported it"
    if not buckets:
        return "no drive was seen again after reporting it"
    if not any(bucket["failures"] for bucket in buckets):
        return "no failures"
    points = sum(isinstance(life, GroupLife) for life in fit.lives)
    if points < FEWEST_BUCKETS:
        return f"too few buckets with a mean life: {points} of the {FEWEST_BUCKETS} needed"
    return OK


def _adjust(rows: list[Row], column: str) -> None:
    """Allow for testing every counter."""
    adjusted = iter(holm([row[column] for row in rows if row[column] is not None]).tolist())
    for row in rows:
        row[f"adjusted_{column}"] = None if row[column] is None else next(adjusted)
