"""When two serial numbers name one drive, and the names of drives that have none."""

import datetime as dt
import re
from functools import lru_cache

from reliability.sources.host_outputs.output import Sighting

_MASKED = re.compile(
    r"x{4}|-x+$|[*#?]{3}|redacted|removed|hidden|masked|no information|\[|<|^(.)\1*$"
    r"|^0?123456789(?:0|012|abc|abcdef)?$|^to be filled|^default string",
    re.IGNORECASE,
)
# A Seagate SAS drive has 8 characters on its label and in MegaCli, and 12 more elsewhere.
_LABEL_LENGTH, _FULL_LENGTH = 8, 20
_NO_SERIAL = "unknown"


@lru_cache(maxsize=1 << 14)
def is_masked(serial_number: str) -> bool:
    return _MASKED.search(serial_number) is not None


def trusted(drive: Sighting) -> str | None:
    return None if drive.has_doubtful_serial else drive.serial_number


class SerialIndex:
    """Drives by serial number, however a tool spells it."""

    def __init__(self) -> None:
        self._exact: dict[str, Sighting] = {}
        self._by_label: dict[str, Sighting] = {}

    def add(self, serial_number: str, drive: Sighting) -> None:
        key = _key(serial_number)
        self._exact[key] = drive
        if len(key) == _FULL_LENGTH:
            self._by_label[key[:_LABEL_LENGTH]] = drive

    def find(self, serial_number: str) -> Sighting | None:
        key = _key(serial_number)
        if key in self._exact:
            return self._exact[key]
        if len(key) == _FULL_LENGTH:
            return self._exact.get(key[:_LABEL_LENGTH])
        return self._by_label.get(key)


@lru_cache(maxsize=1 << 14)
def _key(serial_number: str) -> str:
    return serial_number.upper().removeprefix("WD-")


def overlap(one: str, other: str) -> bool:
    """Whether one text is part of the other, as when a tool cuts it short."""
    one, other = one.upper(), other.upper()
    return one in other or other in one


def make_up(drive: Sighting, host: str, day: dt.date) -> str:
    """A name that no other drive has: by world-wide name, else by slot and first day."""
    place = drive.wwn or f"{drive.slot}:{day}"
    return f"{drive.serial_number or _NO_SERIAL}@{host}:{place}"


def is_made_up(name: str | None) -> bool:
    return "@" in (name or "")


def printed_in(name: str) -> str | None:
    """The serial number that the tool printed for the drive of this name."""
    printed = name.partition("@")[0]
    return None if printed == _NO_SERIAL else printed


def wwn_in(name: str) -> str | None:
    place = name.rpartition(":")[2]
    return place if is_made_up(name) and "-" not in place else None
