"""The 30-day risk from one reading, a week, weekly readings or a month, and on a recent model."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from evaluation.datasets import Datasets, counters_of
from evaluation.figures import Figures
from reliability.analysis.decisions.borrowing import RiskFitter
from reliability.analysis.decisions.outlook import model_outlooks
from reliability.analysis.decisions.risk_fitting import RiskData
from reliability.analysis.decisions.risk_reference import fit_reference, range_factor
from reliability.analysis.decisions.timeline import Timeline, to_day
from reliability.analysis.history import History
from reliability.counters import COUNTER_NAMES, COUNTERS
from reliability.reference.models import ModelRecord, ModelRecords, load_model_records
from reliability.reference.risk import RiskReference, load_risk_reference
from reliability.scoring.model import HORIZON_DAYS
from reliability.scoring.readings import judge_readings
from reliability.scoring.signals import CONTROLLER_ERRORS
from reliability.settings.risk import RiskSettings
from reliability.settings.spares import SparesSettings

# The days before the cut-off on which the drives were read.
_READINGS = {
    "One reading": [0],
    "A week, daily": range(8),
    "A month, weekly": range(0, 29, 7),
    "A month, daily": range(31),
}
_BACKBLAZE_COUNTERS = [c.name for c in COUNTERS if c.smart_attribute in (5, 187, 188, 197, 198)]
_EXAMPLES = {
    "None": {"media_errors": 0},
    "8 reallocated sectors": {"media_errors": 8},
    "2,000 reallocated sectors": {"media_errors": 2000},
    "50 uncorrectable errors": {"uncorrectable_errors": 50},
    "8 pending sectors": {"pending_sectors": 8},
    "200 media errors at the controller": {"media_errors": 200, CONTROLLER_ERRORS: 200},
}
_OWN_FIT = "All history, own fit"
_BANDS_PCT = [0.3, 1, 3, 10, 30]
_SETTINGS = RiskSettings()


def report(data: Datasets) -> Iterator[Figures]:
    yield Figures("Risk in %, for a model with no record", examples())
    fleet = data.history("fleet")
    scored = score_month_ends(fleet, month_ends(2015, range(3, 9)))
    note = "Each cut-off's reference and model records are fitted on the days before it. "
    note += "The shipped reference has seen these months."
    yield Figures("Risk by length of history, 2015-03 to 2015-08", summarise(scored), note)
    yield Figures("One reading, by probability", _bands(scored["One reading"]), note)
    own_fits = [scored[_OWN_FIT]]
    scored = score_month_ends(data.history("2018"), month_ends(2018, range(2, 6)), fleet)
    note = "The reference is fitted on the year to 2015-09-30. The shipped one has seen 2018."
    yield Figures("The same on ST4000DM000 drives, 2018-02 to 2018-05", summarise(scored), note)
    months = (
        pl.concat([*own_fits, scored[_OWN_FIT]])
        .group_by("date", maintain_order=True)
        .agg(pl.sum("failed"), predicted=pl.sum("probability"))
    )
    factor = range_factor(months["failed"].to_list(), months["predicted"].to_list())
    note = f"Four months in five may be expected within a factor of {factor}."
    yield Figures("A fleet's own fit, month by month", months, note)
    note = "By the shipped reference, which has seen this model in April 2023."
    yield Figures("Verdicts on ST12000NM0008 drives", unseen_model(data), note)


def examples() -> pl.DataFrame:
    reference, records = load_risk_reference(), load_model_records()

    def pct(counts: Mapping[str, int], days: Sequence[int], since: int = 0) -> float:
        readings = pl.DataFrame({"drive": 0, "model": "", "date": days}).with_columns(
            **{name: count * (pl.col("date") >= since) for name, count in counts.items()}
        )
        return 100 * judge_readings(readings, reference, records, _SETTINGS)["probability"].item()

    return pl.DataFrame(
        {
            "counts": name,
            "one reading": pct(counts, [0]),
            "still for 100 days": pct(counts, list(range(101))),
            "new since yesterday": pct(counts, list(range(101)), since=100),
        }
        for name, counts in _EXAMPLES.items()
    )


def score_month_ends(
    history: History, dates: Sequence[dt.date], earlier: History | None = None
) -> dict[str, pl.DataFrame]:
    """By way of judging, every drive at every cut-off, worst first, and whether it then failed."""
    data = RiskData(timeline := Timeline(history))
    fitter = RiskFitter({}, _SETTINGS)
    parts: dict[str, list[pl.DataFrame]] = {}
    for date in dates:
        known = timeline.known_on(day := to_day(date))
        drives = np.flatnonzero(known.is_in_service & (known.spell >= 0))
        reference = fit_reference({"earlier": earlier or history}, until=date)
        records = _records_until(earlier or history, date)
        judged = {
            name: judge_readings(_read(timeline, drives, day, ago), reference, records, _SETTINGS)
            for name, ago in _READINGS.items()
        }
        judged["One reading, shipped reference"] = judge_readings(
            _read(timeline, drives, day, [0]),
            load_risk_reference(),
            load_model_records(),
            _SETTINGS,
        )
        signals = data.signals.on(known.spell[drives], known.last_read[drives])
        outlooks = model_outlooks(timeline, known, SparesSettings())
        own = fitter.fit(data, known, outlooks).probabilities(
            signals.distinct,
            signals.row,
            timeline.models,
            timeline.model[drives],
            known.age_hours[drives],
        )
        judged[_OWN_FIT] = pl.DataFrame({"drive": drives, "probability": own}).sort(
            "probability", descending=True, maintain_order=True
        )
        warnings = pl.sum_horizontal(pl.col(_BACKBLAZE_COUNTERS) > 0)
        judged["Backblaze's rule"] = (
            judged["One reading"]
            .sort(warnings, "drive", descending=[True, False])
            .with_columns(probability=pl.lit(None, pl.Float64))
        )
        for name, rows in judged.items():
            failed = timeline.failure_day[rows["drive"].to_numpy()] - day <= HORIZON_DAYS
            is_top = pl.int_range(pl.len()) < pl.len() // 100
            parts.setdefault(name, []).append(
                rows.select("probability", failed=failed, is_top=is_top, date=date)
            )
    return {name: pl.concat(frames) for name, frames in parts.items()}


def summarise(scored: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    chance, failed = pl.col("probability"), pl.col("failed")
    is_listed = chance >= _SETTINGS.threshold_pct / 100
    figures = {
        "failures": failed.sum(),
        "in the top 1 %": (failed & pl.col("is_top")).sum(),
        "predicted": pl.when(chance.count() > 0).then(chance.sum().round()),
        "listed": pl.when(chance.count() > 0).then(is_listed.sum()),
        "listed and failed": pl.when(chance.count() > 0).then((is_listed & failed).sum()),
    }
    return pl.concat(rows.select(by=pl.lit(name), **figures) for name, rows in scored.items())


def unseen_model(data: Datasets) -> pl.DataFrame:
    folder = data.folder / "backblaze"
    failing = _read_rows(pl.read_csv(folder / "failing_2024Q1_ST12000NM0008.csv.gz"))
    healthy = _read_rows(pl.read_csv(folder / "healthy_rows_2020_2025_ST12000NM0008.csv"))
    days_left = (pl.col("date").max().over("drive") - pl.col("date")).dt.total_days()
    cases = {"Healthy, one reading": healthy.with_columns(drive=pl.int_range(pl.len()))}
    for days in (1, 7, 30):
        label = f"Failing in {days} day{'s' * (days > 1)}"
        seen = failing.filter(days_left >= days, (days_left == days).any().over("drive"))
        cases[f"{label}, one reading"] = failing.filter(days_left == days)
        cases[f"{label}, all readings"] = seen
    reference, records = load_risk_reference(), load_model_records()
    return pl.concat(_verdicts(name, rows, reference, records) for name, rows in cases.items())


def _verdicts(
    name: str, readings: pl.DataFrame, reference: RiskReference, records: ModelRecords
) -> pl.DataFrame:
    return judge_readings(readings, reference, records, _SETTINGS).select(
        pl.lit(name).alias("drives"),
        pl.len().alias("number"),
        *((pl.col("verdict") == word).sum().alias(word) for word in ("replace", "watch", "keep")),
        pl.any_horizontal(pl.col(_BACKBLAZE_COUNTERS) > 0).sum().alias("Backblaze's rule"),
    )


def _read_rows(rows: pl.DataFrame) -> pl.DataFrame:
    drive = pl.col("serial_number").rank("dense")
    return rows.select("model", pl.col("date").str.to_date(), drive=drive, **counters_of(rows))


def _read(timeline: Timeline, drives: np.ndarray, day: int, ago: Sequence[int]) -> pl.DataFrame:
    """The readings that the drives gave on these days."""
    drive, days = np.repeat(drives, len(ago)), np.tile(day - np.array(ago), len(drives))
    spell = timeline.spells.find(drive, days)
    drive, days, spell = (values[spell >= 0] for values in (drive, days, spell))
    counts = timeline.counters.distinct.select(COUNTER_NAMES)[timeline.counters.row[spell]]
    model = pl.Series(timeline.models).gather(timeline.model[drive])
    return counts.with_columns(drive=drive, date=days, model=model)


def _records_until(history: History, date: dt.date) -> ModelRecords:
    last = pl.min_horizontal("last_date", pl.lit(date))
    totals = (
        history.lives.filter(pl.col("first_date") <= date)
        .group_by("model")
        .agg(
            days=((last - pl.col("first_date")).dt.total_days() + 1).sum(),
            failures=(pl.col("is_failure") & (pl.col("last_date") <= date)).sum(),
        )
    )
    return ModelRecords(
        ModelRecord(model, days, failures, date, "Backblaze", "")
        for model, days, failures in totals.rows()
    )


def _bands(scored: pl.DataFrame) -> pl.DataFrame:
    band = (100 * pl.col("probability")).cut(_BANDS_PCT).cast(pl.String).alias("probability, %")
    return (
        scored.sort("probability")
        .group_by(band, maintain_order=True)
        .agg(drives=pl.len(), predicted=pl.sum("probability").round(), failed=pl.sum("failed"))
    )


def month_ends(year: int, months: range) -> list[dt.date]:
    return [dt.date(year, month + 1, 1) - dt.timedelta(1) for month in months]
