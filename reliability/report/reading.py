"""Queries on one fleet of the published warehouse."""

from dataclasses import dataclass

import duckdb
import polars as pl

from reliability.rows import Row, query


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
        return query(self.connection, sql, [self.name])

    def row(self, sql: str) -> Row:
        (only,) = self.rows(sql)
        return only

    def frame(self, sql: str) -> pl.DataFrame:
        return self.connection.sql(sql, params=[self.name]).pl()
