"""Calls dbt in this process. dbt takes seconds to import, so only the calls import it."""

import hashlib
import json
import multiprocessing
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from reliability import bundled
from reliability.counters import COUNTER_NAMES
from reliability.files import replace_file
from reliability.home import Home
from reliability.progress import Report
from reliability.warehouse.digests import digest_of

_VARIABLES = json.dumps({"counters": COUNTER_NAMES})
_OWN_ENVIRONMENT = ("DBT_WORKING_DATABASE", "DBT_MEMORY_LIMIT")
_DBT_PACKAGES = ("dbt-core", "dbt-common", "dbt-adapters", "dbt-duckdb")
# Each takes about a megabyte.
_PARSED_PROJECTS_KEPT = 20
# As the materialization `incremental_batches` logs it.
_BATCH_MESSAGE = re.compile(r"batch (\d+) of (\d+)")


class Node(NamedTuple):
    name: str
    status: str
    seconds: float


class Outcome(NamedTuple):
    nodes: list[Node]
    error: str | None


class Project:
    """The bundled dbt project, pointed at one home's working database."""

    def __init__(self, home: Home):
        self._home = home
        self.folder = home.work / "dbt"

    def run(self, memory_limit: str, *command: str) -> Outcome:
        """Any command, as dbt itself would run it."""
        return _outcome(self._invoke(command, self.folder, memory_limit))

    def build(self, memory_limit: str, report: Report) -> Outcome:
        """Every model and every data test."""
        command = ("build", "--exclude-resource-type", "unit_test", "--no-populate-cache")
        with _without_schema_checks():
            # Without a manifest dbt parses again, and says what is wrong.
            options = {"manifest": self.manifest, "callbacks": [partial(_relay, report)]}
            return _outcome(self._invoke(command, self.folder, memory_limit, **options))

    def prepare(self) -> None:
        """Do ahead of time the part of `build` that needs no database."""
        if self.manifest is not None:
            import reliability.warehouse.dbt_functions  # noqa: F401

    @cached_property
    def manifest(self) -> Any:
        """The parsed project, which is the same for every home; None if it cannot be parsed."""
        _import_dbt()
        from dbt.contracts.graph.manifest import Manifest

        path = _cache_folder(self._home) / f"{_project_digest()}.manifest"
        if packed := _read_sealed(path):
            return Manifest.from_msgpack(packed)
        with _without_schema_checks():
            command = ("parse", "--no-partial-parse", "--log-level-file", "none")
            manifest = self._invoke(command, path.parent, "1GB").result
        if manifest is not None:
            with suppress(OSError):
                _write_sealed(path, manifest.to_msgpack())
                _drop_oldest(path.parent)
        return manifest

    def _invoke(
        self, command: tuple[str, ...], folder: Path, memory_limit: str, **runner_options: Any
    ) -> Any:
        _import_dbt()
        from dbt.adapters.duckdb.connections import DuckDBConnectionManager
        from dbt.cli.main import dbtRunner

        os.environ["DBT_WORKING_DATABASE"] = str(self._home.working_database)
        os.environ["DBT_MEMORY_LIMIT"] = memory_limit
        options = {
            "--project-dir": bundled.DBT_PROJECT,
            "--profiles-dir": bundled.DBT_PROJECT,
            "--target-path": folder,
            "--log-path": folder,
            "--log-level": "none",
            "--log-level-file": "info",
            "--vars": _VARIABLES,
        }
        arguments = [str(part) for option in options.items() for part in option]
        arguments += ["--no-send-anonymous-usage-stats", "--no-write-json", "--no-use-colors"]
        try:
            return dbtRunner(**runner_options).invoke([command[0], *arguments, *command[1:]])
        finally:
            # dbt would otherwise hold the database's lock until the process ends.
            DuckDBConnectionManager.close_all_connections()


def _import_dbt() -> None:
    os.environ["DO_NOT_TRACK"] = "1"
    from dbt import mp_context

    # dbt wants only locks of it. Those of its own choice start a process to watch over them.
    mp_context._MP_CONTEXT = multiprocessing.get_context("fork")
    import dbt.adapters.duckdb.connections
    import dbt.cli.main  # noqa: F401


@contextmanager
def _without_schema_checks() -> Iterator[None]:
    """dbt takes over a second to derive the JSON schemas that it holds the project's YAML to.

    The YAML ships with this code, and the unit tests run dbt on it with the schemas in force.
    Contracts and data tests are not affected.
    """
    _import_dbt()
    from dbt_common.dataclass_schema import dbtClassMixin

    base: Any = dbtClassMixin
    check = vars(base)["validate"]
    base.validate = classmethod(lambda cls, data: None)
    try:
        yield
    finally:
        base.validate = check


def _relay(report: Report, event: Any) -> None:
    if event.info.name == "LogStartLine":
        report("Building tables", event.data.index - 1, event.data.total)
    elif event.info.name == "JinjaLogDebug" and (batch := _BATCH_MESSAGE.fullmatch(event.data.msg)):
        report(f"Building {event.data.node_info.node_name}", int(batch[1]) - 1, int(batch[2]))


def _outcome(invoked: Any) -> Outcome:
    if isinstance(invoked.exception, KeyboardInterrupt):
        raise invoked.exception
    results = list(invoked.result or [])
    nodes = [Node(each.node.name, str(each.status), each.execution_time) for each in results]
    if invoked.success:
        return Outcome(nodes, None)
    failures = [
        f"{each.node.name}: {each.message}" for each in results if each.status in ("error", "fail")
    ]
    return Outcome(nodes, re.sub(r"\x1b\[\d+m", "", "\n".join(failures) or str(invoked.exception)))


def _project_digest() -> str:
    environment = sorted(
        f"{name}={value}"
        for name, value in os.environ.items()
        if name.startswith("DBT_") and name not in _OWN_ENVIRONMENT
    )
    facts = [_VARIABLES, *map(version, _DBT_PACKAGES), *environment]
    return digest_of([bundled.DBT_PROJECT], facts)


def _cache_folder(home: Home) -> Path:
    """The user's cache if it can be written and is nobody else's, or else one in the home."""
    with suppress(OSError, RuntimeError):
        chosen = Path(os.environ.get("XDG_CACHE_HOME", ""))
        folder = (chosen if chosen.is_absolute() else Path.home() / ".cache") / "drive-reliability"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
        is_private = status.st_uid == os.getuid() and not status.st_mode & 0o022
        if is_private and os.access(folder, os.W_OK):
            return folder
    return home.work / "dbt_cache"


def _write_sealed(path: Path, content: bytes) -> None:
    written = path.with_suffix(f".{os.getpid()}.manifest")
    written.write_bytes(hashlib.sha256(content).digest() + content)
    replace_file(written, path)


def _read_sealed(path: Path) -> bytes | None:
    """None if the file is absent or damaged."""
    with suppress(OSError):
        sealed = path.read_bytes()
        if hashlib.sha256(sealed[32:]).digest() == sealed[:32]:
            path.touch()
            return sealed[32:]
    return None


def _drop_oldest(folder: Path) -> None:
    newest_first = sorted(folder.glob("*.manifest"), key=lambda path: -path.stat().st_mtime)
    for path in newest_first[_PARSED_PROJECTS_KEPT:]:
        path.unlink(missing_ok=True)
