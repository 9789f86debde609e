"""The operator's decisions: how many spares, which drives to replace, and how well both did."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from reliability.analysis.decisions.assessment import assess
from reliability.analysis.decisions.backtests import Backtester
from reliability.analysis.decisions.borrowing import RiskFitter
from reliability.analysis.decisions.outlook import model_outlooks, with_counters
from reliability.analysis.decisions.rate_tables import rate_alarms, reference_comparison
from reliability.analysis.decisions.remaining_life import CohortFits
from reliability.analysis.decisions.risk_fitting import RiskData
from reliability.analysis.decisions.risk_tables import drive_risk, risk_coefficients
from reliability.analysis.decisions.spares_plans import fleet_plans
from reliability.analysis.decisions.spares_table import spares_forecast
from reliability.analysis.decisions.timeline import Timeline
from reliability.analysis.history import History
from reliability.reference.models import load_model_records
from reliability.settings import Settings

_TABLES = (
    "backtests",
    "spares_forecast",
    "drive_risk",
    "risk_coefficients",
    "rate_alarms",
    "reference_comparison",
)


def analyse(
    histories: Mapping[str, History],
    settings: Settings,
    earlier: Mapping[str, pl.DataFrame],
    cache: Path | None = None,
) -> dict[str, pl.DataFrame]:
    """`cache` is a folder in which backtests are kept from run to run."""
    fleets = {
        name: RiskData(Timeline(history))
        for name, history in sorted(histories.items())
        if history.lives.height
    }
    fitter = RiskFitter(fleets, settings.risk, settings.reference_folder)
    records = load_model_records(settings.reference_folder)
    backtester = Backtester(fleets, fitter, records, settings, cache)
    plans = fleet_plans({name: data.timeline for name, data in fleets.items()}, settings.spares)
    parts = defaultdict(list)
    for name, data in fleets.items():
        timeline = data.timeline
        # First, because the earliest cut-off prepares the training rows for every later day.
        past = backtester.backtest(name)

        known = timeline.known_on(timeline.today)
        starts = fitter.with_lent(records, data, known.day)
        outlooks = model_outlooks(timeline, known, settings.spares, starts, plans[name])
        cohorts = CohortFits(timeline, known, settings.fits)
        model = fitter.fit(data, known, outlooks)
        assessed = assess(data, known, model, outlooks, cohorts)
        outlooks = with_counters(outlooks, assessed.drives, model)
        made = (
            past,
            spares_forecast(known, outlooks, cohorts, plans[name], settings.spares),
            drive_risk(timeline, known, assessed, model, settings.risk),
            risk_coefficients(model),
            rate_alarms(known, outlooks),
            reference_comparison(outlooks[: len(timeline.models)], records),
        )
        for table, rows in zip(_TABLES, made, strict=True):
            parts[table].append(rows.select(pl.lit(name).alias("fleet"), pl.all()))
    return {table: pl.concat(parts[table] or [pl.DataFrame()]) for table in _TABLES}
