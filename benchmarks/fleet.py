"""A simulated fleet with the shape of Backblaze's. None of these drives exist.

What makes work for the pipeline is how often a drive's row differs from its last one. Counters
change and reports are missed about as often as in Backblaze's 2018 data for the ST4000DM000.
"""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import polars as pl

NAME = "simulated"
MODELS = 36
# Each maker reports its own set of SMART attributes.
MAKERS = 3
COUNTER_ATTRIBUTES = (5, 184, 187, 188, 197, 198, 199)

_DRIVES_PER_POD, _PODS_PER_VAULT, _VAULTS_PER_DATACENTER = 60, 20, 60
_TERABYTES = (8, 12, 14, 16, 16, 20, 22, 24)
_SERIAL_LETTERS = np.frombuffer(b"0123456789ABCDEFGHJKLMNPQRSTVWXY", np.uint8)

_DAILY_CHANCE_OF_MISSED_REPORT = 8e-4
_DAILY_CHANCE_OF_RETIREMENT = 2e-4
_DAILY_CHANCE_OF_FIRST_ERROR = 1.5e-4
_DAILY_CHANCE_OF_MORE_ERRORS = 6e-3
_DAILY_CHANCE_OF_BLANK_HOURS = 7e-6
_SHARE_WITH_ERRORS_AT_START = 0.08
_HAZARD_RATIO_WITH_MEDIA_ERRORS = 15


def simulate_days(
    slots: int, first_day: dt.date, last_day: dt.date, seed: int = 1
) -> Iterator[tuple[dt.date, pl.DataFrame]]:
    """Each day's readings under Backblaze's column names, with `maker` and `drive` beside them."""
    fleet = _Fleet(slots, np.random.default_rng(seed))
    for number in range((last_day - first_day).days + 1):
        day = first_day + dt.timedelta(number)
        yield day, fleet.advance(day)


class _Fleet:
    """One array element per slot. A drive that leaves is replaced by a new one the next day."""

    def __init__(self, slots: int, random: np.random.Generator):
        self.slots, self.random = slots, random
        self.places = _places(slots)
        # A pod is filled with one model, and a few models make up most of the fleet.
        popularity = 0.88 ** np.arange(MODELS)
        pods = np.arange(slots) // _DRIVES_PER_POD
        self.model = np.searchsorted(
            np.cumsum(popularity / popularity.sum()), (pods + 0.5) / (pods[-1] + 1)
        )
        # Repairs have since put other models into some of its slots.
        swapped = self._some(0.1)
        self.model[swapped] = random.choice(self.model, swapped.size)

        self.shape = random.uniform(0.9, 1.8, MODELS)[self.model]
        self.scale_hours = 30_000 * (random.uniform(25, 90, MODELS)[self.model]) ** (1 / self.shape)
        typical_hours = random.uniform(5_000, 60_000, MODELS)[self.model]
        self.hours = (typical_hours * random.uniform(0.6, 1.2, slots)).astype(int)
        self.temperature = random.normal(33, 5, slots)
        self.counters = np.zeros((len(COUNTER_ATTRIBUTES), slots), int)
        self._add_errors(self._some(_SHARE_WITH_ERRORS_AT_START))

        self.drive = np.arange(slots)
        self.serial_numbers = self._serial_numbers(np.arange(slots))
        self.identity = _models()[self.model]
        self.leaving = np.array([], int)

    def advance(self, day: dt.date) -> pl.DataFrame:
        self._replace(self.leaving)
        self.hours += 24
        erring = np.flatnonzero(self.counters.any(axis=0))
        self._add_errors(erring[self.random.random(erring.size) < _DAILY_CHANCE_OF_MORE_ERRORS])
        self._add_errors(self._some(_DAILY_CHANCE_OF_FIRST_ERROR))

        hazard = self.shape / self.hours * (self.hours / self.scale_hours) ** self.shape
        hazard[self.counters[0] > 0] *= _HAZARD_RATIO_WITH_MEDIA_ERRORS
        has_failed = self.random.random(self.slots) < 24 * hazard
        self.leaving = np.union1d(
            np.flatnonzero(has_failed), self._some(_DAILY_CHANCE_OF_RETIREMENT)
        )
        is_reported = np.ones(self.slots, bool)
        is_reported[self._some(_DAILY_CHANCE_OF_MISSED_REPORT)] = False
        return self._readings(day, has_failed).filter(is_reported | has_failed)

    def _readings(self, day: dt.date, has_failed: np.ndarray) -> pl.DataFrame:
        # The reading is taken at a different time each day.
        hours = pl.Series(self.hours + self.random.integers(0, 4, self.slots))
        rows = pl.DataFrame(
            {
                "serial_number": self.serial_numbers,
                **self.identity.to_dict(),
                **self.places.to_dict(),
                "drive": self.drive,
                "failure": has_failed.astype(int),
                "smart_9_raw": hours.scatter(self._some(_DAILY_CHANCE_OF_BLANK_HOURS), None),
                "smart_194_raw": self.random.normal(self.temperature, 1).astype(int),
                **{
                    f"smart_{attribute}_raw": counts.copy()
                    for attribute, counts in zip(COUNTER_ATTRIBUTES, self.counters, strict=True)
                },
            }
        )
        # Only the first maker reports these, and it packs three counts into the last.
        is_first_maker = pl.col("maker") == 0
        return rows.with_columns(
            pl.when(is_first_maker).then(pl.col("smart_184_raw", "smart_187_raw")),
            pl.when(is_first_maker).then(pl.col("smart_188_raw") * 0x1_0001_0001),
            date=pl.lit(day),
        )

    def _add_errors(self, slots: np.ndarray) -> None:
        # Always a counter that every maker reports, and now and then others with it.
        everywhere = [COUNTER_ATTRIBUTES.index(attribute) for attribute in (5, 197, 199)]
        grows = self.random.random((len(COUNTER_ATTRIBUTES), slots.size)) < 0.1
        grows[self.random.choice(everywhere, slots.size), np.arange(slots.size)] = True
        steps = self.random.integers(1, np.minimum(self.counters[:, slots], 500) + 9)
        self.counters[:, slots] += grows * steps

    def _replace(self, slots: np.ndarray) -> None:
        self.drive = self.drive.copy()
        self.drive[slots] = self.drive.max() + 1 + np.arange(slots.size)
        self.serial_numbers = self.serial_numbers.clone()
        self.serial_numbers.scatter(slots, self._serial_numbers(slots))
        self.hours[slots] = 0
        self.counters[:, slots] = 0

    def _serial_numbers(self, slots: np.ndarray) -> pl.Series:
        """Unique, in no order, and of 8 or 12 characters, as the makers' are."""
        # Multiplying by an odd number shuffles the 40-bit integers.
        shuffled = self.drive[slots] * 0x9E3779B97 % 2**40
        letters = _SERIAL_LETTERS[(shuffled[:, None] >> np.arange(0, 40, 5)) & 31]
        is_long = self.model[slots] % MAKERS == 1
        text = np.char.add(letters.view("S8").ravel(), np.where(is_long, b"F97G", b""))
        return pl.Series(text.astype(str), dtype=pl.String)

    def _some(self, share: float) -> np.ndarray:
        count = self.random.binomial(self.slots, share)
        return np.sort(self.random.choice(self.slots, count, replace=False))


def _models() -> pl.DataFrame:
    rows = []
    for model in range(MODELS):
        terabytes = _TERABYTES[model % len(_TERABYTES)]
        name = f"SIMULATED {terabytes}T-{model:03}"
        rows.append((name, terabytes * 1_000_056_291_328, model % MAKERS))
    return pl.DataFrame(rows, ["model", "capacity_bytes", "maker"], orient="row")


def _places(slots: int) -> pl.DataFrame:
    slot = pl.int_range(slots)
    pod = slot // _DRIVES_PER_POD
    vault = pod // _PODS_PER_VAULT
    return pl.select(
        datacenter=pl.format("sim{}", vault // _VAULTS_PER_DATACENTER),
        cluster_id=(10 * (vault // _VAULTS_PER_DATACENTER)).cast(pl.String).str.zfill(3),
        vault_id=(1000 + vault).cast(pl.String),
        pod_id=(pod % _PODS_PER_VAULT).cast(pl.String).str.zfill(2),
        pod_slot_num=(slot % _DRIVES_PER_POD).cast(pl.String),
    )
