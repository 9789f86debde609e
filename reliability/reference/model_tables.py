"""Making model records from Backblaze's published tables and from a fleet's own history."""

import csv
import datetime as dt
import io
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from reliability.errors import InputError
from reliability.names import model_key
from reliability.reference.models import ModelRecord, ModelRecords, add_records

BACKBLAZE = "Backblaze"
_PERIOD = re.compile(r"(?P<to>to_)?(?P<year>20\d\d)(?:[_-]?q(?P<quarter>[1-4]))?$", re.IGNORECASE)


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
    rows = csv.DictReader(io.StringIO(path.read_text("utf-8-sig", errors="replace")))
    tallies = []
    for row in rows:
        try:
            failures = int(row["failed" if "failed" in row else "failures"])
            record = ModelRecord(
                model_key(row["model"]),
                int(row["drive_days"]),
                failures,
                last_date,
                BACKBLAZE,
                source,
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(path, str(error), line=rows.line_num) from None
        tallies.append(Tally(first_date, record))
    return tallies


def combine(tallies: Iterable[Tally]) -> ModelRecords:
    """Add up each model's tallies. Of those that share days, only the largest counts."""
    kept: dict[str, list[Tally]] = defaultdict(list)
    for tally in sorted(tallies, key=lambda tally: -tally.record.drive_days):
        of_model = kept[model_key(tally.record.model)]
        if tally.record.drive_days and not any(map(tally.overlaps, of_model)):
            of_model.append(tally)
    return ModelRecords(
        add_records([tally.record for tally in sorted(parts, key=lambda tally: tally.first_date)])
        for key, parts in kept.items()
        if key and parts
    )


def _period(path: Path) -> tuple[dt.date, dt.date, str]:
    if not (found := _PERIOD.search(path.stem)):
        raise InputError(
            path,
            "the name does not say which days the figures cover",
            cure="End it in a period, as in afr_2025.csv, afr_2026Q1.csv or afr_to_2026Q1.csv.",
        )
    year, quarter = int(found["year"]), int(found["quarter"] or 0)
    first_date = dt.date(year, 3 * quarter - 2 if quarter else 1, 1)
    last_date = dt.date(year, 3 * (quarter or 4), 30 if quarter in (2, 3) else 31)
    period = f"{year}Q{quarter}" if quarter else str(year)
    if found["to"]:
        return dt.date.min, last_date, f"Drive Stats to {period}"
    return first_date, last_date, f"Drive Stats {period}"
