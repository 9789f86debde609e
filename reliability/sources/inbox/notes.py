"""What reading an inbox reports to `data_quality`."""

import datetime as dt
import hashlib
import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from reliability.entries import SCHEMAS, Entry, Finding, RejectedRow
from reliability.errors import InputError

log = logging.getLogger(__name__)

UNREADABLE = (InputError, OSError)

SET_ASIDE = Finding(
    "file_set_aside",
    "missing",
    "Files of tool output, or in an inbox, that could not be read; each is a rejected row too.",
)
DATED_BY_FILE_TIME = Finding(
    "dated_by_file_time",
    "noted",
    "Tool outputs with no date in their path or content, dated by their modification time.",
)
OUTPUT_WITHOUT_DRIVES = Finding(
    "output_without_drives", "noted", "Tool outputs that showed no drive, array or log."
)
OUTPUT_WITH_REMARKS = Finding(
    "output_with_remarks",
    "noted",
    "Tool outputs that gave drives and a remark, as on lines left out. `inspect FILE` prints it.",
)


def fault_of(path: Path | str, error: InputError | OSError) -> RejectedRow:
    if isinstance(error, OSError):
        error = InputError(path, f"cannot be opened: {error.strerror}")
    reason = f"{error.cause.rstrip('.')}. {error.cure}".strip()
    return RejectedRow(os.fsencode(path).decode(errors="replace"), error.line, reason)


def is_in_future(day: dt.date) -> bool:
    """Beside such a day every other host would look silent, and its drives would leave the list."""
    # In some time zone it is tomorrow already.
    return day > dt.datetime.now(dt.UTC).date() + dt.timedelta(1)


def in_future(path: Path | str, cause: str) -> RejectedRow:
    cure = "Set the host's clock, and correct or delete what it wrote."
    return fault_of(path, InputError(path, f"{cause}, which is yet to come", cure=cure))


def warn_of(faults: Iterable[RejectedRow]) -> None:
    for fault in faults:
        line = f", line {fault.line}" if fault.line else ""
        log.warning("Set aside %s%s: %s", fault.file, line, fault.reason)


@dataclass
class Notes:
    """What is wrong with the files of a host or a fleet that belong to no stored day.

    Its entry replaces the one before, so a file that was mended or removed drops out.
    """

    fleet: str
    origin: str
    source: str
    undated_files: int = 0
    rejected: list[RejectedRow] = field(default_factory=list)

    def set_aside(self, faults: Iterable[RejectedRow]) -> None:
        faults = list(faults)
        warn_of(faults)
        self.rejected += faults

    def entry(self) -> Entry:
        findings = {SET_ASIDE: len(self.rejected), DATED_BY_FILE_TIME: self.undated_files}
        return Entry(
            fleet=self.fleet,
            origin=self.origin,
            kind="notes",
            rows=pl.DataFrame(schema=SCHEMAS["notes"]),
            source=self.source,
            digest=hashlib.sha256(ascii((self.rejected, self.undated_files)).encode()).hexdigest(),
            layout="tools",
            findings={finding: count for finding, count in findings.items() if count},
            rejected=self.rejected,
        )
