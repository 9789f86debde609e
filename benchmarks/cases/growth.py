"""Ten quarters of Backblaze's size: the first run, one more day, and a lower `memory_gb`."""

import datetime as dt
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks import fleet, layout, simulated
from benchmarks.bench import Bench, link_lake
from benchmarks.folders import made_once
from benchmarks.rows import SIMULATED, Row
from reliability.counters import COUNTER_NAMES, SMART_COLUMNS
from reliability.entries import TABLE_ORIGIN, Entry
from reliability.home import Home
from reliability.sources.smart import unpack_smart_188
from reliability.warehouse import lake

_DAYS = 900
_NIGHT = f"{simulated.LAST_DAY}.csv"
_LOW_MEMORY_GB = 2.5


def run(bench: Bench) -> Iterator[Row]:
    folder = bench.work / f"lake_of_{bench.drives}_drives"
    history = Home(made_once(folder, partial(_write_history, drives=bench.drives)))
    work = f"{_DAYS} days of {bench.drives:,} drives, lake to warehouse"
    for label, config in (("growth_low", f"memory_gb = {_LOW_MEMORY_GB}"), ("growth", "")):
        home = bench.new_home(bench.ours)
        link_lake(history, home)
        home.config.write_text(config)
        first = bench.ours.run(label, home)
        yield Row(f"{work}, with `{config}`" if config else work, SIMULATED, first.seconds)
        yield Row("Its peak memory", SIMULATED, first.peak_gb, is_memory=True)
    night = bench.ours.run("growth_night", home, folder / _NIGHT)
    yield Row("One more day on them", SIMULATED, night.seconds)


def _write_history(folder: Path, drives: int) -> None:
    """Straight into a lake, since as CSV it would take 120 GB."""
    first_day = simulated.LAST_DAY - dt.timedelta(_DAYS)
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
