"""A host's report: the files of one day, each with its bytes and what they show.

The bytes are a stored format. They are one zstd frame, which holds a line of JSON that lists the
files, and then the content of each. Files of one host are so alike that together they pack best.
"""

import datetime as dt
import hashlib
import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field, fields, replace
from pathlib import PurePath

from reliability.entries import HOST_ORIGIN, Entry, Merged, RejectedRow
from reliability.names import serial_key
from reliability.sources import format_1
from reliability.sources.host_outputs import GZIP_MARK
from reliability.sources.host_outputs.output import Output, Sighting
from reliability.sources.inbox import records
from reliability.sources.inbox.notes import OUTPUT_WITH_REMARKS, OUTPUT_WITHOUT_DRIVES, SET_ASIDE

_NOT_SHOWN = ("tool", "day", "may_be_cut", "lacks_parts", "tool_error", "remarks")
_SHOWN = [each.name for each in fields(Output) if each.name not in _NOT_SHOWN]


@dataclass(frozen=True)
class Host:
    fleet: str
    name: str

    @property
    def origin(self) -> str:
        return HOST_ORIGIN + self.name


@dataclass(frozen=True)
class File:
    # Where it was read. Formats 1 and 2 kept only its name, if that.
    path: str
    # None if it could not be opened or was too large, and in formats 1 and 2.
    content: bytes | None
    output: Output
    # Why it was set aside.
    fault: RejectedRow | None = None
    # For a history, whose readings are stored by month: the drives that it named.
    drives: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The same whether or not it was gzipped."""
        return PurePath(self.path).name.removesuffix(".gz")

    @property
    def is_packed(self) -> bool:
        """Whether it is gzip that could not be unpacked."""
        return (self.content or b"").startswith(GZIP_MARK)

    @property
    def is_empty(self) -> bool:
        return not any(getattr(self.output, name) for name in _SHOWN)

    @property
    def sightings(self) -> frozenset[tuple[str, str]]:
        return frozenset((self.output.tool, _key(d.serial_number)) for d in self.output.drives)


def digest_of(day: dt.date, contents: Iterable[tuple[str, bytes | None]]) -> str:
    """Of files' names and bytes. It is as format 2 made it, so that its days are recognised."""
    digest = hashlib.sha256(f"3 {day}".encode())
    for name, content in contents:
        digest.update(ascii((name, len(content or b""))).encode())
        digest.update(content or b"")
    return digest.hexdigest()


def entry_of(host: Host, day: dt.date, files: Sequence[File], digest: str, readers: str) -> Entry:
    outputs = [(file.name, file.output) for file in files]
    sound = [file for file in files if not file.fault]
    return Entry(
        fleet=host.fleet,
        origin=host.origin,
        kind="outputs",
        rows=records.to_rows(host.name, [(day, outputs)]),
        source=f"{host.name}/{day}",
        digest=digest,
        layout="tools",
        day=day,
        findings={
            SET_ASIDE: len(files) - len(sound),
            OUTPUT_WITHOUT_DRIVES: sum(file.is_empty for file in sound),
            OUTPUT_WITH_REMARKS: sum(
                bool(file.output.remarks and (file.output.drives or file.drives)) for file in sound
            ),
        },
        rejected=[file.fault for file in files if file.fault],
        readings=records.count_drives(outputs),
        files=_pack(files),
        readers=readers,
    )


def files_of(report: Entry) -> list[File]:
    (outputs,) = records.from_rows(report.rows).values()
    if not report.files:
        return [File(name, None, output) for name, output in outputs]
    # Not at the top: `check` imports this package, and must answer at once.
    import pyarrow as pa

    stream = io.BytesIO(pa.input_stream(pa.py_buffer(report.files), "zstd").read())
    return [
        File(
            listed["path"],
            None if listed["size"] is None else stream.read(listed["size"]),
            output,
            listed["fault"] and RejectedRow(*listed["fault"]),
            listed["drives"],
        )
        for listed, (_, output) in zip(json.loads(stream.readline()), outputs, strict=True)
    ]


def _pack(files: Sequence[File]) -> bytes:
    import pyarrow as pa

    listing = [
        {
            "path": file.path,
            "size": None if file.content is None else len(file.content),
            "fault": file.fault and astuple(file.fault),
            "drives": file.drives,
        }
        for file in files
    ]
    parts = [json.dumps(listing).encode(), b"\n", *(file.content or b"" for file in files)]
    return pa.Codec("zstd", 3).compress(b"".join(parts), asbytes=True)


def merge(stored: Entry, given: Entry, *, is_whole: bool, is_loose: bool = False) -> Merged:
    """`is_whole` if the files given are all that their day's folder ever had."""
    assert given.day
    if stored.digest == given.digest and stored.files:
        return Merged(stored)
    old, new = files_of(stored), files_of(given)
    # Format 2 took a damaged gzip file for an empty one, and marked the digest of such a day.
    as_before = ((file.name, None if file.is_packed else file.content) for file in new)
    is_same = not stored.files and stored.digest.startswith(digest_of(given.day, as_before))
    had = {(file.name, file.content) for file in old}
    if is_loose and all((file.name, file.content) in had for file in new):
        return Merged(stored)
    folders = _folders_given_again(old, new) if is_whole else set()
    kept, is_loss = [], False
    for file in old:
        folder = PurePath(file.path).parent
        is_replacement = any(folder.is_relative_to(f) or f.parent == folder for f in folders)
        if file.output.tool == format_1.TOOL:
            lacking = file.output.drives if is_loose else _lacking(file.output.drives, new)
            kept += [replace(file, output=replace(file.output, drives=lacking))] * bool(lacking)
        elif any(_continues(other, file) for other in new):
            continue
        elif _is_superseded(file, new, is_replacement=is_replacement, is_loose=is_loose):
            is_loss |= not is_same
        else:
            kept.append(file)
    host = Host(given.fleet, given.host)
    # Records that other readers made must still be read again.
    readers = stored.readers if any(file.content is not None for file in kept) else given.readers
    entry = entry_of(host, given.day, new + kept, given.digest, readers)
    remark = _why_kept(kept, new) if is_whole else ""
    is_format_1 = stored.kind == "readings"
    return Merged(entry, stored.row_count if is_loss or is_format_1 else 0, is_loss, remark)


def _why_kept(kept: list[File], new: list[File]) -> str:
    files = [file for file in kept if file.output.drives and file.content is not None]
    if not files:
        return ""
    path = files[0].path
    said = f"They were read from {path}{f' and {len(files) - 1} more' if files[1:] else ''}"
    if any(PurePath(path).parent == PurePath(file.path).parent for file in new):
        return f"{said}, now damaged or gone."
    return f"{said}, in another folder. If two machines share a name, rename one."


def _folders_given_again(old: list[File], new: list[File]) -> set[PurePath]:
    """Any others are of a host's namesake, or were deleted before these files came late."""
    return {
        PurePath(file.path).parent
        for file in old
        for other in new
        if file.path.removesuffix(".gz") in (other.path.removesuffix(".gz"), other.name)
        or file.sightings & other.sightings
    }


def _continues(new: File, old: File) -> bool:
    """Whether nothing is lost with the old file: the new one is the same, or a longer log."""
    if new.name != old.name:
        return False
    if old.content is None or new.content is None:
        return old.is_empty and old.content is None
    return new.content.startswith(old.content) if old.drives else new.content == old.content


def _is_superseded(old: File, new: list[File], *, is_replacement: bool, is_loose: bool) -> bool:
    namesakes = [file for file in new if file.name == old.name]
    # What was read of a file stays, if the file has since been damaged.
    if not old.is_empty and any(file.output.tool_error and file.is_empty for file in namesakes):
        return False
    if old.drives:
        return any(file.drives == old.drives for file in namesakes)
    return is_replacement or any(
        file.sightings == old.sightings
        or old.is_empty
        or (file.path == old.path and file.sightings & old.sightings and not is_loose)
        for file in namesakes
    )


def _lacking(joined: list[Sighting], files: list[File]) -> list[Sighting]:
    """The readings of format 1 that a day's files no longer give."""
    outputs = [file.output for file in files]
    shown = [sighting for output in outputs for sighting in output.drives + output.volumes]
    shown += [entry for output in outputs for log in output.logs for entry in log.entries]
    names, slots = {_key(s.serial_number) for s in shown}, {s.slot for s in shown}
    return [
        d for d in joined if d.values and _key(d.serial_number) not in names and d.slot not in slots
    ]


def _key(serial_number: str | None) -> str:
    """Of the part that a tool printed, where format 1 added the drive's place."""
    return serial_key((serial_number or "").partition("@")[0])
