"""Life data analysis on plain arrays."""

from reliability.stats.fitting import LifeFit, fit_life
from reliability.stats.lifedata import FitError, LifeData

__all__ = ["FitError", "LifeData", "LifeFit", "fit_life"]
