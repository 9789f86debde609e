"""One drive from what several tools show of it on one day."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from reliability.sources.host_outputs.output import Array, Output, Sighting
from reliability.sources.inbox import serials
from reliability.sources.inbox.serials import SerialIndex, trusted

_FIRST_KNOWN = (
    "capacity_bytes",
    "wwn",
    "slot",
    "device_id",
    "channel",
    "state",
    "power_on_hours",
    "temperature_c",
    "packed_smart_188",
    "array_name",
    "array_layout",
)


def join(outputs: Sequence[Output]) -> list[Sighting]:
    """The drives that the outputs list, each once. The outputs' sightings are reused."""
    by_tool: dict[str, list[Sighting]] = defaultdict(list)
    for output in outputs:
        by_tool[output.tool] += output.drives
    for sightings in by_tool.values():
        _doubt_identities(sightings)
    sightings = [sighting for group in by_tool.values() for sighting in group]
    joined = _Joined()
    # Controllers first, so that a drive's slot is its bay and not a device name.
    for sighting in sorted(sightings, key=lambda sighting: sighting.controller is None):
        joined.add(sighting)
    place_in_arrays(joined.drives, [array for output in outputs for array in output.arrays])
    return joined.drives


def _doubt_identities(sightings: list[Sighting]) -> None:
    """Distrust serial numbers that are masked, and names that one tool gives to two drives."""
    for sighting in sightings:
        serial_number = sighting.serial_number
        sighting.has_doubtful_serial = bool(serial_number and serials.is_masked(serial_number))
    for sighting in _sharing(sightings, "serial_number"):
        sighting.has_doubtful_serial = True
    for sighting in _sharing(sightings, "wwn"):
        sighting.wwn = None


def _sharing(sightings: list[Sighting], attribute: str) -> list[Sighting]:
    groups: dict[str, list[Sighting]] = defaultdict(list)
    for sighting in sightings:
        if name := getattr(sighting, attribute):
            groups[name].append(sighting)
    shared = (group for group in groups.values() if len(group) > 1)
    return [
        sighting
        for group in shared
        if any(_are_two_drives(*pair) for pair in combinations(group, 2))
        for sighting in group
    ]


def _are_two_drives(one: Sighting, other: Sighting) -> bool:
    """One drive may show at two device names, or on two controllers, but not in two bays."""
    if one.controller and one.controller == other.controller:
        return one.slot != other.slot
    hours = (one.power_on_hours, other.power_on_hours)
    return (
        bool(one.wwn and other.wwn and one.wwn != other.wwn)
        or (hours[0] is not None and hours[1] is not None and abs(hours[0] - hours[1]) > 24)
        or _contradict(one, other)
        # With nothing else to go by, two places are two drives.
        or (one.slot != other.slot and not (one.wwn or trusted(one)))
    )


def _contradict(one: Sighting, other: Sighting) -> bool:
    serial_numbers = (one.serial_number, other.serial_number)
    return any(
        first and second and not serials.overlap(first, second)
        for first, second in (serial_numbers, (one.model, other.model))
    )


class _Joined:
    def __init__(self) -> None:
        self.drives: list[Sighting] = []
        self._by_serial = SerialIndex()
        self._by_wwn: dict[str, Sighting] = {}
        self._by_slot: dict[str, Sighting] = {}

    def add(self, sighting: Sighting) -> None:
        drive = self._find(sighting)
        if drive:
            merge(drive, sighting)
        else:
            drive = sighting
            self.drives.append(drive)
        if serial_number := trusted(sighting):
            self._by_serial.add(serial_number, drive)
        if sighting.wwn:
            self._by_wwn[sighting.wwn] = drive
        if sighting.slot:
            self._by_slot[sighting.slot] = drive

    def _find(self, sighting: Sighting) -> Sighting | None:
        serial_number = trusted(sighting)
        if serial_number and (drive := self._by_serial.find(serial_number)):
            return drive
        if sighting.wwn in self._by_wwn:
            return self._by_wwn[sighting.wwn]
        drive = self._by_slot.get(sighting.slot or "") or self._behind_megaraid(sighting)
        if drive is None or _contradict(drive, sighting):
            return None
        # Backplanes repeat slot numbers, and arcconf may not say which controller it lists.
        is_other_bay = sighting.controller and (
            drive.is_failed != sighting.is_failed
            or len({drive.device_id, sighting.device_id} - {None}) > 1
        )
        return None if is_other_bay else drive

    def _behind_megaraid(self, sighting: Sighting) -> Sighting | None:
        """The drive that smartctl reached as `megaraid,N`, if only one has that number."""
        if sighting.controller or sighting.device_id is None:
            return None
        candidates = [
            drive
            for drive in self.drives
            if drive.controller and drive.channel is None and drive.device_id == sighting.device_id
        ]
        return candidates[0] if len(candidates) == 1 else None


def merge(drive: Sighting, other: Sighting) -> None:
    """Add to a drive what another tool shows of it."""
    if _serial_rank(other) > _serial_rank(drive):
        drive.serial_number = other.serial_number
        drive.has_doubtful_serial = other.has_doubtful_serial
    drive.model = max(drive.model or "", other.model or "", key=len) or None
    drive.is_failed |= other.is_failed
    for attribute in _FIRST_KNOWN:
        if getattr(drive, attribute) is None:
            setattr(drive, attribute, getattr(other, attribute))
    add_counters(drive, other.counters, other.smart_counters)


def _serial_rank(drive: Sighting) -> tuple[bool, int]:
    return trusted(drive) is not None, len(drive.serial_number or "")


def add_counters(
    drive: Sighting, counters: dict[str, int], from_smart: frozenset[str] = frozenset()
) -> None:
    """A controller's count beats SMART's. Of two counts of one kind, the larger was not reset."""
    own, own_smart = drive.counters, drive.smart_counters
    merged = own | counters
    for name in own.keys() & counters.keys():
        if (name in own_smart) == (name in from_smart):
            merged[name] = max(own[name], counters[name])
        elif name in from_smart:
            merged[name] = own[name]
    if own_smart or from_smart:
        by_controller = (own.keys() - own_smart) | (counters.keys() - from_smart)
        drive.smart_counters = (own_smart | from_smart) - by_controller
    drive.counters = merged


def place_in_arrays(drives: list[Sighting], arrays: list[Array]) -> None:
    # A drive that carries several volumes goes with the first.
    by_member = {member: array for array in reversed(arrays) for member in array.members}
    for drive in drives if by_member else ():
        if array := by_member.get(drive.slot or "") or by_member.get(trusted(drive) or ""):
            drive.array_name, drive.array_layout = array.name, array.layout
