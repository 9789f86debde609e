"""The truncated Weibull fit on arrays in memory, against lifelines and SurPyval."""

import json
import math
import statistics
import timeit
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.bench import Bench
from benchmarks.measure import require
from benchmarks.rows import SIMULATED, Row
from reliability.stats import LifeData, LifeFit, fit_life

_PEERS = ("lifelines", "SurPyval")
_SIZES = (30_000, 1_000_000)
_SHAPE, _SCALE_HOURS, _WATCHED_HOURS = 1.3, 270_000, 4_400
_TOLERANCE = 1e-3


def run(bench: Bench) -> Iterator[Row]:
    for size in _SIZES[:1] if bench.is_small else _SIZES:
        yield from _compare(bench, size)


def simulate_lives(size: int) -> dict[str, np.ndarray]:
    """Drives of all ages, watched for half a year. As in real data, ages are whole hours."""
    random = np.random.default_rng(1)
    entry = random.integers(1, 45_000, size).astype(float)
    hazard_at_death = (entry / _SCALE_HOURS) ** _SHAPE + random.exponential(size=size)
    death = np.ceil(_SCALE_HOURS * hazard_at_death ** (1 / _SHAPE))
    end = entry + _WATCHED_HOURS - random.integers(0, 48, size)
    return {"time": np.minimum(death, end), "failed": death <= end, "entry": entry}


def _compare(bench: Bench, size: int) -> Iterator[Row]:
    lives = simulate_lives(size)
    path = bench.scratch("lives") / "lives.npz"
    np.savez(path, allow_pickle=False, **lives)

    def fit() -> LifeFit:
        return fit_life(LifeData(**lives))

    def fit_with_intervals() -> object:
        intervals = fit().intervals()
        return intervals.shape, intervals.scale

    ours, seconds = fit(), _median_seconds(fit, 3 * bench.repeats)
    work = f"Truncated Weibull, {size:,} lives"
    for peer in _PEERS:
        answer = bench.peer(f"fit_{size}_{peer}", "fit_lives.py", path, peer, bench.repeats)
        theirs = json.loads(answer.output)
        require(
            math.isclose(ours.shape or 0, theirs["shape"], rel_tol=_TOLERANCE)
            and math.isclose(ours.scale, theirs["scale"], rel_tol=_TOLERANCE),
            f"{peer} gave {theirs}, and we a shape of {ours.shape} and a scale of {ours.scale}.",
        )
        yield Row(work, SIMULATED, seconds, theirs["seconds"], [], against=peer)
    with_intervals = _median_seconds(fit_with_intervals, 3 * bench.repeats)
    yield Row(f"{work}, with intervals for shape and scale", SIMULATED, with_intervals)


def _median_seconds(work: Callable[[], object], repeats: int) -> float:
    return statistics.median(timeit.repeat(work, number=1, repeat=repeats))
