"""Survival with no distribution assumed, where failures lie between inspections.

Turnbull (1976) showed that the best curve falls only in the innermost intervals: those that run
from an age at which some unit was last seen working to the very next age at which one was found
failed, or entered. With a hazard λ for each, the log-likelihood is concave:

    Σ over failures of ln(1 − exp(−Σ λ inside its interval)) − Σ λ · (units seen to outlive it)
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg

from reliability.stats.inspections import interval_terms
from reliability.stats.lifedata import Flags, Floats, Ints, LifeData
from reliability.stats.nonparametric import SurvivalCurve, kaplan_meier, log_log_bounds

# Each exact variance costs a solution of the whole system. Between these, it is interpolated.
_MOST_VARIANCES = 500
# A step that holds fewer failures than this is what the optimiser left of a zero.
_LEAST_FAILURES = 1e-5


@dataclass(frozen=True)
class _Spans:
    """Rows that each cover the innermost intervals from `first` up to, but without, `end`."""

    first: Ints
    end: Ints
    count: Floats

    def total(self, size: int, weights: Floats | float = 1.0) -> Floats:
        """For each innermost interval, the weighted count of the rows that cover it."""
        opened, closed = (
            np.bincount(edge, self.count * weights, size + 1) for edge in (self.first, self.end)
        )
        return np.cumsum(opened - closed, dtype=np.float64)[:-1]

    def sums(self, hazards: Floats) -> Floats:
        cumulative = np.append(0.0, np.cumsum(hazards))
        return cumulative[self.end] - cumulative[self.first]

    def among(self, is_kept: Flags) -> "_Spans":
        """The same rows, when only these innermost intervals are left."""
        position = np.append(0, np.cumsum(is_kept))
        return _Spans(position[self.first], position[self.end], self.count)

    def only(self, rows: Flags) -> "_Spans":
        return _Spans(self.first[rows], self.end[rows], self.count[rows])


def turnbull(data: LifeData, confidence: float = 0.95) -> SurvivalCurve:
    """Turnbull's estimate. With exact failure ages it is Kaplan-Meier's.

    Each step stands at the end of an interval; where in it the curve falls is unknown. `failures`
    and `at_risk` are expected numbers, since overlapping intervals share their failures.
    """
    if not data.has_intervals:
        return kaplan_meier(data, confidence)
    ages, outlived, failed = _innermost_intervals(data)
    given_age = float(data.entry[data.count > 0].min())
    # Nobody is seen to outlive such an interval, so the curve falls to 0 there.
    is_final = outlived < 1e-9
    false_starts = [
        age for age in ages[is_final] if data.count[data.entry >= age].sum() > data.count.sum() / 2
    ]
    if false_starts:
        return turnbull(_working_from(data, false_starts[-1]), confidence)

    is_certain = failed.sums(is_final.astype(np.float64)) > 0
    hazards = np.zeros(len(ages))
    if not is_certain.all():
        uncertain = failed.only(~is_certain).among(~is_final)
        hazards[~is_final] = _best_hazards(uncertain, outlived[~is_final])
    is_step = hazards > 0
    errors = np.full(len(ages), np.nan)
    errors[is_step] = _errors(failed.only(~is_certain).among(is_step), hazards[is_step])

    # The curve ends at its first fall to 0.
    is_seen: Flags = np.cumsum(is_final) - is_final == 0
    hazards[is_final] = np.inf
    ages, hazards, errors = (part[is_seen] for part in (ages, hazards, errors))
    log_survival = -np.cumsum(hazards)
    before = np.exp(np.append(0.0, log_survival))
    failed = failed.among(is_seen)
    failed = failed.only(failed.end > failed.first)
    shares = 1 / np.maximum(before[failed.first] - before[failed.end], 1e-300)
    at_risk = before[:-1] * failed.total(len(ages), shares)
    kept = hazards > 0
    return SurvivalCurve(
        given_age,
        ages[kept],
        at_risk[kept],
        (at_risk * -np.expm1(-hazards))[kept],
        before[1:][kept],
        *log_log_bounds(log_survival[kept], errors[kept], confidence),
    )


def _innermost_intervals(data: LifeData) -> tuple[Floats, Floats, _Spans]:
    """Their ends, the units seen to outlive each, and the failures that may lie in each."""
    is_counted = data.count > 0
    time, failed, count = data.time[is_counted], data.failed[is_counted], data.count[is_counted]
    starts = data.failed_after[is_counted]
    starts = np.where(failed & (starts == time), np.nextafter(time, -1), starts)
    entry = np.minimum(data.entry[is_counted], starts)

    lefts, rights = np.unique(starts), np.unique(np.append(time[failed], entry))
    following = np.searchsorted(rights, lefts, side="right")
    ends = rights[np.unique(following[following < len(rights)])]
    entered, last_good, found = (
        np.searchsorted(ends, ages, side="right") for ages in (entry, starts, time)
    )
    pairs, row = np.unique(np.stack([last_good, found])[:, failed], axis=1, return_inverse=True)
    failures = _Spans(
        pairs[0], pairs[1], np.bincount(row.ravel(), count[failed]).astype(np.float64)
    )
    is_covered = failures.total(len(ends)) > 1e-9
    outlived = _Spans(entered, last_good, count).total(len(ends))
    return ends[is_covered], outlived[is_covered], failures.among(is_covered)


def _working_from(data: LifeData, age: float) -> LifeData:
    """As in `kaplan_meier`: the first few units all failed before the rest had entered."""
    age = data.entry[data.entry >= age].min()
    kept = data.failed_after >= age
    return LifeData(
        data.time[kept],
        data.failed[kept],
        data.count[kept],
        np.maximum(data.entry[kept], age),
        failed_after=data.failed_after[kept],
    )


@np.errstate(all="ignore")
def _best_hazards(failed: _Spans, outlived: Floats) -> Floats:
    size = len(outlived)
    # Rounding must not leave an interval that no failure covers with a negative share.
    shared = np.maximum(failed.total(size, 1 / (failed.end - failed.first)), 1e-12)
    start = np.log1p(shared / outlived)
    # In about standard errors, the hazards are alike to the optimiser.
    unit = np.sqrt(np.maximum(shared, 1) / (outlived * (outlived + shared)))

    def cost(point: Floats) -> tuple[float, Floats]:
        hazards = point * unit
        heights, first, _ = interval_terms(np.maximum(failed.sums(hazards), 1e-300))
        slope = outlived - failed.total(size, np.minimum(first, 1e3 / unit.min()))
        return float(outlived @ hazards - failed.count @ heights), slope * unit

    point = start / unit
    # A line search that runs into ln 0 ends early, and a fresh start goes on from there.
    for _ in range(20):
        found = optimize.minimize(
            cost,
            point,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(0, np.inf),
            options={"ftol": 1e-15, "gtol": 1e-7, "maxiter": 5000},
        )
        point, moved = found.x, np.abs(found.x - point).max()
        if moved < 1e-5:
            break
    hazards = point * unit
    return np.where(hazards * outlived > _LEAST_FAILURES * min(failed.count.min(), 1), hazards, 0)


def _errors(failed: _Spans, hazards: Floats) -> Floats:
    """Of the cumulative hazard, by the observed information. For exact ages this is Greenwood's."""
    size = len(hazards)
    if not size:
        return np.empty(0)
    cumulative = sparse.eye_array(size + 1, size, k=-1, format="csr")
    change = cumulative[failed.end] - cumulative[failed.first]
    weights = -failed.count * interval_terms(failed.sums(hazards))[2]
    information = (change.T @ sparse.diags_array(weights) @ change).tocsc()
    solver = linalg.splu(information + 1e-12 * sparse.eye_array(size, format="csc"))
    exact = np.unique(np.geomspace(1, size, _MOST_VARIANCES).round().astype(int)) - 1
    exact = np.arange(size) if size <= _MOST_VARIANCES else exact
    variances = [solver.solve(np.eye(1, size, step)[0])[step] for step in exact.tolist()]
    return np.sqrt(np.interp(np.arange(size), exact, variances))
