"""What reading an inbox reports to `data_quality`."""

import hashlib
import logging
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
NAMED_FROM_SLOT = Finding(
    "serial_from_slot",
    "repaired",
    "Readings with no usable serial number, given to the drive last seen in their slot.",
)
NAMED_BY_PLACE = Finding(
    "serial_made_up",
    "repaired",
    "Readings of drives whose serial number is absent, masked or shared, named by their place.",
)
FAILED_AT_FIRST_SIGHT = Finding(
    "failed_at_first_sight",
    "noted",
    "Drives that had already failed when first seen; the failure is dated that day.",
)
FAILED_BY_ARRAY = Finding(
    "failed_as_missing_member",
    "noted",
    "Drives that vanished while their array reported a missing member, counted as failures.",
)
DRIVE_UNREAD = Finding(
    "drive_unread",
    "missing",
    "Readings left blank because the drive was asleep or its output could not be read.",
)
LOG_OF_EARLIER_DRIVE = Finding(
    "log_of_earlier_drive",
    "repaired",
    "Readings from which the errors that a slot's earlier drives had logged were taken off.",
)


@dataclass
class Notes:
    """What is wrong with one host's files, or one fleet's tables, as they are now.

    Its entry replaces the one before, so a file that was mended or removed drops out.
    """

    fleet: str
    origin: str
    source: str
    undated_files: int = 0
    days_with_drives: int = 0
    rejected: list[RejectedRow] = field(default_factory=list)
    # Why each file that gave no drive gave none.
    reasons: list[str] = field(default_factory=list)

    def set_aside(self, path: Path, error: InputError | OSError) -> None:
        if isinstance(error, OSError):
            error = InputError(path, f"cannot be opened: {error.strerror}")
        log.warning("Set aside %s", error)
        self.reasons.append(str(error))
        reason = f"{error.cause.rstrip('.')}. {error.cure}".strip()
        self.rejected.append(RejectedRow(str(path), error.line, reason))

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
