"""Lakes of 1, 3 and 10 quarters: the first run on each, and then a nightly run of one more day."""

from collections.abc import Iterator

import duckdb
import numpy as np

from benchmarks.bench import Bench, Result, duration, peak_memory, require, within
from benchmarks.inputs import LONGEST_MULTIPLE, NIGHTS
from benchmarks.measure import Measurement
from reliability.home import Home
from reliability.warehouse import lake_index

# Backblaze's archives from 2013 to the middle of 2026.
_FULL_HISTORY_ROWS = 744e6
_MULTIPLES = (1, 3, LONGEST_MULTIPLE)
_NIGHT_NAMES = ("the last of a month", "the first of a month")


def run(bench: Bench) -> Iterator[Result]:
    rows, firsts, nights = [], [], []
    for multiple in _MULTIPLES:
        home = Home(bench.scratch("home"))
        bench.inputs.fill_lake(home, multiple)
        firsts.append(bench.ours(f"history_{multiple}x", "run", home))
        rows.append(_published_rows(home))
        measured = f"{duration(firsts[-1].seconds)}, {firsts[-1].peak_gb:.2f} GB"
        yield Result(f"Lake to published warehouse, {rows[-1] / 1e6:.1f} million rows", measured)
        if multiple in (1, LONGEST_MULTIPLE):
            nights.append(list(_nightly_runs(bench, home, multiple)))

    seconds = [first.seconds for first in firsts]
    early, late = np.diff(seconds) / np.diff(rows) * 1e6
    yield Result(
        "Each further million rows, from 1x to 3x and from 3x to 10x",
        f"{duration(early)} and {duration(late)}",
        "linear",
        bool(late <= 1.25 * early),
    )
    full_history = np.polyval(np.polyfit(rows, seconds, 1), _FULL_HISTORY_ROWS)
    yield Result(
        "Lake to published warehouse, 744 million rows",
        f"{duration(float(full_history))} (extrapolated)",
    )
    for name, short, long in zip(_NIGHT_NAMES, *nights, strict=True):
        yield within(f"One more day, {name}, on 10x against 1x", long.seconds, short.seconds, 1.5)
    yield peak_memory("10x", max([firsts[-1], *nights[-1]], key=lambda run: run.peak_gb))


def _nightly_runs(bench: Bench, home: Home, multiple: int) -> Iterator[Measurement]:
    for day in NIGHTS:
        yield bench.ours(f"night_{multiple}x_{day}", "run", home, bench.inputs.night(day))
        _published_rows(home)


def _published_rows(home: Home) -> int:
    with duckdb.connect(str(home.warehouse), read_only=True) as warehouse:
        ((published,),) = warehouse.sql(
            "select sum(drive_days) from marts.afr_by_quarter"
        ).fetchall()
    stored = sum(file.rows for file in lake_index.list_files(home))
    require(published == stored, f"The lake has {stored:,} rows, the warehouse {published:,}.")
    return stored
