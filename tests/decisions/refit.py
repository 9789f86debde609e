"""How the built-in risk model's figures are fitted."""

import dataclasses
import itertools

import numpy as np
import polars as pl
from scipy import sparse

from reliability.analysis.decisions.risk_model import RiskData
from reliability.analysis.decisions.terms import TELLING_COUNTERS
from reliability.analysis.decisions.timeline import Timeline
from reliability.stats.risk import NormalPrior, fit_logistic

BLANK_TERMS = ("blank_counters", "blank_counters_with_damage")


def training(history):
    data = RiskData(Timeline(history))
    return data, data.training_set(data.timeline.known_on(data.timeline.today), 365)


def fit_built_in(history):
    """The coefficients of a fleet of one model, with that model's own terms folded in."""
    data, rows = training(history)
    fitted = {term: value for (term, _), value in data.fit(rows).items()}
    fitted["base_rate"] += fitted.pop("model_offset")
    fitted["log_age"] += fitted.pop("model_log_age")
    return fitted


def fit_blank_terms(history):
    """Hide one or two telling counters in every way, and fit only the terms for blanks."""
    data, rows = training(history)
    views = []
    for size in (1, 2):
        for hidden in itertools.combinations(TELLING_COUNTERS, size):
            # In this fleet the two are one number.
            hidden += ("offline_uncorrectable",) * ("pending_sectors" in hidden)
            spells = history.spells.with_columns(pl.lit(None, pl.Int64).alias(c) for c in hidden)
            views.append(training(dataclasses.replace(history, spells=spells))[1])
    is_free = np.array([term in BLANK_TERMS for term, _ in data.keys])
    held = np.array(list(data.fit(rows).values()))
    fitted = fit_logistic(
        sparse.vstack([data.design(view) for view in views], format="csr"),
        np.concatenate([view.failures for view in views]),
        np.concatenate([view.trials for view in views]),
        NormalPrior(held, np.where(is_free, 100, 1e-6), np.full(len(held), -np.inf)),
    )
    return dict(zip(BLANK_TERMS, fitted[is_free], strict=True))
