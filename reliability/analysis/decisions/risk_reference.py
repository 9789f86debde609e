"""Fitting the reference's risk coefficients, from which fleets with few failures start."""

import datetime as dt
import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse, special

from reliability.analysis.decisions.fleet_signals import FleetSignals
from reliability.analysis.decisions.rate_history import RateHistory
from reliability.analysis.decisions.risk_fitting import prior_of, shared_columns
from reliability.analysis.decisions.timeline import NEVER, Timeline, to_day
from reliability.analysis.decisions.training import DriveDays, TrainingSet
from reliability.analysis.history import History
from reliability.errors import UserError
from reliability.reference.models import ModelRecords
from reliability.reference.risk import RiskReference
from reliability.scoring.model import (
    AGE,
    BASE_RATE,
    HORIZON_DAYS,
    UNFITTED,
    ModelRate,
    starting_coefficients,
)
from reliability.scoring.ranges import RANGE_COVERAGE
from reliability.scoring.rates import model_rates
from reliability.scoring.signals import signals_of_one_reading
from reliability.scoring.terms import term_values
from reliability.settings.risk import RiskSettings
from reliability.stats.lifedata import Floats
from reliability.stats.risk import NormalPrior, fit_logistic

log = logging.getLogger(__name__)

# Each drive-day is shown four times: as one reading, with a week or a month before it, and with
# all its past. That is how the model learns what damage means when its growth is unknown.
_SEEN_DAYS = (0, 7, 30, NEVER)
_OWN_TERMS = (BASE_RATE, "damage")
# How far one period's odds may plausibly lie from the others': one standard deviation of their log.
_PERIOD_SD = 0.7
_FEWEST_PERIODS = 4


@dataclass(frozen=True)
class Period:
    """One fleet at one time, as rows of the regression."""

    columns: sparse.csr_array
    failures: Floats
    trials: Floats
    failed_drives: int
    first_date: dt.date
    last_date: dt.date


def fit_reference(
    histories: Mapping[str, History], until: dt.date | None = None, cohorts: Sequence[Period] = ()
) -> RiskReference:
    return fit_periods([*fleet_periods(histories, until), *cohorts])


def fleet_periods(histories: Mapping[str, History], until: dt.date | None = None) -> list[Period]:
    """The last year, up to `until`, of each fleet that has counters and enough failures."""
    settings, periods = RiskSettings(), []
    for name, history in sorted(histories.items()):
        if history.spells.is_empty() or history.last_date is None:
            log.info("Fleet %s has no counters to learn the risk from.", name)
            continue
        last = min(history.last_date, until or history.last_date)
        timeline = Timeline(history)
        views = _views(timeline, to_day(last), settings.training_days)
        if views[0].failed_drives >= settings.min_failures:
            first = max(last - dt.timedelta(settings.training_days), history.days["date"][0])
            rates = _rates_until(timeline, first + (last - first) / 2)
            periods.append(_period(views, rates, first, last))
        else:
            log.info("Fleet %s has too few failures to learn the risk from.", name)
    if not periods:
        raise UserError(
            f"No fleet has {settings.min_failures} failures of drives with counters in its last "
            f"{settings.training_days} days, so no risk coefficients can be fitted."
        )
    return periods


def cohort_period(drives: pl.DataFrame, records: ModelRecords) -> Period:
    """From one day's reading of each drive: `date`, `model` and any counters.

    `failed` says whether it failed within `horizon_days`, and `weight` for how many it stands.
    """
    models, model = np.unique(drives["model"].to_numpy(), return_inverse=True)
    weight, failed = drives["weight"].to_numpy(), drives["failed"].to_numpy()
    view = TrainingSet(
        terms=term_values(signals_of_one_reading(drives)),
        models=models.tolist(),
        model=model,
        age_days=np.zeros(drives.height),
        failures=weight * failed,
        trials=weight * np.where(failed, 1, drives["horizon_days"].to_numpy() / HORIZON_DAYS),
        failed_drives=int(failed.sum()),
    )
    rates = model_rates(dict.fromkeys(view.models, (0, 0)), records)
    first = drives["date"][0]
    return _period([view], rates, first, first + dt.timedelta(drives["horizon_days"][0]))


def _period(
    views: list[TrainingSet], rates: Mapping[str, ModelRate], first: dt.date, last: dt.date
) -> Period:
    return Period(
        sparse.vstack([sparse.csr_array(shared_columns(v, rates)) for v in views], format="csr"),
        np.hstack([view.failures for view in views]) / len(views),
        np.hstack([view.trials for view in views]) / len(views),
        views[0].failed_drives,
        first,
        last,
    )


def _views(timeline: Timeline, day: int, days: int) -> list[TrainingSet]:
    known, signals, since = timeline.known_on(day), FleetSignals(timeline), day - days
    return [
        DriveDays(timeline, signals, since, seen_days).training_set(known, since, is_whole=True)
        for seen_days in _SEEN_DAYS
    ]


def _rates_until(timeline: Timeline, date: dt.date) -> dict[str, ModelRate]:
    """Each model's record by the middle of the window.

    In use, a record comes from earlier days than the drive's. One that held the window's own
    failures would seem to foretell them, and be trusted too much.
    """
    past = RateHistory(timeline, timeline.known_on(to_day(date)), len(timeline.models))
    totals = zip(past.total_failures.tolist(), past.total_drive_days.tolist(), strict=True)
    return model_rates(dict(zip(timeline.models, totals, strict=True)), ModelRecords())


def fit_periods(periods: Sequence[Period]) -> RiskReference:
    """The coefficients of a typical period, and how far a period may lie from it.

    When to pull a drive is a habit that changes. So each period has its own level, for clean and
    for damaged drives, and what is returned is their mean: a large period has no more say in that.
    Age is left out. Its effect differs from model to model, and a controller does not report it.
    """
    shared = sparse.vstack([period.columns for period in periods], format="csr")
    is_shown = np.bincount(shared.indices, minlength=len(UNFITTED)) > 0
    is_shown[list(UNFITTED).index(AGE)] = False
    names = [name for name, shown in zip(UNFITTED, is_shown, strict=True) if shown]
    prior = prior_of([(name, None) for name in names], starting_coefficients({}))

    rows = [len(period.trials) for period in periods]
    # Each row of this sums to 0, and so do the periods' departures from the mean.
    centred = np.repeat(np.eye(len(periods)) - 1 / len(periods), rows, axis=0)
    own = np.hstack(
        [centred * shared[:, [list(UNFITTED).index(name)]].toarray() for name in _OWN_TERMS]
    )
    extra = np.ones(own.shape[1])
    best = fit_logistic(
        sparse.hstack([shared[:, is_shown], sparse.csr_array(own)], format="csr"),
        np.hstack([period.failures for period in periods]),
        np.hstack([period.trials for period in periods]),
        NormalPrior(
            np.append(prior.mean, 0 * extra),
            np.append(prior.sd, _PERIOD_SD * extra),
            np.append(prior.floor, -np.inf * extra),
        ),
    )[: len(names)]
    predicted = [p.trials @ special.expit(p.columns[:, is_shown] @ best) for p in periods]
    return RiskReference(
        dict(zip(names, best.round(3).tolist(), strict=True)),
        sum(period.failed_drives for period in periods),
        min(period.first_date for period in periods),
        max(period.last_date for period in periods),
        range_factor([period.failures.sum() for period in periods], predicted),
    )


def range_factor(actual: Sequence[float], predicted: Sequence[float]) -> float | None:
    """By what factor a new period may miss its prediction: Student's interval for the log ratio."""
    count = len(actual)
    if count < _FEWEST_PERIODS:
        return None
    variance = (np.log(np.divide(actual, predicted)) ** 2).sum() / (count - 1)
    quantile = special.stdtrit(count - 1, (1 + RANGE_COVERAGE) / 2)
    return round(math.exp(quantile * math.sqrt(variance * (1 + 1 / count))), 2)
