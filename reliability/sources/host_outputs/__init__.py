"""The output of the tools that show a host's drives, recognised by content.

A format is any module of this package that defines `FORMAT`, or several as `FORMATS`.
"""

import gzip
import importlib
import io
import pkgutil
import re
import zlib
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path

from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources.decoding import decode_text
from reliability.sources.folders import HEAD_BYTES
from reliability.sources.host_outputs.members import join_members as join_members
from reliability.sources.host_outputs.output import Format, Output, Text
from reliability.sources.host_outputs.syntax import COLLECT_AGAIN
from reliability.sources.host_outputs.unread import REFUSALS

GZIP_MARK = b"\x1f\x8b"
# People often save these commands' text in one file.
_RUN_TOGETHER = ("smartctl", "zpool", "mdadm", "ssacli")
_HOLE = re.compile(b"\0{4,}")


@cache
def formats() -> tuple[Format, ...]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    modules = (importlib.import_module(f"{__name__}.{name}") for name in names)
    return tuple(
        found
        for module in modules
        for found in (
            [module.FORMAT] if hasattr(module, "FORMAT") else getattr(module, "FORMATS", [])
        )
    )


def format_of(head: bytes) -> Format | None:
    """The format whose signature shows in the start of a file."""
    if head.startswith(GZIP_MARK):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, HEAD_BYTES)
        except zlib.error:
            return None
    # Signatures are ASCII, which in UTF-16 and UTF-32 only gains zero bytes.
    plain = head[:HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    text = plain.replace(b"\r", b"\n").replace(b"\xc2\xa0", b" ").decode("latin-1")
    # Most outputs show what they are at once, and the searches that fail are the slow ones.
    return (
        _format_at_start(text[:256])
        or _first_match(formats(), text[:4096])
        or _first_match(formats(), text)
        or _first_match(REFUSALS, text[:4096])
    )


@lru_cache(maxsize=1024)
def _format_at_start(start: str) -> Format | None:
    """A fleet's files start in only a few ways."""
    return _first_match(formats(), start)


def _first_match(candidates: Iterable[Format], text: str) -> Format | None:
    return next((each for each in candidates if each.signature.search(text)), None)


def is_tool_output(head: bytes) -> bool:
    return format_of(head) is not None


def load_output(path: Path, settings: Settings) -> bytes:
    """The unpacked bytes of a file, unless they are too many to be a tool's output."""
    return unpacked(path, load_packed(path, settings), settings)


def load_packed(path: Path, settings: Settings) -> bytes:
    _check_size(path, path.stat().st_size, settings)
    return path.read_bytes()


def unpacked(name: Path | str, content: bytes, settings: Settings) -> bytes:
    if content.startswith(GZIP_MARK):
        most = settings.limits.tool_output_mb * 10**6
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(most + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(name, "the gzip data is damaged", cure=COLLECT_AGAIN) from None
        _check_size(name, len(content), settings)
    return content


def _check_size(name: Path | str, size: int, settings: Settings) -> None:
    limit = settings.limits.tool_output_mb
    if size > limit * 10**6:
        raise InputError(
            name,
            f"is larger than the limit of {limit:,} MB for a tool's output",
            cure="Keep one command's output per file, or raise limits.tool_output_mb.",
        )


def _refuse_mixture(name: str, text: str, found: Format) -> None:
    """Reading one tool's part would leave the other's drives out without a word."""
    if found.tool not in _RUN_TOGETHER or text.startswith("{"):
        return
    for other in formats():
        if other.tool in _RUN_TOGETHER and other is not found and other.signature.search(text):
            cause = f"holds the output of both {found.tool} and {other.tool}"
            raise InputError(name, cause, cure="Save each tool's output in a file of its own.")


def read_output(name: str, content: bytes, settings: Settings) -> Output:
    found = format_of(content)
    if found is None:
        tools = ", ".join(
            sorted({candidate.tool for candidate in formats()} - {"collector"}, key=str.lower)
        )
        cause = f"is not the output of a known tool ({tools})" if content else "is empty"
        raise InputError(name, cause, cure="Check the command that wrote it.")
    if found.may_have_holes:
        content = _HOLE.sub(b"\n", content)
    # A paste from a web page has spaces that do not break.
    decoded = decode_text(name, content).replace("\xa0", " ")
    _refuse_mixture(name, decoded, found)
    output = found.parse(Text(name, decoded, settings.limits))
    output.tool = output.tool or found.tool
    entries = [entry for log in output.logs for entry in log.entries]
    for sighting in (*output.drives, *output.volumes, *output.bays, *entries):
        sighting.tool = output.tool
    return output
