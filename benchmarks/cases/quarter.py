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
_LIKELIHOOD_TOLERANCE = 0.1


def run(bench: Bench) -> Iterator[Result]:
    archive, home = bench.inputs.archive(bench.inputs.days), Home(bench.scratch("home"))

    def attempt() -> Measurement:
        return bench.ours("quarter", "run", Home(bench.scratch("home")), archive)

    ours = median_run(attempt, bench.repeats)
    theirs = bench.peer("quarter_with_lifelines", "fit_quarter.py", archive, bench.scratch("peer"))
    shapes = _compare(home, json.loads(theirs.output))
    work = "Zip to published warehouse, against `unzip` + DuckDB + lifelines"
    yield faster_than(work, ours.seconds, theirs.seconds, 3)
    yield shapes
    yield peak_memory("zip to published warehouse", ours)


def _compare(home: Home, theirs: dict[str, dict[str, float]]) -> Result:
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
    measured = f"{equal} within 1 %; on {short}, lifelines stopped at a lower likelihood"
    return Result("Shapes of the models with ten failures or more", measured)
