"""Predictions of a count, wider than Poisson where the rate itself is uncertain."""

from dataclasses import dataclass

from scipy import special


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
