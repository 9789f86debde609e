"""Values as controllers print them. What is not a value of the kind asked for is None."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from reliability.counters import COUNTERS
from reliability.evidence.counts import LARGEST_COUNT

_NOT_GIVEN = {"", "-", "n/a", "na", "none", "unknown", "not available", "not applicable"}
_SECTORS = re.compile(r"\[0x([0-9a-f]{1,12}) Sectors\]", re.IGNORECASE)
_SIZE = re.compile(r"\s*(\d{1,12}(?:\.\d{1,6})?)\s*([KMGT])i?B", re.IGNORECASE)
_WWN = re.compile(r"[1-9a-f][0-9a-f]{15}(?:[0-9a-f]{16})?")
# Of all that a controller prints about a drive, what tells of its health.
_MEASURE = re.compile(
    r"error|fail|fault|count|recover|abort|warning|alert|s\.m\.a\.r\.t|^pfa$|temperature|hours"
    r"|wear|remaining|life|endurance|^med$|media ?type|^ssd$|^interface type$|^intf$|^pd type$"
    r"|^(?:foreign state|power state|drive authentication status|transfer speed)$"
)
_STATE = re.compile(
    r"stat(?:e|us)|cache|batter|bbu|bad block|stripes|segments|errors|learn|capacity low|replace"
    r"|safe mode|temperature$|^voltage$|soh|access|offload|progress"
)
_COUNTED = {key for counter in COUNTERS for keys in counter.sums for key in keys}
SMARTCTL_PATHS = [path for c in COUNTERS for paths in c.smartctl for path in paths.split(" + ")]


def text(value: Any) -> str | None:
    """Printable text with single spaces."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        return None
    words = " ".join(str(value).split())
    if not words.isprintable():
        words = "".join(filter(str.isprintable, words)).strip()
    return None if words.lower() in _NOT_GIVEN else words


def state(value: Any) -> str | None:
    """As `text`, but a state that is blank or unknown to the tool is no good one."""
    return text(value) or {"unknown": "Unknown", "": "blank"}.get(str(value).strip().lower())


def words(fields: Mapping[str, Any]) -> dict[str, str]:
    """Fields as text. One that is blank stays, since that is no good word either."""
    shown = {key: "" if value is None else str(value)[:400] for key, value in fields.items()}
    return {key: text(value) or " ".join(value.split())[:20] for key, value in shown.items()}


def states(fields: Mapping[str, Any]) -> dict[str, str]:
    """What is worth recording among the lower-case fields of a volume or a controller."""
    return words({key: value for key, value in fields.items() if _is_state(key)})


@lru_cache(maxsize=4096)
def _is_state(key: str) -> bool:
    return len(key) < 60 and _STATE.search(key) is not None


def count(value: Any) -> int | None:
    if isinstance(value, str):
        digits = value.strip()
        value = int(digits) if digits.isdecimal() and len(digits) < 20 else None
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if type(value) is int and 0 <= value <= LARGEST_COUNT else None


def recordable(value: Any) -> int | str | None:
    """A whole number if it is one, else a few words. True and false are 1 and 0."""
    if isinstance(value, str):
        return _recordable_text(value)
    return int(value) if isinstance(value, bool) else count(value)


@lru_cache(maxsize=4096)
def _recordable_text(value: str) -> int | str | None:
    number = count(value)
    return text(value[:200]) if number is None else number


def measures(fields: Mapping[str, Any]) -> dict[str, int | str]:
    """What is worth recording among a controller's lower-case fields."""
    kept = ((key, recordable(fields[key])) for key in sorted(filter(_is_measure, fields)))
    return {key: value for key, value in kept if value is not None}


@lru_cache(maxsize=4096)
def _is_measure(key: str) -> bool:
    return key in _COUNTED or (len(key) < 60 and _MEASURE.search(key) is not None)


@lru_cache(maxsize=1024)
def capacity(size: str) -> int | None:
    """Bytes from `953869 MB` or `1.819 TB [0xe8e088b0 Sectors]`. The units are binary."""
    match = _SIZE.match(size)
    if not match:
        return None
    rounded = float(match[1]) * 1024 ** (1 + "KMGT".index(match[2].upper()))
    if sectors := _SECTORS.search(size):
        for sector_bytes in (512, 4096):
            exact = int(sectors[1], 16) * sector_bytes
            if abs(exact - rounded) < 0.01 * rounded:
                return exact
    return count(round(rounded)) or None


def wwn(value: Any) -> str | None:
    digits = str(value).strip().lower().removeprefix("0x")
    return digits if _WWN.fullmatch(digits) else None


def day_of(unix_time: Any) -> dt.date | None:
    seconds = count(unix_time)
    if seconds is None or seconds >> 32:
        return None
    return believable(dt.datetime.fromtimestamp(seconds, dt.UTC).date())


def believable(day: dt.date) -> dt.date | None:
    """A clock that was never set starts in 1970."""
    return day if 2001 < day.year < 2096 else None


def first(values: Iterable[str | None]) -> str | None:
    return next(filter(None, values), None)


def first_text(fields: Mapping[str, Any], *keys: str) -> str | None:
    """Of the first of these keys that has one."""
    return first(text(fields.get(key)) for key in keys)
