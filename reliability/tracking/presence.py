"""What became of the drives that a host's report lacks: asleep, hidden, failed or gone."""

import datetime as dt
import re
from collections.abc import Container
from dataclasses import replace

from reliability.evidence import source_of
from reliability.sources.format_1 import TOOL as FORMAT_1
from reliability.sources.host_outputs.output import Output, controller_of
from reliability.tracking import failures, stillness
from reliability.tracking.drive import HISTORY, SMART, Drive
from reliability.tracking.memory import Departure, HostDay, Track

# After a shorter gap in a host's logs, a drive's own may only be late.
_LONGEST_OUTAGE = dt.timedelta(90)


class Absences:
    def __init__(self, day: HostDay, drives: list[Drive], seen: Container[str]):
        """`seen` has the drives that any host showed today."""
        self._day = day
        self.tracks = [
            track for name, track in day.before.items() if name not in seen and not track.departure
        ]
        self._newcomers = {d.slot: d.name for d in drives if d.slot and d.name not in day.before}
        self._sleeping = {slot for output in day.outputs for slot in output.sleeping_slots}
        self._unanswering = {slot for o in day.outputs for slot in o.unread_slots} - self._sleeping
        self._in_use = {bay.slot for bay in day.listing.unread_bays}
        # Device names change between boots, so an unknown sleeper may be any drive that is absent.
        known = {drive.slot for drive in drives} | {track.drive.slot for track in self.tracks}
        self._has_unknown_sleeper = bool(self._sleeping - known)

    def settle(self) -> tuple[list[Drive], list[Track]]:
        """Record who failed or left. Returns blank readings of sleepers, and the hidden drives."""
        day, asleep, hidden = self._day, [], []
        for track in self.tracks:
            is_still = stillness.is_out_of_sight(track.drive, day)
            if not is_still and self._is_asleep(track.drive):
                track.drive = _blank(track.drive, day)
                track.last_date, track.missed_since = day.date, None
                asleep.append(track.drive)
                continue
            track.missed_since = track.missed_since or day.date
            if is_still or not self._depart(track):
                hidden.append(track)
        day.findings["drive_unread"] += len(asleep) + sum(map(is_polled, hidden))
        self._look_back()
        return asleep, hidden

    def _is_asleep(self, drive: Drive) -> bool:
        may_have_moved = self._has_unknown_sleeper and not drive.controller and SMART in drive.views
        is_in_trouble = may_have_moved and failures.array_evidence(drive, self._day)
        return drive.slot in self._sleeping or (may_have_moved and not is_in_trouble)

    def _depart(self, track: Track) -> bool:
        day, drive = self._day, track.drive
        is_replaced = drive.slot in self._newcomers and is_polled(track)
        is_listed = not drive.views.isdisjoint(day.listing.views - {HISTORY})
        is_cut_off = any(_may_be_cut_off(drive, output) for output in day.outputs)
        # If no other drive answered either, the fault is the host's.
        is_mute = drive.slot in self._unanswering or drive.name in day.repeating
        is_unanswering = is_mute and is_listed and not is_replaced
        if is_unanswering:
            track.unanswering_since = track.unanswering_since or day.date
        if not is_replaced and (is_cut_off or drive.slot in self._in_use):
            return False

        evidence = failures.array_evidence(drive, day)
        date = day.date if evidence and not track.unanswering_since else None
        if not evidence:
            is_gone = is_replaced or (not is_unanswering and self._is_gone(track, is_listed))
            is_dying = failures.is_dying(track)
            if not (is_gone or (is_unanswering and is_dying)):
                return False
            if track.unanswering_since:
                evidence = "stopped_answering"
            elif is_dying:
                evidence = "vanished_while_dying"
        if not is_polled(track):
            # Its own log ends when it does, however long the host's other logs take to show that.
            date = date or track.last_date + dt.timedelta(1)
        date = date or track.unanswering_since or track.missed_since or day.date
        track.departure = Departure(drive.name, track.last_date, date, evidence, host=day.host)
        day.findings["failed_as_missing_member"] += evidence == "missing_from_array"
        if not evidence:
            day.memory.vacated.append(drive.name)
        return True

    def _is_gone(self, track: Track, is_listed: bool) -> bool:
        """Only a tool that would show a drive can say that it is gone."""
        day = self._day
        is_overdue = day.date - (track.missed_since or day.date) > failures.LONGEST_SILENCE
        if any(output.tool == FORMAT_1 for output in day.outputs):
            return True
        if not is_polled(track):
            # smartctl lists every drive, so an outage before today leaves no doubt.
            is_old = day.date - track.last_date > failures.LONGEST_SILENCE
            views = day.listing.views
            is_long_gone = day.date - track.last_date > _LONGEST_OUTAGE
            return (is_old and SMART in views) or (
                HISTORY in views and (is_overdue or is_long_gone)
            )
        listing = track.drive.views & day.listing.views - {HISTORY}
        return is_listed and (is_overdue or not all(map(self._lacks_a_file, listing)))

    def _lacks_a_file(self, view: str) -> bool:
        """Whether a file that could not be read may be the one with the drive in it."""
        outputs = self._day.outputs
        failed = {o.tool for o in outputs if o.tool_error and not (o.drives or o.unread_slots)}
        if view == SMART:
            return any(not tool or source_of(tool) == SMART for tool in failed)
        return any(
            controller_of(sighting.slot) == view
            for output in outputs
            if output.tool in failed
            for sighting in output.drives
        )

    def _look_back(self) -> None:
        """A rebuild may begin days after the member left, once someone has brought a new drive."""
        day, waiting = self._day, []
        for name in day.memory.vacated:
            track = day.fleet.tracks[name]
            departure, slot = track.departure, track.drive.slot
            if departure is None or departure.failure_evidence or track.host != day.host:
                continue
            departure.replaced_by = self._newcomers.get(slot or "")
            is_recent = day.date - departure.date <= failures.LONGEST_SILENCE
            if (is_recent or departure.replaced_by) and failures.is_rebuilt(track.drive, day):
                departure.failure_evidence = "rebuilt_onto_another"
            elif not departure.replaced_by and (slot or is_recent):
                waiting.append(name)
        day.memory.vacated = waiting


def is_polled(track: Track) -> bool:
    """Whether some listing has shown the drive, and not only a file of many days."""
    return track.drive.views != {HISTORY}


def _may_be_cut_off(absent: Drive, output: Output) -> bool:
    """A cut takes only the end of a listing, so a gap in one that is in order is a real one."""
    if not output.may_be_cut:
        return False
    listed = [_numbers(s.slot) for s in output.drives if s.controller == absent.controller]
    return bool(listed) and (listed != sorted(listed) or _numbers(absent.slot) > listed[-1])


def _numbers(slot: str | None) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", slot or "")]


def _blank(drive: Drive, day: HostDay) -> Drive:
    return replace(
        drive, day=day.date, power_on_hours=None, temperature_c=None, packed_smart_188=None
    )
