"""Spares to order, arrays to look at, and how the fleet compares with the reference."""

from itertools import groupby
from operator import itemgetter

from reliability.report.reading import Fleet
from reliability.rows import Row

MOST_ARRAYS_LISTED = 200
_QUARTER_DAYS = 92

_ARRAY_TOTALS = """
    select
        count(*) as known,
        count(*) filter (is_degraded) as degraded,
        count(*) filter (status != 'ok' and risk_rank is not null) as beyond_parity,
        count(*) filter (risk_rank is null) as unassessed,
        max(mission_days) as mission_days
    from marts.raid_risk where fleet = $1 and kind = 'array'
"""
# Degraded and unassessed arrays have their own allowance, so that a low rank cannot hide one.
_ARRAYS_LISTED = f"""
    from marts.raid_risk where fleet = $1 and kind = 'array'
    qualify row_number() over (
        partition by coalesce(is_degraded, false), risk_rank is null order by risk_rank, array_name
    ) <= {MOST_ARRAYS_LISTED}
    order by risk_rank nulls last, array_name
"""
_SHELVES = """
    select
        pool, count(*) as reviews, avg(shelf_drives) as shelf, count_if(ran_out) as ran_out,
        avg(quarterly_shelf_drives) as quarterly_shelf,
        count_if(quarterly_ran_out) as quarterly_ran_out
    from marts.stock_backtests where fleet = $1 group by pool
"""


def spares(fleet: Fleet) -> Row:
    """Today's orders, and each model's forecasts. The horizon nearest a quarter leads those."""
    orders = fleet.rows(
        "from marts.spares_orders where fleet = $1 order by order_drives desc, pool"
    )
    ordering = {
        "orders": orders,
        "is_uncounted": any(row["on_hand"] is None for row in orders),
        "backtests": {row["pool"]: row for row in fleet.rows(_SHELVES)},
    }
    forecasts = fleet.rows(
        "from marts.spares_forecast where fleet = $1 and drives > 0 order by model, horizon_days"
    )
    if not forecasts:
        return ordering | {"listed": []}
    horizons = sorted({row["horizon_days"] for row in forecasts})
    lead = min(horizons, key=lambda days: abs(days - _QUARTER_DAYS))
    by_model = [
        {row["horizon_days"]: row for row in rows}
        for _, rows in groupby(forecasts, itemgetter("model"))
    ]
    by_model.sort(key=lambda each: (-each[lead]["spares_needed"], -each[lead]["drives"]))
    return ordering | {
        "listed": by_model,
        "horizons": horizons,
        "lead_days": lead,
        "service_level_pct": forecasts[0]["service_level_pct"],
    }


def arrays(fleet: Fleet) -> Row:
    return fleet.row(_ARRAY_TOTALS) | {"listed": fleet.rows(_ARRAYS_LISTED)}


def comparison(fleet: Fleet) -> list[Row]:
    return fleet.rows(
        "from marts.reference_comparison where fleet = $1 "
        "order by verdict != 'worse', reference_model is null, drives desc, model"
    )
