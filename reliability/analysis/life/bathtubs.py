"""Each model's bathtub fit, and the choice between it and the single Weibull."""

from dataclasses import dataclass
from typing import final

from reliability.analysis.life.lifetimes import Attempt
from reliability.analysis.life.results import OK, bounded, too_few
from reliability.rows import Row
from reliability.stats.bathtub import CLEAR_AIC_GAIN, BathtubFit, BathtubIntervals, fit_bathtub
from reliability.stats.fitting import LifeFit
from reliability.stats.intervals import Intervals
from reliability.stats.lifedata import FitError

# Five for each of the four parameters.
MIN_FAILURES = 20


@final
@dataclass(frozen=True)
class FitInUse:
    """The curve behind a model's survival and B-lives."""

    basis: str
    curve: LifeFit | BathtubFit
    intervals: Intervals | BathtubIntervals


def choose_fit(weibull: Attempt) -> tuple[FitInUse | None, Row]:
    """The better of the two, and the model's row of `bathtub_fits`."""
    in_use = None
    if weibull.fit and weibull.intervals:
        in_use = FitInUse("weibull", weibull.fit, weibull.intervals)
    try:
        if weibull.data.failures < MIN_FAILURES:
            raise FitError(too_few(weibull.data.failures, MIN_FAILURES))
        if in_use is None:
            raise FitError(weibull.status)
        fit = fit_bathtub(weibull.data)
    except FitError as error:
        return in_use, _row(weibull, None, None, str(error))
    if fit.is_clearly_better:
        intervals = fit.intervals()
        return FitInUse("bathtub", fit, intervals), _row(weibull, fit, intervals, OK)
    status = "not clearly better than one Weibull"
    if fit.aic_gain >= CLEAR_AIC_GAIN:
        status = "it fits better than one Weibull, but too few drives show one of its two causes"
    return in_use, _row(weibull, fit, None, status)


def _row(
    weibull: Attempt, fit: BathtubFit | None, bounds: BathtubIntervals | None, status: str
) -> Row:
    """Parameters that the data do not settle would mislead, so only a fit in use has them."""
    used = bounds and fit
    has_wear_out = used is not None and used.wear_out.shape > 1
    return {
        "is_in_use": used is not None,
        "failures": round(weibull.data.failures),
        "aic_gain": fit and fit.aic_gain,
        "log_likelihood": fit and fit.log_likelihood,
        **bounded("early_shape", "", used and used.early.shape, bounds and bounds.early_shape),
        "early_scale_hours": used and used.early.scale,
        **bounded(
            "wear_out_shape", "", used and used.wear_out.shape, bounds and bounds.wear_out_shape
        ),
        "wear_out_scale_hours": used and used.wear_out.scale,
        **bounded(
            "wear_out_age",
            "_hours",
            used and used.wear_out_age,
            bounds.wear_out_age if bounds and has_wear_out else None,
        ),
        "mean_life_hours": used and used.mean_life,
        "status": status,
    }
