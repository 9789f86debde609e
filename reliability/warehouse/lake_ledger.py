"""The account of one load, in which every row that came in or went out has its place."""

import datetime as dt
import logging
import shutil
import uuid
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from reliability.errors import UserError
from reliability.files import flush_to_disk, replace_file
from reliability.home import Home
from reliability.warehouse.lake_index import Label, rejected_path, replaced_folder
from reliability.words import counted

log = logging.getLogger(__name__)

_MOST_NAMED = 20


@dataclass(frozen=True)
class IngestSummary:
    rows: int
    days: int
    replaced_days: int
    unchanged_days: int
    rejected_rows: int
    # Rows that the lake had already, and earlier rows that this load took out.
    duplicate_rows: int = 0
    replaced_rows: int = 0

    def __str__(self) -> str:
        counts = (
            (self.days, "day", " loaded"),
            (self.replaced_days, "correction", " among them"),
            (self.replaced_rows, "earlier row", " replaced"),
            (self.unchanged_days, "day", " already loaded"),
            (0 if self.unchanged_days else self.duplicate_rows, "row", " already loaded"),
            (self.rejected_rows, "row", " rejected (see `status`)"),
        )
        details = [counted(count, noun) + fate for count, noun, fate in counts if count]
        return ", ".join([counted(self.rows, "new row"), *details])


class UnaccountedError(UserError):
    """Rows came in or went out that the account does not explain."""


class Ledger:
    def __init__(self, home: Home):
        self._home = home
        self._name = f"{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:4]}"
        self._totals: Counter[str] = Counter()
        # Rows, by the sentence that tells of them.
        self._remarks: Counter[str] = Counter()
        self._has_kept = False

    def unchanged(self, label: Label) -> None:
        self._totals["unchanged_days"] += _days(label)
        self._totals["duplicate_rows"] += label["rows"] + label["rejected_rows"]

    def loaded(
        self, label: Label, new: int, replaced: int = 0, *, is_correction: bool = False
    ) -> None:
        """Of the rows under a label, `new` went in. The lake had the rest."""
        self._totals.update(
            rows=new,
            duplicate_rows=label["rows"] - new,
            replaced_rows=replaced,
            rejected_rows=label["rejected_rows"],
            days=_days(label),
            replaced_days=_days(label) * is_correction,
        )

    def remark(self, rows: int, sentence: str) -> None:
        """The sentence goes on from a count of rows. Like ones are added up."""
        self._remarks[sentence] += rows

    def path_to_keep(self, fleet: str) -> Path:
        """Where to put something that is about to be replaced."""
        self._has_kept = True
        folder = replaced_folder(self._home, fleet) / self._name
        folder.mkdir(parents=True, exist_ok=True)
        return folder / f"{uuid.uuid4().hex}.parquet"

    def keep_copy(self, fleet: str, path: Path) -> None:
        copy_file(path, self.path_to_keep(fleet))

    def close(self, given: Iterable[Label], growth: int) -> IngestSummary:
        """Checks the account against the load's files, and against what the lake gained."""
        totals = self._totals
        for sentence, rows in list(self._remarks.items())[:_MOST_NAMED]:
            log.warning("%s %s", counted(rows, "row"), sentence)
        if len(self._remarks) > _MOST_NAMED:
            log.warning("There are %d more such notes.", len(self._remarks) - _MOST_NAMED)
        if self._has_kept:
            log.warning("`drive-reliability restore %s` brings back what was replaced.", self._name)
        _require_equal("The lake's growth", growth, totals["rows"] - totals["replaced_rows"])
        rows_in = sum(label["rows"] + label["rejected_rows"] for label in given)
        fates = ("rows", "rejected_rows", "duplicate_rows")
        _require_equal("The count of rows given", rows_in, sum(totals[fate] for fate in fates))
        return IngestSummary(**{name: totals[name] for name in IngestSummary.__annotations__})


def _require_equal(what: str, found: int, accounted: int) -> None:
    if found != accounted:
        raise UnaccountedError(
            f"{what} is {found:,}, but this load accounts for {accounted:,}. That is a fault in "
            "drive-reliability: please report it, and keep the files that you loaded."
        )


def copy_file(path: Path, copy: Path) -> None:
    """With its rejected rows. The copy is whole or absent."""
    if rejected_path(path).exists():
        flush_to_disk(shutil.copyfile(rejected_path(path), rejected_path(copy)))
    replace_file(shutil.copyfile(path, copy.with_suffix(".unfinished")), copy)


def _days(label: Label) -> int:
    return len(label.get("days", ())) or int(label["day"] is not None)
