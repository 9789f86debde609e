"""Fitting the risk model: a logistic regression on every drive-day of the training window."""

from collections.abc import Container, Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from reliability.analysis.decisions.fleet_signals import FleetSignals
from reliability.analysis.decisions.timeline import FleetOnDay, Timeline
from reliability.analysis.decisions.training import DriveDays, TrainingSet
from reliability.scoring.model import (
    AGE,
    BASE_RATE,
    MODEL_AGE,
    MODEL_OFFSET,
    ON_RELIABLE_MODEL,
    RATE,
    UNFITTED,
    Key,
    ModelRate,
    damage_terms,
    log_age,
    rate_terms,
)
from reliability.scoring.terms import TERMS
from reliability.stats.lifedata import Floats
from reliability.stats.risk import NormalPrior, fit_logistic

# How far a fleet's coefficient may plausibly lie from where it starts: one standard deviation.
_PRIOR_SD = {
    BASE_RATE: 1.0,
    AGE: 0.5,
    RATE: 0.3,
    MODEL_OFFSET: 0.7,
    MODEL_AGE: 0.3,
    **{term.name: term.prior_sd for term in TERMS},
}
_PRIOR_SD |= {name: _PRIOR_SD[term] / 2 for name, term in ON_RELIABLE_MODEL.items()}
_FLOORS = {
    RATE: 0.0,
    **dict.fromkeys(ON_RELIABLE_MODEL, 0.0),
    **{term.name: term.floor for term in TERMS},
}


class RiskData:
    """One fleet's drive-days, ready to be fitted or scored as of any day."""

    def __init__(self, timeline: Timeline):
        self.timeline = timeline
        self._days: DriveDays | None = None

    @cached_property
    def signals(self) -> FleetSignals:
        return FleetSignals(self.timeline)

    def training_set(self, known: FleetOnDay, days: int) -> TrainingSet:
        """Cheapest when asked for the earliest day first."""
        since = known.day - days
        if self._days is None or since < self._days.since:
            self._days = DriveDays(self.timeline, self.signals, since)
        return self._days.training_set(known, since)


def shared_columns(training: TrainingSet, rates: Mapping[str, ModelRate]) -> Floats:
    """The values of the terms of `UNFITTED`."""
    log_rate, reliability = rate_terms([rates[model] for model in training.models])
    return np.column_stack(
        [
            np.ones(len(training.trials)),
            log_age(training.age_days),
            log_rate[training.model],
            reliability[training.model, None] * damage_terms(training.terms),
            training.terms,
        ]
    )


def prior_of(keys: Sequence[Key], start: Mapping[Key, float]) -> NormalPrior:
    floor = np.array([_FLOORS.get(name, -np.inf) for name, _ in keys])
    mean = np.maximum([start.get(key, 0.0) for key in keys], floor)
    return NormalPrior(mean, np.array([_PRIOR_SD[name] for name, _ in keys]), floor)


def fit_coefficients(
    training: TrainingSet,
    rates: Mapping[str, ModelRate],
    start: Mapping[Key, float],
    own_levels: Container[str] | None,
) -> dict[Key, float]:
    """The coefficients move from `start` as far as the fleet's failures warrant.

    `rates` already holds those failures, so fitting a level to a few of them would count them
    twice. Only the models in `own_levels` get one, and with None the fleet gets none either.
    """
    models = training.models
    keys: list[Key] = [(name, None) for name in UNFITTED]
    keys += [(name, model) for name in (MODEL_OFFSET, MODEL_AGE) for model in models]
    prior = prior_of(keys, start)
    best = prior.mean
    if training.failed_drives:
        for at, (name, model) in enumerate(keys):
            is_level = model is not None or name in (BASE_RATE, RATE, AGE)
            if is_level and (own_levels is None or not (model is None or model in own_levels)):
                prior.sd[at] = 1e-9
        shared = shared_columns(training, rates)
        places, shape = (np.arange(len(shared)), training.model), (len(shared), len(models))
        by_model = (sparse.csr_array((shared[:, at], places), shape=shape) for at in (0, 1))
        design = sparse.hstack([sparse.csr_array(shared), *by_model], format="csr")
        best = fit_logistic(design, training.failures, training.trials, prior)
    return dict(zip(keys, best.tolist(), strict=True))
