"""Finding the drive behind each member of a ZFS pool or an md array, and behind each LUN."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from reliability.evidence import interpret
from reliability.evidence.states import State, state_of
from reliability.names import is_same_serial
from reliability.sources.host_outputs.output import Member, Output, Sighting

# These name a drive by a device, a partition or a link, and print no serial number.
_SOFTWARE_RAID = ("zpool", "mdadm")
# A disk as Linux, FreeBSD and illumos call it, and the suffix of a partition on it.
_DEVICE = re.compile(
    r"((?:sd|hd|vd|xvd)[a-z]{1,3})\d*|(nvme\d+n\d+|mmcblk\d+|a?da\d+|nvd\d+|nda\d+)(?:[ps]\d+\w?)?"
    r"|(c\d+t\w+?d\d+)(?:[sp]\d+)?"
)
_NVME_NAMESPACE = re.compile(r"/dev/(?:nvme|nvd|nda)(\d+)(?:n\d+)?")
_PARTITION = re.compile(r"(?:-part\d+)?(?:\.eli)?$")
_WWN_IN_NAME = re.compile(r"(?:^wwn-0x|^scsi-3|^3|mpath-3|^c\d+t)([56][0-9a-f]{15})", re.I)
_SERIAL_IN_NAME = (
    re.compile(r"(?:ata-|nvme-|scsi-(?:[1S]ATA_|S))(?P<model>.+?)_(?P<serial>[^_]{5,})(?:_\d)?"),
    re.compile(r"DISK-(?P<model>)(?P<serial>[\w-]{5,}?)(?:p\d+)?"),
    # macOS
    re.compile(r"(?P<model>.+)-(?P<serial>\w{6,}):\d+"),
)
# The worst of a drive's partitions speaks for it.
_WORST_FIRST = (
    *(State.FAILED, State.MISSING, State.OFFLINE, State.FAILING, State.REBUILDING),
    *(State.ONLINE, State.SPARE, State.UNUSED, State.UNKNOWN),
)
# A LUN's name is its drive's world-wide name and 16 more digits.
_DRIVE_DIGITS, _LUN_DIGITS = 16, 32


def join_members(outputs: Sequence[Output]) -> None:
    """Make one host's outputs of one day name their drives alike. They are changed in place."""
    today = [output for output in outputs if not output.is_history]
    _fold_luns([drive for output in today for drive in output.drives])
    unnamed = [output for output in today if output.tool in (*_SOFTWARE_RAID, "nvme-cli")]
    if not unnamed:
        return
    host = _Host(today)
    for output in unnamed:
        if output.tool in _SOFTWARE_RAID:
            _trace_members(output, host)
        else:
            _name_nvme_logs(output, host)


class _Host:
    """What the outputs that print serial numbers and device names say of the host."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        named = [output for output in outputs if output.tool not in (*_SOFTWARE_RAID, "nvme-cli")]
        self.drives = [drive for output in named for drive in output.drives]
        self._disks = {disk.slot: disk for output in outputs for disk in output.disks}
        self._aliases = {name: on for output in outputs for name, on in output.aliases.items()}
        self._knows_partitions = any(output.tool == "lsblk" for output in outputs)
        self._volumes = {volume.slot for output in outputs for volume in output.volumes}

    def drive_of(self, member: Sighting) -> Sighting | None:
        """The drive that a member is on, with as much of its identity as is known."""
        path = str(member.values.get("was") or member.slot)
        name = PurePosixPath(path).name
        device = self._device(name)
        if device is None or _WWN_IN_NAME.match(device.removeprefix("/dev/")):
            return self._named_in(name)
        drive = self.drive_at(device)
        is_taken = drive.serial_number or drive.wwn
        # The kernel gives a lost drive's name to the next one that is plugged in.
        if _DEVICE.fullmatch(name) and ("was" in member.values or is_taken):
            state = state_of(member.state)
            is_listed = name in self._aliases or f"/dev/{name}" in self._disks
            is_gone = state.is_out and self._knows_partitions and not is_listed
            if "was" in member.values or state is State.MISSING or is_gone:
                return None
        return drive

    def drive_at(self, device: str) -> Sighting:
        disk = self._disks.get(device) or Sighting(slot=device)
        # smartctl reads an NVMe drive's controller. That mostly has the number of its namespace.
        namespace = _NVME_NAMESPACE.fullmatch(device)
        controller = f"/dev/nvme{namespace[1]}" if namespace else device
        # smartctl's serial number comes first: through a USB bridge, lsblk shows the bridge's.
        found = _first(drive for drive in self.drives if drive.slot == device) or self._same(disk)
        if not found and not disk.serial_number:
            found = _first(drive for drive in self.drives if drive.slot == controller)
        return found or disk

    def is_volume(self, drive: Sighting) -> bool:
        if drive.slot in self._volumes:
            return True
        is_only_named = all(drive is not read for read in self.drives)
        return is_only_named and interpret("smartctl", drive.model, None, {}).is_volume

    def _device(self, name: str) -> str | None:
        seen = set()
        while name not in seen:
            seen.add(name)
            name = self._aliases.get(name) or _PARTITION.sub("", name)
        if match := _DEVICE.fullmatch(name):
            return f"/dev/{match[match.lastindex or 0]}"
        return f"/dev/{name}" if f"/dev/{name}" in self._disks else None

    def _named_in(self, name: str) -> Sighting | None:
        """The drive whose serial number or world-wide name is part of a link's or label's name."""
        name = _PARTITION.sub("", name)
        if wwn := _WWN_IN_NAME.search(name):
            drive = Sighting(wwn=wwn[1].lower(), slot=f"/dev/disk/by-id/wwn-0x{wwn[1].lower()}")
            return self._same(drive) or drive
        for pattern in _SERIAL_IN_NAME:
            if match := pattern.fullmatch(name):
                drive = Sighting(match["serial"], model=match["model"].replace("_", " ") or None)
                return self._same(drive) or drive
        return _first(
            drive
            for drive in self.drives
            if len(drive.serial_number or "") >= 8 and str(drive.serial_number) in name
        )

    def _same(self, disk: Sighting) -> Sighting | None:
        return _first(
            drive
            for drive in self.drives
            if (disk.wwn and drive.wwn == disk.wwn[:_DRIVE_DIGITS])
            or (
                disk.serial_number
                and drive.serial_number
                and is_same_serial(drive.serial_number, disk.serial_number)
            )
        )


def _first(drives: Iterable[Sighting]) -> Sighting | None:
    return next(iter(drives), None)


def _trace_members(output: Output, host: _Host) -> None:
    """Leave one sighting for each drive. A member that leads to no drive becomes a bay."""
    drives: dict[tuple[str | None, str | None], Sighting] = {}
    traced: dict[str | None, Sighting] = {}
    untraced = []
    for member in output.drives:
        found = host.drive_of(member)
        if found is None:
            untraced.append(member)
        elif host.is_volume(found):
            output.remarks.append(f"{member.slot} is on a RAID volume or a virtual disk.")
        else:
            new = _with_identity(replace(member, values={}), found)
            drive = drives.setdefault((found.serial_number, found.slot), new)
            _add_member(drive, member)
            traced[member.slot] = drive
    lost = {member.slot for member in untraced if state_of(member.state).is_out}
    arrays = []
    for array in output.arrays:
        members = [traced[name] for name in array.members if name in traced]
        for drive in members:
            if drive.array_name is None:
                drive.array_name, drive.array_layout = array.name, array.layout
        names = dict.fromkeys(str(drive.serial_number or drive.slot) for drive in members)
        is_missing = array.has_missing_member or not lost.isdisjoint(array.members)
        arrays.append(replace(array, members=tuple(names), has_missing_member=is_missing))
    output.drives, output.arrays = list(drives.values()), arrays
    for part in output.parts:
        part.groups = [
            replace(group, members=tuple(_on_drive(each, traced) for each in group.members))
            for group in part.groups
        ]
    # Under a name of its own, so that it is not taken for the drive that has its old name now.
    output.bays += [replace(member, slot=f"{output.tool}:{member.slot}") for member in untraced]
    if untraced:
        listed = ", ".join(f"{member.slot} ({member.state})" for member in untraced)
        output.remarks.append(
            f"No drive was found for {listed}. If it is still in the host, the output of "
            "`lsblk -J -O` and `ls -l /dev/disk/by-*` beside this file tells which it is."
        )


def _on_drive(member: Member, traced: Mapping[str | None, Sighting]) -> Member:
    drive = traced.get(member.name)
    if drive is None or state_of(member.state) is State.MISSING:
        return member
    return replace(member, drive=drive.serial_number or drive.slot)


def _with_identity(sighting: Sighting, drive: Sighting) -> Sighting:
    sighting.serial_number, sighting.model = drive.serial_number, drive.model
    sighting.wwn, sighting.slot = drive.wwn, drive.slot
    sighting.capacity_bytes = drive.capacity_bytes
    return sighting


def _add_member(drive: Sighting, member: Sighting) -> None:
    drive.state = min(
        drive.state, member.state, key=lambda word: _WORST_FIRST.index(state_of(word))
    )
    for key, count in member.values.items():
        if isinstance(count, int):
            drive.values[key] = int(drive.values.get(key, 0)) + count


def _name_nvme_logs(output: Output, host: _Host) -> None:
    """nvme-cli's health log has no serial number."""
    for log in output.drives:
        if log.slot:
            _with_identity(log, host.drive_at(log.slot))
    if host.drives and not all(log.slot or log.serial_number for log in output.drives):
        output.drives = []
        output.remarks.append(
            "It does not say which drive it is of. Put the device in its name: nvme0.json."
        )


def _fold_luns(drives: list[Sighting]) -> None:
    """A drive with two actuators shows as two devices, each with half of its capacity."""
    luns: dict[tuple[str, str], list[Sighting]] = defaultdict(list)
    for drive in drives:
        if drive.serial_number and drive.wwn and len(drive.wwn) == _LUN_DIGITS:
            luns[drive.tool, drive.wwn[:_DRIVE_DIGITS]].append(drive)
    for (_, wwn), halves in luns.items():
        first = min(halves, key=lambda half: half.wwn or "")
        serial_number = str(first.serial_number)
        # An array's volumes also share the start of their names.
        if all(is_same_serial(serial_number, str(half.serial_number)) for half in halves):
            capacity = sum({half.wwn: half.capacity_bytes or 0 for half in halves}.values())
            for half in halves:
                half.wwn, half.serial_number = wwn, serial_number
                half.capacity_bytes = capacity or None
