"""A clean quarter of Backblaze's size, also against Polars and lifelines, and one more day."""

import json
import math
from collections.abc import Iterator
from pathlib import Path

import duckdb

from benchmarks.bench import Bench
from benchmarks.measure import Measurement, require
from benchmarks.results import require_same_rows
from benchmarks.rows import SIMULATED, Row, compared, peak_memory
from reliability.home import Home

# With fewer failures the likelihood is so flat that two right answers can differ.
_FEWEST_FAILURES_COMPARED = 10
_SHAPE_TOLERANCE = 0.01
_LIKELIHOOD_TOLERANCE = 0.1


def run(bench: Bench) -> Iterator[Row]:
    archives = bench.archives
    homes = bench.new_homes()
    runs = [program.run("quarter", home, archives.quarter) for program, home in homes.items()]
    work = f"A clean quarter of {bench.drives:,} drives, zip to warehouse"
    yield compared(work, SIMULATED, runs, bench.differences(homes))
    yield peak_memory(runs)

    loading = compared("Of that, zip to Parquet", SIMULATED, runs, of=_loaded_at)
    yield loading
    home = homes[bench.ours]
    yield from _against_peers(bench, archives.quarter, home, loading.ours, runs[0].seconds)

    runs = [p.run("quarter_night", home, archives.next_day) for p, home in homes.items()]
    yield compared("One more day on that quarter", SIMULATED, runs, bench.differences(homes))


def _loaded_at(run: Measurement) -> float:
    return run.seconds_until(" new rows")


def _against_peers(
    bench: Bench, quarter: Path, home: Home, loaded_at: float, seconds: float
) -> Iterator[Row]:
    folder = bench.scratch("peer")
    loading = bench.peer("load_with_polars", "load_with_polars.py", quarter, folder)
    require_same_rows(home, folder, "Polars")
    yield Row("", "", loaded_at, loading.seconds, [], against="Polars with isal")
    fitting = bench.peer("fit_with_lifelines", "fit_quarter.py", folder)
    note, peer = _compare(home, json.loads(fitting.output)), "a Weibull a model by lifelines"
    work = "Of that, every table, check and fit, and the report"
    yield Row(work, SIMULATED, seconds - loaded_at, fitting.seconds, against=peer, note=note)
    both = loading.seconds + fitting.seconds
    yield Row("Both together", SIMULATED, seconds, both, against="Polars and lifelines")


def _compare(home: Home, theirs: dict[str, dict[str, float]]) -> str:
    """Shapes may differ only where lifelines stopped short of the likelihood that we reached."""
    with duckdb.connect(str(home.warehouse), read_only=True) as warehouse:
        ours = warehouse.sql(
            "select model, failures, censored, shape, log_likelihood from marts.lifetime_fits "
            "where distribution = 'weibull' and method = 'truncated'"
        ).fetchall()
    counts = {model: (failures, censored) for model, failures, censored, *_ in ours}
    their_counts = {model: (fit["failures"], fit["censored"]) for model, fit in theirs.items()}
    require(counts == their_counts, f"The peer counted {their_counts}, and we {counts}.")
    equal = short = 0
    for model, failures, _, shape, log_likelihood in ours:
        fit = theirs[model]
        if failures < _FEWEST_FAILURES_COMPARED or shape is None or "shape" not in fit:
            continue
        if math.isclose(shape, fit["shape"], rel_tol=_SHAPE_TOLERANCE):
            equal += 1
        else:
            is_short = log_likelihood > fit["log_likelihood"] + _LIKELIHOOD_TOLERANCE
            require(is_short, f"For {model} lifelines gave {fit}, and we a shape of {shape}.")
            short += 1
    return f"{equal} shapes within 1 %; on {short}, lifelines stops at a lower likelihood"
