"""Making model records from Backblaze's published tables and from a fleet's own history."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from reliability.errors import InputError
from reliability.names import model_key
from reliability.reference.model_csv import capacity_tb, read_rows, whole_number
from reliability.reference.models import ModelRecord, ModelRecords, add_records

BACKBLAZE = "Backblaze"
_PERIOD = re.compile(
    r"(?P<to>to[_ -])?(?P<year>20\d\d)(?:[_ -]?q(?P<quarter>[1-4]))?$", re.IGNORECASE
)
# Backblaze writes 2026Q1 as "Q1 2026" too.
_QUARTER_FIRST = re.compile(r"(q[1-4])[_ -]?(20\d\d)$", re.IGNORECASE)


@dataclass(frozen=True)
class Tally:
    """One source's figures for one model, from `first_date` to the record's last."""

    first_date: dt.date
    record: ModelRecord

    def overlaps(self, other: "Tally") -> bool:
        return (
            self.first_date <= other.record.last_date and other.first_date <= self.record.last_date
        )


def read_published_table(path: Path) -> list[Tally]:
    """A CSV file with the columns model, drive_days and failures, named for its period."""
    first_date, last_date, source = _period(path)

    def record_of(row: dict[str, str]) -> ModelRecord | None:
        key = model_key(row["model"])
        drive_days, failures = whole_number(row["drive_days"]), whole_number(row["failures"])
        if key in ("", "TOTAL", "TOTALS") or not (drive_days or failures):
            return None
        return ModelRecord(
            key, drive_days, failures, last_date, BACKBLAZE, source, capacity_tb(row)
        )

    by_model = defaultdict(list)
    for record in filter(None, read_rows(path, ("model", "drive_days", "failures"), record_of)):
        by_model[record.model].append(record)
    return [Tally(first_date, add_records(records)) for records in by_model.values()]


def combine(published: Iterable[Tally], own: Iterable[Tally] = ()) -> ModelRecords:
    """Add up each model's tallies, but no day twice: the largest published one comes first."""
    kept: dict[str, list[Tally]] = defaultdict(list)
    sizes: dict[str, float | None] = {}
    for tally in [*sorted(published, key=lambda tally: -tally.record.drive_days), *own]:
        model = tally.record.model
        sizes[model] = sizes.get(model) or tally.record.capacity_tb
        if not any(map(tally.overlaps, kept[model])):
            kept[model].append(tally)
    records = (
        add_records([tally.record for tally in sorted(parts, key=lambda tally: tally.first_date)])
        for parts in kept.values()
    )
    return ModelRecords(replace(one, capacity_tb=sizes[one.model]) for one in records)


def _period(path: Path) -> tuple[dt.date, dt.date, str]:
    if not (found := _PERIOD.search(_QUARTER_FIRST.sub(r"\2\1", path.stem))):
        raise InputError(
            path,
            "the name does not say which days the figures cover",
            cure="End it in a period, as in afr_2025.csv, afr_2026Q1.csv or afr_to_2026Q1.csv.",
        )
    year, quarter = int(found["year"]), int(found["quarter"] or 0)
    first_date = dt.date(year, 3 * quarter - 2 if quarter else 1, 1)
    last_date = dt.date(year, 3 * (quarter or 4), 30 if quarter in (2, 3) else 31)
    period = f"{year}Q{quarter}" if quarter else str(year)
    if found["to"] or "lifetime" in path.stem.lower():
        return dt.date.min, last_date, f"Drive Stats to {period}"
    return first_date, last_date, f"Drive Stats {period}"
