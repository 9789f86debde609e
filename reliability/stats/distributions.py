"""Life distributions, each with a shape and a scale.

Every function broadcasts over its arguments, and takes and gives ages and scales as logs: under
heavy censoring a scale can pass the largest float while survival is still well determined.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from reliability.stats.lifedata import Floats

Values = float | Floats

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))


class Distribution(ABC):
    """`x` is ln(age / scale)."""

    # The search for a shape, and for its bounds, ends here.
    shape_limits = (1e-3, 1e8)

    @abstractmethod
    def cumulative_hazard(self, x: Values, shape: Values) -> Floats:
        """−ln R."""

    @abstractmethod
    def log_density(self, x: Values, shape: Values) -> Floats:
        """The log of the density of x."""

    @abstractmethod
    def log_quantile(self, share: Values, shape: Values) -> Floats:
        """The x by which this share has failed."""

    @abstractmethod
    def log_mean(self, shape: Values) -> Floats:
        """ln(mean life / scale)."""


class SearchedDistribution(Distribution):
    """One whose best scale has no closed form, with what the search for it needs."""

    @abstractmethod
    def log_density_slopes(self, x: Floats, shape: Floats) -> tuple[Floats, Floats]:
        """The first two derivatives of `log_density` in x."""

    @abstractmethod
    def spread(self, shape: Floats) -> Floats:
        """Roughly the standard deviation of x: the size of a safe step."""

    @abstractmethod
    def shape_like_weibull(self, shape: float) -> float:
        """A first guess at the shape, from the Weibull's."""

    @abstractmethod
    def x_at_hazard(self, hazard: float, shape: Floats) -> Floats:
        """Roughly the x at which age · hazard has this value: a first guess at the scale."""


class Weibull(Distribution):
    """R = exp(−(age / scale)^shape). With shape 1 it is the exponential."""

    def cumulative_hazard(self, x: Values, shape: Values) -> Floats:
        return np.exp(np.multiply(shape, x))

    def log_density(self, x: Values, shape: Values) -> Floats:
        return np.log(shape) + shape * x - self.cumulative_hazard(x, shape)

    def log_quantile(self, share: Values, shape: Values) -> Floats:
        return np.log(-np.log1p(-share)) / shape

    def log_mean(self, shape: Values) -> Floats:
        return special.gammaln(1 + 1 / shape)


class LogNormal(SearchedDistribution):
    """ln(age) is normal, with mean ln(scale) and standard deviation `shape`."""

    shape_limits = (1e-8, 1e3)

    def cumulative_hazard(self, x: Values, shape: Values) -> Floats:
        return -special.log_ndtr(-x / shape)

    def log_density(self, x: Values, shape: Values) -> Floats:
        return -np.square(x / shape) / 2 - LOG_ROOT_TWO_PI - np.log(shape)

    def log_density_slopes(self, x: Floats, shape: Floats) -> tuple[Floats, Floats]:
        return -x / shape**2, -1 / shape**2

    def spread(self, shape: Floats) -> Floats:
        return shape

    def shape_like_weibull(self, shape: float) -> float:
        return 2 / shape

    def x_at_hazard(self, hazard: float, shape: Floats) -> Floats:
        normal = hazard * shape
        return shape * (normal - np.sqrt(2 * np.log1p(0.4 / normal)))

    def log_quantile(self, share: Values, shape: Values) -> Floats:
        return special.ndtri(share) * shape

    def log_mean(self, shape: Values) -> Floats:
        return np.square(shape) / 2


class Gamma(SearchedDistribution):
    """The density is proportional to age^(shape − 1) · exp(−age / scale)."""

    # Below this x, the first term of the series for the failed share is exact in floats.
    _SERIES_BELOW = -40.0

    def cumulative_hazard(self, x: Values, shape: Values) -> Floats:
        ratio = np.exp(x)
        failed = special.gammainc(shape, ratio)
        if (early := np.less(x, self._SERIES_BELOW)).any():
            series = shape * np.minimum(x, self._SERIES_BELOW) - special.gammaln(shape + 1)
            failed = np.where(early, np.exp(series), failed)
        hazard = np.asarray(-np.log1p(-np.minimum(failed, 1 - 1e-16)))
        if (late := failed > 1 - 1e-6).any():
            ratios, shapes = np.broadcast_arrays(ratio, shape)
            hazard[late] = self._upper_tail(ratios[late], shapes[late])
        return hazard

    @staticmethod
    def _upper_tail(ratio: Floats, shape: Floats) -> Floats:
        surviving = special.gammaincc(shape, ratio)
        hazard = -np.log(np.maximum(surviving, 1e-300))
        if (far := surviving < 1e-290).any():
            # Survival underflows here, where Legendre's continued fraction converges at once.
            ratio, shape = np.minimum(ratio[far], 1e300), shape[far]
            fraction = ratio + 13 - shape
            for term in range(6, 0, -1):
                fraction = ratio + 2 * term - 1 - shape - term * (term - shape) / fraction
            hazard[far] = ratio - shape * np.log(ratio) + special.gammaln(shape) + np.log(fraction)
        return hazard

    def log_density(self, x: Values, shape: Values) -> Floats:
        return shape * x - np.exp(x) - special.gammaln(shape)

    def log_density_slopes(self, x: Floats, shape: Floats) -> tuple[Floats, Floats]:
        ratio = np.exp(x)
        return shape - ratio, -ratio

    def spread(self, shape: Floats) -> Floats:
        return np.sqrt(1 + shape) / shape

    def shape_like_weibull(self, shape: float) -> float:
        return max(shape, shape**1.5)

    def x_at_hazard(self, hazard: float, shape: Floats) -> Floats:
        return self.log_quantile(hazard / (hazard + np.minimum(shape, 2 * np.sqrt(shape))), shape)

    def log_quantile(self, share: Values, shape: Values) -> Floats:
        series = (np.log(share) + special.gammaln(shape + 1)) / shape
        exact = np.log(np.maximum(special.gammaincinv(shape, share), 1e-300))
        return np.where(series < self._SERIES_BELOW, series, exact)

    def log_mean(self, shape: Values) -> Floats:
        return np.log(np.asarray(shape))


DISTRIBUTIONS: dict[str, Distribution] = {
    "weibull": Weibull(),
    "exponential": Weibull(),
    "lognormal": LogNormal(),
    "gamma": Gamma(),
}
