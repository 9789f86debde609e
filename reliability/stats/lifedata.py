"""The one shape of data that every life fitter takes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class FitError(ValueError):
    """The data are valid but do not determine the estimate. The message says why."""


@dataclass(frozen=True, init=False, eq=False)
class LifeData:
    """Lives, in any one unit of age.

    time:   the age at failure, or the last age at which the unit was known to work.
    failed: true where the life ended in failure. Default: every life did.
    count:  how many identical lives the row stands for. Default: 1.
    entry:  the age at which observation began (late entry, left truncation). Default: 0.

    A failure at age 0 came before the clock's first tick, and no density here is defined there.
    It is placed at half the smallest positive age; `failures_at_zero` counts those.
    """

    time: Floats
    failed: NDArray[np.bool_]
    count: Floats
    entry: Floats
    failures_at_zero: float

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ):
        ages = _column("time", time)
        rows = len(ages)
        flags = np.ones(rows, dtype=bool) if failed is None else _flags(failed, rows)
        counts = np.ones(rows) if count is None else _column("count", count, rows)
        entries = np.zeros(rows) if entry is None else _column("entry", entry, rows)
        if (late := entries > ages).any():
            row = int(late.argmax())
            raise ValueError(f"entry[{row}] is {entries[row]:g}, after time[{row}], {ages[row]:g}")

        at_zero = flags & (ages == 0)
        if at_zero.any() and ages.any():
            ages = np.where(at_zero, ages[ages > 0].min() / 2, ages)
        vars(self).update(
            time=ages,
            failed=flags,
            count=counts,
            entry=entries,
            failures_at_zero=float(counts[at_zero].sum()),
        )

    @cached_property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @cached_property
    def censored(self) -> float:
        return float(self.count.sum()) - self.failures

    @cached_property
    def exposure(self) -> float:
        """The total time under observation."""
        return float((self.count * (self.time - self.entry)).sum())

    @cached_property
    def oldest_age(self) -> float:
        ages = self.time if self.count.all() else self.time[self.count > 0]
        return float(ages.max(initial=0))

    def failures_only(self) -> "LifeData":
        """The failed units alone, as if watched from new."""
        return LifeData(self.time[self.failed], count=self.count[self.failed])

    def from_new(self) -> "LifeData":
        """The same lives with late entry ignored."""
        return LifeData(self.time, self.failed, self.count)


def require_failures(data: LifeData) -> None:
    if not data.failures:
        raise FitError("no failures")
    if not ((data.time > data.entry) & (data.count > 0)).any():
        raise FitError("no time under observation")


def _column(name: str, values: ArrayLike, rows: int | None = None) -> Floats:
    column = np.asarray(values, dtype=np.float64)
    _check_length(name, column, rows)
    if column.size and not (column.min() >= 0 and column.max() < np.inf):
        row = int((~np.isfinite(column) | (column < 0)).argmax())
        raise ValueError(f"{name}[{row}] is {column[row]:g}; it must be finite and 0 or more")
    return column


def _flags(values: ArrayLike, rows: int) -> NDArray[np.bool_]:
    flags = np.asarray(values)
    _check_length("failed", flags, rows)
    if flags.dtype != bool and (odd := (flags != 0) & (flags != 1)).any():
        row = int(odd.argmax())
        raise ValueError(f"failed[{row}] is {flags[row]}; it must be true, false, 1 or 0")
    return flags.astype(bool, copy=False)


def _check_length(name: str, column: NDArray[Any], rows: int | None) -> None:
    if column.ndim != 1:
        raise ValueError(f"{name} must be a one-dimensional sequence")
    if rows is not None and len(column) != rows:
        raise ValueError(f"{name} has {len(column)} values but time has {rows}")
