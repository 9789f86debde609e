"""The public data, loaded through the product's own readers and dbt models.

    fleet   Backblaze's whole fleet from 2013-04-10 to 2015-09-30, rebuilt from condensed records
    long    every ST4000DM000 and ST12000NM0007 up to 2025-03-31; no counters
    2018    the ST4000DM000 from January to June 2018, as Backblaze published it
    day     the last day of June 2015 alone, as a new user would have it

Each is a fleet of that name in one home, and is loaded when it is first asked for.
"""

import datetime as dt
import logging
import shutil
from collections.abc import Container
from pathlib import Path

import polars as pl

from reliability import pipeline
from reliability.analysis import buckets, decisions
from reliability.analysis.history import History
from reliability.counters import COUNTERS, PACKED_COUNT_MASK
from reliability.errors import UserError
from reliability.home import Home
from reliability.pipeline.buckets import read_buckets
from reliability.pipeline.histories import read_histories
from reliability.settings import Settings
from reliability.warehouse import working

log = logging.getLogger(__name__)

NAMES = ("fleet", "long", "2018", "day")
FIRST_DAY = dt.date(2015, 6, 30)
_EVERY_MONTH_END = "[risk]\nbacktest_cutoffs = 10_000\n"


class Datasets:
    def __init__(self, folder: Path, work: Path):
        self.folder, self.home = folder, Home.find(work / "home")
        self._work = work
        self._histories: dict[str, History] = {}
        self._tables: dict[str, dict[str, pl.DataFrame]] = {}

    def history(self, name: str) -> History:
        if name not in self._histories:
            self.load(name)
            log.info("Building lives")
            self.home.config.write_text(_EVERY_MONTH_END)
            pipeline.build(self.home)
            with working.open_working(self.home, Settings()) as connection:
                self._histories = read_histories(connection)
        return self._histories[name]

    def bucket_tables(self, name: str) -> dict[str, pl.DataFrame]:
        self.history(name)
        with working.open_working(self.home, Settings()) as connection:
            fleets = (fleet for fleet in read_buckets(connection) if fleet.name == name)
            return buckets.analyse(fleets, Settings().fits)

    def backtests(self, name: str) -> pl.DataFrame:
        return self.tables(name)["backtests"]

    def tables(self, name: str) -> dict[str, pl.DataFrame]:
        """The decisions' tables, with every month end as a cut-off."""
        if name not in self._tables:
            histories = {name: self.history(name)}
            log.info("Backtesting %s", name)
            cache = self._work / "backtests"
            self._tables[name] = decisions.analyse(histories, Settings(), {}, cache)
        return self._tables[name]

    def load(self, name: str) -> None:
        """Put a data set in the lake, unless an earlier command has."""
        done, scratch = self._work / f"{name}.loaded", self._work / f"{name}.input"
        if done.exists():
            return
        log.info("Loading %s", name)
        scratch.mkdir(parents=True, exist_ok=True)
        if name == "2018":
            paths = [self.file(f"backblaze/ST4000DM000_2018Q{quarter}.zip") for quarter in (1, 2)]
        elif name == "long":
            paths = [_write_life_table(self.read("history/long_drives"), scratch)]
        else:
            drives, changes = (self.read(f"history/fleet_{of}") for of in ("drives", "changes"))
            span = drives["first_date"].sort()[0], drives["last_date"].sort()[-1]
            days = [FIRST_DAY] if name == "day" else pl.date_range(*span, eager=True).to_list()
            paths = [_write_days(drives, changes, days, scratch)]
        for path in paths:
            pipeline.ingest(self.home, path, name)
        shutil.rmtree(scratch)
        done.touch()

    def read(self, name: str) -> pl.DataFrame:
        return pl.read_parquet(self.file(f"{name}.parquet"))

    def file(self, name: str) -> Path:
        if not (self.folder / name).is_file():
            raise UserError(
                f"{self.folder} has no {name}. docs/evaluation.md says where it is found."
            )
        return self.folder / name


def counters_of(rows: pl.DataFrame, attributes: Container[int] = range(256)) -> dict[str, pl.Expr]:
    """The counters in Backblaze's columns, under our names."""
    counts = {
        counter.name: pl.col(column).cast(pl.Int64)
        for counter in COUNTERS
        if (column := f"smart_{counter.smart_attribute}_raw") in rows
        and counter.smart_attribute in attributes
    }
    counts["aborted_commands"] &= PACKED_COUNT_MASK
    return counts


def _write_life_table(drives: pl.DataFrame, folder: Path) -> Path:
    """With no counters, one row a drive says all that 119 million daily rows would."""
    drives.select(
        "serial_number", "model", "failed", install_date="first_date", end_date="last_date"
    ).write_csv(folder / "lives.csv")
    return folder / "lives.csv"


def _write_days(
    drives: pl.DataFrame, changes: pl.DataFrame, days: list[dt.date], folder: Path
) -> Path:
    """Backblaze's daily files: hours rise evenly, and a counter holds until its next change."""
    date, first, last = map(pl.col, ("date", "first_date", "last_date"))
    progress = (date - first).dt.total_days() / (last - first).dt.total_days().clip(1)
    hours = pl.col("first_hours") + progress * (pl.col("last_hours") - pl.col("first_hours"))
    counters = changes.select(pl.exclude("date", "serial_number")).columns
    # A row for each stretch of a drive's life in which its counters stand still.
    starts = drives.select("serial_number", date=first).join(
        changes, on=["serial_number", "date"], how="anti"
    )
    stretches = (
        pl.concat([starts, changes], how="diagonal")
        .sort("serial_number", "date")
        .with_columns(until=date.shift(-1).over("serial_number").fill_null(dt.date.max))
        .rename({"date": "since"})
        .join(drives, on="serial_number", maintain_order="left")
    )
    for day in days:
        covers = (pl.col("since") <= day) & (pl.col("until") > day) & (first <= day) & (last >= day)
        stretches.filter(covers).with_columns(date=day).select(
            "date",
            "serial_number",
            "model",
            "capacity_bytes",
            (pl.col("failed") & (last == day)).cast(pl.Int8).alias("failure"),
            hours.round().cast(pl.Int64).alias("smart_9_raw"),
            *counters,
        ).write_csv(folder / f"{day}.csv")
    return folder
