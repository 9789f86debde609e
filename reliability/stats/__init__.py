"""Life data analysis on plain arrays. The names in `__all__` are the public Python API."""

from reliability.stats.fitting import LifeFit, fit_life
from reliability.stats.lifedata import FitError, LifeData
from reliability.stats.nonparametric import SurvivalCurve, kaplan_meier, sequential_hazard
from reliability.stats.regression import WeibullRegression, fit_weibull_regression

__all__ = [
    "FitError",
    "LifeData",
    "LifeFit",
    "SurvivalCurve",
    "WeibullRegression",
    "fit_life",
    "fit_weibull_regression",
    "kaplan_meier",
    "sequential_hazard",
]
