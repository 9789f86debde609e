"""Hosts' outputs, written out of the lake as an inbox."""

import datetime as dt
import itertools
from pathlib import Path

from reliability.errors import UserError
from reliability.home import Home
from reliability.sources.inbox import layout, reports
from reliability.warehouse import lake_hosts, lake_index


def unpack(home: Home, folder: Path, host: str | None, day: dt.date | None) -> tuple[int, int]:
    """Returns how many files it wrote, and how many the lake has no bytes of."""
    if folder.exists() and any(folder.iterdir()):
        raise UserError(f"{folder} is not empty. Name a new folder.")
    written = lacking = 0
    for stored in lake_index.list_files(home):
        names = [name for name in stored.hosts or [stored.input_name] if host in (None, name)]
        if not (names and stored.is_of_host and stored.day) or str(day or stored.day) != stored.day:
            continue
        if not stored.hosts:
            lacking += 1
            continue
        of_day = lake_hosts.read_day(stored.path)
        for name in names:
            parts = (stored.fleet.replace("/", "_").lstrip(".") or "_", name, stored.day)
            for file in reports.files_of(of_day[name]):
                if file.content is None:
                    lacking += 1
                else:
                    _write(folder.joinpath(*parts), _path_in_day(file), file.content)
                    written += 1
    if not written + lacking:
        raise UserError("The lake has no such outputs. `status` lists its hosts and days.")
    return written, lacking


def _path_in_day(file: reports.File) -> Path:
    above = Path(file.path).parent.parts
    days = [at for at, name in enumerate(above) if layout.folder_day(name)]
    subfolders = [name for name in above[days[-1] + 1 :] if name != ".."] if days else []
    return Path(*subfolders, file.name + ".gz" * file.is_packed)


def _write(folder: Path, name: Path, content: bytes) -> None:
    """A file's name can say which drive it is of, so a namesake gets a folder and not a number."""
    others = (folder / str(number) / name for number in itertools.count(2))
    path = next(path for path in itertools.chain([folder / name], others) if not path.exists())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
