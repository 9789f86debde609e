"""Brings what the lake has of hosts up to today's format and today's readers.

Each step puts a whole file in place by one rename before it deletes any, and a build reads every
format. So this may be killed at any point, and the next run goes on with what is left.
"""

import logging
from collections import defaultdict
from functools import partial
from pathlib import Path

from reliability.entries import HOST_ORIGIN
from reliability.home import Home
from reliability.pipeline import workers
from reliability.progress import track
from reliability.settings import Settings
from reliability.sources import inbox
from reliability.sources.context import ReadContext
from reliability.sources.inbox.host import current_readers, read_stored
from reliability.sources.stamps import Stamps
from reliability.warehouse import lake, lake_hosts, lake_index
from reliability.warehouse.lake_index import LakeFile

log = logging.getLogger(__name__)


def migrate(home: Home, settings: Settings) -> None:
    files = lake_index.list_files(home, with_outranked=True)
    if _gather_format_2(home, files):
        files = lake_index.list_files(home)
    _read_stored_again(home, files, settings)
    if home.inbox.is_dir() and (lacking := _without_bytes(files)):
        _take_from_inbox(home, lacking, settings)


def _gather_format_2(home: Home, files: list[LakeFile]) -> bool:
    days: dict[tuple[str, str], list[Path]] = defaultdict(list)
    for file in files:
        if file.kind == "outputs" and file.day and not file.hosts:
            days[file.fleet, file.day].append(file.path)
    if not days:
        return False
    with lake.open_writer(home) as writer, track("Converting the lake", len(days)) as advance:
        for (fleet, day), paths in days.items():
            with writer.turn():
                lake_index.mark_format(home)
                lake_hosts.gather(home, fleet, day, paths, writer.staging)
            advance(1)
    return True


def _read_stored_again(home: Home, files: list[LakeFile], settings: Settings) -> None:
    """So a reader that is mended mends the past, with no inbox."""
    # A report with no bytes is signed by no readers.
    settled = {"", *current_readers(settings)}
    days = sorted((f for f in files if not settled.issuperset(f.readers)), key=lambda f: str(f.day))
    if not days:
        return
    log.info("Reading the stored outputs again, since their readers have changed")
    with (
        lake.open_writer(home) as writer,
        workers.pool() as run_all,
        track("Reading the stored outputs", len(days)) as advance,
    ):
        for file in days:
            reports = lake_hosts.read_day(file.path).values()
            tasks = [partial(read_stored, r, settings) for r in reports if r.readers not in settled]
            writer.commit(writer.stage_all(entry for made in run_all(tasks) for entry in made))
            advance(1)


def _without_bytes(files: list[LakeFile]) -> set[tuple[str, str, str | None]]:
    """The fleet, host and day of each report that an earlier format stored."""
    found: set[tuple[str, str, str | None]] = set()
    having_days = {(file.fleet, host) for file in files for host in file.hosts}
    for file in files:
        if "" in file.readers:
            labels = lake_hosts.report_labels(file.path).items()
            found |= {(file.fleet, host, file.day) for host, own in labels if not own["readers"]}
        elif file.origin.startswith(HOST_ORIGIN) and file.day:
            found.add((file.fleet, file.input_name, file.day))
            having_days.add((file.fleet, file.input_name))
    # Of a host that showed no drive, format 1 kept only notes.
    noted = {(f.fleet, f.input_name) for f in files if f.origin.startswith(HOST_ORIGIN)}
    return found | {(*host, None) for host in noted - having_days}


def _take_from_inbox(
    home: Home, lacking: set[tuple[str, str, str | None]], settings: Settings
) -> None:
    with lake.open_writer(home) as writer, workers.pool() as run_all:
        context = ReadContext(settings, None, writer, run_all, Stamps.of_inbox(home, home.inbox))
        jobs, days = inbox.plan_again(home.inbox, lacking, context), 0
        with track("Reading the inbox again", len(jobs)) as advance:
            for job in jobs:
                days += writer.commit(writer.stage_all(job())).days
                advance(1)
    if days:
        log.info("Read %d days of the inbox again, to keep all that the tools printed", days)
