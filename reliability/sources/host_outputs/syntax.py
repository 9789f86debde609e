"""The two syntaxes that tools share, `key : value` lines and JSON, within the limits."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain, compress
from typing import Any

import msgspec

from reliability.errors import InputError
from reliability.sources.host_outputs.output import Output, Text

# Both have their keys in lower case.
Fields = dict[str, Any]
Pairs = tuple[tuple[str, str], ...]

COLLECT_AGAIN = "The output is damaged or cut short; collect it again."

_KEY_END = re.compile(r":(?![^()]{0,8}\))")
# Zero starts no longer number, and Inquiry Data is checked by its width.
_SAFE_IF_CUT = re.compile(r"[:.] 0 *$|^Inquiry Data")
_JSON_START = re.compile(r'(?:^|(?<=\}))[ \t]*(?=\{\s*"|\[\s*\{)', re.MULTILINE)
# As zpool prints with ZFS_COLOR, and grep with --color.
_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}[mK]")
_NESTED = frozenset((dict, list))
_JSON = json.JSONDecoder(strict=False)


def whole_lines(text: Text, closing_line: str) -> tuple[list[str], bool]:
    """The lines of a text, and whether it lacks the closing line that its tool prints."""
    lines = lines_of(text)
    may_be_cut = closing_line not in text.content[-1000:].lower()
    # A last line with no line end may be cut, and 12 must not be read for 1234.
    if may_be_cut and not _SAFE_IF_CUT.search(lines[-1][-400:]):
        lines.pop()
    return lines, may_be_cut


def ended_lines(text: Text, output: Output, is_read: Callable[[str], object]) -> list[str]:
    """The lines of a tool that prints no closing line, but for a last one that may be cut.

    `is_read` says whether a line is one from which a wrong value could be taken.
    """
    *lines, last = lines_of(text)
    if not is_read(last[:1000].strip()):
        return [*lines, last]
    output.remarks.append("Its last line has no line end, so it may be cut short and is left out.")
    return lines


def lines_of(text: Text) -> list[str]:
    lines = _COLOUR.sub("", text.content).split("\n")
    limit = text.limits.line_kb
    if len(text.content) > limit * 1000 and max(map(len, lines)) > limit * 1000:
        raise InputError(
            text.name,
            f"a line is longer than the limit of {limit:,} kB",
            line=lines.index(max(lines, key=len)) + 1,
            cure="Check that it is the right file, or raise limits.line_kb.",
        )
    return lines


@lru_cache(maxsize=1 << 16)
def field(line: str) -> tuple[str, str]:
    """The lower-case key and the unstripped value. A key may hold `(T:L)`."""
    # No field is this long, and patterns stay quick on what is not a field.
    line = line[:400]
    end = _KEY_END.search(line)
    key, value = (line[: end.start()], line[end.end() :]) if end else (line, "")
    return " ".join(key.lower().split()), value


def json_documents(text: Text) -> list[dict[str, Any]]:
    """Every JSON object of a file, among any banners, with keys in lower case."""
    documents: list[Any] = []
    for found in _json_values(text):
        keys = "".join(_keys(found, text))
        document = found if keys.lower().split() == [keys] else _lower_keys(found)
        documents += document if isinstance(document, list) else [document]
    return objects(documents)


def _json_values(text: Text) -> Iterator[Any]:
    # Most files are one sound document, which msgspec reads three times as fast. The rest are
    # read below, with their faults named.
    with suppress(ValueError, RecursionError, msgspec.DecodeError):
        if _JSON_START.match(text.content):
            yield msgspec.json.decode(text.content)
            return
    position = 0
    while start := _JSON_START.search(text.content, position):
        try:
            document, position = _JSON.raw_decode(text.content, start.end())
        except RecursionError:
            raise too_deep(text) from None
        except ValueError as error:
            fault = getattr(error, "msg", "a number is too long").removesuffix(" starting at")
            cause = f"not valid JSON ({fault})"
            line = getattr(error, "lineno", None)
            raise InputError(text.name, cause, line=line, cure=COLLECT_AGAIN) from None
        yield document


def too_deep(text: Text) -> InputError:
    cause = f"is nested deeper than the limit of {text.limits.nesting} levels"
    return InputError(text.name, cause, cure="Check the file, or raise limits.nesting.")


def _keys(document: Any, text: Text) -> set[str]:
    """At any depth, which must be within the limit."""
    keys: set[str] = set()
    level = [document]
    for _ in range(text.limits.nesting):
        maps = [each for each in level if type(each) is dict]
        keys.update(*maps)
        items = [*chain(*map(dict.values, maps), *(each for each in level if type(each) is list))]
        # A loop of our own over every item would take longer than the parsing did.
        level = [*compress(items, map(_NESTED.__contains__, map(type, items)))]
        if not level:
            return keys
    raise too_deep(text)


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item) if type(item) in _NESTED else item for item in value]
    return {
        key.strip().lower(): _lower_keys(item) if type(item) in _NESTED else item
        for key, item in value.items()
    }


def dig(value: Any, *keys: str) -> Any:
    for key in keys:
        if not isinstance(value, dict):
            return None
        value = value.get(key)
    return value


def objects(value: Any) -> list[dict[str, Any]]:
    """The objects of a JSON list. A lone object counts as a list of one."""
    items = value if isinstance(value, list) else [value]
    return [item for item in items if isinstance(item, dict)]
