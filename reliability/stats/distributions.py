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
# Past this cumulative hazard the failed share is 1 to ten digits, so its quantile is lost.
_FAR_HAZARD = 23.0


class Distribution(ABC):
    """`x` is ln(age / scale).

    A new distribution gives the first two methods and joins DISTRIBUTIONS. The others are worked
    out numerically from those two; override one where a formula is known, since that is faster.
    """

    # The search for a shape, and for its bounds, ends here.
    shape_limits = (1e-3, 1e8)

    @abstractmethod
    def cumulative_hazard(self, x: Values, shape: Values) -> Floats:
        """−ln R."""

    @abstractmethod
    def log_density(self, x: Values, shape: Values) -> Floats:
        """The log of the density of x."""

    @np.errstate(all="ignore")
    def log_quantile(self, share: Values, shape: Values) -> Floats:
        """The x by which this share has failed."""
        from scipy.optimize import elementwise

        def excess(x: Floats, share: Floats, shape: Floats) -> Floats:
            return -np.expm1(-self.cumulative_hazard(x, shape)) - share

        bracket = elementwise.bracket_root(excess, -1.0, 1.0, args=(share, shape)).bracket
        return np.asarray(elementwise.find_root(excess, bracket, args=(share, shape)).x)

    @np.errstate(all="ignore")
    def log_mean(self, shape: Values) -> Floats:
        """ln(mean life / scale); infinite where the integral does not converge."""
        from scipy import integrate

        def log_integrand(z: Floats, shape: Floats, middle: Floats, spread: Floats) -> Floats:
            x = middle + spread * z
            return np.fmax(x + self.log_density(x, shape) + np.log(spread), -1e300)

        shape = np.asarray(shape)
        place = shape, self.log_quantile(0.5, shape), self.spread(shape)
        found = integrate.tanhsinh(log_integrand, -np.inf, np.inf, args=place, log=True, rtol=-15)
        return np.where(found.success, found.integral.real, np.inf)

    def log_density_slopes(self, x: Floats, shape: Floats) -> tuple[Floats, Floats]:
        """The first two derivatives of `log_density` in x."""
        step = 1e-4 * self.spread(shape)
        below, at, above = (self.log_density(x + side * step, shape) for side in (-1, 0, 1))
        return (above - below) / (2 * step), (above - 2 * at + below) / step**2

    def spread(self, shape: Floats) -> Floats:
        """Roughly the standard deviation of x: the size of a safe step."""
        return 0.4 / np.exp(self.log_density(0.0, shape))

    def shape_like_weibull(self, shape: float) -> float:
        """A first guess at the shape, from the Weibull's."""
        return shape

    def x_at_hazard(self, hazard: float, shape: Floats) -> Floats:
        """Roughly the x at which age · hazard has this value: a first guess at the scale."""
        spread = self.spread(shape)
        return spread * np.log(np.minimum(hazard * spread, 1))


class Weibull(Distribution):
    """R = exp(−(age / scale)^shape). With shape 1 it is the exponential."""

    def cumulative_hazard(self, x: Values, shape: Values) -> Floats:
        return np.exp(np.multiply(shape, x))

    def log_density(self, x: Values, shape: Values) -> Floats:
        return np.log(shape) + shape * x - self.cumulative_hazard(x, shape)

    def log_density_slopes(self, x: Floats, shape: Floats) -> tuple[Floats, Floats]:
        cumulative = self.cumulative_hazard(x, shape)
        return shape * (1 - cumulative), -(shape**2) * cumulative

    def log_quantile(self, share: Values, shape: Values) -> Floats:
        return np.log(-np.log1p(-share)) / shape

    def log_mean(self, shape: Values) -> Floats:
        return special.gammaln(1 + 1 / shape)


class LogNormal(Distribution):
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


class Gamma(Distribution):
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


@np.errstate(all="ignore")
def log_further_life(family: Distribution, share: float, x: Values, shape: Values) -> Floats:
    """ln(time / scale), for the time in which this share fails of the units that work at x."""
    spent, more = family.cumulative_hazard(x, shape), -np.log1p(-share)
    end = family.log_quantile(-np.expm1(-np.minimum(spent, _FAR_HAZARD) - more), shape)
    at_present_hazard = np.log(more) + x - family.log_density(x, shape) - spent
    return np.where(spent < _FAR_HAZARD, end + np.log(-np.expm1(x - end)), at_present_hazard)


DISTRIBUTIONS: dict[str, Distribution] = {
    "weibull": Weibull(),
    "exponential": Weibull(),
    "lognormal": LogNormal(),
    "gamma": Gamma(),
}
