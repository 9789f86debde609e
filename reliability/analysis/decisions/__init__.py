"""The operator's decisions: how many spares, which drives to replace, and how well both did."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from reliability.analysis.decisions.assessment import assess
from reliability.analysis.decisions.backtests import Backtester
from reliability.analysis.decisions.borrowing import RiskFitter
from reliability.analysis.decisions.listings import recent_listings
from reliability.analysis.decisions.order_tables import pool_demands, stock_backtests
from reliability.analysis.decisions.orders import LIFE_COLUMNS, Stocktake, place_orders
from reliability.analysis.decisions.outlook import model_outlooks, with_counters
from reliability.analysis.decisions.pools import fleet_pools
from reliability.analysis.decisions.rate_tables import rate_alarms, reference_comparison
from reliability.analysis.decisions.remaining_life import CohortFits
from reliability.analysis.decisions.risk_fitting import RiskData
from reliability.analysis.decisions.risk_tables import drive_risk, risk_coefficients
from reliability.analysis.decisions.spares_plans import fleet_plans
from reliability.analysis.decisions.spares_table import spares_forecast
from reliability.analysis.decisions.timeline import Timeline
from reliability.analysis.history import History
from reliability.reference.models import load_model_records
from reliability.rows import Row
from reliability.settings import Settings
from reliability.settings.spares import SparesSettings

log = logging.getLogger(__name__)

_TABLES = (
    "backtests",
    "spares_forecast",
    "drive_risk",
    "risk_coefficients",
    "rate_alarms",
    "reference_comparison",
    "stock_backtests",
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
    pools = fleet_pools(
        {name: histories[name] for name in fleets}, plans, records, settings.spares.pools
    )
    parts, demands = defaultdict(list), []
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
        risks = drive_risk(timeline, known, assessed, model, settings.risk)
        listings = recent_listings(data, known, model, settings.risk)
        found = pool_demands(timeline, outlooks, pools[name], risks, listings)
        demands += [{"fleet": name} | row for row in found]
        made = (
            past,
            spares_forecast(known, outlooks, cohorts, plans[name], pools[name], settings.spares),
            risks,
            risk_coefficients(model),
            rate_alarms(known, outlooks),
            reference_comparison(outlooks[: len(timeline.models)], records),
            stock_backtests(timeline, outlooks, pools[name], records, settings.spares),
        )
        for table, rows in zip(_TABLES, made, strict=True):
            if rows.width:
                parts[table].append(rows.select(pl.lit(name).alias("fleet"), pl.all()))
    tables = {table: pl.concat(parts[table] or [pl.DataFrame()]) for table in _TABLES}
    return tables | {"spares_orders": _orders(demands, histories, pools, settings.spares)}


def _orders(
    demands: list[Row],
    histories: Mapping[str, History],
    pools: Mapping[str, Mapping[str, str]],
    settings: SparesSettings,
) -> pl.DataFrame:
    of_models = {(fleet, model): pools[fleet][model] for fleet in pools for model in pools[fleet]}
    if not demands:
        return pl.DataFrame()
    lives = pl.concat(
        histories[name].lives.with_columns(fleet=pl.lit(name)).select(LIFE_COLUMNS)
        for name in pools
    )
    rows = place_orders(demands, settings, Stocktake(demands, of_models), lives, log.warning)
    return pl.DataFrame(rows, infer_schema_length=None)
