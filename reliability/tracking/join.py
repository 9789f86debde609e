"""One drive from what several tools show of it on one day."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

from reliability.evidence import State
from reliability.names import is_masked
from reliability.sources.format_1 import TOOL as FORMAT_1
from reliability.sources.host_outputs import join_members
from reliability.sources.host_outputs.output import Output, Sighting
from reliability.tracking import format_1, serials
from reliability.tracking.drive import HISTORY, SMART, Drive, drive_of
from reliability.tracking.serials import SerialIndex


@dataclass
class Listing:
    """What a host's outputs of one day show, before anything is known of other days."""

    drives: list[Drive] = field(default_factory=list)
    volumes: list[Sighting] = field(default_factory=list)
    # The views that listed some drive.
    views: set[str] = field(default_factory=set)
    # Places that are filled and in use, by a drive that no tool read.
    unread_bays: list[Drive] = field(default_factory=list)


def join(outputs: Sequence[Output]) -> Listing:
    """The outputs' sightings are changed."""
    format_1.restore_names([s for o in outputs if o.tool == FORMAT_1 for s in o.drives])
    join_members(outputs)
    listing = Listing()
    by_tool: dict[str, list[Drive]] = defaultdict(list)
    for output in outputs:
        read = format_1.drive_of if output.tool == FORMAT_1 else drive_of
        # What was taken for a volume when it was stored is judged again, as its drives are.
        for sighting in output.drives + output.volumes:
            if drive := read(sighting):
                by_tool[output.tool].append(drive)
                listing.views |= drive.views
            else:
                listing.volumes.append(sighting)
        if output.sleeping_slots:
            listing.views.add(SMART)
    for drives in by_tool.values():
        _doubt_identities(drives)

    joined = _Joined()
    # Controllers first, so that a drive's slot is its bay and not a device name.
    for drive in sorted(
        (drive for drives in by_tool.values() for drive in drives),
        key=lambda drive: (drive.controller is None, HISTORY in drive.views),
    ):
        joined.add(drive)
    listing.drives = joined.drives
    for output in outputs:
        for bay in filter(None, map(drive_of, output.bays)):
            joined.add_bay(bay, listing.unread_bays)
    _place_in_arrays(listing.drives + listing.unread_bays, outputs)
    return listing


def _doubt_identities(drives: list[Drive]) -> None:
    """Distrust serial numbers that are masked, and names that one tool gives to two drives."""
    for drive in drives:
        is_printed = drive.serial_number and not serials.is_made_up(drive.name)
        drive.has_doubtful_serial = bool(is_printed and is_masked(drive.name))
    for drive in _sharing(drives, "serial_number"):
        drive.has_doubtful_serial = True
    for drive in _sharing(drives, "wwn"):
        drive.wwn = None


def _sharing(drives: list[Drive], attribute: str) -> list[Drive]:
    groups: dict[str, list[Drive]] = defaultdict(list)
    for drive in drives:
        if name := getattr(drive, attribute):
            groups[name].append(drive)
    shared = (group for group in groups.values() if len(group) > 1)
    return [
        drive
        for group in shared
        if any(_are_two_drives(*pair) for pair in combinations(group, 2))
        for drive in group
    ]


def _are_two_drives(one: Drive, other: Drive) -> bool:
    """One drive may show at two device names, or on two controllers, but not in two bays."""
    if one.controller and one.controller == other.controller:
        return one.slot != other.slot
    hours = (one.power_on_hours, other.power_on_hours)
    return (
        bool(one.wwn and other.wwn and one.wwn != other.wwn)
        or (hours[0] is not None and hours[1] is not None and abs(hours[0] - hours[1]) > 24)
        or _contradict(one, other)
        # With nothing else to go by, two places are two drives.
        or (one.slot != other.slot and not (one.wwn or one.trusted_serial))
    )


def _contradict(one: Drive, other: Drive) -> bool:
    return serials.differ(one.serial_number, other.serial_number) or serials.models_differ(
        one, other
    )


class _Joined:
    def __init__(self) -> None:
        self.drives: list[Drive] = []
        self._by_serial: SerialIndex[Drive] = SerialIndex()
        self._by_wwn: dict[str, Drive] = {}
        self._by_slot: dict[str, Drive] = {}

    def add(self, seen: Drive) -> None:
        drive = self._find(seen)
        if drive:
            drive.merge(seen)
        else:
            drive = seen
            self.drives.append(drive)
        if serial_number := seen.trusted_serial:
            self._by_serial.add(serial_number, drive)
        if seen.wwn:
            self._by_wwn[seen.wwn] = drive
        if seen.slot and not _has_lost_its_device(seen):
            self._by_slot[seen.slot] = drive

    def add_bay(self, bay: Drive, unread: list[Drive]) -> None:
        bay.is_bay, bay.views = True, frozenset()
        if drive := self._by_slot.get(bay.slot or ""):
            drive.merge(bay)
        elif bay.is_failed:
            self.add(bay)
        else:
            unread.append(bay)

    def _find(self, seen: Drive) -> Drive | None:
        if drive := self._by_serial.find(seen.trusted_serial):
            return drive
        if seen.wwn in self._by_wwn:
            return self._by_wwn[seen.wwn]
        drive = self._by_slot.get(seen.slot or "") or self._behind_megaraid(seen)
        if drive is None or _contradict(drive, seen) or _has_lost_its_device(seen):
            return None
        # Only controllers cut serial numbers short, so these are a drive and its replacement.
        if SMART in drive.views & seen.views and drive.trusted_serial and seen.trusted_serial:
            return None
        # Backplanes repeat slot numbers, and arcconf may not say which controller it lists.
        is_other_bay = seen.controller and (
            drive.is_failed != seen.is_failed or len({drive.device_id, seen.device_id} - {None}) > 1
        )
        return None if is_other_bay else drive

    def _behind_megaraid(self, seen: Drive) -> Drive | None:
        """The drive that smartctl reached as `megaraid,N`, if only one has that number."""
        if seen.controller or seen.device_id is None:
            return None
        candidates = [
            drive
            for drive in self.drives
            if drive.controller and drive.channel is None and drive.device_id == seen.device_id
        ]
        return candidates[0] if len(candidates) == 1 else None


def _has_lost_its_device(member: Drive) -> bool:
    """A pool names a missing member by its old device, which may be another drive's by now."""
    return member.state is State.MISSING and member.controller is None


def _place_in_arrays(drives: list[Drive], outputs: Sequence[Output]) -> None:
    arrays = [array for output in outputs for array in output.arrays]
    # A drive that carries several volumes goes with the first.
    by_member = {member: array for array in reversed(arrays) for member in array.members}
    for drive in drives if by_member else ():
        if array := by_member.get(drive.slot or "") or by_member.get(drive.trusted_serial or ""):
            drive.array_name, drive.array_layout = array.name, array.layout
