"""Each drive model's record in the reference: its drive-days and failures.

Only the standard library is imported, so that `check` starts quickly.
"""

import csv
import datetime as dt
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from difflib import get_close_matches
from pathlib import Path

from reliability.errors import UserError
from reliability.names import model_key
from reliability.reference import reference_file
from reliability.reference.model_csv import capacity_tb, read_rows, whole_number
from reliability.units import DAYS_PER_YEAR
from reliability.words import counted

MODELS_FILE = "models.csv"
# Behind a SAS controller a name is cut to 16 characters, of which two may be one run of spaces.
_CUT_LENGTHS = (15, 16)
# What is left after the longest maker's name that drives report, "TOSHIBA ".
_LEAST_CUT_KEY = 8


@dataclass(frozen=True)
class ModelRecord:
    model: str
    drive_days: int
    failures: int
    # The last day that the figures cover, and whose they are.
    last_date: dt.date
    owner: str
    source: str
    capacity_tb: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.failures <= self.drive_days > 0:
            raise ValueError(f"{self.drive_days} drive-days cannot hold {self.failures} failures")

    @property
    def afr_pct(self) -> float:
        return 100 * DAYS_PER_YEAR * self.failures / self.drive_days

    def __str__(self) -> str:
        years = counted(self.drive_days / DAYS_PER_YEAR, "drive-year")
        return (
            f"{self.afr_pct:.2f} % a year at {self.owner} "
            f"({counted(self.failures, 'failure')} in {years}, to {self.last_date})"
        )


class ModelRecords:
    def __init__(self, records: Iterable[ModelRecord] = ()):
        self._by_key = {model_key(record.model): record for record in records}

    def __iter__(self) -> Iterator[ModelRecord]:
        return iter(self._by_key.values())

    def find(self, model: str | None) -> ModelRecord | None:
        """The record of a model, however a controller or smartctl spells it."""
        key = model_key(model or "")
        if key in self._by_key or not _may_be_cut(model or ""):
            return self._by_key.get(key)
        # What is left of a cut name may fit several variants of one family.
        family = [record for whole, record in self._by_key.items() if whole.startswith(key)]
        return add_records(family) if family and len(key) >= _LEAST_CUT_KEY else None

    def named(self, model: str, others: Iterable[str] = ()) -> ModelRecord:
        """The record of a model that a user typed. `others` are further names to suggest."""
        if record := self.find(model):
            return record
        key, names = model_key(model), {model_key(name): name for name in (*self._by_key, *others)}
        keys = [each for each in sorted(names) if key in each][:8]
        near = [names[each] for each in keys or get_close_matches(key, names, n=8, cutoff=0.5)]
        raise UserError(
            f"No model is called {model!r}. The nearest: {', '.join(near) or 'none'}. "
            "`drive-reliability compare` lists those that have a record."
        )

    def known_on(self, date: dt.date) -> "ModelRecords":
        """Without the records that hold later days, which a backtest must not see."""
        return ModelRecords(record for record in self if record.last_date <= date)

    def to_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(field.name for field in fields(ModelRecord))
        writer.writerows(sorted(map(astuple, self)))
        return text.getvalue()


def add_records(records: Sequence[ModelRecord]) -> ModelRecord:
    def joined(word: str, texts: Iterable[str]) -> str:
        return word.join(dict.fromkeys(texts))

    sizes = {record.capacity_tb for record in records}
    return ModelRecord(
        model=joined(" or ", (record.model for record in records)),
        drive_days=sum(record.drive_days for record in records),
        failures=sum(record.failures for record in records),
        last_date=max(record.last_date for record in records),
        owner=joined(" and ", (record.owner for record in records)),
        source=joined("; ", (part for record in records for part in record.source.split("; "))),
        capacity_tb=sizes.pop() if len(sizes) == 1 else None,
    )


def load_model_records(folder: Path | None = None) -> ModelRecords:
    """Those of the user's reference folder, or else those that ship."""
    columns = [field.name for field in fields(ModelRecord) if field.name != "capacity_tb"]
    cure = "`drive-reliability reference` writes this file anew."
    return ModelRecords(read_rows(reference_file(MODELS_FILE, folder), columns, _record, cure))


def _record(row: dict[str, str]) -> ModelRecord:
    drive_days, failures = whole_number(row["drive_days"]), whole_number(row["failures"])
    last_date = dt.date.fromisoformat(row["last_date"])
    credit = row["owner"], row["source"]
    return ModelRecord(row["model"], drive_days, failures, last_date, *credit, capacity_tb(row))


def _may_be_cut(model: str) -> bool:
    return len(" ".join(model.upper().split()).removeprefix("ATA ")) in _CUT_LENGTHS
