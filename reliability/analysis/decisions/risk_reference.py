"""Fitting the reference's risk coefficients, from which fleets with few failures start."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from reliability.analysis.decisions.fleet_signals import FleetSignals
from reliability.analysis.decisions.rate_history import RateHistory
from reliability.analysis.decisions.risk_fitting import prior_of, shared_columns
from reliability.analysis.decisions.timeline import NEVER, Timeline, to_day
from reliability.analysis.decisions.training import DriveDays, TrainingSet
from reliability.analysis.history import History
from reliability.errors import UserError
from reliability.reference.models import ModelRecords
from reliability.reference.risk import RiskReference
from reliability.scoring.model import AGE, UNFITTED, ModelRate, starting_coefficients
from reliability.scoring.rates import model_rates
from reliability.settings.risk import RiskSettings
from reliability.stats.risk import fit_logistic

# Each drive-day is shown four times: as one reading, with a week or a month before it, and with
# all its past. That is how the model learns what damage means when its growth is unknown.
_SEEN_DAYS = (0, 7, 30, NEVER)


@dataclass(frozen=True)
class _Fleet:
    views: list[TrainingSet]
    rates: dict[str, ModelRate]

    @property
    def failures(self) -> int:
        return self.views[0].failed_drives


def fit_reference(histories: Mapping[str, History], until: dt.date | None = None) -> RiskReference:
    """From the last year, up to `until`, of each fleet that has counters and enough failures.

    Age is left out. Its effect differs from model to model, and a controller does not report it.
    """
    settings = RiskSettings()
    fleets, dates = [], []
    for _, history in sorted(histories.items()):
        if history.spells.is_empty() or history.last_date is None:
            continue
        last = min(history.last_date, until or history.last_date)
        timeline = Timeline(history)
        views = _views(timeline, to_day(last), settings.training_days)
        if views[0].failed_drives >= settings.min_failures:
            first = max(last - dt.timedelta(settings.training_days), history.days["date"][0])
            fleets.append(_Fleet(views, _rates_until(timeline, first + (last - first) / 2)))
            dates += [first, last]
    if not fleets:
        raise UserError(
            f"No fleet has {settings.min_failures} failures of drives with counters in its last "
            f"{settings.training_days} days, so no risk coefficients can be fitted."
        )
    failures = sum(fleet.failures for fleet in fleets)
    return RiskReference(_fit(fleets), failures, min(dates), max(dates))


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


def _fit(fleets: list[_Fleet]) -> dict[str, float]:
    # A fleet's failures share its operator's habit of when to pull a drive, so four times as many
    # are given only twice the say.
    counts = np.array([fleet.failures for fleet in fleets])
    weights = counts.sum() / np.sqrt(counts).sum() / np.sqrt(counts) / len(_SEEN_DAYS)
    blocks, failures, trials = [], [], []
    for fleet, weight in zip(fleets, weights, strict=True):
        blocks += [sparse.csr_array(shared_columns(view, fleet.rates)) for view in fleet.views]
        failures += [weight * view.failures for view in fleet.views]
        trials += [weight * view.trials for view in fleet.views]
    design = sparse.vstack(blocks, format="csr")

    is_shown = np.bincount(design.indices, minlength=len(UNFITTED)) > 0
    is_shown[list(UNFITTED).index(AGE)] = False
    names = [name for name, shown in zip(UNFITTED, is_shown, strict=True) if shown]
    prior = prior_of([(name, None) for name in names], starting_coefficients({}))
    best = fit_logistic(design[:, is_shown], np.hstack(failures), np.hstack(trials), prior)
    return dict(zip(names, best.round(3).tolist(), strict=True))
