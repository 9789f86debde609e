"""From a path to lake entries: finds the files in it and gives each to its reader."""

import datetime as dt
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from isal import isal_zlib

from reliability.entries import Entry
from reliability.errors import InputError
from reliability.settings.tables import TableSettings
from reliability.sources import archives, backblaze, host_outputs, inbox, tables
from reliability.sources.context import Job, ReadContext
from reliability.sources.folders import is_litter, is_named_like_table, place_of, read_head, walk

log = logging.getLogger(__name__)

_DATED_NAME = re.compile(r"(\d{4}-\d\d-\d\d)\.(csv|tsv|txt|parquet|xlsx?|ods)(\.gz)?", re.I)


def read_source(path: Path, context: ReadContext) -> Iterator[Entry]:
    for job in plan_jobs(path, context):
        yield from job()


def plan_jobs(path: Path, context: ReadContext, *, is_inbox: bool = False) -> list[Job]:
    if not path.exists():
        raise InputError(path, "no such file or folder")
    if path.is_dir() and (is_inbox or inbox.is_inbox(path)):
        return inbox.plan_inbox(path, context)

    jobs: list[Job] = []
    tool_outputs = []
    for file in walk(path, context.settings.limits.nesting) if path.is_dir() else [path]:
        members = archives.list_members(file, context.settings.limits)
        if members is not None:
            jobs += [
                partial(_read_member, member, context)
                for member in members
                if not is_litter(member.info.filename) and _looks_like_table(member.name)
            ]
        elif _is_tool_output(read_head(file)):
            tool_outputs.append(file)
        elif file == path or _looks_like_table(str(file)):
            jobs.append(partial(_read_file, file, context))
    if tool_outputs:
        jobs.append(partial(inbox.read_loose_outputs, tool_outputs, context))
    if not jobs:
        raise InputError(
            path,
            "holds nothing that can be read",
            cure="Expected daily CSV files, other tables, or controller or smartctl output.",
        )
    return jobs


def _is_tool_output(head: bytes) -> bool:
    # Searching a file for every tool's signature takes longer than reading a small day.
    return not backblaze.read_header(head) and host_outputs.is_tool_output(head)


def _looks_like_table(name: str) -> bool:
    is_table = is_named_like_table(name) or _day_in(name) is not None
    if not is_table:
        log.warning("Skipped %s: not named like a table. Give it by itself to load it.", name)
    return is_table


def _day_in(name: str) -> dt.date | None:
    match = _DATED_NAME.fullmatch(PurePosixPath(name.replace("\\", "/")).name)
    try:
        return dt.date.fromisoformat(match[1]) if match else None
    except ValueError:
        raise InputError(name, "is named for a day that does not exist") from None


def _read_member(member: archives.Member, context: ReadContext) -> Iterable[Entry]:
    _check_size(member.name, member.info.file_size, context)
    packed = member.read_packed()
    source = f"{member.archive.name}/{PurePosixPath(member.info.filename).name}"
    digest = f"{member.info.CRC:08x}-{_digest(packed)}"
    return _read_table(member.name, source, digest, partial(member.unpack, packed), context)


def _read_file(path: Path, context: ReadContext) -> Iterable[Entry]:
    _check_size(str(path), path.stat().st_size, context)
    content = path.read_bytes()
    return _read_table(str(path), path.name, _digest(content), lambda: content, context)


def _read_table(
    name: str, source: str, digest: str, load: Callable[[], bytes], context: ReadContext
) -> Iterable[Entry]:
    day = _day_in(name)
    if day is None or _could_change_clean_rows(context.settings.tables):
        return tables.read_table(name, load(), context, day=day)
    fleet, place = context.fleet_for("backblaze"), place_of(name)
    if context.stored and context.stored.holds(fleet, day, digest, source, place):
        return []
    content = load()
    read_slowly = partial(tables.read_table, name, context=context, day=day)
    entry = backblaze.read_day(
        content, read_slowly, day=day, fleet=fleet, source=source, digest=digest
    )
    return [replace(entry, place=place)] if entry else read_slowly(content)


def _could_change_clean_rows(options: TableSettings) -> bool:
    """Words and dates that are set for a user's own logs should not slow Backblaze's files."""
    given = options.model_dump(exclude_defaults=True).keys()
    has_codes = any(character.isdigit() for word in options.outcomes for character in word)
    harmless = {"outcomes", "date_order", "observed_from", "observed_until", "sheet"}
    return has_codes or not given <= harmless


def _digest(content: bytes) -> str:
    return f"{isal_zlib.crc32(content):08x}-{len(content)}"


def _check_size(name: str, size: int, context: ReadContext) -> None:
    limit = context.settings.limits.file_mb
    if size > limit * 10**6:
        cause = f"is {size / 1e6:,.0f} MB unpacked, over the limit of {limit:,} MB"
        raise InputError(name, cause, cure="Split the file, or raise limits.file_mb.")
