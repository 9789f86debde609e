"""Moving frames into and out of the working database."""

from collections.abc import Sequence
from typing import Any

import duckdb
import polars as pl

from reliability.warehouse.catalog import Table


def read_frame(
    connection: duckdb.DuckDBPyConnection, sql: str, parameters: Sequence[Any] = ()
) -> pl.DataFrame:
    return connection.sql(sql, params=parameters).pl()


def write_table(connection: duckdb.DuckDBPyConnection, table: Table, rows: pl.DataFrame) -> None:
    """Replace a table of `marts`, with exactly the columns and types that its YAML gives."""
    definition = ", ".join(f'"{column.name}" {column.data_type}' for column in table.columns)
    connection.execute(f"create or replace table marts.{table.name} ({definition})")
    if rows.is_empty():
        return
    connection.register("frame", rows.select(column.name for column in table.columns).to_arrow())
    connection.execute(f"insert into marts.{table.name} select * from frame")
    connection.unregister("frame")
