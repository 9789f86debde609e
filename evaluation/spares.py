"""The spares forecast against a moving average, at every month end."""

import datetime as dt
from collections.abc import Iterator

import polars as pl

from evaluation.datasets import FIRST_DAY, Datasets
from evaluation.figures import Figures
from reliability.analysis import decisions
from reliability.settings import Settings

_CUTOFF, _ACTUAL = pl.col("cutoff_date"), pl.col("actual")
LEAST_DRIVES = 200
# The data set, the model, and the first cut-off.
CASES = (
    ("long", "ST4000DM000", dt.date(2014, 3, 1)),
    ("long", "ST12000NM0007", dt.date(2018, 6, 1)),
    ("fleet", None, dt.date(2013, 9, 1)),
)
_ERROR = (pl.col("predicted") - _ACTUAL).abs().sum() / _ACTUAL.sum()
_HELD = pl.format("{} %", (100 * pl.col("is_within_interval").mean()).round().cast(int))
_SCORE = pl.col("interval_score").sum() / _ACTUAL.sum()


def report(data: Datasets) -> Iterator[Figures]:
    parts = []
    for name, model, first in CASES:
        rows = data.backtests(name).filter(
            pl.col("question").is_in(["failures_92d", "failures_365d"]), first <= _CUTOFF
        )
        if model:
            rows = rows.filter(pl.col("drives") >= LEAST_DRIVES, model=model)
        parts.append(
            rows.with_columns(
                data=pl.lit(model or "All models, 2013 to 2015"),
                days=pl.col("question").str.extract(r"(\d+)").cast(int),
            )
        )
    rows = pl.concat(parts)
    yield Figures(
        "Spares: every month end",
        _compare(rows),
        "Error is Σ|forecast − actual| / Σ actual. Score is Σ interval score / Σ actual.",
    )
    yield Figures(
        f"Spares for 92 days from {FIRST_DAY} alone: the models with 1,000 drives or more",
        _first_day(data),
        "The shipped records hold these same days, so this shows their use and is no test of them.",
    )


def _first_day(data: Datasets) -> pl.DataFrame:
    forecasts = decisions.analyse({"day": data.history("day")}, Settings(), {})["spares_forecast"]
    has_failed = pl.col("is_failure") & (pl.col("last_date") > FIRST_DAY)
    lives = data.history("fleet").lives.filter(pl.col("first_date") <= FIRST_DAY)
    return (
        forecasts.filter(pl.col("drives") >= 1000, horizon_days=92)
        .select("model", "drives", "prior_source", "expected_failures", "spares_needed")
        .join(lives.group_by("model").agg(actual=has_failed.sum()), on="model")
        .sort("drives", descending=True)
    )


def _compare(rows: pl.DataFrame) -> pl.DataFrame:
    def of(method: str, **figures: pl.Expr) -> pl.DataFrame:
        return (
            rows.filter(method=method).group_by("data", "days", maintain_order=True).agg(**figures)
        )

    ours = of(
        "forecast",
        forecasts=pl.len(),
        error=_ERROR,
        forecast_over_actual=pl.col("predicted").sum() / _ACTUAL.sum(),
        held=_HELD,
        score=_SCORE,
    )
    baseline = of(
        "moving_average", baseline_error=_ERROR, baseline_held=_HELD, baseline_score=_SCORE
    )
    return ours.join(baseline, on=["data", "days"], maintain_order="left")
