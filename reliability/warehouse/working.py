"""The working database, where a run builds and checks its tables before they are published."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from reliability.errors import UserError
from reliability.home import Home
from reliability.settings import Settings
from reliability.warehouse.digests import code_digest

log = logging.getLogger(__name__)


def memory_limit(settings: Settings) -> str:
    """DuckDB's share. It overshoots its limit somewhat, and Python needs the rest."""
    return f"{int(500 * settings.memory_gb)}MB"


def text_literal(text: str | Path) -> str:
    """For the few statements, such as ATTACH, that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


@contextmanager
def open_working(home: Home, settings: Settings) -> Iterator[duckdb.DuckDBPyConnection]:
    home.work.mkdir(parents=True, exist_ok=True)
    try:
        with duckdb.connect(str(home.working_database)) as connection:
            connection.execute(f"set memory_limit = '{memory_limit(settings)}'")
            connection.execute("set autoinstall_known_extensions = false")
            connection.execute("set enable_progress_bar = false")
            yield connection
    except (duckdb.OperationalError, duckdb.FatalException) as error:
        raise UserError(
            f"The working database {home.working_database} failed: {error}. "
            "Check for a full disk or a low memory_gb, then run again."
        ) from error


def discard_if_outdated(home: Home) -> None:
    """Everything in it can be rebuilt from the lake, so doubt is reason enough."""
    path = home.working_database
    if not path.exists():
        return
    try:
        with duckdb.connect(str(path)) as connection:
            if connection.sql("select code_digest from lake.options").fetchall() == [
                (code_digest(),)
            ]:
                return
    except (duckdb.Error, UnicodeDecodeError) as error:
        log.debug("The working database is unusable: %s", error)
    log.info("Rebuilding the working database from the lake")
    discard(home)


def discard(home: Home) -> None:
    Path(f"{home.working_database}.wal").unlink(missing_ok=True)
    home.working_database.unlink(missing_ok=True)
