"""Simulated fleets whose failure rates follow the calendar."""

import dataclasses

import numpy as np
import polars as pl

from tests.decisions.fleets import day, life_table


def with_rates(drives, days, *, retired=(), **models):
    """A dated life table. Each model is {day: AFR in % from then on}, and all start on day 0.

    `retired` is (day, how many of each model's drives leave then).
    """
    random, ends, is_failure = np.random.default_rng(0), [], []
    for steps in models.values():
        afr_pct = [steps[max(start for start in steps if start <= today)] for today in range(days)]
        life = 1 + np.searchsorted(np.cumsum(afr_pct) / 36500, random.exponential(size=drives))
        limit = np.full(drives, days)
        if retired:
            limit[: retired[1]] = retired[0]
        ends += np.minimum(life, limit).tolist()
        is_failure += (life <= limit).tolist()
    fleet = life_table(24 * np.array(ends), is_failure, last_dates=list(map(day, ends)))
    lives = fleet.lives.with_columns(model=pl.Series(np.repeat(list(models), drives)))
    return dataclasses.replace(fleet, lives=lives, risk_intervals=lives)
