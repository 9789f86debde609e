"""Giving each of a day's drives the name that it has had on other days."""

import itertools

from reliability.evidence import State
from reliability.tracking import serials
from reliability.tracking.drive import Drive
from reliability.tracking.memory import HostDay, Track


def name_drives(drives: list[Drive], day: HostDay) -> list[Drive]:
    """The drives under their lasting names, which replace their serial numbers."""
    today: dict[str, Drive] = {}
    nameless = []
    may_be_cut = any(output.may_be_cut for output in day.outputs)
    for drive in drives:
        if drive.trusted_serial and not _shared_its_serial(drive, day):
            name = day.fleet.spellings.find(drive.name)
            if name is None:
                name = (may_be_cut and _cut_from(drive, day)) or drive.name
                day.fleet.spellings.add(name, name)
            _enter(drive, name, today)
        else:
            nameless.append(drive)
    filled_slots = {drive.slot for drive in drives}
    # The healthy claim their names first, so that a failure cannot go to one of them.
    for drive in sorted(nameless, key=lambda drive: drive.is_failed):
        if name := _name(drive, today, filled_slots, day):
            day.findings["serial_made_up" if serials.is_made_up(name) else "serial_from_slot"] += 1
            _enter(drive, name, today)
    return list(today.values())


def _enter(drive: Drive, name: str, today: dict[str, Drive]) -> None:
    drive.serial_number, drive.has_doubtful_serial = name, False
    if (first := today.setdefault(name, drive)) is drive:
        return
    if drive.controller and not first.controller:
        first, drive = drive, first
    first.merge(drive)
    today[name] = first


def _shared_its_serial(drive: Drive, day: HostDay) -> bool:
    """A serial number that two drives had is still no name when only one of them shows it."""
    prefix = f"{drive.name}@"
    names = day.memory.slots.get(drive.slot or "", ())
    return any(name.startswith(prefix) and name in day.before for name in names)


def _cut_from(drive: Drive, day: HostDay) -> str | None:
    """The slot's last drive, if the output was cut in the middle of its serial number."""
    names = day.memory.slots.get(drive.slot or "", ())
    return next((name for name in names if name.startswith(drive.name)), None)


def _name(
    drive: Drive, today: dict[str, Drive], filled_slots: set[str | None], day: HostDay
) -> str | None:
    """The name of a drive that has no usable serial number. None if it is no drive at all."""
    made_up = serials.make_up(drive, day.memory.first_name, day.date)
    if made_up in day.before:
        return made_up
    if same := [name for name, t in day.before.items() if drive.wwn and t.drive.wwn == drive.wwn]:
        return same[0]
    occupants = day.last_in_slot(drive.slot)
    staying = [track for track in occupants if not _has_moved(track, drive, today, day)]
    if drive.is_failed and not staying and not (occupants and drive.controller):
        staying = _vanished(drive, today, filled_slots, day)
    candidates = [track for track in staying if _continues(drive, track, day)]
    if len(candidates) == 1 or (candidates and not drive.is_failed):
        return candidates[0].drive.name
    # The controller lists a drive as failed or missing, but it is healthy in another slot.
    is_elsewhere = drive.is_failed and occupants and not staying
    is_empty_place = drive.state is State.MISSING and (
        day.memory.report_dates or not drive.controller
    )
    if is_elsewhere or is_empty_place or drive.is_bay:
        return None
    names = itertools.chain([made_up], (f"{made_up}+{number}" for number in itertools.count(2)))
    return next(name for name in names if name not in today)


def _has_moved(occupant: Track, drive: Drive, today: dict[str, Drive], day: HostDay) -> bool:
    """Whether the last drive of this drive's slot is known to be somewhere else."""
    now = today.get(occupant.drive.name)
    if now is None:
        return occupant.host != day.host or occupant.drive.slot != drive.slot
    # A device name is not another place for a drive in a bay: smartctl sees it there too.
    return now.controller is not None or drive.controller is None


def _vanished(
    failed: Drive, today: dict[str, Drive], filled_slots: set[str | None], day: HostDay
) -> list[Track]:
    """A failed drive may lose its place too. It is then the one that its array or card lacks."""
    lacking = [track for name, track in day.before.items() if name not in today]
    if failed.controller is None:
        return [t for t in lacking if failed.array_name and t.drive.array_name == failed.array_name]
    return [
        track
        for track in lacking
        if track.drive.controller == failed.controller and track.drive.slot not in filled_slots
    ]


def _continues(drive: Drive, track: Track, day: HostDay) -> bool:
    """Whether a drive with no usable serial number is the one that was in its place before."""
    earlier = track.drive
    if serials.differ(drive.serial_number, serials.printed_in(earlier.name)):
        return False
    if drive.is_failed:
        return True
    hours = (drive.power_on_hours, earlier.power_on_hours)
    return not (
        track.has_failed
        or earlier.name not in day.before
        or serials.differ(drive.wwn, earlier.wwn)
        or serials.models_differ(drive, earlier)
        or (hours[0] is not None and hours[1] is not None and hours[0] < hours[1])
    )
