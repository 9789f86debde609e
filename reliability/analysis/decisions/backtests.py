"""Predict from what was known at past month ends, and score against what followed."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from reliability.analysis.decisions.assessment import assess
from reliability.analysis.decisions.borrowing import RiskFitter
from reliability.analysis.decisions.outlook import ModelOutlook, model_outlooks
from reliability.analysis.decisions.remaining_life import PaperFits, rebuilt_paper_fits
from reliability.analysis.decisions.risk_model import RiskData
from reliability.analysis.decisions.timeline import UNDATED, Timeline, to_date
from reliability.analysis.decisions.training import HORIZON_DAYS
from reliability.analysis.life.rows import OK, too_few
from reliability.rows import Row
from reliability.settings import Settings
from reliability.settings.risk import RiskSettings
from reliability.stats.counts import CountForecast, poisson_forecast
from reliability.stats.fitting import fit_life
from reliability.stats.lifedata import FitError
from reliability.stats.spares import RATE_VARIATION
from reliability.units import HOURS_PER_DAY

_SCHEMA = pl.Schema(
    {
        "cutoff_date": pl.Date,
        **dict.fromkeys(("question", "method", "model"), pl.String),
        **dict.fromkeys(("horizon_days", "drives"), pl.Int64),
        "predicted": pl.Float64,
        **dict.fromkeys(("predicted_lower", "predicted_upper", "actual"), pl.Int64),
        "is_within_interval": pl.Boolean,
        **dict.fromkeys(("drives_in_service", "all_failures"), pl.Int64),
        "status": pl.String,
    }
)
_CUTOFFS = 6
# Such a fleet has hundreds of failures a month, and each cut-off costs it a second.
_LARGE_FLEET_DRIVES, _LARGE_FLEET_CUTOFFS = 100_000, 3
_LEAST_HISTORY_DAYS = 28
# Each horizon, and the fewest days that may stand for it: a calendar quarter can have 89.
_HORIZONS_DAYS = {30: 30, 92: 89, 365: 365}
# Over a longer silence of the whole fleet, failures go unseen.
_LONGEST_SILENCE_DAYS = 31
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
_TOO_SHORT = (
    f"too little history: needs a month end with {_LEAST_HISTORY_DAYS} days of data before it "
    f"and {HORIZON_DAYS} after"
)


def backtest(data: RiskData, fitter: RiskFitter, settings: Settings) -> pl.DataFrame:
    timeline, rows = data.timeline, []
    if (most := settings.risk.backtest_cutoffs) is None:
        is_large = timeline.is_in_service_today.sum() > _LARGE_FLEET_DRIVES
        most = _LARGE_FLEET_CUTOFFS if is_large else _CUTOFFS
    for day, horizons in _cutoffs(timeline, most):
        known = timeline.known_on(day)
        days_to_failure = timeline.failure_day - day
        outlooks = model_outlooks(timeline, known, settings.spares)
        paper = rebuilt_paper_fits(timeline, known, settings.fits)

        scored = [
            row
            for outlook in outlooks
            if len(outlook.drives)
            for row in _score_forecasts(outlook, paper, horizons, days_to_failure, settings)
        ]
        if HORIZON_DAYS in horizons and known.is_in_service.any():
            assessed = assess(data, known, fitter.fit(data, known), outlooks, paper)
            drives = assessed.drives.with_columns(
                failed=days_to_failure[assessed.drives["drive"].to_numpy()] <= HORIZON_DAYS,
                warnings=assessed.by_drive(pl.sum_horizontal(pl.col(_BACKBLAZE_COUNTERS) > 0)),
            )
            scored += _score_risk(drives, settings.risk)
        rows += [{"cutoff_date": to_date(day), "status": OK} | row for row in scored]

    status = _TOO_SHORT if most else "risk.backtest_cutoffs is 0"
    return pl.DataFrame(rows or [{"status": status}], schema=_SCHEMA).with_columns(
        is_within_interval=pl.col("actual").is_between("predicted_lower", "predicted_upper")
    )


def _cutoffs(timeline: Timeline, most: int) -> list[tuple[int, dict[int, int]]]:
    """Month ends, oldest first, each with its horizons and the days that really follow it."""
    watched = _watched_spans(timeline)
    chosen: dict[int, dict[int, int]] = {}
    for start, stop in reversed(watched):
        for day in _month_ends(max(start, watched[0][0] + _LEAST_HISTORY_DAYS - 1), stop)[::-1]:
            horizons = {
                days: min(days, stop - day)
                for days, fewest in _HORIZONS_DAYS.items()
                if stop - day >= fewest
            }
            if len(chosen) >= most > 0:
                # One older cut-off for each horizon that the latest ones are too recent for.
                tested = set().union(*chosen.values())
                horizons = {days: span for days, span in horizons.items() if days not in tested}
            if horizons and most:
                chosen[day] = horizons
    return sorted(chosen.items())


def _watched_spans(timeline: Timeline) -> list[tuple[int, int]]:
    days = timeline.report_days
    if len(days):
        runs = np.split(days, np.flatnonzero(np.diff(days) > _LONGEST_SILENCE_DAYS) + 1)
        return [(int(run[0]), int(run[-1])) for run in runs]
    # With no readings, as with a log or a life table, the record starts at its first failure.
    failures = timeline.failure_day[timeline.failure_day != UNDATED]
    first = int(failures.min(initial=timeline.today))
    return [] if timeline.today == UNDATED else [(first, timeline.today)]


def _month_ends(first: int, last: int) -> list[int]:
    months = np.arange(*np.array([first, last + 1], "datetime64[D]").astype("datetime64[M]"))
    return ((months + 1).astype("datetime64[D]").astype(np.int64) - 1).tolist()


def _prediction(forecast: CountForecast) -> Row:
    lower, upper = forecast.interval()
    return {"predicted": forecast.expected, "predicted_lower": lower, "predicted_upper": upper}


def _score_forecasts(
    outlook: ModelOutlook,
    paper: PaperFits,
    horizons: dict[int, int],
    days_to_failure: np.ndarray,
    settings: Settings,
) -> Iterator[Row]:
    """Only the drives in service at the cut-off count: later ones may not be replacements."""
    lives, ages = outlook.lives, outlook.ages_hours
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
            "paper": plain(paper.failures(outlook.name, days), "no probability plot"),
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


def _score_risk(assessed: pl.DataFrame, settings: RiskSettings) -> list[Row]:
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
