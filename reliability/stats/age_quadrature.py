"""Any number of ages, replaced by a few dozen weighted ones.

A likelihood needs only sums Σ count · f(ln age) of smooth functions f. On each panel of log age,
f is as good as the polynomial through nine fixed nodes, so the sum equals a weighted sum over the
nodes, with weights that do not depend on f. They are computed once, in one pass and with no sort.
"""

import numpy as np
from numpy.typing import NDArray

from reliability.stats.lifedata import Floats

_NODES = -np.cos(np.linspace(0, np.pi, 9))
_WEIGHTS_FROM_MOMENTS = np.linalg.inv(np.vander(_NODES, increasing=True))


class Panels:
    """Panels of log age between rising edges."""

    def __init__(self, edges: Floats):
        self._inner_edges = edges[1:-1]
        self._centres = (edges[1:] + edges[:-1]) / 2
        self._half_widths = np.diff(edges) / 2
        self.nodes = (self._centres[:, None] + self._half_widths[:, None] * _NODES).ravel()

    def weights(
        self, log_ages: Floats, counts: Floats, group: NDArray[np.intp] | int = 0, groups: int = 1
    ) -> Floats:
        """A row of node weights for each group."""
        panel = np.searchsorted(self._inner_edges, log_ages)
        position = (log_ages - self._centres[panel]) / self._half_widths[panel]
        cell = group * len(self._centres) + panel
        moments = np.empty((groups * len(self._centres), len(_NODES)))
        terms = counts.copy()
        for order in range(len(_NODES)):
            moments[:, order] = np.bincount(cell, terms, len(moments))
            terms *= position
        return (moments @ _WEIGHTS_FROM_MOMENTS).reshape(groups, -1)
