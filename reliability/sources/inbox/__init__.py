"""An inbox, `<fleet>/<host>/<date>/...`, and tool output that lies outside one."""

import datetime as dt
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from reliability.entries import Entry
from reliability.errors import InputError, UserError
from reliability.sources import tables
from reliability.sources.context import Job, ReadContext
from reliability.sources.inbox import layout, reports
from reliability.sources.inbox.host import DayReader, read_day
from reliability.sources.inbox.layout import is_inbox
from reliability.sources.inbox.notes import (
    UNREADABLE,
    Notes,
    fault_of,
    in_future,
    is_in_future,
    warn_of,
)
from reliability.sources.inbox.reports import File, Host

__all__ = ["is_inbox", "plan_again", "plan_inbox", "read_loose_outputs", "unread_days"]

# The folder of each report that has one to itself, and so can be known by its stamp.
_Folders = Mapping[tuple[Host, dt.date], str]


def plan_inbox(folder: Path, context: ReadContext) -> list[Job]:
    """For a whole inbox, one fleet's folder or one host's. An unreadable file stops nothing."""
    contents = layout.survey(folder, context)
    jobs: list[Job] = [
        partial(_read_strays, fleet, strays, context) for fleet, strays in contents.strays.items()
    ]
    stamped = {}
    for host, days in contents.folders.items():
        unread = contents.hosts.setdefault(host, {})
        for day, folders in days.items():
            if (first := folders[0]) in context.stamps.current and context.stored:
                context.stored.count_unchanged(host.fleet, host.name, day)
            elif day in unread and len(folders) == 1 and first not in contents.mixed:
                stamped[host, day] = first
    return jobs + _plan_hosts(contents.hosts, stamped, context)


def read_inbox(folder: Path, context: ReadContext) -> Iterator[Entry]:
    for job in plan_inbox(folder, context):
        yield from job()


def unread_days(folder: Path, context: ReadContext) -> dict[Host, int]:
    """How many days of each host a load would open."""
    hosts = layout.survey(folder, context).hosts
    return {host: len(days) for host, days in hosts.items() if days}


def plan_again(
    folder: Path, loaded: Container[tuple[str, str, str | None]], context: ReadContext
) -> list[Job]:
    """For only some days of an inbox: by fleet, host and day, or None for all the host's days."""
    wanted: dict[Host, dict[dt.date, list[Path]]] = defaultdict(dict)
    for host, days in layout.survey(folder, context).hosts.items():
        for day, paths in days.items():
            if any((host.fleet, host.name, key) in loaded for key in (day.isoformat(), None)):
                wanted[host][day] = paths
    return _plan_hosts(wanted, {}, context)


def _plan_hosts(
    hosts: Mapping[Host, Mapping[dt.date, Sequence[Path]]], stamped: _Folders, context: ReadContext
) -> list[Job]:
    """A job for each day, because the lake has a file for each."""
    by_day: dict[dt.date, dict[Host, Sequence[Path]]] = defaultdict(dict)
    notes = {host: Notes(host.fleet, host.origin, host.name) for host in hosts}
    for host, days in hosts.items():
        for day, paths in days.items():
            if is_in_future(day):
                notes[host].set_aside(in_future(path, f"is dated {day}") for path in paths)
            else:
                by_day[day][host] = paths
    jobs: list[Job] = [
        partial(_read_day, day, by_day[day], stamped, context) for day in sorted(by_day)
    ]
    return [*jobs, partial(map, Notes.entry, notes.values())] if hosts else []


def _read_day(
    day: dt.date, hosts: Mapping[Host, Sequence[Path]], stamped: _Folders, context: ReadContext
) -> Iterator[Entry]:
    stored, tasks = context.stored, []
    for host, paths in hosts.items():
        digest = stored.report_digest(host.fleet, host.name, day) if stored else None
        tasks.append(partial(read_day, host, day, paths, context.settings, digest))
    for host, (entries, digest) in zip(hosts, context.run_all(tasks), strict=True):
        if entries:
            warn_of(entries[-1].rejected)
        elif stored:
            stored.count_unchanged(host.fleet, host.name, day)
        if digest and (host, day) in stamped:
            context.stamps.take(stamped[host, day], day, digest)
        yield from entries


def _read_strays(fleet: str, strays: list[layout.Stray], context: ReadContext) -> Iterator[Entry]:
    notes = Notes(fleet, origin="inbox", source="inbox")
    for stray in strays:
        try:
            yield from _read_stray(stray, context, fleet)
        except UNREADABLE as error:
            notes.set_aside([fault_of(stray.path, error)])
    yield notes.entry()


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
    merge = partial(reports.merge, is_whole=False, is_loose=True)
    for host, own_paths in hosts.items():
        notes, reader = Notes(host.fleet, host.origin, host.name), DayReader(host, context.settings)
        days: dict[dt.date, list[File]] = defaultdict(list)
        for path in own_paths:
            file = reader.parse(reader.load(path.absolute()))
            # A history goes by its first day, so that a log that grows replaces itself.
            day = layout.day_in_path(path) or file.output.day
            notes.undated_files += day is None
            day = day or dt.date.fromtimestamp(path.stat().st_mtime)
            if is_in_future(day):
                notes.set_aside([in_future(path, f"is dated {day}")])
                reasons.append(f"{path}: {notes.rejected[-1].reason}")
                continue
            days[day].append(file)
            has_drives |= bool(file.output.drives or file.output.parts or file.drives)
            said = file.fault.reason if file.fault else " ".join(file.output.remarks)
            reasons.append(f"{path}: {said}")
        yield from reader.histories.entries()
        for day, files in sorted(days.items()):
            digest = reports.digest_of(day, ((file.name, file.content) for file in files))
            report = reader.report(day, files, digest, merge)
            warn_of(report.rejected)
            yield report
        yield notes.entry()
    if not has_drives:
        raise UserError("\n".join(["No drive was found.", *reasons[:20]]))
