"""What the lake holds: its format, its layout, and the label inside each of its files.

    lake/format.json
    lake/<fleet>/tables/<day>.parquet               a day of readings from one table
    lake/<fleet>/hosts/<day>.parquet                a day of all the hosts' reports, and their bytes
    lake/<fleet>/<origin>/<kind>-<name>.parquet     a log, an inventory, a life table, a mark,
                                                    notes, or a month of a host's history
    lake/<fleet>/<origin>/....rejected.parquet      the rows refused from the file beside it
    lake/<fleet>/replaced/<load>/                   the files that one load replaced
    lake/<fleet>/host-<host>/<day>.parquet          one host's day, in formats 1 and 2

Only the standard library is imported up front, because `status` must answer at once.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any
from urllib.parse import quote

from reliability.errors import InputError, UserError
from reliability.files import write_text_atomically
from reliability.home import Home

LAKE_FORMAT = 3
LABEL_KEY = "drive_reliability"
REJECTED_SUFFIX = ".rejected.parquet"
# The origin of a day of all the hosts' reports.
HOSTS = "hosts"

Label = dict[str, Any]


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
    # A table's full path, or its path from the home. Formats 1 and 2 did not keep it.
    place: str = ""
    # For a day of hosts: each host's readings and rejected files, and who made the records.
    hosts: dict[str, int] = field(default_factory=dict)
    rejected_by_host: dict[str, int] = field(default_factory=dict)
    readers: list[str] = field(default_factory=list)

    @property
    def is_of_host(self) -> bool:
        """Whether it has tools' outputs, or a host's readings as format 1 kept them."""
        return self.kind == "outputs" or (self.kind, self.layout) == ("readings", "tools")

    @property
    def input_name(self) -> str:
        """The archive, file or host folder that it was loaded from."""
        return self.source.partition("/")[0]

    @property
    def input_place(self) -> str:
        """The place of its file or archive, without any member or sheet."""
        name = self.input_name.removesuffix(".gz")
        above, found, _ = f"/{self.place}/".rpartition(f"/{name}/")
        return f"{above}/{name}"[1:] if found else self.place


def folders_of_namesakes(files: Iterable[LakeFile]) -> dict[str, str]:
    """By place, where sources share a name: as much of its folder as tells it apart, as `ams/`."""
    namesakes: dict[tuple[str, str], set[str]] = defaultdict(set)
    for file in files:
        if file.origin == "tables":
            namesakes[file.fleet, file.input_name].add(file.input_place)
    folders = {}
    for places in (places for places in namesakes.values() if len(places) > 1):
        paths = {place: place.rpartition("/")[0].split("/") for place in places if place}
        levels = zip(*paths.values(), strict=False)
        shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
        for place, parts in paths.items():
            folders[place] = "/".join(parts[shared:] or parts[-1:]) + "/"
    return folders


def rows_by_source(files: Sequence[LakeFile], *, rejected: bool = False) -> Counter[str]:
    """Under the names that `remove --source` takes: of hosts, files and archives."""
    folders, rows = folders_of_namesakes(files), Counter[str]()
    for file in files:
        folder = folders.get(file.input_place, "")
        if rejected:
            rows.update(file.rejected_by_host or {folder + file.source: file.rejected_rows})
        else:
            rows.update(file.hosts or {folder + file.input_name: file.rows})
    return rows


def rejected_path(path: Path) -> Path:
    return path.with_suffix(REJECTED_SUFFIX)


def origin_folder(home: Home, fleet: str, origin: str) -> Path:
    """Names are users' text, so nothing in them may act as a path or a pattern."""
    fleet_part, origin_part = (quote(name, safe="").replace(".", "%2E") for name in (fleet, origin))
    return home.lake / fleet_part / origin_part


def replaced_folder(home: Home, fleet: str) -> Path:
    return origin_folder(home, fleet, "replaced")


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
    """Called before any write, so that an earlier release refuses what it would misread."""
    if check_format(home) != LAKE_FORMAT:
        write_text_atomically(home.lake / "format.json", json.dumps({"format": LAKE_FORMAT}) + "\n")


def read_label(path: Path, key: str = LABEL_KEY) -> Label:
    import polars as pl

    try:
        with path.open("rb") as file:
            return json.loads(pl.read_parquet_metadata(file)[key])
    except (pl.exceptions.PolarsError, KeyError, ValueError) as error:
        raise InputError(
            path,
            f"this file of the lake is damaged ({error})",
            cure="Restore it from a backup, or delete it and ingest its source again.",
        ) from None


def list_files(home: Home, *, with_outranked: bool = False) -> list[LakeFile]:
    """Every file of the lake, in path order. Labels are cached, since a lake has thousands.

    A migration that is killed can leave a host's day in two formats. The older is outranked.
    """
    check_format(home)
    cache_path = home.work / "lake_index.json"
    try:
        cached = json.loads(cache_path.read_text("utf-8"))
    except (OSError, ValueError):
        # The labels are then read from the files themselves.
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
    if with_outranked:
        return files
    hosts = {(file.fleet, file.day): file.hosts for file in files if file.hosts}
    return [
        file
        for file in files
        if not (file.is_of_host and not file.hosts)
        or file.input_name not in hosts.get((file.fleet, file.day), ())
    ]
