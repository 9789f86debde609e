"""A month from the zip to Parquet, against Polars, pandas and DuckDB."""

from collections.abc import Iterator

from benchmarks.bench import Bench
from benchmarks.results import require_same_rows
from benchmarks.rows import SIMULATED, Row

_PEERS = {"polars": "Polars with isal", "pandas": "pandas", "duckdb": "`unzip` and DuckDB"}


def run(bench: Bench) -> Iterator[Row]:
    month, home = bench.archives.month, bench.new_home(bench.ours)
    ours = bench.ours.ingest("month", home, month).seconds
    for name, peer in _PEERS.items():
        folder = bench.scratch("peer")
        theirs = bench.peer(f"load_with_{name}", f"load_with_{name}.py", month, folder).seconds
        require_same_rows(home, folder, peer)
        yield Row("A clean month, zip to Parquet", SIMULATED, ours, theirs, [], against=peer)
