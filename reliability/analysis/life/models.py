"""A fleet's history, cut into one piece per model."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from reliability.analysis.history import History
from reliability.stats.lifedata import LifeData
from reliability.units import HOURS_PER_DAY

# A mistyped age must still give a date.
_LONGEST_LIFE_DAYS = 36_500
_MOST_UNKNOWN_SHARE = 0.2


@dataclass(frozen=True)
class ModelHistory:
    """The frames of `History` for one model. Those named `aged_` hold comparable ages only."""

    name: str
    lives: pl.DataFrame
    spells: pl.DataFrame
    afr_by_quarter: pl.DataFrame
    aged_lives: pl.DataFrame
    aged_intervals: pl.DataFrame
    aged_spells: pl.DataFrame

    @property
    def is_age_since_first_seen(self) -> bool:
        return bool((self.aged_lives["age_source"] == "first_seen").any())


def by_model(history: History) -> Iterator[ModelHistory]:
    frames = (history.risk_intervals, history.spells, history.afr_by_quarter)
    row_numbers = [_row_numbers(frame) for frame in frames]
    for name, rows in sorted(_row_numbers(history.lives).items(), key=lambda item: str(item[0])):
        lives = history.lives[rows]
        intervals, spells, rates = (
            frame[numbers[name]] if name in numbers else frame.clear()
            for frame, numbers in zip(frames, row_numbers, strict=True)
        )
        aged = [with_comparable_ages(frame, lives) for frame in (lives, intervals, spells)]
        yield ModelHistory(
            name,
            lives,
            spells,
            rates,
            *(aged if _show_how_drives_age(lives) else (frame.clear() for frame in aged)),
        )


def _show_how_drives_age(lives: pl.DataFrame) -> bool:
    """Not if many of the failures have no known day, or no survivors beside them."""
    failed = lives.filter("is_failure")
    flags = pl.any_horizontal(False, pl.col("^is_end_estimated$"), ~pl.col("^is_watched$"))
    return failed.filter(flags).height <= _MOST_UNKNOWN_SHARE * failed.height


def _row_numbers(frame: pl.DataFrame) -> dict[str, pl.Series]:
    """Not `partition_by`, which would hold a second copy of every model at once."""
    if frame.is_empty():
        return {}
    groups = frame.select("model").with_row_index("row").group_by("model").agg("row")
    return dict(zip(groups["model"], groups["row"], strict=True))


def with_comparable_ages(frame: pl.DataFrame, lives: pl.DataFrame) -> pl.DataFrame:
    """Without the drives of unknown age, if they are the minority.

    Their clock starts when they were first seen, so among drives of known age each of their
    failures would pass for infant mortality.
    """
    unknown = lives.filter(pl.col("age_source") == "first_seen")["drive_id"]
    if unknown.is_empty() or frame.is_empty():
        return frame
    known = frame.filter(~pl.col("drive_id").is_in(unknown.implode()))
    return known if 2 * known["drive_id"].n_unique() > frame["drive_id"].n_unique() else frame


def with_first_dates(lives: pl.DataFrame) -> pl.DataFrame:
    """Of lives or risk intervals. A life table dates only a life's end, which implies its start.

    Not where only some ends are dated: those are usually the failures, without their survivors.
    """
    if lives["last_date"].has_nulls() or not lives["first_date"].has_nulls():
        return lives
    days = (pl.col("exit_age_hours") - pl.col("entry_age_hours")) // HOURS_PER_DAY
    implied = pl.col("last_date") - pl.duration(days=days.clip(0, _LONGEST_LIFE_DAYS))
    return lives.with_columns(pl.col("first_date").fill_null(implied))


def life_data(frame: pl.DataFrame) -> LifeData:
    """From lives or risk intervals."""
    return LifeData(frame["exit_age_hours"], frame["is_failure"], entry=frame["entry_age_hours"])


def spell_data(spells: pl.DataFrame) -> LifeData:
    return LifeData(
        spells["end_age_hours"], spells["ends_in_failure"], entry=spells["first_age_hours"]
    )
