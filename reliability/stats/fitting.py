"""Maximum-likelihood fits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reliability.stats.distributions import DISTRIBUTIONS
from reliability.stats.lifedata import Floats, LifeData
from reliability.stats.weibull import estimate_weibull


@dataclass(frozen=True)
class LifeFit:
    distribution: str
    shape: float
    log_scale: float
    log_likelihood: float

    @property
    def scale(self) -> float:
        return float(np.exp(self.log_scale))

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            x = np.log(age) - self.log_scale
            return DISTRIBUTIONS[self.distribution].cumulative_hazard(x, self.shape)


def fit_life(data: LifeData, distribution: str = "weibull") -> LifeFit:
    return LifeFit(distribution, *estimate_weibull(data))
