"""Small fleets, reduced to a History as the warehouse would, without running it."""

import datetime as dt
import functools

import numpy as np
import polars as pl

from reliability.analysis import decisions
from reliability.analysis.history import History
from reliability.counters import COUNTER_NAMES
from reliability.settings import Settings
from tests.bucketing import bucketed

START = dt.date(2021, 1, 1)
# The simulation's daily hazard: a base rate for each model, times this once errors have begun.
DAILY_HAZARDS = {"A": 0.0002, "B": 0.0008}
DAMAGE_FACTOR = 25
HOSTS_COLUMNS = ("warnings", "wear_pct", "spare_pct", "controller_media_errors")


def day(number):
    return START + dt.timedelta(number)


def drive(serial, days, *, model="A", fails=False, age_days=730, **counters):
    """Readings on the given days. A counter is a number, or {day: value from then on}."""
    days = list(range(days) if isinstance(days, int) else days)

    def values(given):
        steps = given if isinstance(given, dict) else {0: given}
        return [steps[max(start for start in steps if start <= today)] for today in days]

    return pl.DataFrame(
        {
            "serial_number": serial,
            "model": model,
            "day": days,
            "age_hours": [24.0 * (age_days + today) for today in days],
            "is_failure": [fails and today == days[-1] for today in days],
            **{
                name: pl.Series(values(given), dtype=pl.String if name == "warnings" else pl.Int64)
                for name, given in counters.items()
            },
        }
    )


@functools.cache
def simulate(drives=1500, days=182, seed=0):
    """Daily readings with a known hazard. Link failures come at random and do no harm."""
    random = np.random.default_rng(seed)
    model = np.where(np.arange(drives) % 2, "B", "A")
    is_damaged = (random.random((drives, days)) < 0.0006).cumsum(axis=1) > 0
    is_damaged |= random.random((drives, 1)) < 0.02
    rises = (
        is_damaged * (random.random((drives, days)) < 0.2) * random.geometric(0.2, (drives, days))
    )
    media = is_damaged + rises.cumsum(axis=1)
    link = (random.random((drives, days)) < 0.001).cumsum(axis=1)

    hazard = np.array([DAILY_HAZARDS[name] for name in model])[:, None]
    was_damaged = np.pad(is_damaged, ((0, 0), (1, 0)))[:, :-1]
    fails = random.random((drives, days)) < hazard * np.where(was_damaged, DAMAGE_FACTOR, 1)
    ends = fails | (random.random((drives, days)) < 0.0002)
    is_missed = (random.random((drives, days)) < 0.003) & ~fails
    is_installed = np.arange(days) >= random.integers(-9 * days, days, (drives, 1))
    ends &= is_installed
    number, today = np.nonzero(is_installed & (ends.cumsum(axis=1) - ends == 0) & ~is_missed)
    # Power-on hours run slower than the calendar, so a later reading would give itself away.
    hours = random.uniform(2000, 40_000, drives)[number] + 23.5 * today
    return pl.DataFrame(
        {
            "serial_number": pl.Series([f"S{n:05}" for n in range(drives)]).gather(number),
            "model": pl.Series(model).gather(number),
            "day": today,
            "age_hours": hours,
            "is_failure": fails[number, today],
            "media_errors": media[number, today],
            "link_failures": link[number, today],
        }
    )


def history(*readings, fleet="local", as_of=None, usual_gap=1):
    rows = pl.concat(readings, how="diagonal")
    rows = rows if as_of is None else rows.filter(pl.col("day") <= as_of)
    rows = rows.sort("serial_number", "day").with_columns(
        *(pl.lit(None, pl.Int64).alias(name) for name in COUNTER_NAMES if name not in rows.columns),
        date=(pl.lit(START) + pl.duration(days="day")).cast(pl.Date),
        drive_id=pl.col("serial_number").rank("dense").cast(pl.Int64),
    )
    more = [name for name in HOSTS_COLUMNS if name in rows.columns]
    begins = pl.any_horizontal(
        *(
            pl.col(name).ne_missing(pl.col(name).shift())
            for name in ("drive_id", *COUNTER_NAMES, *more)
        ),
        pl.col("day").diff() > usual_gap,
        "is_failure",
    )
    dates = {"first_date": pl.col("date").first(), "last_date": pl.col("date").last()}
    spells = rows.group_by(begins.cum_sum().alias("spell"), maintain_order=True).agg(
        pl.col("drive_id", *COUNTER_NAMES, *more).first(),
        first_age_hours=pl.col("age_hours").first(),
        **dates,
    )
    last_date = rows["date"].max()
    lives = rows.group_by("drive_id", maintain_order=True).agg(
        pl.col("serial_number", "model", "is_failure", *more).last(),
        entry_age_hours=pl.col("age_hours").first(),
        exit_age_hours=pl.col("age_hours").last(),
        **dates,
    )
    has_left = pl.col("last_date") <= last_date - dt.timedelta(usual_gap)
    days = rows.select("date").unique().sort("date").with_columns(is_partial=False)
    out = pl.col("date") + dt.timedelta(usual_gap)
    absences = rows.select(
        "drive_id",
        out_date=out,
        retired_date=out,
        back_date=pl.col("date").shift(-1).over("drive_id"),
    ).filter(
        ~rows["is_failure"]
        & (pl.col("out_date") < pl.col("back_date").fill_null(last_date + dt.timedelta(1)))
    )
    return _assemble(fleet, last_date, lives, has_left, spells, days, absences)


def life_table(ages_hours, failed, *, last_dates=None, model="A"):
    """A fleet with no readings."""
    lives = pl.DataFrame(
        {
            "drive_id": range(-len(failed), 0),
            "serial_number": [f"T{number}" for number in range(len(failed))],
            "model": model,
            "is_failure": failed,
            "entry_age_hours": 0.0,
            "exit_age_hours": np.asarray(ages_hours, dtype=float),
            "first_date": pl.Series([None] * len(failed), dtype=pl.Date),
            "last_date": pl.Series(last_dates or [None] * len(failed), dtype=pl.Date),
        }
    )
    blank = history(drive("S", 1))
    has_left = pl.col("last_date") < pl.col("last_date").max()
    last_date = lives["last_date"].max()
    return _assemble("local", last_date, lives, has_left, blank.spells[:0], blank.days[:0])


def _assemble(fleet, last_date, lives, has_left, spells, days, absences=None):
    lives = lives.with_columns(
        exit_reason=pl.when("is_failure")
        .then(pl.lit("failed"))
        .when(has_left)
        .then(pl.lit("retired"))
        .otherwise(pl.lit("in_service")),
        is_silent=False,
        is_found_dead=(
            pl.col("is_failure") & (pl.col("last_date") == pl.lit(days["date"].min(), pl.Date))
        ).fill_null(False),
        host=pl.lit("rack-1"),
        slot=pl.col("drive_id").cast(pl.String),
        array_name=pl.lit(None, pl.String),
    )
    return History(fleet, days, last_date, lives, lives, spells, pl.DataFrame(), absences=absences)


def decide(*histories, **sections):
    settings = Settings(**sections)
    by_fleet = {found.fleet: bucketed(found, settings) for found in histories}
    return decisions.analyse(by_fleet, settings, {})


def by_serial(tables, fleet="local"):
    rows = tables["drive_risk"].filter(fleet=fleet).to_dicts()
    return {row["serial_number"]: row for row in rows}
