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
_PERIOD = re.compile(
    r"(?P<to>to[_ -])?(?P<year>20\d\d)(?:[_ -]?q(?P<quarter>[1-4]))?$", re.IGNORECASE
)
# Backblaze writes 2026Q1 as "Q1 2026" too.
_QUARTER_FIRST = re.compile(r"(q[1-4])[_ -]?(20\d\d)$", re.IGNORECASE)
_HEADINGS = {"failed": "failures", "drive_failures": "failures", "model_name": "model"}
_COUNT = re.compile(r"[0-9]{1,3}(,[0-9]{3})+|[0-9]+")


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
    rows = csv.reader(io.StringIO(path.read_text("utf-8-sig", errors="replace")))
    by_model = defaultdict(list)
    try:
        headings = ["_".join(heading.lower().split()) for heading in next(rows, [])]
        headings = [_HEADINGS.get(heading, heading) for heading in headings]
        for name in ("model", "drive_days", "failures"):
            if headings.count(name) != 1:
                raise ValueError(f"it needs one column {name}, with commas between the columns")
        for cells in filter(any, rows):
            if len(cells) != len(headings):
                raise ValueError(f"the row has {len(cells)} cells, not {len(headings)}")
            row = dict(zip(headings, cells, strict=True))
            key = model_key(row["model"])
            drive_days, failures = _count(row["drive_days"]), _count(row["failures"])
            if drive_days and key not in ("", "TOTAL", "TOTALS"):
                by_model[key].append(
                    ModelRecord(key, drive_days, failures, last_date, BACKBLAZE, source)
                )
    except (ValueError, csv.Error) as error:
        raise InputError(path, str(error), line=rows.line_num) from None
    if not by_model:
        raise InputError(path, "it lists no model")
    return [Tally(first_date, add_records(records)) for records in by_model.values()]


def combine(published: Iterable[Tally], own: Iterable[Tally] = ()) -> ModelRecords:
    """Add up each model's tallies, but no day twice: the largest published one comes first."""
    kept: dict[str, list[Tally]] = defaultdict(list)
    for tally in [*sorted(published, key=lambda tally: -tally.record.drive_days), *own]:
        if not any(map(tally.overlaps, kept[tally.record.model])):
            kept[tally.record.model].append(tally)
    return ModelRecords(
        add_records([tally.record for tally in sorted(parts, key=lambda tally: tally.first_date)])
        for parts in kept.values()
    )


def _count(text: str) -> int:
    if not _COUNT.fullmatch(text.strip()):
        raise ValueError(f"{text!r} is not a whole number")
    return int(text.replace(",", ""))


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
