"""The simulated archives and lakes, made once and kept in the work folder."""

import datetime as dt
import shutil
import zipfile
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from benchmarks import fleet, layout
from reliability.counters import COUNTER_NAMES, SMART_COLUMNS
from reliability.entries import TABLE_ORIGIN, Entry
from reliability.home import Home
from reliability.progress import track
from reliability.sources.smart import unpack_smart_188
from reliability.warehouse import lake, lake_index

QUARTER_END = dt.date(2025, 3, 31)
# The two hardest nights: the one with the most days in its month, and the one that closes it.
NIGHTS = (QUARTER_END, QUARTER_END + dt.timedelta(1))
LONGEST_MULTIPLE = 10


@dataclass(frozen=True)
class Inputs:
    work: Path
    drives: int
    # The days in 1x.
    days: int

    def archive(self, days: int) -> Path:
        """A zip of daily files that ends with the quarter."""
        path = self._folder / f"simulated_{days}_days.zip"
        if not path.exists():
            first_day = QUARTER_END - dt.timedelta(days - 1)
            with _finished_as(path) as partial:
                write_archive(partial, _simulate(self.drives, first_day, QUARTER_END))
        return path

    def night(self, day: dt.date) -> Path:
        """A zip of one of the days that follow the history."""
        return self._history().root / f"simulated_{day}.zip"

    def fill_lake(self, home: Home, multiple: int) -> None:
        """Give a home the latest days of the history, with no CSV in between."""
        files = lake_index.list_files(self._history())[-multiple * self.days :]
        folder = lake_index.origin_folder(home, fleet.NAME, TABLE_ORIGIN)
        folder.mkdir(parents=True)
        lake_index.mark_format(home)
        for file in files:
            (folder / file.path.name).hardlink_to(file.path)

    @property
    def _folder(self) -> Path:
        return self.work / f"simulated_{self.drives}_drives"

    def _history(self) -> Home:
        days = LONGEST_MULTIPLE * self.days
        path = self._folder / f"history_of_{days}_days"
        if not path.exists():
            with _finished_as(path) as partial, lake.open_writer(Home(partial)) as writer:
                staged = []
                for day, rows in _simulate(self.drives, NIGHTS[0] - dt.timedelta(days), NIGHTS[-1]):
                    if day in NIGHTS:
                        write_archive(partial / f"simulated_{day}.zip", [(day, rows)])
                    else:
                        staged.append(writer.stage(as_entry(day, rows)))
                writer.commit(staged)
        return Home(path)


def write_archive(path: Path, days: Iterable[tuple[dt.date, pl.DataFrame]]) -> None:
    """At zlib's usual level. A quicker level inflates more slowly, which would flatter us."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, ThreadPoolExecutor(1) as pool:
        compressing: Future[None] = pool.submit(lambda: None)
        for day, rows in days:
            text = layout.to_csv(rows)
            compressing.result()
            compressing = pool.submit(archive.writestr, f"simulated/{day}.csv", text)
        compressing.result()


def as_entry(day: dt.date, readings: pl.DataFrame) -> Entry:
    """What ingest makes of the same day as CSV."""
    rows, findings = unpack_smart_188(readings.rename({**SMART_COLUMNS, "failure": "is_failure"}))
    return Entry(
        fleet=fleet.NAME,
        origin=TABLE_ORIGIN,
        kind="readings",
        rows=rows,
        source=f"simulated/{day}",
        digest=str(day),
        layout="backblaze",
        day=day,
        smart_counters=[name for name in COUNTER_NAMES if name in rows.columns],
        findings=findings,
    )


def _simulate(drives: int, first: dt.date, last: dt.date) -> Iterator[tuple[dt.date, pl.DataFrame]]:
    days = (last - first).days + 1
    with track(f"Simulating {days:,} days of {drives:,} drives", days) as advance:
        for day in fleet.simulate_days(drives, first, last):
            yield day
            advance(1)


@contextmanager
def _finished_as(path: Path) -> Iterator[Path]:
    """An interrupted input never gets the final name, so it is never taken for a whole one."""
    scratch = path.with_name(f"unfinished_{path.stem}")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    yield scratch / path.name
    (scratch / path.name).rename(path)
    scratch.rmdir()
