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
    failed_after: for a failure found at an inspection, the last age at which the unit was seen
            working, or 0 if it never was. It failed after that, and by `time`. Default: `time`,
            so that failure ages are exact. A survivor's value is ignored.

    A failure at age 0 came before the clock's first tick, and no density here is defined there.
    It is placed at half the smallest positive age; `failures_at_zero` counts those.
    """

    time: Floats
    failed: NDArray[np.bool_]
    count: Floats
    entry: Floats
    failures_at_zero: float
    failed_after: Floats

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        *,
        failed_after: ArrayLike | None = None,
    ):
        ages = _column("time", time)
        rows = len(ages)
        flags = np.ones(rows, dtype=bool) if failed is None else _flags(failed, rows)
        counts = np.ones(rows) if count is None else _column("count", count, rows)
        entries = np.zeros(rows) if entry is None else _column("entry", entry, rows)
        _check_order("entry", entries, ages)
        if failed_after is not None:
            _check_length("failed_after", np.asarray(failed_after), rows)
            given = _column("failed_after", np.where(flags, failed_after, ages))
            _check_order("failed_after", given, ages)
            # A unit was working when it entered.
            failed_after = np.maximum(given, entries)

        at_zero = flags & (ages == 0)
        if at_zero.any() and ages.any():
            ages = np.where(at_zero, ages[ages > 0].min() / 2, ages)
        starts = ages if failed_after is None else np.where(at_zero, ages, failed_after)
        vars(self).update(
            time=ages,
            failed=flags,
            count=counts,
            entry=entries,
            failures_at_zero=float(counts[at_zero].sum()),
            failed_after=starts,
        )

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> "LifeData":
        """Lives that each end between two ages, as R's `interval2` and lifelines write them.

        Equal ages are an exact failure. An infinite or missing `upper` is a survivor. A zero or
        missing `lower` is a unit that had failed by its first inspection.
        """
        starts, ends = np.asarray(lower, dtype=np.float64), np.asarray(upper, dtype=np.float64)
        if starts.shape != ends.shape:
            raise ValueError(f"lower has {starts.size} values but upper has {ends.size}")
        failed = ends < np.inf
        starts = _column("lower", np.where(failed & ~(starts > -np.inf), 0, starts))
        times = _column("upper", np.where(failed, ends, starts))
        _check_order("lower", starts, times, "upper")
        return cls(times, failed, count, entry, failed_after=starts)

    @cached_property
    def has_intervals(self) -> bool:
        """Whether any failure is known only to lie between two ages."""
        if self.failed_after is self.time:
            return False
        return bool(((self.failed_after < self.time) & (self.count > 0)).any())

    @cached_property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @cached_property
    def censored(self) -> float:
        return float(self.count.sum()) - self.failures

    @cached_property
    def exposure(self) -> float:
        """The total time under observation, with half of each interval that holds a failure."""
        ends = (self.time + self.failed_after) / 2 if self.has_intervals else self.time
        return float((self.count * (ends - self.entry)).sum())

    @cached_property
    def oldest_age(self) -> float:
        ages = self.time if self.count.all() else self.time[self.count > 0]
        return float(ages.max(initial=0))

    def failures_only(self) -> "LifeData":
        """The failed units alone, as if watched from new."""
        starts = self.failed_after[self.failed] if self.has_intervals else None
        return LifeData(self.time[self.failed], count=self.count[self.failed], failed_after=starts)

    def from_new(self) -> "LifeData":
        """The same lives with late entry ignored."""
        starts = self.failed_after if self.has_intervals else None
        return LifeData(self.time, self.failed, self.count, failed_after=starts)


def require_exact_ages(data: LifeData, function: str, advice: str = "") -> None:
    if data.has_intervals:
        raise ValueError(
            f"{function} needs exact failure ages, and these lie between inspections{advice}"
        )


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


def _check_order(name: str, earlier: Floats, later: Floats, later_name: str = "time") -> None:
    if (late := earlier > later).any():
        row = int(late.argmax())
        raise ValueError(
            f"{name}[{row}] is {earlier[row]:g}, after {later_name}[{row}], {later[row]:g}"
        )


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
