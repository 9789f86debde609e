"""The operator's decisions: how many spares, which drives to replace, and how well both did."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from reliability.analysis.decisions.assessment import assess
from reliability.analysis.decisions.backtests import backtest
from reliability.analysis.decisions.borrowing import RiskFitter
from reliability.analysis.decisions.outlook import model_outlooks
from reliability.analysis.decisions.remaining_life import published_paper_fits
from reliability.analysis.decisions.risk_model import RiskData
from reliability.analysis.decisions.spares_table import spares_forecast
from reliability.analysis.decisions.tables import drive_risk, risk_coefficients
from reliability.analysis.decisions.timeline import Timeline
from reliability.analysis.history import History
from reliability.settings import Settings

_TABLES = ("backtests", "spares_forecast", "drive_risk", "risk_coefficients")


def analyse(
    histories: Mapping[str, History],
    settings: Settings,
    earlier: Mapping[str, pl.DataFrame],
    cache: Path | None = None,
) -> dict[str, pl.DataFrame]:
    fleets = {
        name: RiskData(Timeline(history))
        for name, history in sorted(histories.items())
        if history.lives.height
    }
    fitter = RiskFitter(fleets, settings.risk)
    parts = defaultdict(list)
    for name, data in fleets.items():
        timeline = data.timeline
        # First, because the earliest cut-off prepares the training rows for every later day.
        past = backtest(data, fitter, settings)

        known = timeline.known_on(timeline.today)
        outlooks = model_outlooks(timeline, known, settings.spares)
        paper = published_paper_fits(timeline, known, settings.fits, earlier)
        model = fitter.fit(data, known)
        assessed = assess(data, known, model, outlooks, paper)
        made = (
            past,
            spares_forecast(known, outlooks, paper, settings.spares),
            drive_risk(timeline, known, assessed, model, settings.risk),
            risk_coefficients(model),
        )
        for table, rows in zip(_TABLES, made, strict=True):
            parts[table].append(rows.select(pl.lit(name).alias("fleet"), pl.all()))
    tables = (*_TABLES, "rate_alarms", "reference_comparison")
    return {table: pl.concat(parts[table] or [pl.DataFrame()]) for table in tables}
