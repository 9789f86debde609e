"""Runs dbt on a home's working database. It has a process of its own, which frees all it held."""

import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from reliability import bundled
from reliability.errors import UserError
from reliability.home import Home
from reliability.progress import track_steps
from reliability.settings import Settings
from reliability.warehouse.working import memory_limit

WRITING_COMMANDS = frozenset({"build", "run", "retry", "clone", "run-operation"})
# Those that open the database, and so must take turns with the runs.
OPENING_COMMANDS = WRITING_COMMANDS | {"compile", "debug", "freshness", "generate", "show", "test"}
_BUILD = (
    "build --exclude tag:python tag:on_request --exclude-resource-type unit_test --no-write-json "
    "--log-format json --log-format-file text --log-level-file info --no-use-colors"
)
# As the materialization `incremental_batches` logs it.
_BATCH_MESSAGE = re.compile(r"(\w+): batch (\d+) of (\d+)")


class Node(NamedTuple):
    """A model that was built, or a test that passed."""

    name: str
    materialized: str
    relation: str
    seconds: float


def write_settings(connection: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    """The source `lake.settings`."""
    connection.execute(
        "create or replace table lake.settings as select "
        "?::date as base_date, ?::varchar as bucket_counters, ?::bigint as backtest_cutoffs",
        [settings.fits.base_date, settings.fits.bucket_counters, settings.risk.backtest_cutoffs],
    )


def run_command(home: Home, settings: Settings, arguments: Sequence[str]) -> int:
    """Any command of dbt's, with its own output. Returns its exit status."""
    folder, database = home.work / "dbt_command", home.working_database
    with _dbt(arguments, settings, folder, database) as process:
        _let_start(process)
        return process.wait()


def build_models(
    home: Home, settings: Settings, first: Callable[[], None], meanwhile: Callable[[], None]
) -> list[Node]:
    """Every model and its nightly tests.

    `first` is done here while dbt loads, and `meanwhile` while it works.
    """
    folder = home.work / "dbt"
    folder.mkdir(parents=True, exist_ok=True)
    # dbt parses anew when the database's path changes, and this one is the same in a moved home.
    database = Path(home.working_database.name)
    options = {"cwd": home.work, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with (
        ThreadPoolExecutor(1) as pool,
        _dbt(_BUILD.split(), settings, folder, database, **options) as process,
    ):
        first()
        _let_start(process)
        followed = pool.submit(_follow, process.stdout or ())
        meanwhile()
        nodes, errors = followed.result()
        status = process.wait()
    if status == -signal.SIGKILL:
        errors = ["Its process was killed. If the system ran out of memory, lower memory_gb."]
    if status:
        causes = "\n".join(errors) or f"Its process ended with status {status}."
        raise UserError(f"dbt could not build the tables; its log is in {folder}.\n{causes}")
    return nodes


@contextmanager
def _dbt(
    arguments: Sequence[str], settings: Settings, folder: Path, database: Path, **options: Any
) -> Iterator[subprocess.Popen[bytes]]:
    variables = {
        "DBT_PROJECT_DIR": bundled.DBT_PROJECT,
        "DBT_PROFILES_DIR": bundled.DBT_PROJECT,
        "DBT_TARGET_PATH": folder,
        "DBT_LOG_PATH": folder,
        "DBT_WORKING_DATABASE": database,
        "DBT_MEMORY_LIMIT": memory_limit(settings),
        "DO_NOT_TRACK": 1,
        # With -P: the same modules as here, and none from the working directory.
        "PYTHONPATH": os.pathsep.join(str(Path(path).absolute()) for path in sys.path),
    }
    # Variables that were set for another dbt project must not steer this one. dbt checks a parse
    # before it uses it, so that one is safe, and the tests share theirs through it.
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("DBT_") or name == "DBT_PARTIAL_PARSE_FILE_PATH"
    }
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "reliability.warehouse.dbt_process", *arguments],
        env=inherited | {name: str(value) for name, value in variables.items()},
        stdin=subprocess.PIPE,
        **options,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def _let_start(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    # If it has ended already, its status and its last words say why.
    with suppress(BrokenPipeError):
        os.write(process.stdin.fileno(), b"\n")


def _follow(lines: Iterable[bytes]) -> tuple[list[Node], list[str]]:
    """Show the progress of dbt's log. Returns what it finished, and its words on what failed."""
    nodes, errors = [], []
    last_words: list[str] = []
    with track_steps() as report:
        for line in lines:
            try:
                event = json.loads(line)
                name, data = event["info"]["name"], event["data"]
            except (ValueError, LookupError, TypeError):
                # Not dbt's log: the end of a crash, if anything.
                last_words = [line.decode(errors="replace").strip()] if line.strip() else last_words
                continue
            node = data.get("node_info", {})
            if name == "LogStartLine":
                report("Building tables", data["index"] - 1, data["total"])
            elif name == "JinjaLogInfo" and (batch := _BATCH_MESSAGE.fullmatch(data["msg"])):
                report(f"Building {batch[1]}", int(batch[2]) - 1, int(batch[3]))
            elif name in ("LogModelResult", "LogTestResult"):
                relation, seconds = node["node_relation"]["relation_name"], data["execution_time"]
                nodes.append(Node(node["node_name"], node["materialized"], relation, seconds))
            elif name == "RunResultError":
                errors.append(f"{node['node_name']}: {data['msg']}")
            elif name == "MainEncounteredError":
                errors.append(data["exc"])
    return nodes, errors or last_words
