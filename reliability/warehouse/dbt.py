"""Runs dbt in this process, writing only under the home."""

import json
import logging
import os
import re
from typing import Any

from reliability import bundled
from reliability.counters import COUNTER_NAMES
from reliability.errors import UserError
from reliability.home import Home
from reliability.settings import Settings
from reliability.warehouse.working import memory_limit

log = logging.getLogger(__name__)


def build_models(home: Home, settings: Settings) -> None:
    run_dbt(home, settings, "build", "--exclude-resource-type", "unit_test")


def run_dbt(home: Home, settings: Settings, *command: str) -> list[Any]:
    """Return dbt's result for each node, or raise with what failed."""
    os.environ.update(
        DO_NOT_TRACK="1",
        DBT_WORKING_DATABASE=str(home.working_database),
        DBT_MEMORY_LIMIT=memory_limit(settings),
    )
    # Imported here because it takes seconds.
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    folder = home.work / "dbt"
    options = {
        "--project-dir": bundled.DBT_PROJECT,
        "--profiles-dir": bundled.DBT_PROJECT,
        "--target-path": folder,
        "--log-path": folder,
        "--log-level": "none",
        "--log-level-file": "info",
        "--vars": json.dumps({"counters": COUNTER_NAMES}),
    }
    arguments = [*command, *(str(part) for option in options.items() for part in option)]
    try:
        outcome = dbtRunner().invoke(
            [*arguments, "--no-send-anonymous-usage-stats", "--no-write-json", "--no-use-colors"]
        )
    finally:
        # dbt would otherwise hold the database's lock until the process ends.
        DuckDBConnectionManager.close_all_connections()

    results = list(outcome.result or [])
    for result in results:
        log.debug("%s: %s in %.2f s", result.node.name, result.status, result.execution_time)
    if not outcome.success:
        failures = [
            f"{result.node.name}: {result.message}"
            for result in results
            if result.status in ("error", "fail")
        ]
        cause = re.sub(r"\x1b\[\d+m", "", "\n".join(failures) or str(outcome.exception))
        raise UserError(f"dbt could not build the tables; its log is in {folder}.\n{cause}")
    return results
