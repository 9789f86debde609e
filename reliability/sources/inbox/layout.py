"""What a file's path says: its fleet, its host and its day."""

import datetime as dt
import os
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import takewhile
from pathlib import Path

from reliability.sources import folders, host_outputs
from reliability.sources.context import ReadContext
from reliability.sources.inbox.reports import Host

# 2024-03-01, 2024_03_01 or 20240301, but not part of a longer number or of a serial number.
_DATE = re.compile(r"(?<![0-9A-Za-z])((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?![0-9A-SU-Za-z])")
# Fleet, host, date, and a folder for each tool.
_INBOX_LEVELS = 5
_INBOX_NAME = "inbox"
# In a host's folder: the names of the day folders that inbox.keep_days has deleted.
EMPTIED = ".emptied"


@dataclass(frozen=True)
class Stray:
    """A file that is not one of a host's outputs: a table, unless it has a fault."""

    path: Path
    day: dt.date | None = None
    fault: str | None = None


@dataclass
class Contents:
    hosts: dict[Host, dict[dt.date, list[Path]]] = field(default_factory=dict)
    # The folders of those days, and of the days that are known to be unchanged.
    folders: dict[Host, dict[dt.date, list[str]]] = field(default_factory=dict)
    # Day folders with more in them than one host's outputs, which no stamp can stand for.
    mixed: set[str] = field(default_factory=set)
    # By fleet. Every fleet has a list, so that its report is cleared when nothing is wrong.
    strays: dict[str, list[Stray]] = field(default_factory=lambda: defaultdict(list))


def is_inbox(folder: Path) -> bool:
    """Whether some tool's output lies in a folder, under this one, that is named for a day."""
    return _holds_dated_output(folder, _INBOX_LEVELS, is_dated=False)


def _holds_dated_output(folder: Path, levels_left: int, *, is_dated: bool) -> bool:
    # The walk that follows names a folder that cannot be opened.
    with suppress(OSError):
        for path in folder.iterdir():
            if folders.is_litter(path.name):
                continue
            if is_dated and path.is_file() and _is_output(path):
                return True
            is_under_day = is_dated or folder_day(path.name) is not None
            is_searched = levels_left > 0 and path.is_dir()
            if is_searched and _holds_dated_output(path, levels_left - 1, is_dated=is_under_day):
                return True
    return False


def survey(folder: Path, context: ReadContext) -> Contents:
    root = _absolute(folder)
    contents = Contents()
    fleets: dict[Path, str] = {}
    undated = []

    @cache
    def host_of(parent: str) -> tuple[Host, dict[dt.date, list[str]]]:
        above = Path(parent).parent
        fleets[above] = _fleet_named_by(above, context)
        contents.strays.setdefault(fleets[above], [])
        host = Host(fleets[above], Path(parent).name)
        return host, contents.folders.setdefault(host, {})

    def enter(day_folder: str, day: dt.date) -> Host:
        host, days = host_of(day_folder.rpartition("/")[0])
        if day_folder not in days.setdefault(day, []):
            days[day].append(day_folder)
        return host

    def is_known(path: str) -> bool:
        stamp = context.stamps.if_unchanged(path)
        if stamp is None or context.stored is None:
            return False
        host = enter(path, stamp.day)
        is_stored = context.stored.report_digest(host.fleet, host.name, stamp.day) == stamp.digest
        if is_stored:
            context.stamps.current[path] = stamp
        return is_stored

    nesting = context.settings.limits.nesting
    for path in folders.walk(root, nesting, lists_locked=True, is_known=is_known):
        dated = _dated_folders(str(path.parent), str(root))
        if not dated:
            undated.append(path)
            continue
        (day_folder, day), *outer = dated
        host = enter(day_folder, day)
        contents.mixed.update(name for name, _ in outer)
        if folders.is_named_like_table(path.name.removesuffix(".gz")) and not _is_output(path):
            contents.strays[host.fleet].append(Stray(path, day))
            contents.mixed.add(day_folder)
        else:
            contents.hosts.setdefault(host, {}).setdefault(day, []).append(path)
    for host, days in contents.hosts.items():
        for day, paths in days.items():
            # A second folder of the same day has come, and the two are one report.
            for name in contents.folders[host][day]:
                if context.stamps.current.pop(name, None):
                    paths[:] = sorted([*paths, *folders.walk(Path(name), nesting)])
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
    if folder_day(folder.name):
        folder = folder.parent
        if folder.parent.parent.name == _INBOX_NAME:
            fleet = _fleet_named_by(folder.parent, context)
    return Host(fleet, folder.name or "localhost")


def was_emptied(path: Path) -> bool:
    """Whether a file's day was deleted before, so that its folder may now hold only part of it."""
    folder = next(up for up in path.parents if folder_day(up.name))
    record = folder.with_name(EMPTIED)
    return record.is_file() and folder.name in record.read_text(errors="replace").splitlines()


def day_in_path(path: Path) -> dt.date | None:
    return _day_in(path.name) or folder_day(_absolute(path).parent.name)


def _absolute(path: Path) -> Path:
    # Not resolved: a link's name is the one that the operator chose.
    return Path(os.path.abspath(path))  # noqa: PTH100


@lru_cache(maxsize=16)
def _dated_folders(folder: str, root: str) -> list[tuple[str, dt.date]]:
    """Those from a folder up to the root that are named for a day. The innermost gives the day."""
    inner = takewhile(lambda up: str(up) != root, (Path(folder), *Path(folder).parents))
    return [(str(up), day) for up in inner if (day := folder_day(up.name))]


@lru_cache(maxsize=1 << 14)
def folder_day(name: str) -> dt.date | None:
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
        # It is set aside, with the cause, when it is read.
        return False
