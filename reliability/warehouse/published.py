"""Reading the published warehouse."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from reliability.errors import UserError
from reliability.home import Home
from reliability.warehouse.catalog import published_tables
from reliability.warehouse.working import text_literal

log = logging.getLogger(__name__)

_COLUMNS = "select table_name, column_name from duckdb_columns() where schema_name = 'marts'"


@contextmanager
def open_published(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    """The tables in today's shape, whichever release published them."""
    if not home.warehouse.exists():
        raise UserError(
            f"There is no warehouse at {home.warehouse}. Make one with `drive-reliability run` "
            "or `drive-reliability demo`, or name another --home."
        )
    try:
        connection = duckdb.connect(str(home.warehouse), read_only=True)
    except duckdb.Error as error:
        raise UserError(
            f"{home.warehouse} cannot be opened: {error}. Other programs must open it read-only; "
            "`drive-reliability run` writes it anew."
        ) from None
    with connection:
        stored = set(connection.sql(_COLUMNS).fetchall())
        tables = published_tables().values()
        if all((table.name, each.name) in stored for table in tables for each in table.columns):
            yield connection
            return
    log.warning(
        "An earlier version published %s. `drive-reliability run` brings its answers up to date.",
        home.warehouse,
    )
    with duckdb.connect() as connection:
        _show_in_todays_shape(connection, home, stored)
        yield connection


def _show_in_todays_shape(
    connection: duckdb.DuckDBPyConnection, home: Home, stored: set[tuple[str, ...]]
) -> None:
    """A table that came later is empty, and a column that came later is NULL."""
    connection.execute(f"attach {text_literal(home.warehouse)} as earlier (read_only)")
    connection.execute("create schema marts")
    for table in published_tables().values():
        known = {column for name, column in stored if name == table.name}
        columns = ", ".join(
            f'"{c.name}"' if c.name in known else f'null::{c.data_type} as "{c.name}"'
            for c in table.columns
        )
        rows = f"from earlier.marts.{table.name}" if known else "where false"
        connection.execute(f"create view memory.marts.{table.name} as select {columns} {rows}")
