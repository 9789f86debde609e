"""Gives dbt the lake."""

import datetime as dt
from collections.abc import Sequence

import duckdb

from reliability.home import Home
from reliability.warehouse import lake_sources
from reliability.warehouse.lake_index import LakeFile


def attach(
    connection: duckdb.DuckDBPyConnection,
    home: Home,
    files: Sequence[LakeFile],
    as_of: dt.date | None,
) -> None:
    lake_sources.attach_lake(connection, home, files, as_of=as_of)
