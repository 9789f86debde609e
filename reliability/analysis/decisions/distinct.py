"""Doing once the work that many equal rows share."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from reliability.stats.lifedata import Ints


@dataclass(frozen=True)
class SharedRows:
    """A long table, stored as a short one and the row of it that each row equals."""

    distinct: pl.DataFrame
    row: Ints

    def spread(self, expression: pl.Expr) -> np.ndarray:
        """The expression's value for each row of the long table."""
        return self.distinct.select(expression).to_series().to_numpy()[self.row]


def share_rows(frame: pl.DataFrame) -> SharedRows:
    varying = [column.name for column in frame if not _is_constant(column)]
    twin = np.zeros(frame.height, dtype=np.int64)
    if varying:
        first_twin = pl.col("row").first().over(varying)
        twin = frame.select(varying).with_row_index("row").select(first_twin).to_series().to_numpy()
    is_first = twin == np.arange(frame.height)
    return SharedRows(frame.filter(is_first), (is_first.cumsum() - 1)[twin])


def distinct_codes(codes: Ints) -> tuple[Ints, Ints]:
    """`np.unique` with its inverse, without a sort, for small codes from 0 up."""
    is_used = np.bincount(codes) > 0
    return np.flatnonzero(is_used), (is_used.cumsum() - 1)[codes]


def _is_constant(column: pl.Series) -> bool:
    return column.null_count() in (0, len(column)) and column.min() == column.max()
