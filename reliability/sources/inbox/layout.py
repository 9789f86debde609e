"""What a file's path says: its fleet, its host and its day."""

import datetime as dt
import os
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from reliability.sources import folders, host_outputs
from reliability.sources.context import ReadContext
from reliability.sources.inbox.reports import Host

# 2024-03-01, 2024_03_01 or 20240301, but not part of a longer number or of a serial number.
_DATE = re.compile(r"(?<![0-9A-Za-z])((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?![0-9A-SU-Za-z])")
# Fleet, host, date, and a folder for each tool.
_INBOX_LEVELS = 5
_INBOX_NAME = "inbox"


@dataclass(frozen=True)
class Stray:
    """A file that is not one of a host's outputs: a table, unless it has a fault."""

    path: Path
    day: dt.date | None = None
    fault: str | None = None


@dataclass
class Contents:
    hosts: dict[Host, dict[dt.date, list[Path]]] = field(default_factory=dict)
    # By fleet. Every fleet has a list, so that its report is cleared when nothing is wrong.
    strays: dict[str, list[Stray]] = field(default_factory=lambda: defaultdict(list))


def is_inbox(folder: Path) -> bool:
    """Whether some tool's output lies in a folder, under this one, that is named for a day."""
    return _holds_dated_output(folder, _INBOX_LEVELS, is_dated=False)


def _holds_dated_output(folder: Path, levels_left: int, *, is_dated: bool) -> bool:
    with suppress(OSError):
        for path in folder.iterdir():
            if folders.is_litter(path.name):
                continue
            if is_dated and path.is_file() and _is_output(path):
                return True
            is_under_day = is_dated or _folder_day(path.name) is not None
            is_searched = levels_left > 0 and path.is_dir()
            if is_searched and _holds_dated_output(path, levels_left - 1, is_dated=is_under_day):
                return True
    return False


def survey(folder: Path, context: ReadContext) -> Contents:
    root = _absolute(folder)
    contents = Contents()
    fleets: dict[Path, str] = {}
    undated = []
    for path in folders.walk(root, context.settings.limits.nesting, lists_locked=True):
        dated = _dated_folder(path, root)
        if dated is None:
            undated.append(path)
            continue
        host_folder, day = dated
        fleet = _fleet_named_by(host_folder.parent, context)
        fleets[host_folder.parent] = fleet
        strays = contents.strays[fleet]
        if folders.is_named_like_table(path.name.removesuffix(".gz")) and not _is_output(path):
            strays.append(Stray(path, day))
        else:
            days = contents.hosts.setdefault(Host(fleet, host_folder.name), {})
            days.setdefault(day, []).append(path)
    for path in undated:
        fleet, fault = _fleet_of(path, root, fleets, context)
        if _is_output(path):
            fault = "is a tool's output, but no folder above it is named for a day"
        contents.strays[fleet].append(Stray(path, _day_in(path.name), fault))
    return contents


def _fleet_named_by(folder: Path, context: ReadContext) -> str:
    is_named = context.fleet is None and folder.name not in ("", _INBOX_NAME)
    return folder.name if is_named else context.fleet_for("tools")


def _fleet_of(
    path: Path, root: Path, fleets: dict[Path, str], context: ReadContext
) -> tuple[str, str | None]:
    """The fleet of a file that lies in no day's folder, and the fault if there is no telling."""
    known = context.fleet or next((fleets[up] for up in path.parents if up in fleets), None)
    if known:
        return known, None
    if path.parent != root:
        return path.relative_to(root).parts[0], None
    names = sorted(set(fleets.values())) or [context.fleet_for("tools")]
    return names[0], "lies in no fleet's folder" if len(names) > 1 else None


def loose_host(path: Path, context: ReadContext) -> Host:
    """The folder that holds the file, or its day's folder, names the host."""
    folder, fleet = _absolute(path).parent, context.fleet_for("tools")
    if _folder_day(folder.name):
        folder = folder.parent
        if folder.parent.parent.name == _INBOX_NAME:
            fleet = _fleet_named_by(folder.parent, context)
    return Host(fleet, folder.name or "localhost")


def day_in_path(path: Path) -> dt.date | None:
    return _day_in(path.name) or _folder_day(_absolute(path).parent.name)


def _absolute(path: Path) -> Path:
    # Not resolved: a link's name is the one that the operator chose.
    return Path(os.path.abspath(path))  # noqa: PTH100


def _dated_folder(path: Path, root: Path) -> tuple[Path, dt.date] | None:
    """The host's folder and the day, from the innermost folder that is named for a day."""
    folder = path.parent
    while folder != root:
        if day := _folder_day(folder.name):
            return folder.parent, day
        folder = folder.parent
    return None


def _folder_day(name: str) -> dt.date | None:
    return _day_in(name) if _DATE.match(name) else None


def _day_in(name: str) -> dt.date | None:
    match = _DATE.search(name)
    try:
        return dt.date(int(match[1]), int(match[3]), int(match[4])) if match else None
    except ValueError:
        return None


def _is_output(path: Path) -> bool:
    try:
        return host_outputs.is_tool_output(folders.read_head(path))
    except OSError:
        return False
