"""When each drive's warranty ends: the rows of `drive_warranties`."""

import logging
from collections.abc import Mapping

import polars as pl

from reliability.analysis.history import History
from reliability.names import model_key
from reliability.settings.warranty import WarrantySettings

log = logging.getLogger(__name__)

# Any other age counts from the first reading, which says nothing of when the drive was bought.
_KNOWN_AGES = ("power_on_hours", "install_date")


def drive_warranties(histories: Mapping[str, History], settings: WarrantySettings) -> pl.DataFrame:
    models = {model for history in histories.values() for model in history.lives["model"].unique()}
    keys = set(map(model_key, models))
    for name in settings.years:
        if model_key(name) not in keys:
            log.warning("warranty.years names %r, and no fleet has that model.", name)
    months = {
        model: round(12 * years)
        for model in models
        if (years := settings.years_of(model)) is not None
    }
    frames = (_of_fleet(history, months, settings) for _, history in sorted(histories.items()))
    return pl.concat(frames)


def _of_fleet(
    history: History, months: Mapping[str, int], settings: WarrantySettings
) -> pl.DataFrame:
    def known(name: str) -> pl.Expr:
        return pl.col(name) if name in history.lives else pl.lit(None, pl.Date)

    by_age = pl.col("last_date") - pl.duration(days=pl.col("exit_age_hours").cast(pl.Int64) // 24)
    start = pl.min_horizontal(
        known("install_date"), pl.when(pl.col("age_source").is_in(_KNOWN_AGES)).then(by_age)
    )
    length = pl.col("model").replace_strict(months, default=None, return_dtype=pl.Int64)
    stated = known("warranty_end_date")
    end = pl.coalesce(stated, start.dt.offset_by(pl.format("{}mo", length)))
    days_left = (end - pl.lit(history.last_date, pl.Date)).dt.total_days()
    return (
        history.lives.filter(pl.col("exit_reason").is_in(("in_service", "failed")))
        .select(
            pl.lit(history.fleet).alias("fleet"),
            "model",
            "serial_number",
            warranty_end_date=end,
            is_warranty_estimated=stated.is_null(),
            is_under_warranty=days_left >= 0,
            is_warranty_ending=days_left.is_between(0, settings.notice_days),
        )
        .drop_nulls(["serial_number", "warranty_end_date"])
    )
