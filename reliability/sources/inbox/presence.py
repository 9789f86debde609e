"""Which drives failed today, which had failed before, and which were only not read."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace

from reliability.counters import CONTROLLER_COUNTERS
from reliability.sources.host_outputs.output import Output, Sighting
from reliability.sources.inbox import notes
from reliability.sources.inbox.history import Roster
from reliability.sources.inbox.identity import Day

# How long a drive is taken to be in place while the output that would show it is lacking.
GRACE = dt.timedelta(days=30)


def without_the_dead(drives: list[Sighting], day: Day) -> list[Sighting]:
    """Flag a failure once: a dead drive may stay in its bay, or answer smartctl, for months."""
    living = []
    for drive in drives:
        known = day.history.last_seen(drive.serial_number)
        if known is None:
            day.findings[notes.FAILED_AT_FIRST_SIGHT] += drive.is_failed
        elif known.is_failed and (drive.is_failed or drive.is_from_log or not drive.controller):
            continue
        else:
            _remember(drive, known)
        living.append(drive)
    return living


def _remember(drive: Sighting, known: Sighting) -> None:
    """Keep what the drive was known by, where today's output has lost it or cut it short."""
    if known.model and (drive.is_failed or (drive.model or "") in known.model):
        drive.model = known.model
    if drive.is_failed:
        drive.capacity_bytes = known.capacity_bytes or drive.capacity_bytes
        # A controller prints zeros for a drive that no longer answers; they are not a reset.
        drive.counters = {
            name: value
            for name, value in drive.counters.items()
            if value or known.counters.get(name) == 0
        }
        drive.smart_counters &= frozenset(drive.counters)
    if drive.array_layout is None and known.array_name:
        is_same_array = known.array_name.partition("/span")[0] == drive.array_name
        if is_same_array or drive.is_failed:
            drive.array_name, drive.array_layout = known.array_name, known.array_layout


def hold_controller_view(drives: list[Sighting], outputs: Sequence[Output], day: Day) -> None:
    """While a controller cannot be read, keep SMART's different counts out of its series."""
    is_silent = day.has_unreadable_file or any(map(is_empty, outputs))
    for drive in drives if is_silent else ():
        known = day.history.latest.find(drive.serial_number)
        if known is None or known.is_failed or known.controller is None:
            continue
        if drive.controller is None:
            drive.slot = known.slot
            drive.array_name, drive.array_layout = known.array_name, known.array_layout
        elif not day.has_unreadable_controller:
            continue
        for name in drive.smart_counters & CONTROLLER_COUNTERS:
            del drive.counters[name]
        drive.smart_counters -= CONTROLLER_COUNTERS


def is_empty(output: Output) -> bool:
    return not (output.drives or output.logs or output.arrays or output.unread_slots)


def absentees(drives: list[Sighting], outputs: Sequence[Output], day: Day) -> list[Sighting]:
    """Rows for the drives of the last report that no output shows today, and that have not left."""
    before, today = day.history.latest, Roster(day.date, drives)
    absent = [d for d in before.drives if not d.is_failed and not today.find(d.serial_number)]
    if not absent:
        return []
    taken_slots = {drive.slot for drive in drives if not before.find(drive.serial_number)}
    unread_slots = {slot for output in outputs for slot in output.unread_slots}
    broken_arrays = {a.name for output in outputs for a in output.arrays if a.has_missing_member}
    listing = {drive.controller for output in outputs for drive in output.drives}
    listing |= {drive.controller for drive in drives if drive.is_from_log}
    # Device names change between boots, so an unknown sleeper may be any drive that is absent.
    has_unknown_sleeper = bool(unread_slots - {drive.slot for drive in absent})

    rows = []
    for drive in absent:
        if drive.slot in taken_slots:
            continue
        is_hidden = (
            day.has_unreadable_file
            or drive.controller not in listing
            or (has_unknown_sleeper and not drive.controller)
            or any(_may_be_cut_off(drive, output) for output in outputs)
        )
        if drive.array_name in broken_arrays and drive.controller in listing:
            day.findings[notes.FAILED_BY_ARRAY] += 1
            rows.append(replace(_blank(drive), is_failed=True))
        elif drive.slot in unread_slots or (
            is_hidden and day.history.was_read_since(drive.serial_number, day.date - GRACE)
        ):
            day.findings[notes.DRIVE_UNREAD] += 1
            rows.append(_blank(drive))
    return rows


def _may_be_cut_off(absent: Sighting, output: Output) -> bool:
    """A cut takes only the end of a listing, so a gap in one that is in order is a real one."""
    listed = [_numbers(drive) for drive in output.drives if drive.controller == absent.controller]
    if not (output.may_be_cut and listed):
        return False
    return listed != sorted(listed) or _numbers(absent) > listed[-1]


def _numbers(drive: Sighting) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", drive.slot or "")]


def _blank(drive: Sighting) -> Sighting:
    return Sighting(
        serial_number=drive.serial_number,
        model=drive.model,
        slot=drive.slot,
        array_name=drive.array_name,
        array_layout=drive.array_layout,
    )
