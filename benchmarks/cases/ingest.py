"""Zip to lake: against two usual ways, against inflating alone, and at a tenth of the size."""

from collections.abc import Iterator
from pathlib import Path

import duckdb

from benchmarks.bench import Bench, Result, duration, faster_than, peak_memory, require, within
from benchmarks.measure import Measurement, median_run
from reliability.counters import SMART_COLUMNS
from reliability.entries import LOCATION_COLUMNS
from reliability.home import Home

_PEERS = (
    ("`unzip` + DuckDB", "load_with_duckdb.py", 5),
    ("`zipfile` + pandas", "load_with_pandas.py", 2.5),
)
_FLOORS = {"whole": "each day whole", "pieces": "in pieces that stay in the cache"}

# Each kept column, under Backblaze's name and under ours.
_COLUMNS = {
    **{name: name for name in ("serial_number", "model", "capacity_bytes", *LOCATION_COLUMNS)},
    **SMART_COLUMNS,
    "date::date": "date",
    "failure": "is_failure::bigint",
    "smart_188_raw": "coalesce(packed_smart_188, aborted_commands)",
}


def run(bench: Bench) -> Iterator[Result]:
    days = bench.inputs.days
    archive = bench.inputs.archive(days)
    tenth, _ = _ingest(bench, days // 10)
    ours, home = _ingest(bench, days)
    our_rows = _fingerprint(home.lake, list(_COLUMNS.values()))

    for floor, manner in _FLOORS.items():
        work = f"Zip to lake, against isal inflating {manner}"
        yield within(work, ours.seconds, _inflate(bench, archive, floor).seconds, 3)
    for peer, script, times in _PEERS:
        folder = bench.scratch("peer")
        theirs = bench.peer(Path(script).stem, script, archive, folder)
        require(_fingerprint(folder, list(_COLUMNS)) == our_rows, f"{peer} read other values.")
        yield faster_than(f"Zip to lake, against {peer}", ours.seconds, theirs.seconds, times)
    yield Result(
        f"Zip to lake, {days // 10} days and {days}",
        f"{duration(tenth.seconds)} and {duration(ours.seconds)}",
        "linear",
        ours.seconds <= 10 * tenth.seconds,
    )
    yield peak_memory("zip to lake", ours)


def _ingest(bench: Bench, days: int) -> tuple[Measurement, Home]:
    archive, home = bench.inputs.archive(days), Home(bench.scratch("home"))

    def attempt() -> Measurement:
        return bench.ours(f"ingest_{days}_days", "ingest", Home(bench.scratch("home")), archive)

    return median_run(attempt, bench.repeats), home


def _inflate(bench: Bench, archive: Path, floor: str) -> Measurement:
    return median_run(
        lambda: bench.peer(f"inflate_{floor}", "inflate.py", archive, floor), bench.repeats
    )


def _fingerprint(folder: Path, columns: list[str]) -> list[tuple[int, int]]:
    """Equal when every kept value of every row is, in whatever order the rows come."""
    files = [str(path) for path in folder.rglob("*.parquet")]
    sql = f"select count(*), sum(hash({', '.join(columns)})) from read_parquet(?)"
    return duckdb.execute(sql, [files]).fetchall()
