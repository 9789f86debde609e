"""The mean life of each bucket from all the time that drives spent in it."""

import numpy as np
import polars as pl

from reliability.analysis.buckets.power_law import ASSUMED, CounterFit, writable
from reliability.analysis.life.models import spell_data
from reliability.rows import Row
from reliability.stats.grouped import GroupedWeibull
from reliability.stats.lifedata import FitError
from reliability.units import HOURS_PER_DAY


def fit_exposure(buckets: list[Row], spells: pl.DataFrame) -> CounterFit:
    """From one counter's rows of `status_buckets` and of `spell_buckets`."""
    places = {row["bucket_low"]: place for place, row in enumerate(buckets)}
    # A bucket that only ever held a last reading has no time in it, and so no row.
    spells = spells.filter(pl.col("bucket_low").is_in(places))
    place = spells["bucket_low"].replace_strict(places, return_dtype=pl.Int64).to_numpy()
    data = spell_data(spells)

    def missing(row: Row) -> str:
        return "its failures have no usable age" if row["failures"] else "no failures"

    try:
        grouped = GroupedWeibull(data, place, len(buckets))
    except FitError:
        return CounterFit(buckets, [missing(row) for row in buckets])
    lives = grouped.lives()
    if grouped.shape < 1 and min(life.mean_life for life in lives.values()) < HOURS_PER_DAY:
        # A falling hazard crowds the failures into the first hours of age, when no drive had this
        # count. At shape 1 a mean life is the time watched per failure, which was observed.
        grouped = GroupedWeibull(data, place, len(buckets), is_constant_hazard=True)
        lives = grouped.lives()
    try:
        trend = grouped.trend(np.log([row["bucket_midpoint"] for row in buckets]))
    except FitError:
        # The trend's columns stay NULL, and Pearson's test stands by itself.
        trend = None
    return CounterFit(
        buckets,
        [writable(lives.get(index) or missing(row)) for index, row in enumerate(buckets)],
        data.oldest_age,
        grouped.shape,
        "likelihood" if grouped.is_shape_fitted else ASSUMED,
        trend,
    )
