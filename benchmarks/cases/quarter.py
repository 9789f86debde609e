"""A quarter from its zip to the published warehouse, against a life table and one fit a model."""

import json
import math
from collections.abc import Iterator

import duckdb

from benchmarks.bench import Bench, Result, faster_than, peak_memory, require
from benchmarks.measure import Measurement, median_run
from reliability.home import Home

# With fewer failures the likelihood is so flat that two right answers can differ.
_FEWEST_FAILURES_COMPARED = 10
_SHAPE_TOLERANCE = 0.01


def run(bench: Bench) -> Iterator[Result]:
    archive, home = bench.inputs.archive(bench.inputs.days), Home(bench.scratch("home"))

    def attempt() -> Measurement:
        return bench.ours("quarter", "run", Home(bench.scratch("home")), archive)

    ours = median_run(attempt, bench.repeats)
    theirs = bench.peer("quarter_with_lifelines", "fit_quarter.py", archive, bench.scratch("peer"))
    _compare(home, json.loads(theirs.output))
    work = "Zip to published warehouse, against `unzip` + DuckDB + lifelines"
    yield faster_than(work, ours.seconds, theirs.seconds, 3)
    yield peak_memory("zip to published warehouse", ours)


def _compare(home: Home, theirs: dict[str, dict[str, float]]) -> None:
    with duckdb.connect(str(home.warehouse), read_only=True) as warehouse:
        ours = warehouse.sql(
            "select model, failures, censored, shape from marts.lifetime_fits "
            "where distribution = 'weibull' and method = 'truncated'"
        ).fetchall()
    counts = {model: (failures, censored) for model, failures, censored, _ in ours}
    their_counts = {model: (fit["failures"], fit["censored"]) for model, fit in theirs.items()}
    require(counts == their_counts, f"The peer counted {their_counts}, and we {counts}.")
    for model, failures, _, shape in ours:
        if failures >= _FEWEST_FAILURES_COMPARED and shape is not None:
            require(
                math.isclose(shape, theirs[model]["shape"], rel_tol=_SHAPE_TOLERANCE),
                f"For {model} lifelines gave {theirs[model]}, and we a shape of {shape}.",
            )
