"""All that is kept of a fleet's past in order to understand its next day."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from reliability.sources.host_outputs.output import Output
from reliability.tracking.counts import Tally
from reliability.tracking.drive import Counts, Drive
from reliability.tracking.findings import HostFinding
from reliability.tracking.join import Listing
from reliability.tracking.serials import SerialIndex


@dataclass(slots=True)
class Departure:
    """A drive failed, or was found gone."""

    serial_number: str
    # Its last reading, and the day on which it failed or was first missed.
    last_date: dt.date
    date: dt.date
    # None if nothing says that it failed, or if the failure was withdrawn.
    failure_evidence: str | None = None
    replaced_by: str | None = None
    # The host that it left, and the view that called it failed.
    host: str = ""
    view: str | None = None
    seen_again_on: dt.date | None = None


@dataclass(slots=True)
class Track:
    """One drive of the fleet, on whichever host."""

    drive: Drive
    host: str
    last_date: dt.date
    tally: Tally = field(default_factory=Tally)
    # The latest days on which its damage rose, and by how much.
    rises: list[tuple[dt.date, int]] = field(default_factory=list)
    # The first report that lacked it, and the first at which it gave only an error.
    missed_since: dt.date | None = None
    unanswering_since: dt.date | None = None
    # Set while it is failed or gone.
    departure: Departure | None = None

    @property
    def has_failed(self) -> bool:
        return self.departure is not None and self.departure.failure_evidence is not None


class Problem(NamedTuple):
    """Why a host's drives cannot all be seen."""

    status: str
    detail: str
    cure: str


@dataclass(slots=True)
class PlacedArray:
    name: str
    layout: str | None
    # By place: its drive's name where that is known, and whether it lacks its data.
    members: list[str | None]
    is_down: list[bool]


@dataclass(slots=True)
class KnownPart:
    """A pool, array, volume or controller, as it was last shown."""

    kind: str
    tool: str
    last_date: dt.date
    arrays: list[PlacedArray]
    # What it is known by: its drives, with the partition for md.
    places: set[str]
    # False if those are only device names, which shift when a drive is lost.
    has_serials: bool
    spares: int
    # Whether the tool said, either way.
    has_battery: bool | None
    # True also once it has vanished.
    is_stopped: bool
    # The last days on which it had a battery, and redundancy throughout.
    battery_date: dt.date | None = None
    protected_date: dt.date | None = None
    learning_since: dt.date | None = None
    unscrubbed_since: dt.date | None = None

    @property
    def drives(self) -> set[str]:
        return {name for array in self.arrays for name in array.members if name}


@dataclass(slots=True)
class Episode:
    """A finding, in its latest words, from the first report that had it to the last."""

    finding: HostFinding
    first_date: dt.date
    last_date: dt.date
    # The first report that no longer had it.
    end_date: dt.date | None = None


class Clock(NamedTuple):
    """A drive's power-on hours, and since when nothing in its reading has changed."""

    hours: int
    since: dt.date
    # Of the whole reading. It is worked out only while the hours stand still.
    digest: int | None


@dataclass(slots=True)
class HostMemory:
    # Made-up names of drives keep this when the host is renamed.
    first_name: str
    report_dates: list[dt.date] = field(default_factory=list)
    # The drives that are thought to be in it, dead ones too.
    present: list[str] = field(default_factory=list)
    # Those that left for no known reason, until their slot is filled.
    vacated: list[str] = field(default_factory=list)
    # Each slot's drives on the last day that it had any; several if its name is ambiguous.
    # Drives with no known place, as in smartctl's text, share the slot "".
    slots: dict[str, list[str]] = field(default_factory=dict)
    # By slot and drive: its share of a log entry that has no serial number.
    slot_logs: dict[str, dict[str, Counts]] = field(default_factory=dict)
    parts: dict[str, KnownPart] = field(default_factory=dict)
    # The last report that could have shown them, which a file of many days cannot.
    parts_date: dt.date | None = None
    # Arrays that were taken apart or renamed, whose names their drives may still carry.
    former_arrays: set[str] = field(default_factory=set)
    episodes: list[Episode] = field(default_factory=list)
    problem: Problem | None = None
    renamed_to: str | None = None
    # By drive.
    clocks: dict[str, Clock] = field(default_factory=dict)
    # By slot.
    asleep_since: dict[str, dt.date] = field(default_factory=dict)


@dataclass
class FleetMemory:
    tracks: dict[str, Track] = field(default_factory=dict)
    hosts: dict[str, HostMemory] = field(default_factory=dict)
    # Of drives that have since come back.
    past_departures: list[Departure] = field(default_factory=list)

    @cached_property
    def spellings(self) -> SerialIndex[str]:
        """A drive keeps the spelling of its serial number under which it was first seen."""
        return SerialIndex((name, name) for name in self.tracks)

    def find(self, serial_number: str | None) -> Track | None:
        return self.tracks.get(self.spellings.find(serial_number) or "")


@dataclass
class HostDay:
    """One host's day while it is worked out."""

    host: str
    date: dt.date
    outputs: Sequence[Output]
    listing: Listing
    fleet: FleetMemory
    memory: HostMemory
    findings: Counter[str]
    # The arrays, slots and controllers in which a rebuild began.
    rebuilds: set[str] = field(default_factory=set)
    # Since when each drive's reading has only been repeated, and each slot has slept too long.
    repeating: dict[str, dt.date] = field(default_factory=dict)
    oversleeping: dict[str, dt.date] = field(default_factory=dict)
    # The drives that were in the host at its last report, and have not shown up elsewhere.
    before: dict[str, Track] = field(init=False)

    def __post_init__(self) -> None:
        tracks = ((name, self.fleet.tracks[name]) for name in self.memory.present)
        self.before = {name: track for name, track in tracks if track.host == self.host}

    def last_in_slot(self, slot: str | None) -> list[Track]:
        return [self.fleet.tracks[name] for name in self.memory.slots.get(slot or "", ())]
