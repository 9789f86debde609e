"""Writing to the lake. Writers share no lock: each stages its files, then renames them in."""

import datetime as dt
import fcntl
import hashlib
import itertools
import json
import os
import shutil
import time
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.entries import SCHEMAS, TABLE_ORIGIN, Entry, Finding
from reliability.errors import UserError
from reliability.files import flush_to_disk
from reliability.home import Home
from reliability.warehouse import lake_index
from reliability.warehouse.lake_index import origin_folder, read_label, rejected_path
from reliability.words import counted

REJECTED_SCHEMA = pl.Schema(
    {"file": pl.String, "line": pl.Int64, "reason": pl.String, "text": pl.String}
)
_STAGING_PREFIX = ".staging-"


@dataclass(frozen=True)
class IngestSummary:
    rows: int
    days: int
    replaced_days: int
    unchanged_days: int
    rejected_rows: int

    def __str__(self) -> str:
        counts = (
            (self.days, "day", " loaded"),
            (self.replaced_days, "correction", " among them"),
            (self.unchanged_days, "day", " already loaded"),
            (self.rejected_rows, "row", " rejected (see `status`)"),
        )
        details = [counted(count, noun) + fate for count, noun, fate in counts if count]
        return ", ".join([counted(self.rows, "new row"), *details])


class LakeWriter:
    """One all-or-nothing load. `stage` may be called from many threads."""

    def __init__(self, home: Home, staging: Path):
        self._home, self._staging = home, staging
        self._skipped: set[tuple[str, str, dt.date, str]] = set()
        self._numbered: dict[Path, list[Path]] = {}

    def holds(self, fleet: str, origin: str, day: dt.date, digest: str) -> bool:
        siblings = self._siblings(origin_folder(self._home, fleet, origin), day.isoformat())
        is_held = any(read_label(path)["digest"] == digest for path in siblings)
        if is_held:
            self._skipped.add((fleet, origin, day, digest))
        return is_held

    def outputs(
        self, fleet: str, origin: str, source: str, day: dt.date | None
    ) -> pl.DataFrame | None:
        stem = _stem({"day": day and day.isoformat(), "kind": "outputs", "source": source})
        path = origin_folder(self._home, fleet, origin) / f"{stem}.parquet"
        if not path.exists():
            return None
        # A damaged file is reported as such, and not as a fault of Parquet.
        read_label(path)
        return read_rows(path)

    def stage(self, entry: Entry) -> Path:
        staged = self._staging / f"{uuid.uuid4().hex}.parquet"
        label = json.dumps(_label(entry))
        with staged.open("wb") as file:
            _conform(entry).write_parquet(
                file,
                compression="zstd",
                compression_level=1,
                statistics=False,
                metadata={lake_index.LABEL_KEY: label},
            )
        flush_to_disk(staged)
        if entry.rejected:
            rejected = pl.DataFrame([asdict(row) for row in entry.rejected], schema=REJECTED_SCHEMA)
            with rejected_path(staged).open("wb") as file:
                rejected.write_parquet(file)
            flush_to_disk(rejected_path(staged))
        return staged

    def commit(self, staged_files: Iterable[Path]) -> IngestSummary:
        totals: Counter[str] = Counter()
        lake_index.mark_format(self._home)
        for staged in staged_files:
            label = read_label(staged)
            outcome = self._place(staged, label)
            totals[outcome] += len(label["days"]) or label["day"] is not None
            if outcome != "unchanged":
                totals.update(rows=label["rows"], rejected=label["rejected_rows"])
        return IngestSummary(
            rows=totals["rows"],
            days=totals["added"] + totals["replaced"],
            replaced_days=totals["replaced"],
            unchanged_days=totals["unchanged"] + len(self._skipped),
            rejected_rows=totals["rejected"],
        )

    def _siblings(self, folder: Path, stem: str) -> list[Path]:
        """A folder has thousands of days, so it is listed once, for slots that follow a gap."""
        if folder not in self._numbered:
            self._numbered[folder] = list(folder.glob("*+*[0-9].parquet"))
        listed = [path for path in self._numbered[folder] if path.name.startswith(f"{stem}+")]
        taken = itertools.takewhile(Path.exists, _slots(folder, stem))
        return sorted({*taken, *filter(Path.exists, listed)}, key=str)

    def _place(self, staged: Path, label: dict[str, Any]) -> str:
        folder = origin_folder(self._home, label["fleet"], label["origin"])
        folder.mkdir(parents=True, exist_ok=True)
        stem = _stem(label)
        while True:
            stored = {path: read_label(path) for path in self._siblings(folder, stem)}
            if any(other["digest"] == label["digest"] for other in stored.values()):
                return "unchanged"
            outdated = [path for path in stored if _corrects(staged, label, path, stored[path])]
            if outdated:
                _move_rejected(staged, outdated[0])
                staged.replace(outdated[0])
                if not label["rejected_rows"]:
                    rejected_path(outdated[0]).unlink(missing_ok=True)
                for path in outdated[1:]:
                    remove_file(path)
                return "replaced"
            if _claim(staged, next(path for path in _slots(folder, stem) if path not in stored)):
                return "added"


@contextmanager
def open_writer(home: Home) -> Iterator[LakeWriter]:
    lake_index.check_format(home)
    _sweep_abandoned_staging(home)
    staging = home.lake / f"{_STAGING_PREFIX}{uuid.uuid4().hex}"
    staging.mkdir(parents=True)
    try:
        with (staging / "alive").open("w") as alive:
            fcntl.flock(alive, fcntl.LOCK_EX)
            yield LakeWriter(home, staging)
    except pl.exceptions.ComputeError as error:
        # Polars reports a full disk as its own error.
        raise UserError(f"Cannot write to the lake at {home.lake}: {error}") from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def remove_file(path: Path) -> None:
    path.unlink(missing_ok=True)
    rejected_path(path).unlink(missing_ok=True)


def _corrects(new: Path, label: dict[str, Any], old: Path, old_label: dict[str, Any]) -> bool:
    """Whether a file replaces the stored one, or holds other drives and belongs beside it."""
    if label["origin"] != TABLE_ORIGIN or not old_label["rows"]:
        return True
    new_rows, old_rows = read_rows(new), read_rows(old)
    in_both = set(old_rows.columns) & set(new_rows.columns)
    identity = [name for name in ("serial_number", "host", "slot") if name in in_both]
    drive = pl.coalesce("serial_number", pl.concat_str(identity, ignore_nulls=True))
    shared = old_rows.select(drive).join(new_rows.select(drive), on="serial_number", how="semi")
    if _base_name(label) == _base_name(old_label):
        return shared.height > 0
    return 2 * shared.height >= old_rows.height and _counters(old_rows) <= _counters(new_rows)


def _counters(readings: pl.DataFrame) -> set[str]:
    names = ("power_on_hours", *COUNTER_NAMES)
    known = (readings[name] for name in names if name in readings.columns)
    return {column.name for column in known if column.null_count() < readings.height}


def _claim(staged: Path, final: Path) -> bool:
    """Take a free name. A hard link fails where a rename would overwrite another writer."""
    try:
        os.link(staged, final)
    except FileExistsError:
        return False
    except OSError:
        staged.replace(final)
    _move_rejected(staged, final)
    return True


def _move_rejected(staged: Path, final: Path) -> None:
    if rejected_path(staged).exists():
        rejected_path(staged).replace(rejected_path(final))


def _slots(folder: Path, stem: str) -> Iterator[Path]:
    yield folder / f"{stem}.parquet"
    for number in itertools.count(2):
        yield folder / f"{stem}+{number}.parquet"


def _stem(label: dict[str, Any]) -> str:
    name_hash = hashlib.sha256(_base_name(label).encode()).hexdigest()[:16]
    return label["day"] or f"{label['kind']}-{name_hash}"


def _base_name(label: dict[str, Any]) -> str:
    return PurePosixPath(label["source"]).name.removesuffix(".gz")


def read_rows(path: Path, columns: list[str] | None = None) -> pl.DataFrame:
    """`columns` are of readings, and null where the file lacks them."""
    content = path.read_bytes()
    if columns is None:
        return pl.read_parquet(content)
    stored = pl.read_parquet_schema(content)
    rows = pl.read_parquet(content, columns=[name for name in columns if name in stored])
    return _with_schema(rows, {name: SCHEMAS["readings"][name] for name in columns})


def _conform(entry: Entry) -> pl.DataFrame:
    schema = dict(SCHEMAS[entry.kind])
    if (entry.kind, entry.origin) == ("readings", TABLE_ORIGIN):
        # A column of nulls takes as long to write and to scan as a full one.
        kept = {"date", "serial_number", *entry.rows.columns}
        schema = {name: dtype for name, dtype in schema.items() if name in kept}
    return _with_schema(entry.rows, schema)


def _with_schema(rows: pl.DataFrame, schema: Mapping[str, pl.DataType]) -> pl.DataFrame:
    present = set(rows.columns)
    filled = rows.with_columns(
        (pl.col(name) if name in present else pl.repeat(None, rows.height)).cast(dtype).alias(name)
        for name, dtype in schema.items()
    )
    return filled.select(list(schema))


def _label(entry: Entry) -> dict[str, Any]:
    return {
        "fleet": entry.fleet,
        "origin": entry.origin,
        "kind": entry.kind,
        "day": entry.day and entry.day.isoformat(),
        "days": [day.isoformat() for day in entry.days],
        "rows": entry.rows.height if entry.readings is None else entry.readings,
        "rejected_rows": len(entry.rejected),
        "source": entry.source,
        "digest": entry.digest,
        "layout": entry.layout,
        "smart_counters": sorted(entry.smart_counters),
        "findings": label_findings(entry.findings),
    }


def label_findings(findings: Mapping[Finding, int]) -> list[dict[str, Any]]:
    return [{**asdict(found), "occurrences": int(n)} for found, n in findings.items() if n]


def _sweep_abandoned_staging(home: Home) -> None:
    """A killed writer leaves its staging folder behind, and its lock free."""
    for staging in home.lake.glob(f"{_STAGING_PREFIX}*"):
        with suppress(OSError):
            # An empty folder may belong to a writer that is about to take its lock.
            is_new = time.time() - staging.stat().st_mtime < 60
            if is_new and not any(staging.glob("*.parquet")):
                continue
            with (staging / "alive").open("a") as alive:
                fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(staging)
