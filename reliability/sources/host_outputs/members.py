"""Finding the drive behind each member of a ZFS pool or an md array, and behind each LUN."""

from collections import defaultdict
from collections.abc import Sequence

from reliability.sources.host_outputs.output import Output, Sighting

# A LUN's name is its drive's world-wide name and 16 more digits.
_DRIVE_DIGITS, _LUN_DIGITS = 16, 32


def join_members(outputs: Sequence[Output]) -> None:
    """Make one host's outputs of one day name their drives alike. They are changed in place."""
    _fold_luns([drive for output in outputs for drive in output.drives])


def _fold_luns(drives: list[Sighting]) -> None:
    """A drive with two actuators shows as two devices, each with half of its capacity."""
    luns: dict[tuple[str, str], list[Sighting]] = defaultdict(list)
    for drive in drives:
        if drive.serial_number and drive.wwn and len(drive.wwn) == _LUN_DIGITS:
            luns[drive.tool, drive.wwn[:_DRIVE_DIGITS]].append(drive)
    for (_, wwn), halves in luns.items():
        first = min(halves, key=lambda half: half.wwn or "")
        capacity = sum({half.wwn: half.capacity_bytes or 0 for half in halves}.values())
        for half in halves:
            half.wwn, half.serial_number = wwn, first.serial_number
            half.capacity_bytes = capacity or None
