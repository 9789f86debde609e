"""Predict from what was known at past month ends, and score against what followed."""

import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import polars as pl

from reliability.analysis.decisions.assessment import assess
from reliability.analysis.decisions.backtest_cache import CutoffCache, Fingerprints
from reliability.analysis.decisions.backtest_scores import score_forecasts, score_risk
from reliability.analysis.decisions.borrowing import RiskFitter
from reliability.analysis.decisions.outlook import model_outlooks, with_counters
from reliability.analysis.decisions.remaining_life import rebuilt_cohort_fits
from reliability.analysis.decisions.risk_fitting import RiskData
from reliability.analysis.decisions.timeline import UNDATED, FleetOnDay, Timeline, to_date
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
_CUTOFFS = 6
# Such a fleet has hundreds of failures a month, and each cut-off costs it a second.
_LARGE_FLEET_DRIVES, _LARGE_FLEET_CUTOFFS = 100_000, 3
_LEAST_HISTORY_DAYS = 28
# Each horizon, and the fewest days that may stand for it: a calendar quarter can have 89.
_HORIZONS_DAYS = {30: 30, 92: 89, 365: 365}
# Over a longer silence of the whole fleet, failures go unseen.
_LONGEST_SILENCE_DAYS = 31
# Gneiting and Raftery's score for a 95 % interval charges 2 / 0.05 for each failure outside it.
_MISS_PENALTY = 40
_TOO_SHORT = (
    f"too little history: needs a month end with {_LEAST_HISTORY_DAYS} days of data before it "
    f"and {HORIZON_DAYS} after"
)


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
        if (most := self._settings.risk.backtest_cutoffs) is None:
            is_large = data.timeline.is_in_service_today.sum() > _LARGE_FLEET_DRIVES
            most = _LARGE_FLEET_CUTOFFS if is_large else _CUTOFFS
        cache = self._folder and CutoffCache(self._folder, fleet, self._settings)
        scored = {}
        for day, horizons in _cutoffs(data.timeline, most):
            known = data.timeline.known_on(day)
            key = cache.key(self._inputs(fleet, known, horizons)) if cache else str(day)
            kept = cache.get(key) if cache else None
            scored[key] = self._score(data, known, horizons) if kept is None else kept
        if cache:
            cache.keep(scored)
        if any(rows.height for rows in scored.values()):
            return pl.concat(scored.values(), rechunk=True)
        status = _TOO_SHORT if most else "risk.backtest_cutoffs is 0"
        return pl.DataFrame([{"status": status}], schema=_SCHEMA)

    def _inputs(self, fleet: str, known: FleetOnDay, horizons: dict[int, int]) -> list[bytes]:
        own, lender = self._fingerprints[fleet], self._settings.risk.reference_fleet
        parts = [
            repr((known.day, horizons)).encode(),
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
        log.debug("Backtesting %s", date)
        days_to_failure = timeline.failure_day - known.day
        outlooks = model_outlooks(timeline, known, settings.spares, self._records.known_on(date))
        cohorts = rebuilt_cohort_fits(timeline, known, settings.fits)
        model = self._fitter.fit(data, known)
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


def _cutoffs(timeline: Timeline, most: int) -> list[tuple[int, dict[int, int]]]:
    """Month ends, oldest first, each with its horizons and the days that really follow it."""
    watched = _watched_spans(timeline)
    chosen: dict[int, dict[int, int]] = {}
    for start, stop in reversed(watched):
        for day in _month_ends(max(start, watched[0][0] + _LEAST_HISTORY_DAYS - 1), stop)[::-1]:
            horizons = {
                days: min(days, stop - day)
                for days, fewest in _HORIZONS_DAYS.items()
                if stop - day >= fewest
            }
            if len(chosen) >= most > 0:
                # One older cut-off for each horizon that the latest ones are too recent for.
                tested = set().union(*chosen.values())
                horizons = {days: span for days, span in horizons.items() if days not in tested}
            if horizons and most:
                chosen[day] = horizons
    return sorted(chosen.items())


def _watched_spans(timeline: Timeline) -> list[tuple[int, int]]:
    days = timeline.report_days
    if len(days):
        runs = np.split(days, np.flatnonzero(np.diff(days) > _LONGEST_SILENCE_DAYS) + 1)
        return [(int(run[0]), int(run[-1])) for run in runs]
    # With no readings, as with a log or a life table, the record starts at its first failure.
    failures = timeline.failure_day[timeline.failure_day != UNDATED]
    first = int(failures.min(initial=timeline.today))
    return [] if timeline.today == UNDATED else [(first, timeline.today)]


def _month_ends(first: int, last: int) -> list[int]:
    months = np.arange(*np.array([first, last + 1], "datetime64[D]").astype("datetime64[M]"))
    return ((months + 1).astype("datetime64[D]").astype(np.int64) - 1).tolist()
