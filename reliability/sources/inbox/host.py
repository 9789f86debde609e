"""Reading one host's files of one day, from the disk or again from the bytes in the lake."""

import datetime as dt
import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from reliability.entries import Entry, Merge, Merged
from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources import host_outputs
from reliability.sources.host_outputs.output import Output
from reliability.sources.inbox import layout, reports
from reliability.sources.inbox.histories import Histories, drive_key
from reliability.sources.inbox.notes import UNREADABLE, fault_of, in_future, is_in_future
from reliability.sources.inbox.reports import File, Host

# The code that decides which records some bytes give.
_READERS = (
    *("sources/host_outputs/*.py", "sources/decoding.py", "sources/inbox/records.py"),
    *("evidence/record.py", "evidence/states.py", "counters.py", "names.py"),
)


@cache
def _readers_digest() -> str:
    package = Path(__file__).parents[2]
    paths = sorted(path for pattern in _READERS for path in package.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


def current_readers(settings: Settings) -> tuple[str, str]:
    """How today's readers sign a report; and one with faults, which other limits might mend."""
    limits = hashlib.sha256(settings.limits.model_dump_json().encode()).hexdigest()[:6]
    return _readers_digest(), f"{_readers_digest()}-{limits}"


class DayReader:
    """Makes reports of a host's days, and gathers the histories that they bring."""

    def __init__(self, host: Host, settings: Settings):
        self._host, self._settings = host, settings
        self.histories = Histories(host.fleet, host.name)

    def load(self, path: Path) -> File:
        """With its bytes unpacked if they can be, and not yet parsed."""
        content = None
        try:
            content = host_outputs.load_packed(path, self._settings)
            return File(str(path), host_outputs.unpacked(path, content, self._settings), Output())
        except UNREADABLE as error:
            return _set_aside(str(path), content, error)

    def parse(self, file: File) -> File:
        """A file that cannot be read is recorded as a tool's failure."""
        if file.content is None:
            return file
        try:
            content = host_outputs.unpacked(file.path, file.content, self._settings)
            output = host_outputs.read_output(file.path, content, self._settings)
        except InputError as error:
            return _set_aside(file.path, file.content, error)
        if not output.is_history:
            return File(file.path, file.content, output)
        early = {drive.day for drive in output.drives if drive.day and is_in_future(drive.day)}
        fault = in_future(file.path, f"has readings of {min(early)}") if early else None
        output.drives = [drive for drive in output.drives if drive.day not in early]
        drives = sorted(set(map(drive_key, output.drives)))
        self.histories.add(output, withdrawn=set(file.drives) - set(drives))
        first_day = min((drive.day for drive in output.drives if drive.day), default=None)
        stub = Output(output.tool, is_history=True, remarks=output.remarks, day=first_day)
        return File(file.path, file.content, stub, fault, drives)

    def report(self, day: dt.date, files: Sequence[File], digest: str, merge: Merge) -> Entry:
        readers = current_readers(self._settings)[any(file.fault for file in files)]
        return replace(reports.entry_of(self._host, day, files, digest, readers), merge=merge)


def read_day(
    host: Host,
    day: dt.date,
    paths: Sequence[Path],
    settings: Settings,
    stored_digest: str | None,
) -> tuple[list[Entry], str | None]:
    """The months of any history in a day's files, then its report; or none, if it is stored.

    Also their digest, unless some file could not be opened.
    """
    reader = DayReader(host, settings)
    loaded = [reader.load(path) for path in paths]
    digest = reports.digest_of(day, ((file.name, file.content) for file in loaded))
    entries = []
    if digest != stored_digest:
        files = [reader.parse(file) for file in loaded]
        merge = partial(reports.merge, is_whole=not layout.was_emptied(paths[0]))
        entries = [*reader.histories.entries(), reader.report(day, files, digest, merge)]
    return entries, None if any(file.content is None for file in loaded) else digest


def read_stored(report: Entry, settings: Settings) -> list[Entry]:
    """What today's readers make of the bytes that the lake has of a report."""
    assert report.day
    reader = DayReader(Host(report.fleet, report.host), settings)
    files = []
    for file in reports.files_of(report):
        again = reader.parse(file)
        # A reader that now refuses a file does not take away what was read of it.
        is_refused = again.fault and again.is_empty and not file.is_empty
        files.append(replace(file, fault=again.fault) if is_refused else again)
    entry = reader.report(report.day, files, report.digest, _unless_changed)
    return [*reader.histories.entries(), entry]


def _unless_changed(stored: Entry, read_again: Entry) -> Merged:
    """Another load may have brought the day anew in the meantime."""
    return Merged(read_again if stored.digest == read_again.digest else stored)


def _set_aside(path: str, content: bytes | None, error: InputError | OSError) -> File:
    fault, found = fault_of(path, error), host_outputs.format_of(content or b"")
    cause = f"{Path(fault.file).name}: {fault.reason}"
    return File(path, content, Output(found.tool if found else "", tool_error=cause), fault)
