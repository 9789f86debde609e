"""HPE's `ssacli ctrl all show config detail`, also as hpssacli and hpacucli."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from reliability.errors import InputError
from reliability.evidence.states import State, state_of
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.arrays import arrays_of, groups_of
from reliability.sources.host_outputs.output import (
    Array,
    Format,
    Group,
    Member,
    Output,
    Part,
    Sighting,
    Text,
)
from reliability.sources.host_outputs.syntax import Fields

_COMMAND = "`ssacli ctrl all show config detail`"
_CONTROLLER = re.compile(r"\S.{0,80} in Slot (\d{1,5})")
_ARRAY = re.compile(r"array:? ([a-z]{1,3})\b(?! ?\w*:)", re.IGNORECASE)
# In a list, a drive has one line, which ends in its state.
_DRIVE = re.compile(r"physicaldrive (\w+:\d+(?::\d+)?)(?: \((.*)\)(?:: (.*))?)?")
_LISTED_STATE = re.compile(r"[KMGT]B, (.*)")
_VOLUME = re.compile(r"logical ?drive:? (\d{1,5})(?: \([^,]*, (?:RAID )?([^,]*), (.*)\))?", re.I)
_ENCLOSURE = re.compile(r".* at Port (\w+), Box (\d+)(?: \(.*\))?, (.*)")
_SIZE = re.compile(r"\s*(\d{1,9}(?:\.\d{1,3})?) +([MGT])B")
_DEGRADED = re.compile(r"interim recovery|failed", re.IGNORECASE)
_NO_CONTROLLER = "Error: No controllers detected"
_NOT_ROOT = "Error: You need to have administrator rights"


@dataclass
class _Group:
    """What ssacli calls an array: the drives that carry some logical drives."""

    name: str
    level: str = ""
    fields: Fields = field(default_factory=dict)
    volumes: list[Part] = field(default_factory=list)
    slots: list[str] = field(default_factory=list)
    # The parity groups of a RAID 50 or 60.
    spans: list[list[str]] = field(default_factory=list)


def parse(text: Text) -> Output:
    output = Output()
    if _NOT_ROOT in text.content:
        output.fail("ssacli may not open the controller. Run it as root.")
        return output
    if _NO_CONTROLLER in text.content:
        return Output(remarks=["ssacli found no controller. Old cards need the sg driver."])
    details, bays, groups = _sections(syntax.ended_lines(text, output, bool), output.parts)
    # Nothing marks the end of the output, but the drive cages at its start list every drive.
    output.may_be_cut = not text.content.endswith("\n") or bool(bays.keys() - details.keys())
    drives = {slot: _drive(slot, fields) for slot, fields in details.items() if "status" in fields}
    output.drives = list(drives.values())
    output.bays = [
        Sighting(slot=slot, state=word)
        for slot, word in bays.items()
        # A list may say worse of a drive than its details do.
        if slot not in drives or not (word or "OK").startswith(("OK", str(drives[slot].state)[:6]))
    ]
    for group in groups:
        output.arrays += _arrays(group, drives)
        output.parts += _volumes(group, bays | {slot: d.state for slot, d in drives.items()})
    for part in output.parts:
        part.values = values.states(part.values)
    if not (drives or bays or text.content.endswith("\n")):
        raise InputError(
            text.name, "ssacli's output ends before any drive", cure=syntax.COLLECT_AGAIN
        )
    if not drives:
        output.remarks.append(
            f"It has no serial numbers of drives. They are printed by {_COMMAND}."
        )
    output.remarks += [
        f"{bay.slot} is {bay.state}." for bay in output.bays if bay.state not in ("OK", None)
    ]
    return output


def _sections(
    lines: list[str], parts: list[Part]
) -> tuple[dict[str, Fields], dict[str, str | None], list[_Group]]:
    """Each drive's details, the states in the lists of drives, and the arrays.

    The controllers and enclosures go to `parts`.
    """
    details: dict[str, Fields] = {}
    bays: dict[str, str | None] = {}
    groups: list[_Group] = []
    controller, group, drive = "c0", None, None
    # Those of the controller, enclosure or volume that the lines are about.
    fields: Fields = {}
    drive_indent = 0
    for line in filter(str.strip, lines):
        words = line[:400].strip()
        indent = len(line) - len(line.lstrip())
        key, value = syntax.field(words)
        if named := _CONTROLLER.match(words):
            controller, group, drive = f"c{int(named[1])}", None, None
            parts.append(Part("controller", controller, fields := {}))
        elif named := _ENCLOSURE.fullmatch(words):
            group, drive, fields = None, None, {"enclosure status": named[3]}
            parts.append(Part("enclosure", f"{controller}/{named[1]}:{named[2]}", fields))
        elif named := _DRIVE.fullmatch(words):
            slot, drive = f"{controller}/{named[1]}", None
            if group and slot not in group.slots:
                group.slots.append(slot)
            if named[2] is None:
                drive, drive_indent, fields = details.setdefault(slot, {}), indent, {}
            else:
                state = _LISTED_STATE.search(named[2])
                word = values.state(named[3] or (state and state[1]))
                # Each list repeats the state, and a good word must not hide another.
                bays[slot] = word if bays.get(slot, "OK") == "OK" else bays[slot]
                if group and group.spans:
                    group.spans[-1].append(slot)
        elif named := _ARRAY.match(words):
            group, drive = (
                _Group(f"{controller}/array{named[1].upper()}", fields=(fields := {})),
                None,
            )
            groups.append(group)
        elif named := _VOLUME.fullmatch(words):
            drive, fields = None, {"status": named[3]} if named[3] else {}
            volume = Part("volume", f"{controller}/ld{named[1]}", fields)
            (group.volumes if group else parts).append(volume)
            if group and named[2]:
                group.level = group.level or named[2]
        elif key in ("unassigned", "hba drives") or key.startswith(
            ("sep ", "enclosure", "expander")
        ):
            group, drive, fields = None, None, {}
        elif drive is not None and indent >= drive_indent:
            drive.setdefault(key, value)
        else:
            fields.setdefault(key, value)
            if group:
                _describe(group, key, value)
    return details, bays, groups


def _describe(group: _Group, key: str, value: str) -> None:
    if key == "fault tolerance":
        group.level = group.level or value.strip()
    elif re.fullmatch(r"parity group \d+", key):
        group.spans.append([])


def _drive(slot: str, fields: Fields) -> Sighting:
    role = values.text(fields.get("drive type")) or ""
    words = [values.state(fields["status"]), role if re.match("Spare|Unassigned", role) else None]
    size = _SIZE.match(fields.get("size", ""))
    # Its WWID is left out: that is a port's address, and for a SATA drive the bay's.
    return Sighting(
        serial_number=values.text(fields.get("serial number")),
        model=values.text(fields.get("model", "").strip().removeprefix("ATA ")),
        # Unlike the other controllers' tools, it counts in powers of 1,000.
        capacity_bytes=values.count(round(float(size[1]) * 1000 ** (2 + "MGT".index(size[2]))))
        or None
        if size
        else None,
        slot=slot,
        state=", ".join(filter(None, words)) or None,
        values=values.measures(fields),
    )


def _groups(group: _Group, members: Mapping[str, Member]) -> list[Group]:
    # Each logical drive of the array repeats the parity groups.
    spans = list(dict.fromkeys(map(tuple, group.spans))) or [tuple(members)]
    level = re.sub(r"(?i)^raid *", "", group.level).replace("1+0", "10").replace("ADG", "6")
    places = [[members.get(slot, Member(slot)) for slot in span] for span in spans]
    return (
        groups_of(group.name, level, places, values.state(group.fields.get("status")))
        if members
        else []
    )


def _arrays(group: _Group, drives: dict[str, Sighting]) -> list[Array]:
    # In the order of their details, which the lists of a mirror's halves do not have.
    states = {slot: state_of(drives[slot].state) for slot in drives if slot in group.slots}
    members = {slot: Member(slot) for slot, state in states.items() if state is not State.SPARE}
    words = [
        group.fields.get("status", ""),
        *(volume.values.get("status", "") for volume in group.volumes),
    ]
    is_explained = any(state.is_out or state is State.REBUILDING for state in states.values())
    is_missing = any(map(_DEGRADED.search, words)) and not is_explained
    arrays = arrays_of(_groups(group, members))
    return [replace(array, has_missing_member=is_missing) for array in arrays]


def _volumes(group: _Group, states: Mapping[str, str | None]) -> list[Part]:
    """A failed drive stays listed in its array while a spare stands in for it."""
    listed = [Member(slot, state) for slot, state in states.items() if slot in group.slots]
    spares = [member for member in listed if "spare" in (member.state or "").lower()]
    members = {str(member.name): member for member in listed if member not in spares}
    is_whole = all(volume.values.get("status", "").strip() == "OK" for volume in group.volumes)
    at_work = (State.REBUILDING, State.SPARE) if is_whole and group.volumes else (State.REBUILDING,)
    failed = [member for member in members.values() if state_of(member.state).is_out]
    helping = [spare for spare in spares if state_of(spare.state) in at_work]
    others = []
    for member, spare in zip(failed, helping, strict=False):
        members[str(member.name)] = spare
        spares.remove(spare)
        others.append(replace(member, role="former member"))
    others += [replace(spare, role="spare") for spare in spares]
    volumes = group.volumes or [Part("array", group.name)]
    shared = {f"array {key}": word for key, word in group.fields.items() if key != "status"}
    groups = _groups(group, members)
    return [Part(each.kind, each.name, shared | each.values, groups, others) for each in volumes]


FORMAT = Format(
    "ssacli",
    re.compile(
        r"^(?:(?:HPE? |Dynamic |MSCC )?Smart ?(?:Array|HBA|RAID)[^\n,;]{0,60} in Slot \d"
        rf"| +physicaldrive \w+:\d|{_NO_CONTROLLER}|{_NOT_ROOT})",
        re.MULTILINE,
    ),
    parse,
)
