"""A host's earlier days: which drive was where."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property

from reliability.sources.host_outputs.output import Sighting
from reliability.sources.inbox.serials import SerialIndex


class Roster:
    """The drives of one day, each under its final name."""

    def __init__(self, day: dt.date, drives: list[Sighting]):
        self.day = day
        self.drives: list[Sighting] = []
        self._by_serial = SerialIndex()
        self._by_slot: dict[str | None, list[Sighting]] = defaultdict(list)
        for drive in drives:
            self.add(drive)

    def add(self, drive: Sighting) -> None:
        self.drives.append(drive)
        self._by_serial.add(drive.serial_number or "", drive)
        self._by_slot[drive.slot].append(drive)

    def find(self, name: str | None) -> Sighting | None:
        return self._by_serial.find(name) if name else None

    def in_slot(self, slot: str | None) -> list[Sighting]:
        return self._by_slot.get(slot, []) if slot else []


class SlotHistory:
    """Days are added oldest first. A stored day is loaded only when a question reaches it."""

    def __init__(self, load_stored: Callable[[dt.date], list[Sighting]]):
        self._load_stored = load_stored
        self._days: list[dt.date] = []
        self._rosters: dict[dt.date, Roster] = {}

    def add(self, day: dt.date, drives: list[Sighting] | None = None) -> None:
        """Add a day that was just read or, with no drives given, one that the lake holds."""
        self._days.append(day)
        vars(self).pop("latest", None)
        if drives is not None:
            self._rosters[day] = Roster(day, drives)

    def newest_first(self) -> Iterator[Roster]:
        for day in reversed(self._days):
            if day not in self._rosters:
                self._rosters[day] = Roster(day, self._load_stored(day))
            yield self._rosters[day]

    @cached_property
    def latest(self) -> Roster:
        return next(self.newest_first(), None) or Roster(dt.date.min, [])

    def last_seen(self, name: str | None) -> Sighting | None:
        if drive := self.latest.find(name):
            return drive
        for roster in self.newest_first() if name else ():
            if drive := roster.find(name):
                return drive
        return None

    def last_in_slot(self, slot: str | None) -> list[Sighting]:
        """The drives of the last day on which the slot was filled; several if it is ambiguous."""
        for roster in self.newest_first() if slot else ():
            if drives := roster.in_slot(slot):
                return drives
        return []

    def was_read_since(self, name: str | None, day: dt.date) -> bool:
        """Whether a drive gave a reading on or after a day, or at the host's latest report."""
        for roster in self.newest_first():
            drive = roster.find(name)
            if drive and not drive.is_blank:
                return roster.day >= day or roster is self.latest
            if roster.day < day:
                break
        return False
