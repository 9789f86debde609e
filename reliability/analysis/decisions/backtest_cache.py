"""Keeping each cut-off's scores, so that one more night does not fit the past again.

A cut-off is filed under a digest of everything that its rows depend on: the code, the settings,
the reference, what was known that day, and which drives then failed.
"""

import hashlib
import logging
from collections.abc import Iterable
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import polars as pl
import scipy

import reliability
from reliability.analysis.decisions.timeline import FleetOnDay, Timeline, to_days
from reliability.files import replace_file
from reliability.settings import Settings

log = logging.getLogger(__name__)

# These change while a spell stays open, so no backtest may read them.
_GROWING = ("last_date", "end_age_hours", "exposure_days", "ends_in_failure", "mean_temperature_c")


class Fingerprints:
    """Digests of one fleet's past, which neither later days nor later drives change."""

    def __init__(self, timeline: Timeline):
        self._timeline = timeline

    def of_knowledge(self, known: FleetOnDay) -> bytes:
        timeline, begun = self._timeline, known.has_begun
        drives, names = self._drives(known), self._names
        spells = self._spells[0] <= known.day
        by_drive = (known.is_in_service, known.is_retired, known.last_read, known.last_watched)
        is_found_dead = timeline.is_found_dead & (timeline.failure_day <= known.day)
        by_interval = (known.end, known.entry_age_hours, known.exit_age_hours, known.is_failure)
        return _digest(
            [
                repr(sorted(timeline.history.smart_stand_ins)).encode(),
                timeline.report_days[timeline.report_days <= known.day],
                *(values[drives] for values in (names, is_found_dead, *by_drive)),
                np.where(known.is_in_service, known.age_hours, 0)[drives],
                *(values[begun] for values in (timeline.intervals.first, *by_interval)),
                names[timeline.intervals.drive[begun]],
                np.minimum(self._spells[1][spells], known.day),
                self._spells[2][spells],
            ]
        )

    def of_outcome(self, known: FleetOnDay, days: int) -> bytes:
        until = known.day + days + 1
        return _digest([np.minimum(self._timeline.failure_day[self._drives(known)], until)])

    def _drives(self, known: FleetOnDay) -> np.ndarray:
        is_known = np.zeros(len(self._names), dtype=bool)
        is_known[self._timeline.intervals.drive[known.has_begun]] = True
        return is_known

    @cached_property
    def _names(self) -> np.ndarray:
        lives = self._timeline.history.lives
        return lives.select("serial_number", "model").hash_rows().to_numpy()

    @cached_property
    def _spells(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each spell's first day, last day, and a hash of the rest."""
        history = self._timeline.history
        spells = history.spells
        drive = np.searchsorted(history.lives["drive_id"].to_numpy(), spells["drive_id"].to_numpy())
        settled = spells.select(pl.exclude(_GROWING)).with_columns(drive_id=self._names[drive])
        return (
            to_days(spells["first_date"]),
            to_days(spells["last_date"]),
            settled.hash_rows().to_numpy(),
        )


class CutoffCache:
    """One fleet's scored cut-offs. Only those that a run asks for are kept for the next."""

    def __init__(self, folder: Path, fleet: str, settings: Settings):
        self._path = folder / f"{_digest([fleet.encode()]).hex()[:16]}.parquet"
        self._method = _digest([_code_digest(), *_settings_and_reference(settings)])
        self._kept: dict[tuple, pl.DataFrame] = {}
        try:
            stored = pl.read_parquet(self._path, glob=False, hive_partitioning=False)
            self._kept = stored.partition_by("key", as_dict=True, include_key=False)
        except FileNotFoundError:
            # The fleet's first run.
            pass
        except (OSError, pl.exceptions.PolarsError) as error:
            log.debug("No backtests are kept in %s: %s", self._path, error)

    def key(self, parts: Iterable[bytes]) -> str:
        return _digest([self._method, *parts]).hex()

    def get(self, key: str) -> pl.DataFrame | None:
        return self._kept.get((key,))

    def keep(self, scored: dict[str, pl.DataFrame]) -> None:
        if not scored or {(key,) for key in scored} == set(self._kept):
            return
        self._path.parent.mkdir(parents=True, exist_ok=True)
        written = self._path.with_suffix(".part")
        with written.open("wb") as file:
            keyed = (rows.with_columns(key=pl.lit(key)) for key, rows in scored.items())
            pl.concat(keyed).write_parquet(file)
        replace_file(written, self._path)


def _settings_and_reference(settings: Settings) -> list[bytes]:
    spares = settings.spares
    relevant = (
        settings.fits,
        settings.risk.model_dump(exclude={"backtest_cutoffs"}),
        spares.assumed_afr_pct,
        spares.retirements_per_year,
    )
    own = sorted(settings.reference_folder.glob("*")) if settings.reference_folder else []
    return [repr(relevant).encode(), *(path.read_bytes() for path in own if path.is_file())]


@cache
def _code_digest() -> bytes:
    """Of the package, with the reference that ships in it, and of the libraries' versions."""
    package = Path(reliability.__file__).parent
    files = sorted([*package.rglob("*.py"), *package.glob("reference/*.*")])
    versions = repr([library.__version__ for library in (np, pl, scipy)])
    return _digest([versions.encode(), *(path.read_bytes() for path in files)])


def _digest(parts: Iterable[bytes | np.ndarray]) -> bytes:
    whole = hashlib.sha256()
    for part in parts:
        whole.update(len(part).to_bytes(8))
        whole.update(part if isinstance(part, bytes) else np.ascontiguousarray(part).data)
    return whole.digest()
