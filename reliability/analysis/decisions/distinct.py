"""Doing once the work that many equal rows share."""

import numpy as np
import polars as pl

from reliability.analysis.decisions.timeline import Ints


def distinct_rows(frame: pl.DataFrame) -> tuple[pl.DataFrame, Ints]:
    """The distinct rows, and which of them each row is."""
    varying = [column.name for column in frame if not _is_constant(column)]
    twin = np.zeros(frame.height, dtype=np.int64)
    if varying:
        first_twin = pl.col("row").first().over(varying)
        twin = frame.select(varying).with_row_index("row").select(first_twin).to_series().to_numpy()
    is_first = twin == np.arange(frame.height)
    return frame.filter(is_first), (is_first.cumsum() - 1)[twin]


def _is_constant(column: pl.Series) -> bool:
    return column.null_count() in (0, len(column)) and column.min() == column.max()
