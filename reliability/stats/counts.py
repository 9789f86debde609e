"""Predictions of a count, wider than Poisson where the rate itself is uncertain."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reliability.stats.lifedata import Floats

# How many pairs of well-filled periods the assumed variation is worth.
_PRIOR_PAIRS = 4.0


@dataclass(frozen=True)
class CountForecast:
    """A negative binomial count with this mean and standard deviation.

    It is Poisson where `sd` is at most √expected.
    """

    expected: float
    sd: float

    def quantile(self, probability: float) -> int:
        """The smallest count that is not exceeded with at least this probability."""
        if not 0 < probability < 1:
            raise ValueError(f"the probability is {probability:g}; it must lie between 0 and 1")
        # Cantelli's inequality bounds the search.
        spread = max(self.sd, self.expected**0.5)
        low, high = 0, int(self.expected + spread * (probability / (1 - probability)) ** 0.5) + 1
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if self._cdf(middle) >= probability else (middle + 1, high)
        return low

    def interval(self, confidence: float = 0.95) -> tuple[int, int]:
        """The equal-tailed prediction interval, both ends included."""
        return self.quantile((1 - confidence) / 2), self.quantile((1 + confidence) / 2)

    def _cdf(self, count: int) -> float:
        excess = self.sd**2 - self.expected
        if excess <= 1e-6 * self.expected or not self.expected:
            return special.pdtr(count, self.expected)
        return special.betainc(self.expected**2 / excess, count + 1, self.expected / self.sd**2)


def poisson_forecast(expected: float) -> CountForecast:
    return CountForecast(expected, expected**0.5)


def estimate_rate_variation(failures: Floats, exposure: Floats, assumed: float) -> float:
    """The coefficient of variation of a failure rate from one period to the next.

    Rows are groups and columns are consecutive periods. The relative change between two periods
    has variance 2·v² plus a Poisson part. Each pair counts by how little of that is Poisson, and
    the result starts from `assumed`, so that a short history changes it little.
    """
    is_usable = (exposure[:, 1:] > 0) & (exposure[:, :-1] > 0)
    is_usable &= failures[:, 1:] + failures[:, :-1] > 1
    before, after = failures[:, :-1][is_usable], failures[:, 1:][is_usable]
    time_before, time_after = exposure[:, :-1][is_usable], exposure[:, 1:][is_usable]

    rate = (before + after) / (time_before + time_after)
    change = (after / time_after - before / time_before) / rate
    poisson = (1 / time_before + 1 / time_after) / rate
    weights = (2 * assumed**2 / (2 * assumed**2 + poisson)) ** 2
    total = weights @ (change**2 - poisson) / 2 + _PRIOR_PAIRS * assumed**2
    # A quiet past does not promise a quiet future: never claim less than half the assumption.
    return max(float(np.sqrt(max(total, 0) / (weights.sum() + _PRIOR_PAIRS))), assumed / 2)
