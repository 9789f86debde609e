"""Simulated lives and fleets whose truth is known."""

import datetime as dt

import numpy as np
import polars as pl

from reliability.analysis import buckets
from reliability.analysis.history import History
from reliability.analysis.life import analyse
from reliability.counters import COUNTER_NAMES
from reliability.pipeline.buckets import read_buckets
from reliability.settings import Settings
from reliability.stats import LifeData
from tests.bucketing import built, with_cohorts

FIRST_DAY = dt.date(2020, 1, 1)


def late_entrants(rng, truth, units, oldest_entry, watched):
    """Lives from a SciPy distribution, each watched for a while from a random age."""
    entry = rng.uniform(0, oldest_entry, units)
    time = truth.isf(truth.sf(entry) * rng.uniform(size=units))
    return LifeData(np.minimum(time, entry + watched), time < entry + watched, entry=entry)


def midpoint(values):
    low = 2 ** np.floor(np.log2(np.maximum(values, 1)))
    return np.where(values < 2, 0.5, 1.5 * low - 0.5)


def simulate_spells(
    seed=0,
    *,
    model="A",
    drives=1140,
    days=277,
    shape=1.5,
    scale_days=1500.0,
    power=-0.5,
    activation_ev=0.0,
    oldest_entry_days=0,
    first_id=1,
):
    """Daily readings as spells. The scale is `scale_days` · midpoint(media_errors) ** `power`."""
    rng = np.random.default_rng(seed)
    entry = rng.integers(0, oldest_entry_days + 1, drives)
    celsius = rng.uniform(22, 45, drives)
    heat = np.exp(activation_ev / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / 303.15))
    jump_chance = np.where(rng.random(drives) < 0.35, 0.03, 0.0)

    drive, start, count, parts = np.arange(drives), np.zeros(drives, int), np.zeros(drives, int), []
    while len(drive):
        wait = np.where(jump_chance[drive] > 0, rng.geometric(0.03, len(drive)), days)
        end = np.minimum(start + wait, days)
        scale = scale_days * heat[drive] * midpoint(count) ** power
        spent = ((entry[drive] + start) / scale) ** shape + rng.exponential(size=len(drive))
        failure_day = np.ceil(scale * spent ** (1 / shape) - entry[drive])
        fails = failure_day <= end
        end = np.where(fails, failure_day, end).astype(int)
        parts.append(
            pl.DataFrame({"d": drive, "start": start, "end": end, "count": count, "fails": fails})
        )
        goes_on = ~fails & (end < days)
        drive, start, count = drive[goes_on], end[goes_on], count[goes_on]
        count = np.minimum(count + 1 + rng.poisson(0.6 * count), 500)

    rows = pl.concat(parts).sort("d", "start")
    index = rows["d"].to_numpy()
    counters = dict.fromkeys(COUNTER_NAMES, pl.lit(None, pl.Int64))
    counters |= {"media_errors": pl.col("count"), "parity_errors": pl.lit(0, pl.Int64)}
    return rows.select(
        drive_id=pl.col("d") + first_id,
        model=pl.lit(model),
        first_date=pl.lit(FIRST_DAY) + pl.duration(days="start"),
        last_date=pl.lit(FIRST_DAY) + pl.duration(days="end"),
        first_age_hours=24.0 * (pl.col("start") + entry[index]),
        end_age_hours=24.0 * (pl.col("end") + entry[index]),
        exposure_days=pl.col("end") - pl.col("start"),
        ends_in_failure="fails",
        mean_temperature_c=celsius[index],
        **counters,
    )


def history_of(spells, first_seen=()):
    """What dbt would make of these spells. Drives in `first_seen` have no known age."""
    is_unknown = pl.col("drive_id").is_in(list(first_seen))
    lives = spells.group_by("drive_id", "model", maintain_order=True).agg(
        pl.col("first_date").first(),
        pl.col("last_date").last(),
        drive_days=pl.col("exposure_days").sum(),
        entry_age_hours=pl.col("first_age_hours").first(),
        exit_age_hours=pl.col("end_age_hours").last(),
        is_failure=pl.col("ends_in_failure").any(),
    )
    lives = lives.with_columns(
        age_source=pl.when(is_unknown).then(pl.lit("first_seen")).otherwise(pl.lit("install_date")),
        capacity_bytes=pl.lit(4 * 10**12),
        is_boot_drive=pl.lit(False),
        is_silent=pl.lit(False),
        is_found_dead=pl.lit(False),
        exit_reason=pl.when("is_failure")
        .then(pl.lit("failed"))
        .when(pl.col("last_date") < pl.col("last_date").max())
        .then(pl.lit("retired"))
        .otherwise(pl.lit("in_service")),
    )
    quarters = lives.group_by("model").agg(
        pl.col("drive_days").sum(), quarter=pl.lit("2020Q1"), failures=pl.col("is_failure").sum()
    )
    return History(
        fleet="simulated",
        days=pl.DataFrame(
            {"date": pl.date_range(lives["first_date"].min(), lives["last_date"].max(), eager=True)}
        ).with_columns(is_partial=False),
        last_date=lives["last_date"].max(),
        lives=lives,
        risk_intervals=lives,
        spells=spells,
        afr_by_quarter=quarters,
    )


def tables_of(history, **fits):
    settings = Settings(fits=fits, risk={"backtest_cutoffs": 0})
    with built(history, settings) as connection:
        tables = bucket_tables(connection, settings)
        history = with_cohorts(history, connection)
    return tables | analyse({history.fleet: history}, settings, {})


def bucket_tables(connection, settings):
    counts = connection.sql("from marts.status_buckets order by all").pl()
    return buckets.analyse(read_buckets(connection), settings.fits) | {"status_buckets": counts}


def only(table, **wanted):
    (row,) = table.filter(**wanted).to_dicts()
    return row
