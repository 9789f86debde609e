"""Rows of results."""

import math
from collections.abc import Sequence

import polars as pl

from reliability.rows import Row

OK = "ok"


def bounded(
    name: str, unit: str, value: float | None, bounds: Sequence[float] | None = None
) -> Row:
    """A quantity and its bounds, as in scale_hours, scale_lower_hours and scale_upper_hours."""
    lower, upper = bounds or (None, None)
    return {f"{name}{unit}": value, f"{name}_lower{unit}": lower, f"{name}_upper{unit}": upper}


def too_few(failures: float, needed: int) -> str:
    """The status of a fit that is not tried."""
    return f"too few failures: {failures:.0f} of the {needed} needed" if failures else "no failures"


def finite(row: Row) -> Row:
    """An end that the data do not bound is unknown."""
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in row.items()
    }


def to_frame(rows: Sequence[Row]) -> pl.DataFrame:
    floats = pl.col(pl.Float64)
    frame = pl.DataFrame(rows, infer_schema_length=None)
    return frame.with_columns(pl.when(floats.is_finite()).then(floats))
