"""Drives in a table of readings whose rows only repeat, as when a script keeps a dead drive's last.

A host's own outputs say more, and `tracking.stillness` follows those.
"""

import polars as pl

from reliability.counters import COUNTER_NAMES

WARNING = "reading_repeats"
# Some clocks run slow or stop in standby, so any value that changes is a sign of life.
SIGNS_OF_LIFE = ("power_on_hours", "temperature_c", *COUNTER_NAMES)
STILL_FOR_DAYS = 3


def repeating(readings: pl.DataFrame, drive: str) -> pl.Series:
    """The values of the column `drive` whose last reading has stood still for long enough."""
    date, reading = pl.col("date"), pl.col("reading")
    signs = pl.struct(name for name in SIGNS_OF_LIFE if name in readings)
    rows = readings.select(
        drive, date, has_hours=pl.col("power_on_hours") > 0, reading=signs.hash()
    )
    # Hardly any drive repeats a reading, and only those are sorted.
    suspects = rows.filter("has_hours").filter((pl.col(drive).hash() ^ reading).is_duplicated())
    since = date.filter(reading.rle_id() == reading.rle_id().max()).min()
    return (
        rows.join(suspects, on=drive, how="semi")
        .sort(date)
        .group_by(drive)
        .agg(pl.col("has_hours").last(), days=(date.max() - since).dt.total_days())
        .filter("has_hours", pl.col("days") >= STILL_FOR_DAYS)[drive]
    )
