"""Reading the published warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from reliability.errors import UserError
from reliability.home import Home


@contextmanager
def open_published(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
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
        yield connection
