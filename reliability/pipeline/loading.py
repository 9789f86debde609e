"""Into the lake."""

import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from reliability.errors import UserError
from reliability.home import Home
from reliability.pipeline import workers
from reliability.pipeline.emptying import empty_inbox
from reliability.pipeline.observed import keep_observed_dates
from reliability.pipeline.removing import remove as remove
from reliability.progress import track
from reliability.settings import Settings, load_settings
from reliability.sources import dispatch, inbox, periods
from reliability.sources.context import ReadContext
from reliability.sources.stamps import Stamps
from reliability.warehouse import lake, lake_index
from reliability.warehouse.lake import IngestSummary

log = logging.getLogger(__name__)

# What one reader holds at its peak on a 130 MB day.
_GB_PER_READER = 0.5
_LONGEST_FLEET_NAME_BYTES = 80


def load(home: Home, sources: Sequence[str], fleet: str | None, settings: Settings) -> None:
    """Ingest files and folders, fetching first what is named by a Backblaze period."""
    lake_index.check_format(home)
    for source in sources:
        if not Path(source).exists() and not periods.is_period(source):
            raise UserError(
                f"{source}: no such file or folder, and not a Backblaze period such as 2025Q1, "
                "2018..2021, latest or all."
            )
    for source in sources:
        if Path(source).exists():
            paths = [Path(source)]
        else:
            from reliability.sources.download import fetch_periods

            paths = fetch_periods([source], home.archives, settings.fetch)
        for path in paths:
            ingest(home, path, fleet, settings)
    if not sources:
        keep_observed_dates(home, fleet_name(fleet), settings, is_required=True)


def load_demo(home: Home) -> None:
    """Write a seeded simulated fleet into the home, and ingest it."""
    from reliability.sources import simulated

    log.info("Simulating a fleet: none of these drives exist")
    for path in simulated.write_fleet(home.root / "simulated"):
        ingest(home, path, simulated.FLEET)


def ingest(
    home: Home, path: Path, fleet: str | None = None, settings: Settings | None = None
) -> IngestSummary:
    """Load one file or folder, wholly or not at all. Any number may run at once."""
    settings = settings or load_settings(home)
    fleet = fleet_name(fleet)
    readers = max(1, min(workers.usable_cores(), int(settings.memory_gb / _GB_PER_READER) - 1))

    is_inbox = path.is_dir() and (path.resolve() == home.inbox.resolve() or inbox.is_inbox(path))
    stamps = Stamps.of_inbox(home, path) if is_inbox else Stamps()

    with lake.open_writer(home) as writer, workers.pool(readers) as run_all:
        context = ReadContext(settings, fleet, writer, run_all, stamps)
        jobs = dispatch.plan_jobs(path, context, is_inbox=is_inbox)
        staged: list[lake.Staged] = []
        with (
            track(f"Reading {path.name}", len(jobs)) as advance,
            ThreadPoolExecutor(readers) as pool,
        ):
            for files in pool.map(lambda job: writer.stage_all(job()), jobs):
                staged += files
                advance(1)
        summary = writer.commit(staged)
        stamps.save()
        log.info("%s: %s", path.name or path, summary)
        if is_inbox and settings.inbox.keep_days:
            stamps.earlier = dict(stamps.current)
            empty_inbox(home, path, settings.inbox.keep_days, context)
    keep_observed_dates(home, fleet, settings)
    return summary


def fleet_name(fleet: str | None) -> str | None:
    """As it is stored, if the user gave one."""
    if fleet is not None and not 0 < len(fleet.strip().encode()) <= _LONGEST_FLEET_NAME_BYTES:
        raise UserError(f"A fleet's name must have 1 to {_LONGEST_FLEET_NAME_BYTES} bytes.")
    return fleet and fleet.strip()
