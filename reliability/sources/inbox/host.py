"""One host's days, oldest first, each read in the light of those before it."""

import datetime as dt
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from reliability.entries import Entry
from reliability.sources import host_outputs
from reliability.sources.context import ReadContext
from reliability.sources.host_outputs.output import Output, Sighting
from reliability.sources.inbox import logs, presence, rows, serials
from reliability.sources.inbox.history import Roster, SlotHistory
from reliability.sources.inbox.identity import Day, name_drives
from reliability.sources.inbox.join import join, merge
from reliability.sources.inbox.notes import OUTPUT_WITHOUT_DRIVES, UNREADABLE, Notes
from reliability.sources.smart import PACKED_SMART_188

# Part of every digest. Raise it when the same files would now give other rows.
_RULES_VERSION = 2


@dataclass(frozen=True)
class Host:
    fleet: str
    name: str

    @property
    def origin(self) -> str:
        return f"host-{self.name}"


def read_host(
    host: Host,
    files: Mapping[dt.date, Sequence[Path]],
    context: ReadContext,
    notes: Notes,
    *,
    adds_to_stored: bool = False,
) -> Iterator[Entry]:
    return _HostReader(host, context, notes, adds_to_stored).read(files)


class _HostReader:
    def __init__(self, host: Host, context: ReadContext, notes: Notes, adds_to_stored: bool):
        self._host, self._notes, self._adds_to_stored = host, notes, adds_to_stored
        self._settings, self._stored = context.settings, context.stored
        self._stored_days = set(self._stored.days(host.fleet, host.origin) if self._stored else ())
        self._history = SlotHistory(self._load_stored)
        # Each day's digest covers the days before it, so a late day has the later ones read again.
        self._digest = hashlib.sha256(str(_RULES_VERSION).encode())

    def read(self, files: Mapping[dt.date, Sequence[Path]]) -> Iterator[Entry]:
        has_changed = follows_stored = False
        for date in sorted({*files, *self._stored_days}):
            entry = None
            if date in files:
                if follows_stored:
                    self._digest.update(_identities(self._history.latest.drives))
                entry = self._read_day(date, files[date])
            elif has_changed:
                entry = self._rename_stored(date)
            else:
                self._history.add(date)
            has_changed, follows_stored = entry is not None, date not in files
            if entry:
                yield entry

    def _load_stored(self, date: dt.date) -> list[Sighting]:
        if self._stored is None or date not in self._stored_days:
            return []
        stored = self._stored.readings(self._host.fleet, self._host.origin, date)
        return rows.from_rows(stored, self._host.name)

    def _read_day(self, date: dt.date, paths: Sequence[Path]) -> Entry | None:
        host, day = self._host, Day(self._host.name, date, self._history)
        contents = self._load(paths, day)
        digest = self._digest.hexdigest()
        is_held = self._stored and self._stored.holds(host.fleet, host.origin, date, digest)
        if is_held:
            self._notes.days_with_drives += 1
            self._history.add(date)
            return None

        drives = self._drives(self._parse(contents, day), day)
        if not drives:
            # The host did not report, so nothing is said about its drives.
            if date in self._stored_days:
                self._history.add(date)
            return None
        self._notes.days_with_drives += 1
        # Such a day never matches, so that its faults are found and reported on every run.
        return self._entry(drives, day, digest + "-partial" * day.has_unreadable_file)

    def _load(self, paths: Sequence[Path], day: Day) -> dict[Path, bytes]:
        contents = {}
        self._digest.update(day.date.isoformat().encode())
        for path in paths:
            try:
                contents[path] = content = host_outputs.load_output(path, self._settings)
            except UNREADABLE as error:
                self._notes.set_aside(path, error)
                day.has_unreadable_file, content = True, b""
            self._digest.update(ascii((path.name.removesuffix(".gz"), len(content))).encode())
            self._digest.update(content)
        return contents

    def _parse(self, contents: Mapping[Path, bytes], day: Day) -> list[Output]:
        outputs = []
        for path, content in contents.items():
            try:
                output = host_outputs.read_output(str(path), content, self._settings)
            except UNREADABLE as error:
                self._notes.set_aside(path, error)
                found = host_outputs.format_of(content)
                day.has_unreadable_file = True
                day.has_unreadable_controller |= bool(found and found.is_controller)
                continue
            outputs.append(output)
            day.may_be_cut |= output.may_be_cut
            day.findings[OUTPUT_WITHOUT_DRIVES] += presence.is_empty(output)
            if not output.drives:
                self._notes.reasons.append(f"{path}: {' '.join(output.remarks)}")
        return outputs

    def _drives(self, outputs: list[Output], day: Day) -> list[Sighting]:
        drives = join(outputs)
        day_logs = logs.pair_with_controllers([log for o in outputs for log in o.logs], drives)
        drives += [only for log in day_logs for only in logs.drives_only_in_log(log, drives, day)]
        if not drives:
            return []
        drives = name_drives(drives, day)
        for log in day_logs:
            logs.apply_log(log, drives, day)
        presence.hold_controller_view(drives, outputs, day)
        if self._adds_to_stored or day.has_unreadable_file:
            drives = _with_stored(drives, self._load_stored(day.date), day.date)
        return presence.without_the_dead(drives, day) + presence.absentees(drives, outputs, day)

    def _rename_stored(self, date: dt.date) -> Entry | None:
        """A day whose files are gone may hold a drive that only a day arriving late can name."""
        day, drives = Day(self._host.name, date, self._history), self._load_stored(date)
        before = _identities(drives)
        for drive in drives:
            if drive.serial_number and serials.is_made_up(drive.serial_number):
                drive.wwn = serials.wwn_in(drive.serial_number)
                drive.serial_number = serials.printed_in(drive.serial_number)
                drive.has_doubtful_serial = True
        drives = presence.without_the_dead(name_drives(drives, day), day)
        if _identities(drives) == before:
            self._history.add(date)
            return None
        return self._entry(drives, day, hashlib.sha256(_identities(drives)).hexdigest())

    def _entry(self, drives: list[Sighting], day: Day, digest: str) -> Entry:
        drives.sort(key=lambda drive: drive.serial_number or "")
        self._history.add(day.date, drives)
        day.findings[PACKED_SMART_188] += sum(bool(drive.packed_smart_188) for drive in drives)
        return Entry(
            fleet=self._host.fleet,
            origin=self._host.origin,
            kind="readings",
            rows=rows.to_rows(drives, day.host, day.date),
            source=f"{day.host}/{day.date}",
            digest=digest,
            layout="tools",
            day=day.date,
            smart_counters=rows.smart_stand_ins(drives),
            findings=+day.findings,
        )


def _identities(drives: list[Sighting]) -> bytes:
    named = sorted((str(d.serial_number), str(d.slot), d.is_failed) for d in drives)
    return ascii(named).encode()


def _with_stored(drives: list[Sighting], stored: list[Sighting], date: dt.date) -> list[Sighting]:
    """Keep what the lake has of a day, where today's files are only part of it."""
    today = Roster(date, drives)
    kept = []
    for old in stored:
        if drive := today.find(old.serial_number):
            if old.controller and not drive.controller:
                drive.slot = old.slot
            for name in drive.counters.keys() & old.counters.keys():
                if name not in drive.smart_counters or name in old.smart_counters:
                    del old.counters[name]
            merge(drive, old)
        elif not old.is_blank and not (old.controller and today.in_slot(old.slot)):
            kept.append(old)
    return drives + kept
