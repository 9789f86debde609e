"""Queries on one fleet of the published warehouse."""

from dataclasses import dataclass
from typing import Any

import duckdb
import polars as pl

Row = dict[str, Any]


def fetch_rows(connection: duckdb.DuckDBPyConnection, sql: str, *parameters: Any) -> list[Row]:
    cursor = connection.execute(sql, parameters)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


@dataclass(frozen=True)
class Fleet:
    """In a query, `$1` is the fleet's name."""

    connection: duckdb.DuckDBPyConnection
    # Its row of marts.fleets.
    facts: Row

    @property
    def name(self) -> str:
        return str(self.facts["fleet"])

    def rows(self, sql: str) -> list[Row]:
        return fetch_rows(self.connection, sql, self.name)

    def row(self, sql: str) -> Row:
        (only,) = self.rows(sql)
        return only

    def frame(self, sql: str) -> pl.DataFrame:
        return self.connection.sql(sql, params=[self.name]).pl()
