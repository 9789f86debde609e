"""Giving each of a day's drives the name that it has had on other days."""

import datetime as dt
import itertools
from collections import Counter
from dataclasses import dataclass, field

from reliability.entries import Finding
from reliability.sources.host_outputs.output import Sighting
from reliability.sources.inbox import notes, serials
from reliability.sources.inbox.history import Roster, SlotHistory
from reliability.sources.inbox.join import merge


@dataclass
class Day:
    """One host's day while it is worked out."""

    host: str
    date: dt.date
    history: SlotHistory
    # Files that could not be read, and whether a controller's tool wrote one of them.
    has_unreadable_file: bool = False
    has_unreadable_controller: bool = False
    # True when some output may have been cut short.
    may_be_cut: bool = False
    findings: Counter[Finding] = field(default_factory=Counter)


def name_drives(drives: list[Sighting], day: Day) -> list[Sighting]:
    """The drives under their lasting names, which replace their serial numbers."""
    named, nameless = [], []
    for drive in drives:
        drive.has_doubtful_serial |= _shared_its_serial(drive, day)
        if serial_number := serials.trusted(drive):
            known = day.history.last_seen(serial_number) or _cut_from(drive, day)
            drive.serial_number = known.serial_number if known else serial_number
            named.append(drive)
        else:
            nameless.append(drive)
    if nameless:
        today = Roster(day.date, named)
        filled_slots = {drive.slot for drive in drives}
        # The healthy claim their names first, so that a failure cannot go to one of them.
        for drive in sorted(nameless, key=lambda drive: drive.is_failed):
            if name := _name(drive, today, filled_slots, day):
                drive.serial_number, drive.has_doubtful_serial = name, False
                today.add(drive)
                is_made_up = serials.is_made_up(name)
                day.findings[notes.NAMED_BY_PLACE if is_made_up else notes.NAMED_FROM_SLOT] += 1
        named = today.drives

    by_name: dict[str | None, Sighting] = {}
    for drive in sorted(named, key=lambda drive: drive.controller is None):
        if (first := by_name.setdefault(drive.serial_number, drive)) is not drive:
            merge(first, drive)
    return list(by_name.values())


def _shared_its_serial(drive: Sighting, day: Day) -> bool:
    """A serial number that two drives had is still no name when only one of them shows it."""
    prefix = f"{drive.serial_number}@"
    earlier = day.history.latest.in_slot(drive.slot)
    return any((other.serial_number or "").startswith(prefix) for other in earlier)


def _cut_from(drive: Sighting, day: Day) -> Sighting | None:
    """The slot's last drive, if the output was cut in the middle of its serial number."""
    for known in day.history.latest.in_slot(drive.slot) if day.may_be_cut else ():
        if (known.serial_number or "").startswith(drive.serial_number or ""):
            return known
    return None


def _name(drive: Sighting, today: Roster, filled_slots: set[str | None], day: Day) -> str | None:
    """The name of a drive that has no usable serial number. None if it is no drive at all."""
    made_up = serials.make_up(drive, day.host, day.date)
    if day.history.latest.find(made_up):
        return made_up
    occupants = day.history.last_in_slot(drive.slot)
    staying = [other for other in occupants if not _has_moved(other, today, day)]
    if drive.is_failed and occupants and not staying:
        # The controller mourns a drive that is well and in another bay.
        return None
    if drive.is_failed and not occupants:
        staying = _vanished(drive, today, filled_slots, day)
    candidates = [other for other in staying if _continues(drive, other, day)]
    if len(candidates) == 1 or (candidates and not drive.is_failed):
        return candidates[0].serial_number
    names = itertools.chain([made_up], (f"{made_up}+{number}" for number in itertools.count(2)))
    return next(name for name in names if not today.find(name))


def _has_moved(occupant: Sighting, today: Roster, day: Day) -> bool:
    """A device name is not another place for a drive in a bay: smartctl sees it there too."""
    name = occupant.serial_number
    latest = today.find(name) or day.history.last_seen(name) or occupant
    if today.find(name) is None and latest.slot == occupant.slot:
        return False
    return latest.controller is not None or occupant.controller is None


def _vanished(
    failed: Sighting, today: Roster, filled_slots: set[str | None], day: Day
) -> list[Sighting]:
    """A failed drive may lose its location too. It is then the one that its controller lacks."""
    return [
        drive
        for drive in day.history.latest.drives
        if drive.controller == failed.controller
        and drive.slot not in filled_slots
        and not today.find(drive.serial_number)
    ]


def _continues(drive: Sighting, earlier: Sighting, day: Day) -> bool:
    """Whether a drive with no usable serial number is the one that was in its slot before."""
    name = earlier.serial_number or ""
    if drive.is_failed:
        return not (drive.serial_number and _differ(drive.serial_number, serials.printed_in(name)))
    if earlier.is_failed or not day.history.latest.find(name):
        return False
    hours = (drive.power_on_hours, earlier.power_on_hours)
    return not (
        _differ(drive.serial_number, serials.printed_in(name))
        or _differ(drive.wwn, serials.wwn_in(name))
        or _differ(drive.model, earlier.model)
        or (hours[0] is not None and hours[1] is not None and hours[0] < hours[1])
    )


def _differ(one: str | None, other: str | None) -> bool:
    return bool(one and other and not serials.overlap(one, other))
