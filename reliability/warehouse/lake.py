"""Writing to the lake. Writers read and stage side by side, and take turns to put files in."""

import datetime as dt
import fcntl
import shutil
import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from reliability.entries import HOST_ORIGIN, TABLE_ORIGIN, Entry, Merge
from reliability.errors import UserError
from reliability.home import Home
from reliability.warehouse import lake_hosts, lake_index, lake_tables
from reliability.warehouse.lake_files import (
    label_of,
    move_file,
    read_entry,
    read_rows,
    remove_file,
    usual_path,
    write_entry,
)
from reliability.warehouse.lake_index import HOSTS, Label, read_label
from reliability.warehouse.lake_ledger import IngestSummary, Ledger, copy_file
from reliability.warehouse.lake_tables import TableFile

__all__ = ["IngestSummary", "LakeWriter", "Staged", "open_writer", "read_rows"]

_STAGING_PREFIX = ".staging-"


@dataclass(frozen=True)
class Staged:
    path: Path
    # By host.
    merges: Mapping[str, Merge] = field(default_factory=dict)


class LakeWriter:
    """One all-or-nothing load. `stage` may be called from many threads."""

    def __init__(self, home: Home, staging: Path):
        self._home, self.staging = home, staging
        self._tables = lake_tables.Tables(home)
        # What was given again and not read: tables' files, and the labels of hosts' reports.
        self._held: list[TableFile] = []
        self._held_reports: list[Label] = []
        self._reports: dict[tuple[str, dt.date], dict[str, Label]] = {}

    def holds(self, fleet: str, day: dt.date, digest: str, source: str, place: str) -> bool:
        for file in self._tables.rivals(fleet, day.isoformat()):
            # Formats 1 and 2 kept no place. Their archives' years are not read again to learn it.
            is_of_archive = not file.place and "/" in source and file.label["source"] == source
            is_from_there = is_of_archive or file.place == self._placed(place)
            if is_from_there and file.label["digest"] == digest:
                self._held.append(file)
                return True
        return False

    def report_digest(self, fleet: str, host: str, day: dt.date) -> str | None:
        if (fleet, day) not in self._reports:
            path = lake_hosts.day_path(self._home, fleet, day.isoformat())
            self._reports[fleet, day] = lake_hosts.report_labels(path)
        label = self._reports[fleet, day].get(host)
        return label["digest"] if label and label["readers"] else None

    def count_unchanged(self, fleet: str, host: str, day: dt.date) -> None:
        self._held_reports.append(self._reports[fleet, day][host])

    def stage(self, entry: Entry) -> Staged:
        return self.stage_all([entry])[0]

    def stage_all(self, entries: Iterable[Entry]) -> list[Staged]:
        """Hosts' reports of one day share a file, so they are held in memory until the end."""
        staged = []
        days: dict[tuple[str, dt.date], list[Entry]] = defaultdict(list)
        for entry in entries:
            if entry.kind == "outputs" and entry.day:
                days[entry.fleet, entry.day].append(entry)
            elif not self._is_needless(entry):
                staged.append(self._new_file([entry]))
                write_entry(staged[-1].path, replace(entry, place=self._placed(entry.place)))
        for reports in days.values():
            staged.append(self._new_file(reports))
            lake_hosts.write_day(staged[-1].path, reports)
        return staged

    def stage_copy(self, path: Path) -> Staged:
        staged = self._new_file([])
        copy_file(path, staged.path)
        return staged

    def commit(self, staged_files: Iterable[Staged], *, is_whole: bool = True) -> IngestSummary:
        """`is_whole` if the files are all that their sources hold."""
        labelled = [(staged, read_label(staged.path)) for staged in staged_files]
        ledger = Ledger(self._home)
        skipped = [*(file.label for file in self._held), _as_one(self._held_reports)]
        for label in skipped:
            ledger.unchanged(label)
        with self.turn():
            lake_index.mark_format(self._home)
            tables = [TableFile(s.path, of) for s, of in labelled if of["origin"] == TABLE_ORIGIN]
            growth = lake_tables.place_tables(self._home, tables, self._held, ledger)
            if is_whole:
                lake_tables.tell_of_rest(self._home, tables + self._held, ledger)
            for staged, label in labelled:
                if label["origin"] not in (TABLE_ORIGIN, HOSTS):
                    growth += self._place(staged, label, ledger)
            # A stored day is not read again, so it must not be stored before the history in it.
            for staged, label in labelled:
                if label["origin"] == HOSTS:
                    growth += lake_hosts.place_day(self._home, staged.path, staged.merges, ledger)
        self._held, self._held_reports, self._reports = [], [], {}
        return ledger.close([*skipped, *(label for _, label in labelled)], growth)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """No other writer changes the lake meanwhile. The lock dies with its holder."""
        with (self._home.root / ".lake-lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _place(self, staged: Staged, label: Label, ledger: Ledger) -> int:
        """A month of history joins the stored one. Notes hold no rows, and only the last count."""
        final = usual_path(self._home, label)
        before = read_label(final) if final.exists() else {"rows": 0, "digest": None}
        if _is_blank_note(label):
            remove_file(final)
        elif before["digest"] == label["digest"]:
            ledger.unchanged(label)
        elif staged.merges and final.exists():
            (merge,) = staged.merges.values()
            stored, given = read_entry(final), read_entry(staged.path)
            merged = merge(stored, given)
            lake_hosts.enter(ledger, stored, given, merged)
            if merged.entry is not stored:
                write_entry(staged.path, merged.entry)
                move_file(staged.path, final)
        else:
            ledger.loaded(label, label["rows"], before["rows"])
            move_file(staged.path, final)
        return (read_label(final)["rows"] if final.exists() else 0) - before["rows"]

    def _is_needless(self, entry: Entry) -> bool:
        label = label_of(entry)
        return _is_blank_note(label) and not usual_path(self._home, label).exists()

    def _new_file(self, entries: Iterable[Entry]) -> Staged:
        merges = {entry.host: entry.merge for entry in entries if entry.merge}
        return Staged(self.staging / f"{uuid.uuid4().hex}.parquet", merges)

    def _placed(self, place: str) -> str:
        """What lies in the home moves with it, and may be mounted elsewhere on another machine."""
        return place.removeprefix(f"{self._home.root.resolve()}/")


def _as_one(reports: list[Label]) -> Label:
    """An inbox with a year in it has a hundred thousand."""
    rows, rejected = (own["rows"] for own in reports), (len(own["rejected"]) for own in reports)
    return {"day": None, "days": reports, "rows": sum(rows), "rejected_rows": sum(rejected)}


def _is_blank_note(label: Label) -> bool:
    """Such a note only clears the one before. Stored, it would be one more file for each host."""
    is_of_inbox = label["origin"] == "inbox" or label["origin"].startswith(HOST_ORIGIN)
    return is_of_inbox and label["kind"] == "notes" and not label["findings"]


@contextmanager
def open_writer(home: Home) -> Iterator[LakeWriter]:
    lake_index.check_format(home)
    _sweep_abandoned_staging(home)
    staging = home.lake / f"{_STAGING_PREFIX}{uuid.uuid4().hex}"
    staging.mkdir(parents=True)
    try:
        with (staging / "alive").open("w") as alive:
            fcntl.flock(alive, fcntl.LOCK_EX)
            yield LakeWriter(home, staging)
    except pl.exceptions.ComputeError as error:
        # Polars reports a full disk as its own error.
        raise UserError(f"Cannot write to the lake at {home.lake}: {error}") from error
    finally:
        # What stays is swept by the next writer.
        shutil.rmtree(staging, ignore_errors=True)


def _sweep_abandoned_staging(home: Home) -> None:
    """A killed writer leaves its staging folder behind, and its lock free."""
    for staging in home.lake.glob(f"{_STAGING_PREFIX}*"):
        # A writer that is alive holds its lock, and a dead one's sources are still there to load.
        with suppress(OSError):
            # An empty folder may belong to a writer that is about to take its lock.
            is_new = time.time() - staging.stat().st_mtime < 60
            if is_new and not any(staging.glob("*.parquet")):
                continue
            with (staging / "alive").open("a") as alive:
                fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(staging)
