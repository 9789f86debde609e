"""The shelf that `order` keeps, and spares for small fleets drawn from real lives."""

import datetime as dt
import itertools
import math
from collections.abc import Iterator

import numpy as np
import polars as pl

from evaluation.datasets import Datasets
from evaluation.figures import Figures
from evaluation.risk import month_ends
from evaluation.spares import CASES, LEAST_DRIVES
from reliability.analysis.decisions.borrowing import RiskFitter
from reliability.analysis.decisions.listings import RECENT_DAYS, recent_listings
from reliability.analysis.decisions.outlook import model_outlooks
from reliability.analysis.decisions.risk_fitting import RiskData
from reliability.analysis.decisions.timeline import Timeline, to_day, to_days
from reliability.analysis.history import History
from reliability.reference.model_priors import PriorRate, prior_rates
from reliability.reference.models import load_model_records
from reliability.rows import Row
from reliability.settings import Settings
from reliability.stats.drifting_rate import count_bursts_once, follow_rates, quarterly_variation
from reliability.stats.rate_forecast import forecast_failures
from reliability.units import DAYS_PER_YEAR

_SIZES, _DRAWS = (4, 24, 200, 2000), 400
# How a small fleet's record begins: the days watched, and whether the last of them has a failure.
_STARTS = {"A month": (30, False), "A week, to a failure": (7, True), "A year": (365, False)}


def report(data: Datasets) -> Iterator[Figures]:
    shelves = []
    for name, model, first in CASES:
        tables = data.tables(name)
        rows = tables["stock_backtests"].filter(pl.col("review_date") >= first)
        if model:
            pool = tables["spares_forecast"].filter(model=model)["pool"][0]
            rows = rows.filter(pl.col("drives") >= LEAST_DRIVES, pool=pool)
        shelves.append(_shelf(model or "All models, 2013 to 2015", rows))
    note = "A shelf is the mean number of spares on it, over all the pools."
    yield Figures("Weekly orders that take 14 days, and quarterly ones", pl.concat(shelves), note)

    yield Figures(
        "Drives that came onto the list and did not fail", _listings(data.history("fleet"))
    )

    random = np.random.default_rng(0)
    for name, title in (("long", "two models to 2025"), ("fleet", "all models, 2013 to 2015")):
        lives = data.read(f"history/{name}_drives")
        rows = pl.DataFrame(
            {"drives": drives, "watched": start}
            | small_fleets(random, lives, drives, *_STARTS[start])
            for drives, start in itertools.product(_SIZES, _STARTS)
        )
        note = f"{_DRAWS} fleets a row. The shipped records hold these same drives' days."
        yield Figures(f"A year's spares for small fleets: {title}", rows, note)


def _shelf(title: str, rows: pl.DataFrame) -> pl.DataFrame:
    weeks = pl.col("review_date").n_unique()
    return rows.select(
        data=pl.lit(title),
        weeks=weeks,
        shelf=pl.sum("shelf_drives") / weeks,
        lasted_pct=100 - 100 * pl.mean("ran_out"),
        quarterly_shelf=pl.sum("quarterly_shelf_drives") / weeks,
        quarterly_lasted_pct=100 - 100 * pl.mean("quarterly_ran_out"),
    )


def _listings(history: History) -> pl.DataFrame:
    data, settings = RiskData(timeline := Timeline(history)), Settings()
    fitter, rows = RiskFitter({}, settings.risk), []
    for date in (dt.date(2014, 12, 31), *month_ends(2015, range(3, 10, 3))):
        known = timeline.known_on(to_day(date))
        outlooks = model_outlooks(timeline, known, settings.spares)
        listed = recent_listings(
            data, known, fitter.fit(data, known, outlooks), settings.risk
        ).sum()
        failures = outlooks[0].history.failures[:, :RECENT_DAYS].sum()
        rows.append({"quarter_to": date, "listed": int(listed), "failures": int(failures)})
    return pl.DataFrame(rows).with_columns(per_failure=pl.col("listed") / pl.col("failures"))


def small_fleets(
    random: np.random.Generator, lives: pl.DataFrame, drives: int, days: int, ends_in_failure: bool
) -> Row:
    """Each fleet is of one model, and is drawn from the drives in service on a random day.

    Failed drives are not replaced, so the forecast is of the survivors alone.
    """
    records = load_model_records()
    first, last = to_days(lives["first_date"]), to_days(lives["last_date"])
    failed, model = lives["failed"].cast(bool).to_numpy(), lives["model"].rank("dense").to_numpy()
    latest = last.max() - DAYS_PER_YEAR
    seeds = np.flatnonzero(
        (np.minimum(last, latest) - first > days) & (np.bincount(model)[model] > drives)
    )
    if ends_in_failure:
        seeds = seeds[failed[seeds] & (last[seeds] <= latest)]

    starts = {name: prior_rates({name: (0, 0)}, records)[name] for name in lives["model"].unique()}
    priors: list[PriorRate] = []
    fleets, todays = [], []
    while len(priors) < _DRAWS:
        seed = random.choice(seeds)
        today = min(last[seed], latest)
        today = today if ends_in_failure else random.integers(first[seed] + days, today)
        peers = np.flatnonzero(
            (model == model[seed]) & (first <= today - days) & (last > today - days)
        )
        if len(peers) >= drives:
            drawn = random.choice(peers, drives, replace=False)
            if ends_in_failure and seed not in drawn:
                drawn[0] = seed
            priors.append(starts[lives["model"][int(seed)]])
            fleets.append(drawn)
            todays.append([today])

    ends, is_failure = last[np.array(fleets)] - todays, failed[np.array(fleets)]
    failures = np.column_stack([(is_failure & (ends == -ago)).sum(1) for ago in range(days)])
    drive_days = np.column_stack([(ends >= -ago).sum(1) for ago in range(days)])
    worth, prior_days = np.array([(each.failures, each.drive_days) for each in priors]).T
    events, _ = count_bursts_once(1.0 * failures, 1.0 * drive_days, worth, prior_days)
    rates = follow_rates(events, 1.0 * drive_days, worth, prior_days, worth)
    left = (ends > 0).sum(axis=1)
    actual = (is_failure & (ends > 0) & (ends <= DAYS_PER_YEAR)).sum(axis=1)

    row: Row = {"failures": actual.mean()}
    for prefix, found in (
        ("", zip(rates.daily[0], rates.worth[0], rates.variation[0], strict=True)),
        ("prior_alone_", zip(worth / prior_days, worth, itertools.repeat(quarterly_variation()))),
    ):
        forecasts = [
            forecast_failures(count, np.full(DAYS_PER_YEAR, rate), *doubt, with_replacements=False)
            for count, (rate, *doubt) in zip(left, found, strict=True)
        ]
        spares = np.array([each.quantile(0.95) for each in forecasts])
        row[f"{prefix}expected"] = math.fsum(each.expected for each in forecasts) / _DRAWS
        row |= {
            f"{prefix}spares": spares.mean(),
            f"{prefix}lasted_pct": 100 * (actual <= spares).mean(),
        }
    return row
