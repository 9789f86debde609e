"""Thousands of arrays at once, by the renewal equation on a coarse grid."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reliability.stats.raid.arrays import Array
from reliability.stats.raid.renewal import risks_from, solve
from reliability.stats.raid.results import ArrayRisk

_CELLS = 32
# Few enough for a batch to stay in the processor's cache.
_DRIVES_PER_BATCH = 1024


@dataclass(frozen=True)
class CoarseRisk:
    risk: ArrayRisk
    near_loss_probability: float
    near_loss_probability_correlated: float


def assess_many(arrays: Sequence[Array], near_days: float) -> list[CoarseRisk]:
    """Each array's risk, with the grid's error in its bounds, and its risk in `near_days`."""
    risks = {}
    for indices in _batches(arrays):
        batch = [arrays[index] for index in indices]
        coarse, fine = (solve(batch, cells, [near_days]) for cells in (_CELLS // 2, _CELLS))
        for index, risk, *hazards in zip(
            indices, risks_from(coarse, fine), fine.hazard, fine.correlated_hazard, strict=True
        ):
            near = (-math.expm1(-np.interp(near_days, fine.times, each)) for each in hazards)
            risks[index] = CoarseRisk(risk, *near)
    return [risks[index] for index in range(len(arrays))]


def _batches(arrays: Sequence[Array]) -> Iterator[list[int]]:
    alike = defaultdict(list)
    for index, array in enumerate(arrays):
        alike[array.layout, array.repair_days, array.mission_days, array.replace_at_days].append(
            index
        )
    for (layout, *_), indices in alike.items():
        # A batch's grid must suit all its lives, so like goes with like.
        indices.sort(key=lambda index: repr(arrays[index].members[0].life))
        size = max(1, _DRIVES_PER_BATCH // layout.drives)
        for first in range(0, len(indices), size):
            yield indices[first : first + size]
