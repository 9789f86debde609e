"""Lives, spares and array risk from plain arrays. `__all__` is the public Python API.

Each is imported on first use, so that a command pays only for the parts of SciPy it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reliability.stats.bathtub import BathtubFit, fit_bathtub
    from reliability.stats.fitting import LifeFit, fit_life
    from reliability.stats.inspected_survival import turnbull
    from reliability.stats.lifedata import FitError, LifeData
    from reliability.stats.nonparametric import SurvivalCurve, kaplan_meier, sequential_hazard
    from reliability.stats.raid.assessment import assess_array
    from reliability.stats.raid.results import ArrayRisk
    from reliability.stats.regression import WeibullRegression, fit_weibull_regression
    from reliability.stats.risk import remaining_life
    from reliability.stats.spares import SparesForecast, forecast_spares

__all__ = [
    "ArrayRisk",
    "BathtubFit",
    "FitError",
    "LifeData",
    "LifeFit",
    "SparesForecast",
    "SurvivalCurve",
    "WeibullRegression",
    "assess_array",
    "fit_bathtub",
    "fit_life",
    "fit_weibull_regression",
    "forecast_spares",
    "kaplan_meier",
    "remaining_life",
    "sequential_hazard",
    "turnbull",
]

_NAMES_BY_MODULE = {
    "bathtub": ("BathtubFit", "fit_bathtub"),
    "fitting": ("LifeFit", "fit_life"),
    "inspected_survival": ("turnbull",),
    "lifedata": ("FitError", "LifeData"),
    "nonparametric": ("SurvivalCurve", "kaplan_meier", "sequential_hazard"),
    "raid.assessment": ("assess_array",),
    "raid.results": ("ArrayRisk",),
    "regression": ("WeibullRegression", "fit_weibull_regression"),
    "risk": ("remaining_life",),
    "spares": ("SparesForecast", "forecast_spares"),
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
