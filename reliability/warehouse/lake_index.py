"""What the lake holds: its format, its layout, and the label inside each of its files.

    lake/format.json
    lake/<fleet>/<origin>/<day>.parquet             a day of readings, or of one host's outputs
    lake/<fleet>/<origin>/<kind>-<name>.parquet     a log, an inventory, a life table, a mark,
                                                    notes, or a month of a host's history
    lake/<fleet>/<origin>/....rejected.parquet      the rows refused from the file beside it

Only the standard library is imported up front, because `status` must answer at once.
"""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from reliability.errors import InputError, UserError
from reliability.files import write_text_atomically
from reliability.home import Home

LAKE_FORMAT = 2
LABEL_KEY = "drive_reliability"
REJECTED_SUFFIX = ".rejected.parquet"


@dataclass(frozen=True)
class LakeFile:
    path: Path
    # Changes whenever the file is replaced.
    stamp: str
    fleet: str
    origin: str
    kind: str
    # ISO text; None unless the file is a day of readings.
    day: str | None
    rows: int
    rejected_rows: int
    source: str
    digest: str
    layout: str
    smart_counters: list[str]
    # Each has name, action, description and occurrences.
    findings: list[dict[str, Any]]
    # The days of a month of history.
    days: list[str] = field(default_factory=list)

    @property
    def is_of_host(self) -> bool:
        """Whether it has tools' outputs, or a host's readings as format 1 kept them."""
        return self.kind == "outputs" or (self.kind, self.layout) == ("readings", "tools")

    @property
    def input_name(self) -> str:
        """The archive, file or host folder that it was loaded from."""
        return self.source.partition("/")[0]

    def came_from(self, source: str) -> bool:
        wanted = source.rstrip("/")
        name = self.source.rpartition("/")[2]
        return f"/{wanted}".endswith(f"/{self.source}") or Path(wanted).name in (
            self.input_name,
            name,
        )


def rejected_path(path: Path) -> Path:
    return path.with_suffix(REJECTED_SUFFIX)


def origin_folder(home: Home, fleet: str, origin: str) -> Path:
    """Names are users' text, so nothing in them may act as a path or a pattern."""
    fleet_part, origin_part = (quote(name, safe="").replace(".", "%2E") for name in (fleet, origin))
    return home.lake / fleet_part / origin_part


def check_format(home: Home) -> int | None:
    """The lake's format, unless it is too new. None if nothing was stored yet."""
    marker = home.lake / "format.json"
    if not marker.exists():
        return None
    try:
        version = int(json.loads(marker.read_text("utf-8"))["format"])
    except (ValueError, KeyError, TypeError):
        raise InputError(
            marker, "the lake's format cannot be read", cure="Restore the file from a backup."
        ) from None
    if version > LAKE_FORMAT:
        raise UserError(
            f"The lake at {home.lake} has format {version}, which is newer than this release "
            f"knows ({LAKE_FORMAT}). Upgrade drive-reliability; nothing was changed."
        )
    return version


def mark_format(home: Home) -> None:
    """Called before any file is written, so that an earlier release refuses what it would misread.

    This one rename is the whole migration from format 1, whose files are still read as they are.
    """
    if check_format(home) != LAKE_FORMAT:
        write_text_atomically(home.lake / "format.json", json.dumps({"format": LAKE_FORMAT}) + "\n")


def read_label(path: Path) -> dict[str, Any]:
    import polars as pl

    try:
        with path.open("rb") as file:
            return json.loads(pl.read_parquet_metadata(file)[LABEL_KEY])
    except (pl.exceptions.PolarsError, KeyError, ValueError) as error:
        raise InputError(
            path,
            f"this file of the lake is damaged ({error})",
            cure="Restore it from a backup, or delete it and ingest its source again.",
        ) from None


def list_files(home: Home) -> list[LakeFile]:
    """Every file of the lake, in path order. Labels are cached, since a lake has thousands."""
    check_format(home)
    cache_path = home.work / "lake_index.json"
    try:
        cached = json.loads(cache_path.read_text("utf-8"))
    except (OSError, ValueError):
        cached = {}

    files, labels = [], {}
    for path in sorted(home.lake.glob("[!.]*/*/[!.]*.parquet"), key=str):
        if path.name.endswith(REJECTED_SUFFIX):
            continue
        # An ingest may supersede a file while we list.
        with suppress(FileNotFoundError):
            status = path.stat()
            stamp = "/".join([*path.parts[-3:], str(status.st_size), str(status.st_mtime_ns)])
            labels[stamp] = cached.get(stamp) or read_label(path)
            files.append(LakeFile(path=path, stamp=stamp, **labels[stamp]))

    if labels.keys() != cached.keys():
        # The cache is a convenience; a read-only home or a full disk must not hide the lake.
        with suppress(OSError):
            write_text_atomically(cache_path, json.dumps(labels))
    return files
