"""Inputs made of Backblaze's data. The public data is only read."""

import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import polars as pl

from benchmarks.folders import made_once
from benchmarks.measure import BenchmarkError
from reliability.progress import track
from reliability.sources.folders import is_litter


def find(data: Path, name: str) -> Path:
    if not (data / name).is_file():
        raise BenchmarkError(f"{data} has no {name}.")
    return data / name


def days_in(archive: Path) -> Iterator[tuple[str, bytes]]:
    """The name and the content of each daily file, oldest first."""
    with zipfile.ZipFile(archive) as days:
        for name in sorted(days.namelist()):
            if name.endswith(".csv") and not is_litter(name):
                yield PurePosixPath(name).name, days.read(name)


def years(data: Path, work: Path, most_days: int | None) -> tuple[Path, Path]:
    """Folders of daily files for two models' whole record: all but the last day, and that day.

    The record gives each drive's first day, last day and fate. Here it has a row on every day in
    between, and its hours count from the first.
    """

    def write(folder: Path) -> None:
        drives = pl.read_parquet(find(data, "history/long_drives.parquet"))
        first, last = pl.col("first_date"), pl.col("last_date")
        days = drives.select(pl.date_range(first.min(), last.max())).to_series()[:most_days]
        with track("Writing daily files", len(days)) as advance:
            for day in days:
                path = folder / ("last_day" if day == days[-1] else "days") / f"{day}.csv"
                path.parent.mkdir(exist_ok=True)
                drives.filter(first <= day, last >= day).select(
                    pl.lit(day).alias("date"),
                    "serial_number",
                    "model",
                    capacity_bytes=None,
                    failure=(pl.col("failed") & (last == day)).cast(pl.Int8),
                    smart_9_raw=(pl.lit(day) - first).dt.total_hours(),
                ).write_csv(path)
                advance(1)

    folder = made_once(work / f"years_{most_days or 'all'}", write)
    return folder / "days", folder / "last_day"
