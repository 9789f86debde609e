"""Knowing that a day's folder is as it was loaded, without opening its files.

A folder's time changes when a file is added, removed or renamed in it, but not when one is edited
in place. So the newest folders are compared file by file, and the rest by their own time.
"""

import datetime as dt
import hashlib
import heapq
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import msgspec

from reliability.files import write_text_atomically
from reliability.home import Home

# With 24 files in each, these take a quarter of a second.
FOLDERS_COMPARED_BY_FILE = 1200
# Some file systems keep whole seconds, so a change this soon after another may not show.
_SETTLED_SECONDS = 2


class Stamp(msgspec.Struct, array_like=True):
    subfolders: tuple[str, ...]
    of_folders: int
    of_files: str
    # Of the report that was then read in it.
    day: dt.date = dt.date.min
    digest: str = ""


def _stamp_of(folder: str, before: float) -> Stamp | None:
    """None if it has changed since that time, or cannot be looked at. It is then read each time."""
    folders, files = [""], []
    try:
        for subfolder in folders:
            with os.scandir(folder + subfolder) as listing:
                for item in listing:
                    if item.is_dir(follow_symlinks=False):
                        folders.append(f"{subfolder}/{item.name}")
                    elif item.is_dir():
                        return None
                    else:
                        files.append(item.stat())
        times = [os.stat(folder + subfolder) for subfolder in folders]  # noqa: PTH116
    except OSError:
        return None
    # JSON cannot hold a name that is not UTF-8.
    if _last_change(times + files) > before * 1e9 or not (folder + "".join(folders)).isprintable():
        return None
    return Stamp(tuple(sorted(folders[1:])), _last_change(times), _digest(files))


def _last_change(statuses: Iterable[os.stat_result]) -> int:
    """A copy can be given an old modification time, but not an old time of change."""
    return max([status.st_ctime_ns for status in statuses])


def _digest(statuses: Iterable[os.stat_result]) -> str:
    facts = sorted((status.st_size, status.st_ctime_ns) for status in statuses)
    return hashlib.blake2b(repr(facts).encode(), digest_size=8).hexdigest()


class Stamps:
    """The stamps of day folders, by path. Losing them costs only time."""

    @classmethod
    def of_inbox(cls, home: Home, inbox: Path) -> "Stamps":
        name = hashlib.sha256(os.fsencode(inbox.absolute())).hexdigest()[:16]
        return cls(home.work / "inboxes" / f"{name}.json")

    def __init__(self, kept_in: Path | None = None):
        self._kept_in = kept_in
        # What changes once a load has begun may or may not have been read by it.
        self._settled_at = time.time() - _SETTLED_SECONDS
        self.earlier: dict[str, Stamp] = {}
        self.current: dict[str, Stamp] = {}
        # With no stamps, every day is read and compared by its bytes.
        with suppress(OSError, ValueError, msgspec.DecodeError):
            if kept_in:
                self.earlier = msgspec.json.decode(kept_in.read_bytes(), type=dict[str, Stamp])

    def take(self, folder: str, day: dt.date, digest: str) -> None:
        if stamp := _stamp_of(folder, self._settled_at):
            stamp.day, stamp.digest = day, digest
            self.current[folder] = stamp

    def if_unchanged(self, folder: str) -> Stamp | None:
        stamp = self.earlier.get(folder)
        if stamp is None:
            return None
        if folder in self._newest:
            now = _stamp_of(folder, self._settled_at)
            is_same = now and (now.of_folders, now.of_files) == (stamp.of_folders, stamp.of_files)
            return stamp if is_same else None
        try:
            changed = os.stat(folder).st_ctime_ns  # noqa: PTH116
            for subfolder in stamp.subfolders:
                changed = max(changed, os.stat(folder + subfolder).st_ctime_ns)  # noqa: PTH116
        except OSError:
            return None
        return stamp if changed == stamp.of_folders else None

    @cached_property
    def _newest(self) -> set[str]:
        days = {folder: stamp.day for folder, stamp in self.earlier.items()}
        return set(heapq.nlargest(FOLDERS_COMPARED_BY_FILE, days, key=days.__getitem__))

    def save(self) -> None:
        if self._kept_in and self.current != self.earlier:
            with suppress(OSError):
                write_text_atomically(self._kept_in, msgspec.json.encode(self.current).decode())
