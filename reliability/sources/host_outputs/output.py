"""What a format is given, and what it gives back."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from reliability.evidence import Evidence, interpret
from reliability.settings.limits import LimitSettings


@dataclass(frozen=True)
class Text:
    """A decoded file, with LF line ends."""

    name: str
    content: str
    limits: LimitSettings


@dataclass
class Sighting:
    """One drive as one tool shows it. It records and does not judge. None is unknown."""

    # As printed, masked or not.
    serial_number: str | None = None
    model: str | None = None
    capacity_bytes: int | None = None
    wwn: str | None = None
    # Unique in the host: `c0/e252/s3` behind a controller, else the device, `/dev/sda`.
    slot: str | None = None
    # The controller's own number for the drive, by which logs and smartctl refer to it.
    device_id: int | None = None
    channel: int | None = None
    # The tool's own word.
    state: str | None = None
    tool: str = ""
    # Set where one file holds many days.
    day: dt.date | None = None
    # Whole numbers and words, under the tool's own names in lower case.
    values: dict[str, int | str] = field(default_factory=dict)
    # Unique in the host: `c0/dg1`.
    array_name: str | None = None
    array_layout: str | None = None

    @property
    def evidence(self) -> Evidence:
        return interpret(self.tool, self.model, self.state, self.values)

    @property
    def controller(self) -> str | None:
        return controller_of(self.slot)


@dataclass(frozen=True)
class Array:
    name: str
    layout: str | None
    # The slots or the serial numbers of its drives.
    members: tuple[str, ...]
    has_missing_member: bool = False


@dataclass(frozen=True)
class Member:
    """A place in an array, or a device beside it, whether or not we know its drive."""

    # As the tool names it: a slot, a serial number or a device. None for an empty place.
    name: str | None
    # The tool's own word.
    state: str | None = None
    # For a device that has no place, such as `spare` or `cache`.
    role: str | None = None
    # The serial number or the slot of the drive that a ZFS or md member is on, once it is found.
    drive: str | None = None


@dataclass(frozen=True)
class Group:
    """Members that protect each other. It is named as its `Array` is."""

    name: str
    layout: str | None
    members: tuple[Member, ...]
    state: str | None = None
    # True for a ZFS log, without which the pool goes on.
    is_dispensable: bool = False


@dataclass
class Part:
    """A pool, array, volume, controller or enclosure as one tool shows it. It does not judge."""

    kind: str
    # Unique in the host: `tank`, `md0`, `c0/vd1`, `c0`.
    name: str
    # Its states, under the tool's own names in lower case. Also `progress` and `last scrub`.
    values: dict[str, str] = field(default_factory=dict)
    groups: list[Group] = field(default_factory=list)
    others: list[Member] = field(default_factory=list)
    # By what is counted: the total that the tool gives, and how many it lists.
    totals: dict[str, tuple[int, int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Log:
    """A controller's error log: drives that have had errors, replaced ones among them."""

    controller: str
    entries: tuple[Sighting, ...]
    # True when a drive with no entry has had no error.
    is_complete: bool


@dataclass
class Output:
    """What one file shows."""

    tool: str = ""
    # The drives that are in the host now.
    drives: list[Sighting] = field(default_factory=list)
    # RAID volumes and virtual disks, which look like drives to smartctl.
    volumes: list[Sighting] = field(default_factory=list)
    # Places whose state is known, but not which drive is in them.
    bays: list[Sighting] = field(default_factory=list)
    logs: list[Log] = field(default_factory=list)
    arrays: list[Array] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    # True for what lake formats 1 and 2 stored, which says nothing of the host's parts.
    lacks_parts: bool = False
    # Slots whose drive is asleep or did not answer.
    unread_slots: list[str] = field(default_factory=list)
    # Those of them that are asleep.
    sleeping_slots: list[str] = field(default_factory=list)
    # What the operating system calls disks. They name members of arrays, and are no readings.
    disks: list[Sighting] = field(default_factory=list)
    # Each other name of a device, such as a partition's or a link's, and the device that it is on.
    aliases: dict[str, str] = field(default_factory=dict)
    # True when the file ends without its tool's closing line, so that drives may be lacking.
    may_be_cut: bool = False
    day: dt.date | None = None
    # True when each sighting has its own day. Such a file says nothing of the host's other drives.
    is_history: bool = False
    # The cause and the cure, if the tool ran and failed.
    tool_error: str | None = None
    # What the user should know; for a file with no drives, why it has none.
    remarks: list[str] = field(default_factory=list)

    def fail(self, cause_and_cure: str) -> None:
        self.tool_error = cause_and_cure
        self.remarks.append(cause_and_cure)


@dataclass(frozen=True)
class Format:
    tool: str
    # Searched for in the start of a file. It must not match a table or another format.
    signature: re.Pattern[str]
    # Raises InputError for a damaged file.
    parse: Callable[[Text], Output]
    # True for a log that is appended to, in which a crash can leave a run of zero bytes.
    may_have_holes: bool = False


@lru_cache(maxsize=4096)
def controller_of(slot: str | None) -> str | None:
    """`c0` for a slot behind controller 0; None for a device of the operating system."""
    first = (slot or "").partition("/")[0]
    return first if first[:1] == "c" and first[1:].isdigit() else None


def slot_name(controller: object, enclosure: object, slot: object) -> str:
    """A slot as storcli writes it, so that all tools name one bay alike."""
    has_enclosure = str(enclosure).strip().isdigit()
    return f"c{controller}{f'/e{str(enclosure).strip()}' if has_enclosure else ''}/s{slot}"
