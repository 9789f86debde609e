"""Keeps runs apart and their stages in order, across processes and machines."""

import datetime as dt
import fcntl
import hashlib
import json
import logging
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from reliability.errors import UserError
from reliability.home import Home
from reliability.settings import Settings, load_settings
from reliability.warehouse import lake_index, publishing, run_log
from reliability.warehouse.digests import code_digest
from reliability.warehouse.lake_index import LakeFile
from reliability.warehouse.run_log import Run

log = logging.getLogger(__name__)

STAGES = ("build", "validate_tables", "fit_buckets", "analyse", "validate_results", "publish")
_PACKAGES = ("drive-reliability", "duckdb", "dbt-core", "great-expectations", "scipy", "polars")
_held: set[tuple[Home, int]] = set()


class OvertakenError(UserError):
    """A later run has rebuilt the working database, so this one cannot go on."""


@contextmanager
def exclusive(home: Home) -> Iterator[None]:
    """Wait for the home's lock. The system frees it when its holder dies, so it is never stale."""
    holder = (home, threading.get_ident())
    if holder in _held:
        yield
        return
    home.root.mkdir(parents=True, exist_ok=True)
    with (home.root / ".lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            log.info("Another run is in progress in %s; waiting for it", home.root)
            fcntl.flock(lock, fcntl.LOCK_EX)
        _held.add(holder)
        try:
            yield
        finally:
            _held.remove(holder)


def start_run(
    home: Home, settings: Settings, files: Sequence[LakeFile], as_of: dt.date | None
) -> Run:
    inputs = lake_index.rows_by_source(files)
    run = Run(
        run_id=f"{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:6]}",
        started_at=run_log.now(),
        fingerprint=_fingerprint(home, settings, files, as_of),
        fleets=sorted({file.fleet for file in files}),
        as_of=as_of.isoformat() if as_of else None,
        # The largest: a fleet fed by loose files has thousands.
        inputs=dict(inputs.most_common(60)),
        # The other sections hold addresses and commands, which may hold secrets.
        settings=settings.model_dump(mode="json", exclude={"fetch", "publish", "notify"}),
        versions={package: version(package) for package in _PACKAGES},
    )
    return run_log.record(home, run)


@contextmanager
def stage(home: Home, run_id: str, name: str) -> Iterator[Run]:
    """Run a stage under the lock and log how it ended. A stage may be repeated, never skipped."""
    with exclusive(home):
        runs = run_log.read_runs(home)
        if not runs or runs[-1].run_id != run_id:
            raise OvertakenError(f"Run {run_id} was overtaken by a later one. Start a new run.")
        run, index = runs[-1], STAGES.index(name)
        if index > (STAGES.index(run.stage) + 1 if run.stage else 0):
            raise UserError(f"Run {run_id} cannot {name} before {STAGES[index - 1]} has passed.")
        run_log.record(home, run, stage=STAGES[index - 1] if index else None, status="unfinished")
        try:
            yield run
        except Exception as error:
            # A full disk must not hide the error itself, which is raised below.
            with suppress(OSError):
                cause = f"{name}: {error}"
                run_log.record(home, run, status="failed", finished_at=run_log.now(), error=cause)
            raise
        ending = {"status": "published", "finished_at": run_log.now()} if name == "publish" else {}
        run_log.record(home, run, stage=name, error=None, **ending)


def is_next(home: Home, run_id: str, name: str) -> bool:
    """Whether the run has passed every stage before this one, and no other."""
    runs = run_log.read_runs(home)[-1:]
    return any(run.run_id == run_id and run.stage == STAGES[STAGES.index(name) - 1] for run in runs)


def restart(home: Home) -> None:
    """The tables are about to change, so what an unfinished run validated no longer counts."""
    for run in run_log.read_runs(home)[-1:]:
        if run.status != "published":
            run_log.record(home, run, stage=None)


def is_up_to_date(home: Home) -> bool:
    """Whether a run now would publish what is published already."""
    runs = run_log.read_runs(home)
    if not runs or runs[-1].status != "published":
        return False
    fingerprint = _fingerprint(home, load_settings(home), lake_index.list_files(home), None)
    return runs[-1].fingerprint == fingerprint and publishing.is_in_place(home, runs[-1].run_id)


def _fingerprint(
    home: Home, settings: Settings, files: Sequence[LakeFile], as_of: dt.date | None
) -> str:
    parts = [
        code_digest(),
        # A run that is skipped still sends its messages, so they need no new tables.
        settings.model_dump(mode="json", exclude={"notify"}),
        # The dump masks it, and another database needs its own copy.
        settings.publish.postgres_url and settings.publish.postgres_url.get_secret_value(),
        [file.stamp for file in files],
        _contents(home.expectations, ".json"),
        settings.reference_folder and _contents(settings.reference_folder, ".csv", ".json"),
        as_of,
    ]
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


def _contents(folder: Path, *suffixes: str) -> list[tuple[str, bytes]]:
    paths = sorted(path for suffix in suffixes for path in folder.glob(f"*{suffix}"))
    return [(path.name, path.read_bytes()) for path in paths]
