"""Giving the entries of a controller's error log to the drives that are in it now."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from reliability.counters import COUNTERS
from reliability.sources.host_outputs.arcconf_log import ENCLOSURE_CHANNEL
from reliability.sources.host_outputs.output import Log, Sighting
from reliability.sources.inbox import notes, serials
from reliability.sources.inbox.identity import Day
from reliability.sources.inbox.join import add_counters
from reliability.sources.inbox.serials import SerialIndex

_NO_ERRORS = {counter.name: 0 for counter in COUNTERS if counter.arcconf}


def pair_with_controllers(logs: Sequence[Log], drives: list[Sighting]) -> list[Log]:
    """A listing may not say which controller it is of. One log and one listing belong together."""
    listed = {drive.controller for drive in drives if drive.channel is not None}
    if len(listed) == 1 and len({log.controller for log in logs}) == 1:
        return [replace(log, controller=str(*listed)) for log in logs]
    return list(logs)


def drives_only_in_log(log: Log, drives: list[Sighting], day: Day) -> list[Sighting]:
    """The drives that a log stands for when its controller gave no listing today."""
    if any(drive.controller == log.controller and drive.channel is not None for drive in drives):
        return []
    before = day.history.latest
    entries = [
        replace(entry, counters={}, has_doubtful_serial=_is_masked(entry))
        for entry in log.entries
        if entry.slot and entry.channel != ENCLOSURE_CHANNEL
    ]
    if any(d.controller == log.controller and not d.is_from_log for d in before.drives):
        # The last listing says which of the entries are of drives that have not been replaced.
        known = ((entry, before.find(serials.trusted(entry))) for entry in entries)
        return [
            replace(entry, slot=drive.slot)
            for entry, drive in known
            if drive and not drive.is_failed
        ]
    # Of several entries at one address, the last is the drive that is there now.
    return list({entry.slot: entry for entry in entries}.values())


def apply_log(log: Log, drives: list[Sighting], day: Day) -> None:
    by_serial = SerialIndex()
    by_address: dict[tuple[int, int | None], list[Sighting]] = defaultdict(list)
    for logged in log.entries:
        by_address[logged.channel or 0, logged.device_id].append(logged)
        if logged.serial_number and not _is_masked(logged):
            by_serial.add(logged.serial_number, logged)
    for drive in drives:
        is_its_own = drive.controller == log.controller
        entry = by_serial.find(drive.serial_number or "")
        at_address = by_address.get((drive.channel or 0, drive.device_id), []) if is_its_own else []
        if entry is None and at_address and _may_be_of(at_address[-1], drive):
            entry = at_address[-1]
        if entry is None:
            if log.is_complete and is_its_own and drive.channel is not None:
                add_counters(drive, _NO_ERRORS)
        elif entry.serial_number is None and len(at_address) == 1:
            add_counters(drive, _own_share(entry.counters, drive, day))
        else:
            add_counters(drive, entry.counters)


def _is_masked(entry: Sighting) -> bool:
    return bool(entry.serial_number and serials.is_masked(entry.serial_number))


def _may_be_of(entry: Sighting, drive: Sighting) -> bool:
    """An entry at the drive's address is another's only if their serial numbers say so."""
    printed = serials.printed_in(drive.serial_number or "")
    if not printed or not entry.serial_number or _is_masked(entry):
        return True
    return serials.overlap(printed, entry.serial_number)


def _own_share(counters: dict[str, int], drive: Sighting, day: Day) -> dict[str, int]:
    """An entry with no serial number outlives a replacement: take off the earlier drives' errors.

    If that would make a count fall, the log was cleared in between, and it is the drive's own.
    """
    known = day.history.last_seen(drive.serial_number)
    own = known.counters if known else {}
    if not any(counters.values()) or all(own.get(name) == counters[name] for name in counters):
        return counters
    earlier: dict[str | None, dict[str, int]] = defaultdict(dict)
    for roster in day.history.newest_first():
        for other in roster.in_slot(drive.slot):
            if other.serial_number != drive.serial_number:
                earlier[other.serial_number] = other.counters | earlier[other.serial_number]
    inherited = sum(map(Counter, earlier.values()), Counter[str]())
    share = {name: value - inherited[name] for name, value in counters.items()}
    if share == counters or any(value < own.get(name, 0) for name, value in share.items()):
        return counters
    day.findings[notes.LOG_OF_EARLIER_DRIVE] += 1
    return share
