"""One year and six years of Backblaze's size: the first run, its memory, and one more day."""

import datetime as dt
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks import fleet, layout, simulated
from benchmarks.bench import Bench, link_lake
from benchmarks.folders import made_once
from benchmarks.measure import Measurement
from benchmarks.rows import SIMULATED, Row
from reliability.counters import COUNTER_NAMES, SMART_COLUMNS
from reliability.entries import TABLE_ORIGIN, Entry
from reliability.home import Home
from reliability.settings import Settings
from reliability.sources.smart import unpack_smart_188
from reliability.warehouse import lake, lake_index

# The last has as many rows as Backblaze's whole archive.
_DAYS = (365, 2190)
_NIGHT = f"{simulated.LAST_DAY}.csv"


def run(bench: Bench) -> Iterator[Row]:
    folder = bench.work / f"lake_of_{_DAYS[-1]}_days_{bench.drives}_drives"
    history = Home(made_once(folder, partial(_write_history, drives=bench.drives)))
    for days in _DAYS:
        home = bench.new_home(bench.ours)
        link_lake(history, home)
        files = sorted(lake_index.list_files(home), key=lambda file: str(file.day))
        for file in files[days:]:
            file.path.unlink()
        rows = sum(file.rows for file in files[:days])
        first = bench.ours.run(f"growth_{days}", home)
        work = f"{days:,} days, {rows / 1e6:.0f} million rows, lake to warehouse"
        yield Row(work, SIMULATED, first.seconds)
        yield _memory(first)
    night = bench.ours.run("growth_night", home, folder / _NIGHT)
    yield Row("One more day on them", SIMULATED, night.seconds)
    yield _memory(night)


def _memory(run: Measurement) -> Row:
    limit = Settings().memory_gb
    return Row("Its peak memory", "", run.peak_gb, limit, against="`memory_gb`", is_memory=True)


def _write_history(folder: Path, drives: int) -> None:
    """Straight into a lake, since as CSV it would take 290 GB."""
    first_day = simulated.LAST_DAY - dt.timedelta(_DAYS[-1])
    with lake.open_writer(Home(folder)) as writer:
        staged = []
        for day, rows in simulated.days(drives, first_day, simulated.LAST_DAY):
            if day == simulated.LAST_DAY:
                (folder / _NIGHT).write_bytes(layout.to_csv(rows))
            else:
                staged.append(writer.stage(_as_entry(day, rows)))
        writer.commit(staged)


def _as_entry(day: dt.date, readings: pl.DataFrame) -> Entry:
    """What ingest makes of the same day as CSV."""
    rows, findings = unpack_smart_188(readings.rename({**SMART_COLUMNS, "failure": "is_failure"}))
    return Entry(
        fleet="backblaze",
        origin=TABLE_ORIGIN,
        kind="readings",
        rows=rows,
        source=f"{fleet.NAME}/{day}",
        digest=str(day),
        layout="backblaze",
        day=day,
        smart_counters=[name for name in COUNTER_NAMES if name in rows.columns],
        findings=findings,
    )
