"""Drives that seem to be watched and are not: a reading that repeats, a sleep that never ends."""

import datetime as dt
import zlib
from collections.abc import Iterator
from dataclasses import replace

from reliability.evidence.notes import Note
from reliability.tracking.drive import HISTORY, SMART, Drive
from reliability.tracking.memory import Clock, HostDay, Track

# Counted from the first repeat. Two days' reports may be minutes apart, but by then the hours
# have stood still for at least 48.
_REPEATED_FOR = dt.timedelta(2)
# One cycle of a weekly collector or a weekly backup.
_LONGEST_SLEEP = dt.timedelta(7)
# The digest of a reading that has lost its data. No other is negative.
_NO_DATA = -1
_RULE = "stillness"
_OWN_VIEWS = frozenset((SMART, HISTORY))


def without_repeats(drives: list[Drive], day: HostDay) -> list[Drive]:
    """Today's real readings. Notes in `day` which drives repeat and which slots oversleep."""
    _note_sleep(drives, day)
    clocks, kept = day.memory.clocks, []
    for drive in drives:
        track, clock = day.fleet.tracks.get(drive.name), clocks.get(drive.name)
        hours = clock.hours if clock else 0
        is_bare = track is not None and _has_lost_its_data(drive, track.drive, bool(hours))
        if is_bare:
            if clock is None or clock.digest != _NO_DATA:
                clocks[drive.name] = Clock(hours, day.date, _NO_DATA)
            day.repeating[drive.name] = clocks[drive.name].since
        elif drive.power_on_hours and not drive.is_failed:
            clock = clocks[drive.name] = _tick(clock, drive, day)
            if day.date - clock.since >= _REPEATED_FOR:
                day.repeating[drive.name] = clock.since
        elif clock and SMART in drive.views:
            clocks[drive.name] = Clock(hours, day.date, None)
        is_warned = bool(track and track.drive.warnings_by_tool.get(_RULE))
        since = day.repeating.get(drive.name) or day.oversleeping.get(drive.slot or "")
        if since or is_warned:
            drive.warnings_by_tool[_RULE] = _warning(since) if since else ()
        # One last reading carries the warning. What a pool or a controller says is still news.
        has_moved = track is not None and track.host != day.host
        if is_bare or not (since and (is_warned or has_moved) and drive.views <= _OWN_VIEWS):
            kept.append(drive)
    for track, since in oversleepers(drives, day):
        warnings = track.drive.warnings_by_tool | {_RULE: _warning(since)}
        track.drive = replace(track.drive, warnings_by_tool=warnings)
    return kept


def oversleepers(drives: list[Drive], day: HostDay) -> Iterator[tuple[Track, dt.date]]:
    """The drives in the slots that oversleep, and since when."""
    if not day.oversleeping:
        return
    read = {drive.name for drive in drives if drive.views & _OWN_VIEWS}
    unread = [t for name, t in day.before.items() if name not in read and not t.departure]
    slots = {track.drive.slot for track in unread}
    # Device names change between boots, so an unknown sleeper may be any drive that is absent.
    unknown = min((d for slot, d in day.oversleeping.items() if slot not in slots), default=None)
    for track in unread:
        slot = track.drive.slot or ""
        may_have_moved = SMART in track.drive.views and not track.drive.controller
        if slot in day.oversleeping:
            yield track, day.oversleeping[slot]
        elif unknown and may_have_moved and slot not in day.memory.asleep_since:
            yield track, unknown


def is_out_of_sight(absent: Drive, day: HostDay) -> bool:
    """Whether nothing follows from its absence. If all drives repeat, the fault is the source's."""
    fresh = (d for d in day.listing.drives if SMART in d.views and d.name not in day.repeating)
    return absent.name in day.repeating and not any(fresh)


def _has_lost_its_data(drive: Drive, known: Drive, had_hours: bool) -> bool:
    """A dying drive may go on giving its name, or its hours too, and no longer its counts."""
    given = drive.reported.get(SMART, {}).keys()
    if given - {"smart_warnings"} or drive.is_failed:
        return False
    lost = known.counts.get(SMART, {}).keys() - given
    had_more = bool(lost - {"smart_warnings"} if drive.power_on_hours else had_hours or lost)
    return had_more and SMART in drive.views and not drive.controller


def _warning(since: dt.date) -> tuple[Note, ...]:
    return (Note("no_new_reading", f"It has given no new reading since {since}, and may be dead."),)


def _tick(clock: Clock | None, drive: Drive, day: HostDay) -> Clock:
    """Some clocks run slow or stop in standby, so any value that changes is a sign of life."""
    if clock is None or clock.hours != drive.power_on_hours:
        return Clock(drive.power_on_hours or 0, day.date, None)
    records = sorted(
        str(sorted(sighting.values.items()))
        for output in day.outputs
        for sighting in output.drives
        if sighting.serial_number == drive.serial_number or sighting.slot == drive.slot
        if sighting.evidence.power_on_hours
    )
    digest = zlib.crc32(f"{records}{drive.temperature_c}{drive.reported}".encode())
    return Clock(clock.hours, clock.since if clock.digest == digest else day.date, digest)


def _note_sleep(drives: list[Drive], day: HostDay) -> None:
    """By slot, because a drive that has never been awake has no name."""
    if SMART not in day.listing.views:
        return
    read = {drive.slot for drive in drives if drive.views & _OWN_VIEWS}
    asleep = {slot for output in day.outputs for slot in output.sleeping_slots} - read
    since = {slot: day.memory.asleep_since.get(slot, day.date) for slot in sorted(asleep)}
    day.memory.asleep_since = since
    day.oversleeping = {s: date for s, date in since.items() if day.date - date >= _LONGEST_SLEEP}
