"""Bytes to text, for every reader."""

import codecs
import re
from typing import NamedTuple

from reliability.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL_BYTES = bytes(set(range(0x20)) - set(b"\t\n\v\f\r\b\x1a\x1b"))
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_SAMPLE_BYTES = 65_536
_MOST_CONTROL_SHARE = 0.02


class Decoded(NamedTuple):
    text: str
    # True when the file is not Unicode and nobody named its code page.
    is_guessed: bool


def decode_text(name: str, content: bytes, encoding: str | None = None) -> str:
    """The text of a file, with LF line ends and no byte-order mark."""
    return decode(name, content, encoding).text


def decode(name: str, content: bytes, encoding: str | None = None) -> Decoded:
    """Decode by the byte-order mark, else by `encoding`, else as Unicode, else as Windows-1252."""
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    is_guessed = False
    try:
        text = content.decode(known or "utf-8")
    except UnicodeError as error:
        if known:
            raise _undecodable(name, content, known, error, is_marked=bool(marked)) from None
        text, is_guessed = _decode_legacy(content), True
    sample = text[:_SAMPLE_BYTES].encode(errors="replace")
    controls = len(sample) - len(sample.translate(None, _CONTROL_BYTES))
    if controls > _MOST_CONTROL_SHARE * len(sample):
        raise InputError(
            name,
            "this is binary data, not text",
            cure="Check that it is the right file, and whole.",
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # DOS tools end a file with Ctrl-Z.
    return Decoded(text.lstrip("\ufeff").removesuffix("\x1a"), is_guessed)


def _decode_legacy(content: bytes) -> str:
    """Windows-1252, or UTF-8 into which some Windows-1252 was pasted."""
    text = content.decode(errors="surrogateescape")
    if not re.search("[\xa0-\xff\u2010-\u2122]", text):
        return content.decode("cp1252", errors="replace")
    return _STRAY_BYTES.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    )


def _unmarked_utf16(content: bytes) -> str | None:
    """In UTF-16 that is mostly Latin letters and digits, every other byte is zero."""
    even, odd = content[0:4096:2], content[1:4096:2]
    for codec, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return codec
    return None


def _undecodable(
    name: str, content: bytes, codec: str, error: UnicodeError, *, is_marked: bool
) -> InputError:
    line = None
    if isinstance(error, UnicodeDecodeError):
        line = content[: error.start].decode(codec, errors="replace").count("\n") + 1
    cure = (
        "The file is damaged or cut short; export it again."
        if is_marked
        else "Name the file's encoding with --encoding, or save it as UTF-8."
    )
    return InputError(name, f"the text is not valid {codec}", line=line, cure=cure)
