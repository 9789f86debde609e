"""Predict from what was known at past month ends, and score against what followed."""

import logging
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from reliability.analysis.decisions.assessment import assess
from reliability.analysis.decisions.backtest_cache import CutoffCache, Fingerprints
from reliability.analysis.decisions.backtest_scores import score_forecasts, score_risk
from reliability.analysis.decisions.borrowing import RiskFitter
from reliability.analysis.decisions.outlook import model_outlooks, with_counters
from reliability.analysis.decisions.remaining_life import CohortFits
from reliability.analysis.decisions.risk_fitting import RiskData
from reliability.analysis.decisions.timeline import FleetOnDay, to_date, to_day
from reliability.analysis.life.cohorts import cohorts_on
from reliability.analysis.life.results import OK
from reliability.reference.models import ModelRecords
from reliability.scoring.model import HORIZON_DAYS
from reliability.settings import Settings

log = logging.getLogger(__name__)

_SCHEMA = pl.Schema(
    {
        "cutoff_date": pl.Date,
        **dict.fromkeys(("question", "method", "model"), pl.String),
        **dict.fromkeys(("horizon_days", "drives"), pl.Int64),
        "predicted": pl.Float64,
        **dict.fromkeys(("predicted_lower", "predicted_upper", "actual"), pl.Int64),
        "is_within_interval": pl.Boolean,
        **dict.fromkeys(("drives_in_service", "all_failures"), pl.Int64),
        "status": pl.String,
        "interval_score": pl.Float64,
        "uses_later_reference": pl.Boolean,
    }
)
# Gneiting and Raftery's score for a 95 % interval charges 2 / 0.05 for each failure outside it.
_MISS_PENALTY = 40
_TOO_SHORT = "too little history: needs a month end with 28 days of data before it and 30 after"


class Backtester:
    def __init__(
        self,
        fleets: Mapping[str, RiskData],
        fitter: RiskFitter,
        records: ModelRecords,
        settings: Settings,
        cache: Path | None = None,
    ):
        self._fleets, self._fitter, self._records = fleets, fitter, records
        self._settings, self._folder = settings, cache
        self._fingerprints = {name: Fingerprints(data.timeline) for name, data in fleets.items()}

    def backtest(self, fleet: str) -> pl.DataFrame:
        data = self._fleets[fleet]
        cutoffs: dict[int, dict[int, int]] = {}
        for date, horizon_days, days_followed in data.timeline.history.cutoffs.rows():
            cutoffs.setdefault(to_day(date), {})[horizon_days] = days_followed
        cache = self._folder and CutoffCache(self._folder, fleet, self._settings)
        scored = {}
        for day, horizons in cutoffs.items():
            known = data.timeline.known_on(day)
            key = cache.key(self._inputs(fleet, known, horizons)) if cache else str(day)
            kept = cache.get(key) if cache else None
            scored[key] = self._score(data, known, horizons) if kept is None else kept
        if cache:
            cache.keep(scored)
        if any(rows.height for rows in scored.values()):
            return pl.concat(scored.values(), rechunk=True)
        status = (
            "risk.backtest_cutoffs is 0"
            if self._settings.risk.backtest_cutoffs == 0
            else _TOO_SHORT
        )
        return pl.DataFrame([{"status": status}], schema=_SCHEMA)

    def _inputs(self, fleet: str, known: FleetOnDay, horizons: dict[int, int]) -> list[bytes]:
        own, lender = self._fingerprints[fleet], self._settings.risk.reference_fleet
        cohorts = cohorts_on(self._fleets[fleet].timeline.history.cohorts, to_date(known.day))
        parts = [
            repr((known.day, horizons, cohorts)).encode(),
            own.of_knowledge(known),
            own.of_outcome(known, max(horizons.values())),
        ]
        if lender != fleet and lender in self._fleets:
            timeline = self._fleets[lender].timeline
            lent = timeline.known_on(min(known.day, timeline.today))
            parts.append(self._fingerprints[lender].of_knowledge(lent))
        return parts

    def _score(self, data: RiskData, known: FleetOnDay, horizons: dict[int, int]) -> pl.DataFrame:
        timeline, settings, date = data.timeline, self._settings, to_date(known.day)
        if not known.is_in_service.any() or date is None:
            return pl.DataFrame(schema=_SCHEMA)
        log.debug("Backtesting %s from %s", timeline.history.fleet, date)
        days_to_failure = timeline.failure_day - known.day
        records = self._fitter.with_lent(self._records.known_on(date), data, known.day)
        outlooks = model_outlooks(timeline, known, settings.spares, records)
        cohorts = CohortFits(timeline, known, settings.fits)
        model = self._fitter.fit(data, known, outlooks)
        assessed = assess(data, known, model, outlooks, cohorts)
        outlooks = with_counters(outlooks, assessed.drives, model)
        rows = [
            row
            for outlook in outlooks
            if len(outlook.drives)
            for row in score_forecasts(outlook, cohorts, horizons, days_to_failure, settings)
        ]
        if HORIZON_DAYS in horizons:
            rows += score_risk(assessed, days_to_failure, settings.risk)

        actual, lower, upper = map(pl.col, ("actual", "predicted_lower", "predicted_upper"))
        outside = (lower - actual).clip(0) + (actual - upper).clip(0)
        with_dying = pl.Series([each.name for each in outlooks if each.dying], dtype=pl.String)
        uses_risks = (pl.col("method") == "risk_model") | (
            (pl.col("method") == "forecast") & pl.col("model").is_in(with_dying.implode())
        )
        return pl.DataFrame([{"status": OK} | row for row in rows], schema=_SCHEMA).with_columns(
            cutoff_date=date,
            is_within_interval=outside == 0,
            interval_score=(upper - lower + _MISS_PENALTY * outside).cast(pl.Float64),
            uses_later_reference=uses_risks & model.looks_ahead,
        )
