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


@dataclass
class Notes:
    """What is wrong with one host's files, or one fleet's tables, as they are now.

    Its entry replaces the one before, so a file that was mended or removed drops out.
    """

    fleet: str
    origin: str
    source: str
    undated_files: int = 0
    has_drives: bool = False
    rejected: list[RejectedRow] = field(default_factory=list)
    # Why each file that gave no drive gave none.
    reasons: list[str] = field(default_factory=list)

    def set_aside(self, path: Path, error: InputError | OSError) -> str:
        """Returns the cause and the cure."""
        if isinstance(error, OSError):
            error = InputError(path, f"cannot be opened: {error.strerror}")
        log.warning("Set aside %s", error)
        self.reasons.append(str(error))
        reason = f"{error.cause.rstrip('.')}. {error.cure}".strip()
        self.rejected.append(RejectedRow(str(path), error.line, reason))
        return f"{path.name}: {reason}"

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
