"""The chance that one drive fails soon, and Hiwatashi's remaining life."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize, sparse, special

from reliability.stats.lifedata import Flags, Floats, Ints


def remaining_life(
    value: ArrayLike, time_in_use: ArrayLike, slope: ArrayLike, intercept: ArrayLike
) -> Floats:
    """Hiwatashi's rule: the mean life exp(intercept + slope·ln value), less the time in use.

    The result is in the unit of the regression's mean lives, and negative for a drive that has
    outlived its mean. A value of 0 is taken as 0.5, the midpoint of the lowest bucket.
    """
    log_life = np.add(intercept, np.multiply(slope, np.log(np.maximum(value, 0.5))))
    return np.exp(np.minimum(log_life, 700)) - np.asarray(time_in_use)


def window_outcomes(
    first: Ints,
    last: Ints,
    end: Ints,
    failed: Flags,
    window: int,
) -> tuple[Floats, Floats]:
    """Failures and trials of the question "does it fail within `window` days?", asked daily.

    Each row is a drive asked on the days `first` to `last`, and watched until the later day `end`,
    on which it failed or was last seen. A window cut short by censoring counts for the share of
    it that was watched. Both sums are divided by the window, so that a failure counts once.
    """

    def watched_days(days_before_end: Ints) -> Floats:
        """Σ min(d, window) for d from 1 to `days_before_end`."""
        short = np.minimum(days_before_end, window)
        return short * (short + 1) / 2 + window * (days_before_end - short)

    failures = failed * np.maximum(last - np.maximum(first, end - window) + 1, 0)
    survived = (watched_days(end - first) - watched_days(end - last - 1)) / window
    return failures / window, np.where(failed, last - first + 1, survived) / window


@dataclass(frozen=True)
class NormalPrior:
    """Independent normal priors on coefficients, each cut off below at its floor."""

    mean: Floats
    sd: Floats
    floor: Floats


def fit_logistic(
    design: sparse.csr_array,
    failures: Floats,
    trials: Floats,
    prior: NormalPrior,
    start: Floats | None = None,
) -> Floats:
    """The most probable coefficients of a logistic regression, by projected Newton steps.

    The prior makes the objective strictly convex, so there is one answer even where the data
    separate perfectly or say nothing of a column. A good `start` only saves steps. SciPy's
    L-BFGS-B takes nine times as long on a fleet of 50,000, at every cut-off of a backtest.
    """
    precision = prior.sd**-2.0
    gram = _WeightedGram(design)

    def objective(coefficients: Floats) -> float:
        log_odds = design @ coefficients
        misfit = trials @ np.logaddexp(0, log_odds) - failures @ log_odds
        return float(misfit + precision @ (coefficients - prior.mean) ** 2 / 2)

    best = np.maximum(prior.mean if start is None else start, prior.floor)
    lowest = objective(best)
    for _ in range(100):
        chance = special.expit(design @ best)
        gradient = (trials * chance - failures) @ design + precision * (best - prior.mean)
        curvature = gram.at(trials * chance * (1 - chance)) + np.diag(precision)

        step = _bounded_step(curvature, gradient, room=best - prior.floor)
        if -gradient @ step < 1e-7:
            return np.maximum(best + step, prior.floor)
        # A long step can land where the likelihood is flat, and take many more to come back.
        step /= max(np.abs(design @ step).max(initial=0) / 8, 1)
        while (value := objective(best + step)) > lowest and np.abs(step).max() > 1e-12:
            step /= 2
        best, lowest = np.maximum(best + step, prior.floor), value
    return best


class _WeightedGram:
    """XᵀWX. Its well-filled columns go through BLAS, which is far faster on them."""

    def __init__(self, design: sparse.csr_array):
        rows, columns = design.shape
        is_filled = np.bincount(design.indices, minlength=columns) > rows / 8
        self._order = np.argsort(np.argsort(~is_filled, kind="stable"))
        self._dense = design[:, is_filled].toarray()
        self._sparse = design[:, ~is_filled].T.tocsr()

    def at(self, weights: Floats) -> Floats:
        roots = np.sqrt(weights)
        dense, rest = self._dense * roots[:, None], self._sparse.copy()
        rest.data *= roots[rest.indices]
        across = rest @ dense
        blocks = np.block([[dense.T @ dense, across.T], [across, (rest @ rest.T).toarray()]])
        return blocks[np.ix_(self._order, self._order)]


def _bounded_step(curvature: Floats, gradient: Floats, room: Floats) -> Floats:
    """The step that minimises the quadratic model and lowers no coefficient by more than `room`."""
    factor = linalg.cho_factor(curvature)
    step = -linalg.cho_solve(factor, gradient)
    if (step >= -room).all():
        return step
    # The dual problem, in the bounded coefficients alone, is non-negative least squares.
    bounded = np.flatnonzero(np.isfinite(room))
    pushes = linalg.cho_solve(factor, np.eye(len(step))[:, bounded])
    root = linalg.cholesky(pushes[bounded])
    target = linalg.solve_triangular(root, -(step + room)[bounded], trans="T")
    return step + pushes @ optimize.nnls(root, target)[0]
