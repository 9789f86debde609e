"""Giving the entries of a controller's error log to the drives that are in it now."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from reliability.evidence import interpret
from reliability.names import is_masked
from reliability.sources.host_outputs.arcconf_log import ENCLOSURE_CHANNEL, NO_ERRORS
from reliability.sources.host_outputs.output import Log, Sighting
from reliability.tracking import serials
from reliability.tracking.drive import CONTROLLER_LOG, Counts, Drive, identity_of
from reliability.tracking.memory import HostDay
from reliability.tracking.serials import SerialIndex

_NO_ERRORS = interpret("arcconf", None, None, NO_ERRORS).counters


def pair_with_controllers(logs: Sequence[Log], drives: list[Drive]) -> list[Log]:
    """A listing may not say which controller it is of. One log and one listing belong together."""
    listed = {drive.controller for drive in drives if drive.channel is not None}
    if len(listed) == 1 and len({log.controller for log in logs}) == 1:
        return [replace(log, controller=str(*listed)) for log in logs]
    return list(logs)


def drives_only_in_log(log: Log, day: HostDay) -> list[Drive]:
    """The drives that a log stands for when its controller gave no listing today."""
    if any(d.controller == log.controller and d.channel is not None for d in day.listing.drives):
        return []
    entries = [
        replace(identity_of(entry), has_doubtful_serial=_is_masked(entry))
        for entry in log.entries
        if entry.slot and entry.channel != ENCLOSURE_CHANNEL
    ]
    before = [track.drive for track in day.before.values() if not track.has_failed]
    if any(drive.controller == log.controller and not drive.is_from_log for drive in before):
        # The last listing says which of the entries are of drives that have not been replaced.
        listed = SerialIndex((drive.name, drive) for drive in before)
        known = ((entry, listed.find(entry.trusted_serial)) for entry in entries)
        return [replace(entry, slot=drive.slot) for entry, drive in known if drive]
    # Of several entries at one address, the last is the drive that is there now.
    day.listing.views.add(log.controller)
    view = frozenset((log.controller,))
    return list({entry.slot: replace(entry, views=view) for entry in entries}.values())


def apply_log(log: Log, drives: list[Drive], day: HostDay) -> None:
    by_serial: SerialIndex[Sighting] = SerialIndex()
    by_address: dict[tuple[int, int | None], list[Sighting]] = defaultdict(list)
    for logged in log.entries:
        by_address[logged.channel or 0, logged.device_id].append(logged)
        if logged.serial_number and not _is_masked(logged):
            by_serial.add(logged.serial_number, logged)
    for drive in drives:
        is_its_own = drive.controller == log.controller
        entry = by_serial.find(drive.name)
        at_address = by_address.get((drive.channel or 0, drive.device_id), []) if is_its_own else []
        if entry is None and at_address and _may_be_of(at_address[-1], drive):
            entry = at_address[-1]
        if entry is None:
            if log.is_complete and is_its_own and drive.channel is not None:
                drive.add_counts(CONTROLLER_LOG, _NO_ERRORS)
        elif entry.serial_number is None and len(at_address) == 1:
            drive.add_counts(CONTROLLER_LOG, _own_share(entry.evidence.counters, drive, day))
        else:
            drive.add_counts(CONTROLLER_LOG, entry.evidence.counters)


def _is_masked(entry: Sighting) -> bool:
    return bool(entry.serial_number and is_masked(entry.serial_number))


def _may_be_of(entry: Sighting, drive: Drive) -> bool:
    """An entry at the drive's address is another's only if their serial numbers say so."""
    printed = serials.printed_in(drive.name)
    return _is_masked(entry) or not serials.differ(printed, entry.serial_number)


def _own_share(counts: Counts, drive: Drive, day: HostDay) -> Counts:
    """An entry with no serial number outlives a replacement: take off the earlier drives' errors.

    If that would make a count fall, the log was cleared in between, and it is the drive's own.
    """
    shares = day.memory.slot_logs.setdefault(drive.slot or "", {})
    if not shares:
        # Format 1 kept each drive's share, and not the log.
        for track in day.last_in_slot(drive.slot):
            shares[track.drive.name] = track.drive.reported.get(CONTROLLER_LOG, {})
    own = shares.pop(drive.name, {})
    inherited = sum(map(Counter, shares.values()), Counter[str]())
    share = {name: value - inherited[name] for name, value in counts.items()}
    if any(value < own.get(name, 0) for name, value in share.items()):
        shares.clear()
        share = dict(counts)
    day.findings["log_of_earlier_drive"] += share != counts
    shares[drive.name] = share
    return share
