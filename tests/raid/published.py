"""A warehouse whose tables are written row by row."""

import duckdb
import polars as pl

from reliability.warehouse import catalog
from reliability.warehouse.frames import write_table


def publish(home, **tables):
    with duckdb.connect(home / "warehouse.duckdb") as connection:
        connection.execute("create schema marts")
        for name, table in catalog.published_tables().items():
            rows = [
                {column.name: ({"fleet": "f"} | row).get(column.name) for column in table.columns}
                for row in tables.get(name, [])
            ]
            write_table(connection, table, pl.DataFrame(rows, infer_schema_length=None))
    return f"--home {home}"
