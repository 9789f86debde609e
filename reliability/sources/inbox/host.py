"""One host's files as entries of the lake: what each tool printed, day by day."""

import datetime as dt
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from reliability.entries import Entry
from reliability.errors import InputError
from reliability.names import serial_key
from reliability.sources import format_1, host_outputs
from reliability.sources.context import ReadContext
from reliability.sources.host_outputs.output import Output, Sighting
from reliability.sources.inbox import records
from reliability.sources.inbox.histories import Histories
from reliability.sources.inbox.notes import OUTPUT_WITHOUT_DRIVES, UNREADABLE, Notes
from reliability.sources.inbox.records import Named

# Part of every digest. Raise it when the same files would now give other records.
_READERS_VERSION = 3


@dataclass(frozen=True)
class Host:
    fleet: str
    name: str

    @property
    def origin(self) -> str:
        return f"host-{self.name}"


class HostReader:
    def __init__(self, host: Host, context: ReadContext, notes: Notes, *, adds_to_stored: bool):
        self._host, self._context, self._notes = host, context, notes
        self._adds_to_stored = adds_to_stored
        self._histories = Histories(host.fleet, host.name, context)

    def read(self, files: Mapping[dt.date, Sequence[Path]]) -> Iterator[Entry]:
        carriers = []
        for date in sorted(files):
            if _is_in_future(date):
                for path in files[date]:
                    self._refuse_future(path, f"is dated {date}")
                continue
            given = self._histories.given
            entry = self._read_day(date, files[date])
            if entry and self._histories.given > given:
                carriers.append(entry)
            elif entry:
                yield entry
        yield from self._histories.entries()
        # A stored day is not read again, so it must not be stored before the history in it.
        yield from carriers

    def _read_day(self, date: dt.date, paths: Sequence[Path]) -> Entry | None:
        host, stored = self._host, self._context.stored
        source = f"{host.name}/{date}"
        contents = {path: self._load(path) for path in paths}
        digest = _digest(date, contents)
        if stored and stored.holds(host.fleet, host.origin, date, digest):
            self._notes.has_drives = True
            return None

        set_aside = len(self._notes.rejected)
        outputs = [(path.name, self._parse(path, content)) for path, content in contents.items()]
        is_partial = len(self._notes.rejected) > set_aside
        without_drives = sum(_is_empty(output) for _, output in outputs)
        without_drives -= len(self._notes.rejected) - set_aside
        earlier = stored.outputs(host.fleet, host.origin, source, date) if stored else None
        if earlier is not None:
            outputs += self._kept(records.from_rows(earlier)[date], outputs)
        drives = records.count_drives(outputs)
        self._notes.has_drives |= drives > 0
        return Entry(
            fleet=host.fleet,
            origin=host.origin,
            kind="outputs",
            rows=records.to_rows(host.name, [(date, outputs)]),
            source=source,
            # Such a day never matches, so that its faults are found and reported on every run.
            digest=digest + "-partial" * is_partial,
            layout="tools",
            day=date,
            findings={OUTPUT_WITHOUT_DRIVES: without_drives},
            readings=drives,
        )

    def _load(self, path: Path) -> bytes | InputError | OSError:
        try:
            return host_outputs.load_output(path, self._context.settings)
        except UNREADABLE as error:
            return error

    def _parse(self, path: Path, content: bytes | InputError | OSError) -> Output:
        """A file that cannot be read is recorded as a tool's failure."""
        if not isinstance(content, bytes):
            return Output(tool_error=self._notes.set_aside(path, content))
        try:
            output = host_outputs.read_output(str(path), content, self._context.settings)
        except UNREADABLE as error:
            found = host_outputs.format_of(content)
            cause = self._notes.set_aside(path, error)
            return Output(tool=found.tool if found else "", tool_error=cause)
        if output.is_history:
            self.add_history(path, output)
            return Output(tool=output.tool, is_history=True)
        self._note(path, output)
        return output

    def _refuse_future(self, path: Path, cause: str) -> None:
        cure = "Set the host's clock, and correct or delete what it wrote."
        self._notes.set_aside(path, InputError(path, f"{cause}, which is yet to come", cure=cure))

    def add_history(self, path: Path, output: Output) -> None:
        days = [s.day for s in output.drives if s.day and _is_in_future(s.day)]
        if days:
            self._refuse_future(path, f"has readings of {min(days)}")
            output.drives = [sighting for sighting in output.drives if sighting.day not in days]
        self._note(path, output)
        self._histories.add(output)

    def _note(self, path: Path, output: Output) -> None:
        self._notes.has_drives |= bool(output.drives or output.parts)
        if not output.drives:
            self._notes.reasons.append(f"{path}: {output.tool_error or ' '.join(output.remarks)}")

    def _kept(self, stored: list[Named], read: list[Named]) -> list[Named]:
        """What the lake has of a day, where today's files are only part of it."""
        unreadable = {name for name, output in read if output.tool_error and _is_empty(output)}
        shown = {(name, _drives_in(output)) for name, output in read}
        kept = []
        for name, output in stored:
            if output.tool == format_1.TOOL and not self._adds_to_stored:
                output.drives = _lacking(output.drives, [output for _, output in read])
            elif name not in unreadable and not (
                self._adds_to_stored and (name, _drives_in(output)) not in shown
            ):
                continue
            if not _is_empty(output):
                kept.append((name, output))
        return kept


def _is_in_future(day: dt.date) -> bool:
    """Beside such a day every other host would look silent, and its drives would leave the list."""
    # In some time zone it is tomorrow already.
    return day > dt.datetime.now(dt.UTC).date() + dt.timedelta(1)


def _lacking(joined: list[Sighting], outputs: list[Output]) -> list[Sighting]:
    """The readings of format 1 that a day's files no longer give."""
    shown = [sighting for output in outputs for sighting in output.drives + output.volumes]
    shown += [entry for output in outputs for log in output.logs for entry in log.entries]
    names, slots = {_key(s.serial_number) for s in shown}, {s.slot for s in shown}
    return [
        d for d in joined if d.values and _key(d.serial_number) not in names and d.slot not in slots
    ]


def _digest(date: dt.date, contents: Mapping[Path, object]) -> str:
    digest = hashlib.sha256(f"{_READERS_VERSION} {date}".encode())
    for path, loaded in contents.items():
        content = loaded if isinstance(loaded, bytes) else b""
        digest.update(ascii((path.name.removesuffix(".gz"), len(content))).encode())
        digest.update(content)
    return digest.hexdigest()


def _key(serial_number: str | None) -> str:
    """Of the part that a tool printed, where format 1 added the drive's place."""
    return serial_key((serial_number or "").partition("@")[0])


def _drives_in(output: Output) -> frozenset[str]:
    return frozenset(_key(drive.serial_number) for drive in output.drives)


def _is_empty(output: Output) -> bool:
    shown = (output.drives, output.logs, output.arrays, output.bays, output.disks, output.aliases)
    return not (any(shown) or output.parts or output.unread_slots or output.is_history)
