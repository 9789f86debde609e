"""The chance that a drive fails within 30 days, given the coefficients of a logistic model.

log odds = base rate + the drive model's failure rate + age + the terms of `terms.py`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reliability.scoring.signals import Ints
from reliability.scoring.terms import TERMS, term_values
from reliability.units import HOURS_PER_DAY

Floats = NDArray[np.float64]

HORIZON_DAYS = 30

_TYPICAL_AFR_PCT = 2.0
# Nearly all of Backblaze's models lie between these. Beyond them the fit would be extrapolated.
_LOWEST_AFR_PCT, HIGHEST_AFR_PCT = 0.25, 50.0
_YOUNGEST_DAYS, _TYPICAL_AGE_DAYS, _OLDEST_DAYS = 15, 730, 7117

BASE_RATE = "base_rate"
AGE = "log_age"
RATE = "log_model_afr"
# A model's good record says less of a damaged drive, and least of one getting worse.
# Each of these is the
# product of a term of `TERMS` and the model's reliability.
ON_RELIABLE_MODEL = {f"{name}_on_reliable_model": name for name in ("damage", "damage_grew_30d")}
MODEL_OFFSET = "model_offset"
MODEL_AGE = "model_log_age"
MEANINGS = {
    BASE_RATE: "The log odds of a two-year-old drive with no errors, of a model that loses "
    f"{_TYPICAL_AFR_PCT:g} % a year.",
    AGE: f"ln(age / 2 years), with ages under {_YOUNGEST_DAYS} days taken as {_YOUNGEST_DAYS}.",
    RATE: f"ln(model_afr_pct / {_TYPICAL_AFR_PCT:g}), with that rate held between "
    f"{_LOWEST_AFR_PCT:g} and {HIGHEST_AFR_PCT:g}.",
    **{
        name: f"{term} times ln({HIGHEST_AFR_PCT:g} / model_afr_pct), with the rate held alike."
        for name, term in ON_RELIABLE_MODEL.items()
    },
    **{term.name: term.meaning for term in TERMS},
    MODEL_OFFSET: "Added to the base rate for this model.",
    MODEL_AGE: "Added to the coefficient of age for this model.",
}
# The terms that all drive models share, in the order of a regression's columns, and their
# coefficients before any data: a drive fails at about its model's rate, whatever it counts.
UNFITTED = {
    BASE_RATE: -6.7,
    AGE: 0.0,
    RATE: 1.0,
    **dict.fromkeys(ON_RELIABLE_MODEL, 0.0),
    **{term.name: max(term.prior_mean, term.floor) for term in TERMS},
}

_IS_TIMEOUT = np.array([term.is_timeout for term in TERMS])

# A term's name, and the drive model that it belongs to, if any.
Key = tuple[str, str | None]


@dataclass(frozen=True)
class ModelRate:
    afr_pct: float
    # A sentence on where the rate comes from.
    basis: str


@dataclass(frozen=True)
class RiskModel:
    coefficients: Mapping[Key, float]
    rates: Mapping[str, ModelRate]
    # The fleet's own failures in the training window.
    failures: int = 0
    # The name of what this model started from, for want of failures.
    borrowed_from: str | None = None
    # Whether that holds figures from after the day of the fit.
    looks_ahead: bool = False
    # As in `ranges.py`.
    range_factor: float = 1.0

    def probabilities(
        self, signals: pl.DataFrame, row: Ints, models: Sequence[str], code: Ints, age_hours: Floats
    ) -> Floats:
        """For drives given by their `row` in `signals`, their `code` in `models`, and their age."""
        base, age, rate, *rest = (self.coefficients[name, None] for name in UNFITTED)
        of_products, of_terms = np.split(np.array(rest), [len(ON_RELIABLE_MODEL)])
        offset, slope = (
            np.array([self.coefficients.get((name, model), 0.0) for model in models])
            for name in (MODEL_OFFSET, MODEL_AGE)
        )
        log_rate, reliability = rate_terms([self.rates[model] for model in models])
        terms = term_values(signals)
        of_timeouts, of_damage = (
            (terms * (of_terms * is_chosen)).sum(axis=1)
            for is_chosen in (_IS_TIMEOUT, ~_IS_TIMEOUT)
        )
        on_reliable = reliability[code] * (damage_terms(terms) * of_products).sum(axis=1)[row]
        log_odds = (
            (base + offset + rate * log_rate)[code]
            + (age + slope)[code] * log_age(age_hours / HOURS_PER_DAY)
            + of_timeouts[row]
            # Slight damage on a model that fails often could otherwise count in the drive's favour.
            + np.maximum(of_damage[row] + on_reliable, 0)
        )
        return 1 / (1 + np.exp(-log_odds))


def starting_coefficients(fitted: Mapping[str, float]) -> dict[Key, float]:
    """A reference's coefficients, with the prior for any term that it has not seen."""
    return {(name, None): fitted.get(name, prior) for name, prior in UNFITTED.items()}


def rate_terms(rates: Sequence[ModelRate]) -> tuple[Floats, Floats]:
    """For each drive model, the value of `RATE`, and its reliability."""
    afr_pct = np.clip([rate.afr_pct for rate in rates], _LOWEST_AFR_PCT, HIGHEST_AFR_PCT)
    return np.log(afr_pct / _TYPICAL_AFR_PCT), np.log(HIGHEST_AFR_PCT / afr_pct)


def damage_terms(terms: NDArray[np.float32]) -> NDArray[np.float32]:
    """The columns of `term_values` that `ON_RELIABLE_MODEL` multiplies."""
    names = [term.name for term in TERMS]
    return terms[:, [names.index(name) for name in ON_RELIABLE_MODEL.values()]]


def log_age(age_days: Floats) -> Floats:
    return np.log(np.clip(age_days, _YOUNGEST_DAYS, _OLDEST_DAYS) / _TYPICAL_AGE_DAYS)
