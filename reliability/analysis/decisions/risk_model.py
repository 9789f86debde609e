"""The 30-day risk model: a logistic regression on every drive-day of the training window.

log odds = base rate + age + the model's own offset and age slope + the terms of `terms.py`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from reliability.analysis.decisions.distinct import SharedRows
from reliability.analysis.decisions.signals import Signals
from reliability.analysis.decisions.terms import TERMS, term_values
from reliability.analysis.decisions.timeline import FleetOnDay, Timeline
from reliability.analysis.decisions.training import AGE_MIDDLES_DAYS, DriveDays, TrainingSet
from reliability.stats.lifedata import Floats, Ints
from reliability.stats.risk import NormalPrior, fit_logistic
from reliability.units import HOURS_PER_DAY

BASE_RATE = "base_rate"
AGE = "log_age"
MODEL_OFFSET = "model_offset"
MODEL_AGE = "model_log_age"
MEANINGS = {
    BASE_RATE: "The log odds of a two-year-old drive with no errors.",
    AGE: "ln(age / 2 years), with ages under 15 days taken as 15.",
    MODEL_OFFSET: "Added to the base rate for this model.",
    MODEL_AGE: "Added to the coefficient of age for this model.",
    **{term.name: term.meaning for term in TERMS},
}

_TYPICAL_AGE_DAYS = 730

# A term's name, and the drive model that it belongs to, if any.
Key = tuple[str, str | None]


@dataclass(frozen=True)
class RiskModel:
    coefficients: Mapping[Key, float]
    # The fleet's own failures in the training window.
    failures: int
    # The name of the model that this one started from, for want of failures.
    borrowed_from: str | None = None


class RiskData:
    """One fleet's drive-days, ready to be fitted or scored as of any day."""

    def __init__(self, timeline: Timeline):
        self.timeline, self.signals = timeline, Signals(timeline)
        self._days: DriveDays | None = None
        self._last_fit: Floats | None = None
        self.keys: list[Key] = [
            *((name, None) for name in (BASE_RATE, AGE, *(term.name for term in TERMS))),
            *((name, model) for name in (MODEL_OFFSET, MODEL_AGE) for model in timeline.models),
        ]

    def training_set(self, known: FleetOnDay, days: int) -> TrainingSet:
        """Cheapest when asked for the earliest day first."""
        since = known.day - days
        if self._days is None or since < self._days.since:
            self._days = DriveDays(self.timeline, self.signals, since)
        return self._days.training_set(known, since)

    def design(self, training: TrainingSet) -> sparse.csr_array:
        """The columns are those of `keys`."""
        log_age, ones = _log_age(training.age_days), np.ones(len(training.trials))
        places = np.arange(len(ones)), training.model
        shape = len(ones), len(self.timeline.models)
        blocks = [
            sparse.csr_array(np.column_stack([ones, log_age, training.terms])),
            *(sparse.csr_array((values, places), shape=shape) for values in (ones, log_age)),
        ]
        return sparse.hstack(blocks, format="csr")

    def prior(self, reference: RiskModel | None) -> NormalPrior:
        """Centred on the reference where there is one, and otherwise on no effect."""
        models = len(self.timeline.models)
        # An annual failure rate near 1.5 %, held loosely unless it is borrowed.
        mean = [-6.7, 0.0, *(term.prior_mean for term in TERMS), *[0.0] * 2 * models]
        sd = [1.0 if reference else 10.0, 0.5, *(term.prior_sd for term in TERMS)]
        floor = [-np.inf] * 2 + [term.floor for term in TERMS] + [-np.inf] * 2 * models
        if reference:
            mean = list(map(reference.coefficients.get, self.keys, mean))
        sd += [0.7] * models + [0.3] * models
        return NormalPrior(np.maximum(mean, floor), np.array(sd), np.array(floor))

    def fit(self, training: TrainingSet, reference: RiskModel | None = None) -> dict[Key, float]:
        prior = self.prior(reference)
        # No failures at all more often means that none are recorded than that none happen.
        best = prior.mean
        if training.failed_drives:
            best = self._last_fit = fit_logistic(
                self.design(training),
                training.failures,
                training.trials,
                prior,
                start=self._last_fit,
            )
        return dict(zip(self.keys, best.tolist(), strict=True))

    def probabilities(
        self, model: RiskModel, signals: SharedRows, drive: Ints, age_hours: Floats
    ) -> Floats:
        coefficients = np.array([model.coefficients[key] for key in self.keys])
        shared, offsets, slopes = np.split(
            coefficients, [2 + len(TERMS), 2 + len(TERMS) + len(self.timeline.models)]
        )
        of_terms = (term_values(signals.distinct).to_numpy() * shared[2:]).sum(axis=1)[signals.row]
        code, log_age = self.timeline.model[drive], _log_age(age_hours / HOURS_PER_DAY)
        return special.expit(
            shared[0] + offsets[code] + (shared[1] + slopes[code]) * log_age + of_terms
        )


def _log_age(age_days: Floats) -> Floats:
    return np.log(np.clip(age_days, *AGE_MIDDLES_DAYS[[0, -1]]) / _TYPICAL_AGE_DAYS)
