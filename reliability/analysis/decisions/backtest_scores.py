"""The rows of one backtest cut-off: each method's prediction, beside what followed."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from reliability.analysis.decisions.assessment import Assessment
from reliability.analysis.decisions.outlook import ModelOutlook
from reliability.analysis.decisions.remaining_life import CohortFits
from reliability.analysis.life.results import too_few
from reliability.rows import Row
from reliability.scoring.model import HORIZON_DAYS
from reliability.settings import Settings
from reliability.settings.risk import RiskSettings
from reliability.stats.counts import CountForecast, poisson_forecast
from reliability.stats.fitting import fit_life
from reliability.stats.lifedata import FitError
from reliability.stats.rate_forecast import moving_average_failures
from reliability.stats.spares import RATE_VARIATION
from reliability.units import HOURS_PER_DAY

_BUDGETS_PCT = (0.1, 0.5, 1, 2, 5, 10)
_BAND_EDGES_PCT = (0, 0.3, 1, 3, 10, 30, 100)
# SMART 5, 187, 188, 197 and 198.
_BACKBLAZE_COUNTERS = (
    "media_errors",
    "uncorrectable_errors",
    "aborted_commands",
    "pending_sectors",
    "offline_uncorrectable",
)


def _prediction(forecast: CountForecast) -> Row:
    lower, upper = forecast.interval()
    return {"predicted": forecast.expected, "predicted_lower": lower, "predicted_upper": upper}


def score_forecasts(
    outlook: ModelOutlook,
    cohorts: CohortFits,
    horizons: dict[int, int],
    days_to_failure: np.ndarray,
    settings: Settings,
) -> Iterator[Row]:
    """Only the drives in service at the cut-off count: later ones may not be replacements."""
    lives, ages = outlook.history.lives(outlook.code), outlook.ages_hours
    try:
        if lives.failures < settings.fits.min_failures:
            raise FitError(too_few(lives.failures, settings.fits.min_failures))
        weibull, no_weibull = fit_life(lives), ""
    except FitError as error:
        weibull, no_weibull = None, str(error)

    def plain(expected: float | None, status: str) -> Row:
        if expected is None or not math.isfinite(expected):
            return {"status": status or "no finite forecast"}
        return _prediction(poisson_forecast(expected))

    for nominal_days, days in horizons.items():
        hours = days * HOURS_PER_DAY
        by_weibull = weibull and float(np.sum(1 - weibull.survival(ages + hours, given_age=ages)))
        by_rate = len(ages) * hours * lives.failures / lives.exposure if lives.exposure else None
        methods = {
            "forecast": _prediction(outlook.forecast(days, with_replacements=False)),
            "weibull": plain(by_weibull, no_weibull),
            "constant_afr": plain(by_rate, "no time under observation"),
            "moving_average": plain(
                moving_average_failures(*outlook.daily_counts, len(ages), days),
                "no time under observation",
            ),
            "paper": plain(cohorts.failures(outlook.name, days), "no probability plot"),
        }
        actual = int(np.count_nonzero(days_to_failure[outlook.drives] <= days))
        for method, prediction in methods.items():
            yield prediction | {
                "question": f"failures_{nominal_days}d",
                "method": method,
                "model": outlook.name,
                "horizon_days": days,
                "drives": len(ages),
                "drives_in_service": len(ages),
                "actual": actual,
                "all_failures": actual,
            }


def score_risk(
    assessment: Assessment, days_to_failure: np.ndarray, settings: RiskSettings
) -> list[Row]:
    assessed = assessment.drives.with_columns(
        failed=days_to_failure[assessment.drives["drive"].to_numpy()] <= HORIZON_DAYS,
        warnings=assessment.by_drive(pl.sum_horizontal(pl.col(_BACKBLAZE_COUNTERS) > 0)),
    )
    probability, remaining_days = pl.col("probability"), pl.col("remaining_life_days")
    ours = assessed.select("probability", "failed")
    # A rival's ties go by drive, not by our order, which would lend it our model.
    by_paper = assessed.select(remaining_days, "drive", "failed").drop_nulls()
    condemned = by_paper.filter(remaining_days <= settings.remaining_life_days)
    # No budget reaches further, so the rest need no sorting.
    if (most := math.ceil(assessed.height * max(_BUDGETS_PCT) / 100)) < by_paper.height:
        limit = np.partition(by_paper["remaining_life_days"].to_numpy(), most)[most]
        by_paper = by_paper.filter(remaining_days <= limit)
    by_paper = by_paper.sort(remaining_days, "drive")
    by_backblaze = assessed.select("drive", "failed", "warnings").filter(pl.col("warnings") > 0)
    by_backblaze = by_backblaze.sort("warnings", "drive", descending=[True, False])

    def ranked(question: str, chosen: Sequence[pl.DataFrame]) -> list[Row]:
        methods = ("risk_model", "paper_rule", "backblaze_rule")
        rows = [_score_drives(question, *pair) for pair in zip(methods, chosen, strict=True)]
        if by_paper.is_empty():
            rows[1] |= {"drives": None, "actual": None, "status": "no significant counter"}
        return rows

    rows = ranked(
        "caught_by_rule",
        (
            ours.filter(probability >= settings.threshold_pct / 100),
            condemned,
            by_backblaze,
        ),
    )
    for budget_pct in _BUDGETS_PCT:
        if drives := int(assessed.height * budget_pct / 100):
            tops = [ranking.head(drives) for ranking in (ours, by_paper, by_backblaze)]
            rows += ranked(f"caught_in_top_{budget_pct:g}_pct", tops)

    rows.append(_score_drives("calibration", "risk_model", ours))
    for low, high in itertools.pairwise(_BAND_EDGES_PCT):
        band = ours.filter(probability.is_between(low / 100, high / 100, closed="right"))
        if band.height:
            rows.append(_score_drives(f"calibration_{low:g}_to_{high:g}_pct", "risk_model", band))

    fleet = {
        "horizon_days": HORIZON_DAYS,
        "drives_in_service": assessed.height,
        "all_failures": assessed["failed"].sum(),
    }
    return [row | fleet for row in rows]


def _score_drives(question: str, method: str, chosen: pl.DataFrame) -> Row:
    row = {"question": question, "method": method, "drives": chosen.height}
    row["actual"] = chosen["failed"].sum()
    if "probability" in chosen.columns:
        expected = float(chosen["probability"].sum())
        sd = math.sqrt(expected + (RATE_VARIATION * expected) ** 2)
        row |= _prediction(CountForecast(expected, sd))
    return row
