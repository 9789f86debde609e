"""The demo's simulated fleet, written as the files that a real one would come in.

A drive's life is Weibull, with a scale that falls as a power of the midpoint of the log2 bucket
that its media errors are in. Tests check that the pipeline finds that law again. Pending sectors
and aborted commands only follow the media errors, and link failures do no harm.

Every drive is followed from new, so the first day already shows errors at every stage of growth.
With clean counters on that day, failures would triple within the year.
"""

import datetime as dt
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

FLEET = "simulated"
FIRST_DAY = dt.date(2025, 1, 1)
# ln(mean life) falls by this much per unit of ln(bucket midpoint).
LIFE_SLOPE = -0.5

_DRIVES_PER_ARRAY, _DRIVES_PER_HOST = 8, 24
_DAILY_CHANCE_OF_FIRST_ERROR, _DAILY_CHANCE_OF_MORE_ERRORS = 1.5e-4, 0.03
_DAILY_CHANCE_OF_LINK_FAILURE, _DAILY_CHANCE_OF_RETIREMENT = 3e-4, 1.5e-4


@dataclass(frozen=True)
class SimulatedModel:
    name: str
    terabytes: int
    slots: int
    shape: float
    scale_hours: float
    # On the first day.
    oldest_hours: int


MODELS = (
    SimulatedModel("SIMULATED-4T", 4, 2400, 2.0, 110_000, 45_000),
    SimulatedModel("SIMULATED-8T", 8, 1680, 1.4, 260_000, 30_000),
    SimulatedModel("SIMULATED-16T", 16, 960, 0.9, 900_000, 12_000),
    # Too few to fit, as some model always is.
    SimulatedModel("SIMULATED-24T", 24, 24, 1.0, 2_000_000, 2_000),
)


def write_fleet(folder: Path, *, days: int = 365, seed: int = 1) -> list[Path]:
    """Write an archive of daily readings and an inventory. The same seed gives the same bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    archive, inventory = folder / "simulated_readings.zip", folder / "simulated_inventory.csv"
    fleet = _Fleet(np.random.default_rng(seed))
    with zipfile.ZipFile(archive, "w") as zipped:
        for day in (FIRST_DAY + dt.timedelta(number) for number in range(days)):
            fleet.advance()
            text = fleet.readings(day).write_csv()
            zipped.writestr(zipfile.ZipInfo(f"{day}.csv"), text, zipfile.ZIP_DEFLATED, 1)
    fleet.inventory().write_csv(inventory)
    return [archive, inventory]


class _Fleet:
    """One array element per slot. A drive that leaves is replaced by a new one the next day."""

    def __init__(self, random: np.random.Generator):
        self.random, (self.timeouts,) = random, random.spawn(1)
        slots = pl.DataFrame(MODELS)
        self.slots = slots.select(pl.all().gather(np.repeat(range(len(MODELS)), slots["slots"])))
        self.shape, self.scale_hours = self.slots.select("shape", "scale_hours").to_numpy().T
        size = self.slots.height
        self.serials, self.next_serial = np.arange(size), size
        self.media_errors, self.pending_sectors, self.link_failures = np.zeros((3, size), int)
        self.aborted_commands = np.zeros(size, int)
        self.temperature = random.normal(32, 4, size)
        self.has_failed, self.has_left = np.zeros((2, size), bool)

        # Hours count up from below 0, and nothing befalls a slot until they reach it.
        unread_days = max(model.oldest_hours for model in MODELS) // 24
        self.hours = random.integers(24, self.slots["oldest_hours"].to_numpy()) - 24 * unread_days
        for _ in range(unread_days):
            self.advance()

    def advance(self) -> None:
        self._replace(self.has_left)
        self.has_failed = self._chance(self._failure_probability())
        self._grow_counters()
        self.has_left = self.has_failed | self._chance(_DAILY_CHANCE_OF_RETIREMENT)
        self.hours += 24

    def readings(self, day: dt.date) -> pl.DataFrame:
        return pl.DataFrame(
            {
                "date": day,
                "serial_number": self._serial_numbers(),
                "model": self.slots["name"],
                "capacity_bytes": self.slots["terabytes"] * 10**12,
                "failure": self.has_failed.astype(int),
                "smart_5_raw": self.media_errors,
                "smart_9_raw": self.hours,
                "smart_188_raw": self.aborted_commands,
                "smart_194_raw": self.random.normal(self.temperature, 1).round().astype(int),
                "smart_197_raw": self.pending_sectors,
                "smart_199_raw": self.link_failures,
            }
        )

    def inventory(self) -> pl.DataFrame:
        slot = pl.int_range(pl.len())
        host = "simulated-host-" + (slot // _DRIVES_PER_HOST).cast(pl.String).str.zfill(3)
        bay = slot % _DRIVES_PER_HOST
        return self.slots.select(
            serial_number=self._serial_numbers(),
            model="name",
            host=host,
            slot=bay,
            array_name=host + "/md" + (bay // _DRIVES_PER_ARRAY).cast(pl.String),
            array_layout=pl.lit("raid6"),
        )

    def _failure_probability(self) -> np.ndarray:
        low = 2.0 ** np.floor(np.log2(np.maximum(self.media_errors, 1)))
        midpoint = np.where(self.media_errors < 2, 0.5, 1.5 * low - 0.5)
        scale = self.scale_hours * (midpoint / 0.5) ** LIFE_SLOPE
        hours = self.hours.clip(0)
        return -np.expm1((hours / scale) ** self.shape - ((hours + 24) / scale) ** self.shape)

    def _grow_counters(self) -> None:
        is_growing = self._chance(
            np.where(self.media_errors, _DAILY_CHANCE_OF_MORE_ERRORS, _DAILY_CHANCE_OF_FIRST_ERROR)
        )
        self.media_errors[is_growing] += self.random.integers(1, self.media_errors[is_growing] + 3)
        self.pending_sectors[is_growing] += self.random.poisson(0.7, is_growing.sum())
        # Drawn apart from the rest, so that a seed gives the same lives with or without them.
        self.aborted_commands[is_growing] += self.timeouts.poisson(1.5, is_growing.sum())
        is_link_failing = self._chance(_DAILY_CHANCE_OF_LINK_FAILURE)
        self.link_failures[is_link_failing] += self.random.geometric(0.05, is_link_failing.sum())

    def _replace(self, is_empty: np.ndarray) -> None:
        count = int(is_empty.sum())
        self.serials[is_empty] = np.arange(count) + self.next_serial
        self.next_serial += count
        counts = (
            self.media_errors,
            self.pending_sectors,
            self.link_failures,
            self.aborted_commands,
        )
        for values in (self.hours, *counts):
            values[is_empty] = 0

    def _chance(self, probability: float | np.ndarray) -> np.ndarray:
        return (self.random.random(self.slots.height) < probability) & (self.hours >= 0)

    def _serial_numbers(self) -> pl.Series:
        return "SIM" + pl.Series(self.serials).cast(pl.String).str.zfill(5)
