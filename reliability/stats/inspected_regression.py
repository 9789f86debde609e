"""The Weibull regression of lives whose failures lie between inspections."""

import numpy as np
from scipy import optimize

from reliability.stats.inspections import interval_terms, require_spread
from reliability.stats.lifedata import FitError, Floats, LifeData
from reliability.stats.likelihood import NOT_CONVERGED


@np.errstate(all="ignore")
def maximise_inspected(
    data: LifeData, design: Floats, held_shape: float | None
) -> tuple[Floats, Floats, Floats, float]:
    """The best (k, β), its covariance, the step still open from it, and the log-likelihood.

    As in `regression`, the hazard is exp(β · design) · age^(k−1), with ages divided by the oldest.
    """
    require_spread(data, has_shape=held_shape is None)
    is_open = (data.failed_after < data.time) & (data.count > 0)
    exact = data.count * (data.failed & ~is_open)
    ages = np.stack([data.entry, data.failed_after, data.time]) / data.oldest_age
    logs = np.log(np.where(ages > 0, ages, 1))
    free = slice(int(held_shape is not None), None)

    def evaluate(values: Floats) -> tuple[float, Floats, Floats]:
        """The negated log-likelihood, with its gradient and its Hessian."""
        point = np.append([held_shape] if held_shape else [], values)
        shape, linear = point[0], point[1:] @ design
        hazards = np.exp(linear + shape * logs) / shape * (ages > 0)
        # The gradient of ln H, by age, parameter and row.
        z = np.stack([np.vstack([each - 1 / shape, design]) for each in logs])
        heights, first, second = (
            np.where(is_open, data.count * term, 0)
            for term in interval_terms(hazards[2] - hazards[1])
        )
        weights = hazards * np.stack([data.count, -data.count - first, first])
        between = hazards[2] * z[2] - hazards[1] * z[1]
        height = heights.sum() + data.count @ (hazards[0] - hazards[1])
        height += exact @ (linear + (shape - 1) * logs[2] - np.log(data.oldest_age))
        score = np.einsum("apr,ar->p", z, weights) + np.vstack([logs[2], design]) @ exact
        hessian = np.einsum("apr,aqr,ar->pq", z, z, weights) + (between * second) @ between.T
        hessian[0, 0] += weights.sum() / shape**2
        if not (np.isfinite(height) and np.isfinite(hessian).all()):
            return np.inf, np.zeros_like(values), np.eye(len(values))
        return -float(height), -score[free], -hessian[free, free]

    start = np.zeros(len(design) + 1)
    start[:2] = held_shape or 1, np.log(data.failures * data.oldest_age / data.exposure)
    found = optimize.minimize(
        lambda values: evaluate(values)[:2],
        start[free],
        jac=True,
        hess=lambda values: evaluate(values)[2],
        method="trust-exact",
        options={"gtol": 1e-8},
    )
    cost, slope, information = evaluate(found.x)
    if not np.isfinite(cost) or np.linalg.eigvalsh(information)[0] <= 0:
        raise FitError(NOT_CONVERGED)
    covariance, step = np.zeros((len(start), len(start))), np.zeros(len(start))
    covariance[free, free] = np.linalg.inv(information)
    start[free], step[free] = found.x, -covariance[free, free] @ slope
    if abs(slope @ step[free]) > 1e-5:
        raise FitError(NOT_CONVERGED)
    return start, covariance, step, -cost
