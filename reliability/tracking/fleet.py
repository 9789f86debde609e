"""One day of a fleet's hosts, read in the light of the days before it."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from reliability.evidence import State
from reliability.names import may_be_same_model
from reliability.sources.host_outputs.output import Output
from reliability.tracking import blame, blind_spots, failures, logs, serials, stillness
from reliability.tracking.drive import Drive
from reliability.tracking.identity import name_drives
from reliability.tracking.join import join
from reliability.tracking.memory import Departure, FleetMemory, HostDay, Track
from reliability.tracking.parts import follow_parts
from reliability.tracking.presence import Absences
from reliability.tracking.renaming import memory_of_new_host

# Enough to tell how often a host reports.
_REPORTS_REMEMBERED = 10


@dataclass
class FleetDay:
    # By host. A dead drive has a reading on the day of its failure and none after.
    readings: dict[str, list[Drive]] = field(default_factory=lambda: defaultdict(list))
    findings: Counter[str] = field(default_factory=Counter)


def follow(fleet: FleetMemory, date: dt.date, hosts: Mapping[str, Sequence[Output]]) -> FleetDay:
    """Add a day to the memory. Days must come oldest first."""
    result = FleetDay()
    listings = {host: join(outputs) for host, outputs in sorted(hosts.items())}
    new_hosts = [host for host in listings if host not in fleet.hosts]
    for host in new_hosts:
        fleet.hosts[host] = memory_of_new_host(fleet, host, listings)
    reports = [
        _read(HostDay(host, date, hosts[host], listing, fleet, fleet.hosts[host], result.findings))
        for host, listing in listings.items()
        # On the day of its renaming, a host may report under both names.
        if fleet.hosts[host].renamed_to not in new_hosts
    ]
    # Every host is heard before any drive is missed, because a drive may have moved.
    seen = _settle_shared_drives(reports)
    for day, drive in seen.values():
        if _record(drive, day):
            result.readings[day.host].append(drive)
    for day, drives in reports:
        drives = [drive for drive in drives if drive.name in seen]
        is_report = not all(output.is_history for output in day.outputs)
        shared = blame.settle(day, drives) if is_report else []
        asleep, hidden = Absences(day, drives, seen).settle()
        result.readings[day.host] += asleep
        _remember(day, drives, [*asleep, *(track.drive for track in hidden)])
        if is_report:
            follow_parts(day, shared)
        day.memory.problem = blind_spots.find_problem(day, drives, hidden)
    return result


def _read(day: HostDay) -> tuple[HostDay, list[Drive]]:
    listing, outputs = day.listing, day.outputs
    day_logs = logs.pair_with_controllers([log for o in outputs for log in o.logs], listing.drives)
    only_logged = [drive for log in day_logs for drive in logs.drives_only_in_log(log, day)]
    drives = name_drives(listing.drives + only_logged, day)
    for log in day_logs:
        logs.apply_log(log, drives, day)
    for bay in listing.unread_bays:
        occupants = day.last_in_slot(bay.slot)
        failures.note_rebuild(bay, occupants[0].drive if occupants else None, day)
    return day, stillness.without_repeats(drives, day)


def _settle_shared_drives(
    reports: list[tuple[HostDay, list[Drive]]],
) -> dict[str, tuple[HostDay, Drive]]:
    """Each drive once. Two hosts show one if it moved today, or if they share its enclosure."""
    seen: dict[str, tuple[HostDay, Drive]] = {}
    for day, drives in reports:
        for drive in drives:
            track = day.fleet.tracks.get(drive.name)
            # Its old controller may go on missing a drive that has moved.
            if track and track.host != day.host and drive.state is State.MISSING:
                continue
            first = seen.setdefault(drive.name, (day, drive))[1]
            if first is drive:
                continue
            if serials.models_differ(first, drive):
                drive.serial_number = serials.make_up(drive, day.memory.first_name, day.date)
                seen[drive.name] = day, drive
            elif first.is_failed and not drive.is_failed:
                seen[drive.name] = day, drive
            elif not drive.is_failed:
                first.merge(drive)
    return seen


def _record(drive: Drive, day: HostDay) -> bool:
    """Put a reading on its drive's track. False if the drive had failed already, and still has."""
    fleet, drive.day = day.fleet, day.date
    track = fleet.tracks.get(drive.name)
    failures.note_rebuild(drive, track.drive if track else None, day)
    stays_failed = False
    if track is None:
        track = fleet.tracks[drive.name] = Track(drive, day.host, day.date)
        fleet.spellings.add(drive.name, drive.name)
        day.findings["failed_at_first_sight"] += drive.is_failed
    else:
        stays_failed = not _return(track, drive, day)
        _carry_over(track, drive, day)

    has_restarted, rise = track.tally.add(drive.reported, is_failed=drive.is_failed)
    drive.counts, drive.counters = track.tally.by_source, track.tally.combined
    track.drive, track.host = drive, day.host
    track.missed_since = track.unanswering_since = None
    if rise > 0:
        recent = [past for past in track.rises if day.date - past[0] < failures.DYING_WITHIN]
        track.rises = [*recent, (day.date, rise)]
    if stays_failed:
        return False
    track.last_date = day.date
    day.findings["counter_restarted"] += has_restarted
    day.findings["packed_smart_188"] += drive.packed_smart_188 is not None
    if drive.is_failed:
        track.departure = Departure(
            drive.name, day.date, day.date, "reported_failed", host=day.host, view=drive.state_view
        )
    return True


def _return(track: Track, drive: Drive, day: HostDay) -> bool:
    """Close the drive's departure, if it has one. False if its failure stands."""
    departure = track.departure
    if departure is None:
        return True
    if departure.failure_evidence:
        if drive.is_failed or not failures.is_withdrawn(departure, drive, day):
            return False
        departure.failure_evidence = None
        day.findings["failure_withdrawn"] += 1
    day.fleet.past_departures.append(departure)
    track.departure = None
    return True


def _carry_over(track: Track, drive: Drive, day: HostDay) -> None:
    """Keep what was known of the drive, where today's tools are silent or cut it short."""
    known = track.drive
    if known.model and known.model != drive.model:
        is_cut = len(drive.model or "") < len(known.model)
        if drive.is_failed or (is_cut and may_be_same_model(drive.model or "", known.model)):
            drive.model = known.model
    if drive.is_failed or not drive.capacity_bytes:
        drive.capacity_bytes = known.capacity_bytes or drive.capacity_bytes
    drive.wwn = drive.wwn or known.wwn
    drive.carry_on(known)
    if track.host != day.host:
        return

    silent_views = known.views - day.listing.views
    drive.views |= silent_views
    if drive.slot is None or (known.controller in silent_views and not drive.controller):
        drive.slot = known.slot
    is_unheard = known.state_view in silent_views
    if is_unheard and drive.state is State.UNKNOWN and not known.is_failed:
        drive.state, drive.state_view = known.state, known.state_view
    if drive.array_layout is None and known.array_name:
        is_same_array = known.array_name.partition("/span")[0] == drive.array_name
        if is_same_array or drive.is_failed or (is_unheard and not drive.array_name):
            drive.array_name, drive.array_layout = known.array_name, known.array_layout


def _remember(day: HostDay, drives: list[Drive], unread: list[Drive]) -> None:
    memory = day.memory
    memory.present = [drive.name for drive in (*drives, *unread)]
    memory.report_dates = [*memory.report_dates[1 - _REPORTS_REMEMBERED :], day.date]
    memory.renamed_to = None if drives else memory.renamed_to
    slots: dict[str, list[str]] = defaultdict(list)
    for drive in drives:
        slots[drive.slot or ""].append(drive.name)
    memory.slots.update(slots)
