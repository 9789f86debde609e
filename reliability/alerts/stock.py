"""News of spares that run low."""

from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from reliability.alerts.changes import Change, change
from reliability.alerts.memory import FleetMemory
from reliability.rows import query
from reliability.words import counted

_ORDERS = "from marts.spares_orders where fleet = ? order by order_drives desc, pool"


def stock_changes(
    memory: FleetMemory, connection: DuckDBPyConnection, fleet: str
) -> Iterator[Change]:
    """A stock that nobody has counted is not called low. Brings `memory` up to date as it goes."""
    earlier, memory.orders = memory.orders, {}
    for row in query(connection, _ORDERS, [fleet]):
        pool, drives = row["pool"], row["order_drives"]
        # An inventory whose last spare has been used names no stock at all.
        if row["on_hand"] is None and pool not in earlier:
            continue
        told = earlier.get(pool, 0)
        is_news = drives > 0 and drives >= 2 * told
        memory.orders[pool] = drives if is_news else min(told, drives)
        if is_news:
            action = f"Order {counted(drives, 'drive')}; see `drive-reliability order`."
            yield change("stock_low", pool, row, row["reason"], action)
