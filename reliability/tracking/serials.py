"""Finding a drive by any spelling of its serial number, and naming drives that have none."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar

from reliability.names import is_same_serial, may_be_same_model, serial_key
from reliability.tracking.drive import Drive

_NO_SERIAL = "unknown"

Item = TypeVar("Item")


class SerialIndex(Generic[Item]):
    """Items by serial number, however a tool spells it."""

    def __init__(self, items: Iterable[tuple[str, Item]] = ()):
        self._by_key: dict[str, dict[str, Item]] = defaultdict(dict)
        for serial_number, item in items:
            self.add(serial_number, item)

    def add(self, serial_number: str, item: Item) -> None:
        self._by_key[serial_key(serial_number)][serial_number] = item

    def find(self, serial_number: str | None) -> Item | None:
        if not serial_number or not (alike := self._by_key.get(serial_key(serial_number))):
            return None
        if serial_number in alike:
            return alike[serial_number]
        return next((alike[one] for one in alike if is_same_serial(one, serial_number)), None)


def differ(one: str | None, other: str | None) -> bool:
    """Whether two names are known, and neither is the other cut short."""
    if not (one and other) or one == other:
        return False
    one, other = serial_key(one), serial_key(other)
    return one not in other and other not in one


def models_differ(one: Drive, other: Drive) -> bool:
    return bool(one.model and other.model and not may_be_same_model(one.model, other.model))


def make_up(drive: Drive, host: str, day: dt.date) -> str:
    """A name that no other drive has: by world-wide name, else by slot and first day."""
    place = drive.wwn or f"{drive.slot or '?'}:{day}"
    return f"{drive.serial_number or _NO_SERIAL}@{host}:{place}"


def is_made_up(name: str) -> bool:
    return "@" in name


def printed_in(name: str) -> str | None:
    """The serial number that the tool printed for the drive of this name."""
    printed = name.partition("@")[0]
    return None if printed == _NO_SERIAL else printed


def wwn_in(name: str) -> str | None:
    place = name.rpartition(":")[2]
    return place if is_made_up(name) and "-" not in place else None
