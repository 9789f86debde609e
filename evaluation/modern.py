"""The shipped risk on cohorts from 2019 to 2023, each left out of the fit in turn."""

from collections.abc import Iterator

import polars as pl

from evaluation.datasets import Datasets, counters_of
from evaluation.figures import Figures
from reliability.analysis.decisions.risk_reference import (
    Period,
    cohort_period,
    fit_periods,
    fleet_periods,
)
from reliability.reference.models import load_model_records
from reliability.reference.risk import RiskReference
from reliability.rows import Row
from reliability.scoring.model import HORIZON_DAYS
from reliability.scoring.readings import judge_readings
from reliability.scoring.wording import LOWER, UPPER
from reliability.settings.risk import RiskSettings

FLEETS = ("fleet", "2018")
_SETTINGS = RiskSettings()
_MAKER = r"^(ST|TOSHIBA|WDC|HGST)"


def report(data: Datasets) -> Iterator[Figures]:
    for name in FLEETS:
        data.load(name)
    rows = left_out(data, fleet_periods({name: data.history(name) for name in FLEETS}))
    note = f"In all, {rows['in the top 1 %'].sum()} of {rows['failed'].sum()} failures are in the "
    note += "top 1 %. The models' records are those that ship, which hold these months too."
    yield Figures("Each modern cohort, by a reference that has not seen it", rows, note)

    failed = data.read("modern/failure_rows").filter(pl.col("smart_5_raw").is_not_null())
    counts = counters_of(failed, (5, 187, 188, 197, 198)).values()
    is_clean = pl.all_horizontal(count.fill_null(0) == 0 for count in counts)
    makers = failed.group_by(maker=pl.col("model").str.extract(_MAKER)).agg(
        failed=pl.len(), no_error_pct=100 * is_clean.mean()
    )
    title = "Drives that showed no error on the day that they failed, 2020 to 2024"
    yield Figures(title, makers.drop_nulls().sort("maker"))


def cohorts(data: Datasets) -> list[pl.DataFrame]:
    rows = data.read("modern/cohorts").sort("date", "serial_number")
    rows = rows.select("date", "model", "failed", "weight", "horizon_days", **counters_of(rows))
    return rows.partition_by("date")


def cohort_periods(data: Datasets) -> list[Period]:
    records = load_model_records()
    return [cohort_period(drives, records) for drives in cohorts(data)]


def left_out(data: Datasets, earlier: list[Period]) -> pl.DataFrame:
    periods = cohort_periods(data)
    return pl.DataFrame(
        score(drives, fit_periods([*earlier, *periods[:at], *periods[at + 1 :]]))
        for at, drives in enumerate(cohorts(data))
    )


def score(drives: pl.DataFrame, reference: RiskReference) -> Row:
    """What `check` says of a cohort, beside what came of it."""
    readings = drives.with_row_index("drive")
    judged = judge_readings(readings, reference, load_model_records(), _SETTINGS)
    weight, failed = pl.col("weight"), pl.col("failed")
    predicted, lower, upper = (
        (pl.col(name) * weight * pl.col("horizon_days") / HORIZON_DAYS).sum()
        for name in ("probability", LOWER, UPPER)
    )
    is_listed = pl.col("should_replace")
    figures = {
        "cohort": pl.first("date"),
        "drives": weight.sum(),
        "failed": failed.sum(),
        "in the top 1 %": (failed & (weight.cum_sum() <= weight.sum() / 100)).sum(),
        "predicted": predicted.round(),
        "lower": lower.round(),
        "upper": upper.round(),
        "range held": failed.sum().is_between(lower, upper),
        "listed": (weight * is_listed).sum().round(),
        "listed and failed": (failed & is_listed).sum(),
    }
    return judged.select(**figures).row(0, named=True)
