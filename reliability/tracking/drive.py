"""One drive on one day, as all of its host's tools show it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

from reliability.evidence import State
from reliability.evidence.devices import interface
from reliability.evidence.notes import Note
from reliability.evidence.reserves import Reserve
from reliability.sources.host_outputs.output import Sighting, controller_of
from reliability.tracking.pace import Pace

# A view is one way of listing a host's drives: a controller such as `c0`, `zfs`, `mdadm`, or:
SMART = "smart"
# A file of many days, which says nothing of the drives that it lacks.
HISTORY = "history"
# A controller's log runs on over the reboots that restart its other counts.
CONTROLLER_LOG = "controller log"

_SIGNS_OF_DYING = frozenset(
    ("health_failed", "smart_alert", "self_test_failed", "spare_low", "attribute_failing")
)
# Where tools disagree, the earlier state in this list holds.
_WORST_FIRST = (
    *(State.FAILED, State.OFFLINE, State.MISSING, State.FAILING, State.REBUILDING),
    *(State.SPARE, State.ONLINE, State.UNUSED, State.UNKNOWN),
)
_FIRST_KNOWN = (
    *("capacity_bytes", "wwn", "slot", "device_id", "channel", "array_name", "array_layout"),
    *("power_on_hours", "temperature_c", "wear_pct", "spare_pct", "packed_smart_188", "interface"),
)

Counts = Mapping[str, int]


@dataclass(slots=True)
class Drive:
    """None is unknown."""

    serial_number: str | None = None
    # True once the serial number is found to be masked, or shared with another drive.
    has_doubtful_serial: bool = False
    model: str | None = None
    capacity_bytes: int | None = None
    wwn: str | None = None
    slot: str | None = None
    device_id: int | None = None
    channel: int | None = None
    array_name: str | None = None
    array_layout: str | None = None
    state: State = State.UNKNOWN
    # The tool's own word for the state, and the view that gave it.
    state_word: str | None = None
    state_view: str | None = None
    views: frozenset[str] = frozenset()
    # True if a tool gave only the state of its place.
    is_bay: bool = False
    is_ssd: bool = False
    interface: str | None = None
    power_on_hours: int | None = None
    temperature_c: int | None = None
    wear_pct: int | None = None
    spare_pct: int | None = None
    packed_smart_188: int | None = None
    # As printed today, by source or CONTROLLER_LOG.
    reported: dict[str, Counts] = field(default_factory=dict)
    reserves: dict[str, Reserve] = field(default_factory=dict)
    # By the tool or the rule that made them. They stand until it speaks again.
    warnings_by_tool: dict[str, tuple[Note, ...]] = field(default_factory=dict)

    # These are set once the drive is placed in its history.
    day: dt.date = dt.date.min
    # By source, carried on over restarts.
    counts: Mapping[str, Counts] = field(default_factory=dict)
    # The sources combined.
    counters: Counts = field(default_factory=dict)
    # Shared by all of its readings from the second on, if it has reserves.
    pace: Pace | None = None

    @property
    def name(self) -> str:
        return self.serial_number or ""

    @property
    def trusted_serial(self) -> str | None:
        return None if self.has_doubtful_serial else self.serial_number

    @property
    def controller(self) -> str | None:
        return controller_of(self.slot)

    @property
    def is_from_log(self) -> bool:
        """Whether its slot is only an address in a log: `c1/log/d10`."""
        return "/log/" in (self.slot or "")

    @property
    def is_failed(self) -> bool:
        return self.state.is_out

    @property
    def warnings(self) -> tuple[str, ...]:
        codes = {note.code for notes in self.warnings_by_tool.values() for note in notes}
        return tuple(sorted(codes - {""}))

    @property
    def notes(self) -> str | None:
        """The sentences of its warnings, then its remarks. Of two tools' wording, one will do."""
        notes = [note for notes in self.warnings_by_tool.values() for note in notes if note.text]
        once = {note.subject or note.code or note.text: note for note in notes}
        return " ".join(note.text for note in sorted(once.values(), key=_is_remark)) or None

    @property
    def is_expected_to_fail(self) -> bool:
        return self.state is State.FAILING or not _SIGNS_OF_DYING.isdisjoint(self.warnings)

    def add_counts(self, series: str, counts: Counts) -> None:
        """Of two counts from one source, the larger has missed less."""
        if own := self.reported.get(series):
            counts = {**own, **{name: max(n, own.get(name, 0)) for name, n in counts.items()}}
        self.reported[series] = counts

    def carry_on(self, known: "Drive") -> None:
        """Keep what its last reading said of its health, where today's tools are silent."""
        self.wear_pct = known.wear_pct if self.wear_pct is None else self.wear_pct
        self.spare_pct = known.spare_pct if self.spare_pct is None else self.spare_pct
        self.warnings_by_tool = known.warnings_by_tool | self.warnings_by_tool
        self.pace, self.interface = known.pace, self.interface or known.interface
        if self.pace is None and known.reserves:
            self.pace = Pace()
            self.pace.follow(known.day, known.reserves.values())
        if self.pace:
            self.warnings_by_tool["pace"] = self.pace.follow(self.day, self.reserves.values())

    def merge(self, other: "Drive") -> None:
        """Add what another tool shows of this drive."""
        if _serial_rank(other) > _serial_rank(self):
            self.serial_number = other.serial_number
            self.has_doubtful_serial = other.has_doubtful_serial
        self.model = max(self.model or "", other.model or "", key=len) or None
        if _WORST_FIRST.index(other.state) < _WORST_FIRST.index(self.state):
            self.state, self.state_word = other.state, other.state_word
            self.state_view = other.state_view
        if SMART in other.views and SMART not in self.views and other.power_on_hours:
            self.power_on_hours = other.power_on_hours
        for attribute in _FIRST_KNOWN:
            if getattr(self, attribute) is None:
                setattr(self, attribute, getattr(other, attribute))
        self.views |= other.views
        self.is_bay &= other.is_bay
        self.is_ssd |= other.is_ssd
        for series, counts in other.reported.items():
            self.add_counts(series, counts)
        self.reserves = other.reserves | self.reserves
        for origin, notes in other.warnings_by_tool.items():
            self.warnings_by_tool[origin] = (*self.warnings_by_tool.get(origin, ()), *notes)


def _is_remark(note: Note) -> bool:
    return not note.code


def _serial_rank(drive: Drive) -> tuple[bool, int]:
    return drive.trusted_serial is not None, len(drive.name)


def identity_of(sighting: Sighting) -> Drive:
    """The drive's names and place, with nothing that was measured."""
    return Drive(
        serial_number=sighting.serial_number,
        model=sighting.model,
        capacity_bytes=sighting.capacity_bytes,
        wwn=sighting.wwn,
        slot=sighting.slot,
        device_id=sighting.device_id,
        channel=sighting.channel,
        array_name=sighting.array_name,
        array_layout=sighting.array_layout,
        state_word=sighting.state,
    )


def drive_of(sighting: Sighting) -> Drive | None:
    """None for a RAID volume or a virtual disk."""
    evidence = sighting.evidence
    if evidence.is_volume:
        return None
    drive = identity_of(sighting)
    view = HISTORY if sighting.day else drive.controller or evidence.source
    drive.state, drive.state_view, drive.views = evidence.state, view, frozenset((view,))
    drive.is_ssd, drive.interface = evidence.is_ssd, interface(sighting.values)
    drive.power_on_hours, drive.temperature_c = evidence.power_on_hours, evidence.temperature_c
    drive.wear_pct, drive.spare_pct = evidence.wear_percent, evidence.spare_percent
    drive.packed_smart_188 = evidence.packed_smart_188
    if evidence.counters:
        drive.reported[evidence.source] = evidence.counters
    # A tool that could read nothing from the drive does not take back its warnings.
    heat = tuple(note for note in evidence.notes if note.code == "too_hot")
    if evidence.notes or ((evidence.counters or evidence.reserves) and not drive.is_failed):
        drive.warnings_by_tool[sighting.tool] = tuple(n for n in evidence.notes if n not in heat)
    # Any tool's thermometer ends a warning of heat.
    if heat or evidence.temperature_c:
        drive.warnings_by_tool["temperature"] = heat
    drive.reserves = {reserve.name: reserve for reserve in evidence.reserves}
    return drive
