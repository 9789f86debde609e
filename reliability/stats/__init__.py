"""Life data analysis on plain arrays. The names in `__all__` are the public Python API.

Each is imported on first use, so that a command pays only for the parts of SciPy it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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

_NAMES_BY_MODULE = {
    "fitting": ("LifeFit", "fit_life"),
    "lifedata": ("FitError", "LifeData"),
    "nonparametric": ("SurvivalCurve", "kaplan_meier", "sequential_hazard"),
    "regression": ("WeibullRegression", "fit_weibull_regression"),
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
