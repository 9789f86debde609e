"""Deleting from an inbox the old days whose bytes the lake holds.

A day's folder is first hidden by one rename, so a load finds it whole or not at all. Its files are
compared with the lake after that, and a run that follows a kill does the same with what is hidden.
"""

import datetime as dt
import logging
import shutil
from collections import Counter, defaultdict
from collections.abc import Container
from pathlib import Path

from reliability.errors import InputError
from reliability.files import flush_to_disk
from reliability.home import Home
from reliability.settings import Settings
from reliability.sources import host_outputs
from reliability.sources.context import ReadContext
from reliability.sources.inbox import layout, reports
from reliability.sources.inbox.notes import is_in_future
from reliability.warehouse import lake_hosts
from reliability.words import counted

log = logging.getLogger(__name__)

_HIDDEN = ".emptying-"
# The names and contents of a report's files in the lake.
Held = Container[tuple[str, bytes | None]]


def empty_inbox(home: Home, inbox: Path, keep_days: int, context: ReadContext) -> None:
    """Each host keeps its latest day, by which the folder is still known for an inbox."""
    by_day: dict[tuple[str, str], list[tuple[str, Path]]] = defaultdict(list)
    for host, days in layout.survey(inbox, context).folders.items():
        latest = max((day for day in days if not is_in_future(day)), default=min(days))
        found = [(day, Path(folder)) for day, folders in days.items() for folder in folders]
        for parent in {folder.parent for _, folder in found}:
            hidden = parent.glob(f"{_HIDDEN}*")
            found += [(d, path) for path in hidden if (d := layout.folder_day(_name_of(path)))]
        for day, folder in found:
            is_due = day < latest and (dt.date.today() - day).days > keep_days
            if is_due or folder.name.startswith(_HIDDEN):
                by_day[host.fleet, day.isoformat()].append((host.name, folder))

    deleted, left = 0, Counter[str]()
    for (fleet, date), folders in sorted(by_day.items()):
        path = lake_hosts.day_path(home, fleet, date)
        if stored := lake_hosts.read_day(path):
            for above in (path.parent, path.parent.parent, home.lake):
                flush_to_disk(above)
        # What is hidden goes first, to make way for a day that has come again.
        for name, folder in sorted(folders):
            files = reports.files_of(stored[name]) if name in stored else []
            held = {(file.name, file.content) for file in files}
            try:
                _delete(folder, held, context.settings)
                deleted += 1
            except (InputError, OSError) as error:
                left[str(error)] += 1
    if deleted:
        log.info("Deleted %s from %s; the lake holds them.", counted(deleted, "host day"), inbox)
    if left:
        days_left = counted(left.total(), "old day")
        log.warning("Left %s in the inbox. The first: %s", days_left, next(iter(left)))


def _name_of(folder: Path) -> str:
    return folder.name.removeprefix(_HIDDEN)


def _delete(folder: Path, held: Held, settings: Settings) -> None:
    shown = folder.with_name(_name_of(folder))
    if folder == shown:
        # So a day that must stay is not hidden, even for a moment.
        _require_held(folder, held, settings)
        with (record := folder.with_name(layout.EMPTIED)).open("a") as names:
            names.write(f"{folder.name}\n")
        flush_to_disk(record)
        folder = folder.rename(folder.with_name(_HIDDEN + folder.name))
    try:
        _require_held(folder, held, settings)
    except (InputError, OSError):
        folder.rename(shown)
        raise
    shutil.rmtree(folder)


def _require_held(path: Path, held: Held, settings: Settings) -> None:
    if path.is_symlink():
        raise InputError(path, "is a link, and links are not deleted")
    if path.is_dir():
        for inner in sorted(path.iterdir()):
            _require_held(inner, held, settings)
        return
    name = path.name.removesuffix(".gz")
    content = host_outputs.load_packed(path, settings) if path.is_file() else None
    if content is None or (
        (name, content) not in held
        and (name, host_outputs.unpacked(path, content, settings)) not in held
    ):
        raise InputError(path, "the lake does not hold its bytes", cure="Move it, or delete it.")
