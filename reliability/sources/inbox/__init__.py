"""An inbox, `<fleet>/<host>/<date>/...`, and tool output that lies outside one."""

import datetime as dt
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from pathlib import Path

from reliability.entries import Entry
from reliability.errors import InputError, UserError
from reliability.sources import host_outputs, tables
from reliability.sources.context import ReadContext
from reliability.sources.host_outputs.output import Output
from reliability.sources.inbox import layout
from reliability.sources.inbox.histories import history_entries
from reliability.sources.inbox.host import Host, HostReader
from reliability.sources.inbox.layout import is_inbox
from reliability.sources.inbox.notes import UNREADABLE, Notes

__all__ = ["history_entries", "is_inbox", "read_again", "read_inbox", "read_loose_outputs"]


def read_inbox(folder: Path, context: ReadContext) -> Iterator[Entry]:
    """Read a whole inbox, one fleet's folder or one host's. An unreadable file stops nothing."""
    contents = layout.survey(folder, context)
    for fleet, strays in contents.strays.items():
        notes = Notes(fleet, origin="inbox", source="inbox")
        for stray in strays:
            try:
                yield from _read_stray(stray, context, fleet)
            except UNREADABLE as error:
                notes.set_aside(stray.path, error)
        yield notes.entry()
    for host, days in contents.hosts.items():
        notes = Notes(host.fleet, host.origin, host.name)
        yield from HostReader(host, context, notes, adds_to_stored=False).read(days)
        yield notes.entry()


def read_again(
    folder: Path, loaded: Container[tuple[str, str, str | None]], context: ReadContext
) -> Iterator[Entry]:
    """Read only some days of an inbox: by fleet, origin and day, or None for all its days."""
    wanted: dict[Host, dict[dt.date, list[Path]]] = defaultdict(dict)
    for host, days in layout.survey(folder, context).hosts.items():
        for day, paths in days.items():
            if any((host.fleet, host.origin, key) in loaded for key in (day.isoformat(), None)):
                wanted[host][day] = paths
    for host, days in wanted.items():
        notes = Notes(host.fleet, host.origin, host.name)
        yield from HostReader(host, context, notes, adds_to_stored=False).read(days)


def _read_stray(stray: layout.Stray, context: ReadContext, fleet: str) -> Iterator[Entry]:
    if stray.fault:
        raise InputError(stray.path, stray.fault, cure="Move it under <fleet>/<host>/<date>/.")
    limit = context.settings.limits.file_mb
    if stray.path.stat().st_size > limit * 10**6:
        cause = f"is larger than the limit of {limit:,} MB"
        raise InputError(stray.path, cause, cure="Split the file, or raise limits.file_mb.")
    in_fleet = ReadContext(context.settings, fleet, context.stored)
    return tables.read_table(str(stray.path), stray.path.read_bytes(), in_fleet, day=stray.day)


def read_loose_outputs(paths: Sequence[Path], context: ReadContext) -> Iterator[Entry]:
    """Read outputs that were named one by one. They add to what the lake has of their day."""
    hosts: dict[Host, list[Path]] = defaultdict(list)
    for path in paths:
        hosts[layout.loose_host(path, context)].append(path)

    reasons: list[str] = []
    has_drives = False
    for host, files in hosts.items():
        notes = Notes(host.fleet, host.origin, host.name)
        reader = HostReader(host, context, notes, adds_to_stored=True)
        days: dict[dt.date, list[Path]] = defaultdict(list)
        for path in files:
            day = layout.day_in_path(path)
            output = None if day else _peek(path, context)
            if output and output.is_history:
                reader.add_history(path, output)
                continue
            day = day or (output.day if output else None)
            notes.undated_files += day is None
            days[day or dt.date.fromtimestamp(path.stat().st_mtime)].append(path)
        yield from reader.read(days)
        yield notes.entry()
        has_drives |= notes.has_drives
        reasons += notes.reasons
    if not has_drives:
        raise UserError("\n".join(["No drive was found.", *reasons[:20]]))


def _peek(path: Path, context: ReadContext) -> Output | None:
    try:
        content = host_outputs.load_output(path, context.settings)
        return host_outputs.read_output(str(path), content, context.settings)
    except UNREADABLE:
        # It is reported when its day is read.
        return None
