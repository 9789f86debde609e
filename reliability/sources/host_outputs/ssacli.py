"""HPE's `ssacli ctrl all show config detail`, also as hpssacli and hpacucli."""

import re
from dataclasses import dataclass, field, replace

from reliability.errors import InputError
from reliability.evidence.states import State, state_of
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.arrays import arrays_of
from reliability.sources.host_outputs.output import Array, Format, Output, Sighting, Text
from reliability.sources.host_outputs.syntax import Fields

_COMMAND = "`ssacli ctrl all show config detail`"
_CONTROLLER = re.compile(r"\S.{0,80} in Slot (\d{1,5})")
_ARRAY = re.compile(r"array:? ([a-z]{1,3})\b(?! ?\w*:)", re.IGNORECASE)
# In a list, a drive has one line, which ends in its state.
_DRIVE = re.compile(r"physicaldrive (\w+:\d+(?::\d+)?)(?: \((.*)\)(?:: (.*))?)?")
_LISTED_STATE = re.compile(r"[KMGT]B, (.*)")
_SIZE = re.compile(r"\s*(\d{1,9}(?:\.\d{1,3})?) +([MGT])B")
_DEGRADED = re.compile(r"interim recovery|failed", re.IGNORECASE)
_NO_CONTROLLER = "Error: No controllers detected"
_NOT_ROOT = "Error: You need to have administrator rights"


@dataclass
class _Group:
    """What ssacli calls an array: the drives that carry some logical drives."""

    name: str
    level: str = ""
    is_degraded: bool = False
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
    details, bays, groups = _sections(syntax.ended_lines(text, output, bool))
    # Nothing marks the end of the output, but the drive cages at its start list every drive.
    output.may_be_cut = not text.content.endswith("\n") or bool(bays.keys() - details.keys())
    drives = {slot: _drive(slot, fields) for slot, fields in details.items() if "status" in fields}
    output.drives = list(drives.values())
    output.bays = [Sighting(slot=slot, state=bays[slot]) for slot in bays if slot not in drives]
    for group in groups:
        output.arrays += _arrays(group, drives)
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


def _sections(lines: list[str]) -> tuple[dict[str, Fields], dict[str, str | None], list[_Group]]:
    """Each drive's details, the states in the lists of drives, and the arrays."""
    details: dict[str, Fields] = {}
    bays: dict[str, str | None] = {}
    groups: list[_Group] = []
    controller, group, drive = "c0", None, None
    drive_indent = 0
    for line in filter(str.strip, lines):
        words = line[:400].strip()
        indent = len(line) - len(line.lstrip())
        key, value = syntax.field(words)
        if named := _CONTROLLER.match(words):
            controller, group, drive = f"c{int(named[1])}", None, None
        elif named := _DRIVE.fullmatch(words):
            slot, drive = f"{controller}/{named[1]}", None
            if named[2] is None:
                drive, drive_indent = details.setdefault(slot, {}), indent
                if group:
                    group.slots.append(slot)
            else:
                state = _LISTED_STATE.search(named[2])
                bays[slot] = values.text(named[3] or (state and state[1]))
                if group and group.spans:
                    group.spans[-1].append(slot)
        elif named := _ARRAY.match(words):
            group, drive = _Group(f"{controller}/array{named[1].upper()}"), None
            groups.append(group)
        elif key in ("unassigned", "hba drives") or key.startswith(
            ("sep ", "enclosure", "expander")
        ):
            group, drive = None, None
        elif drive is not None and indent >= drive_indent:
            drive.setdefault(key, value)
        elif group:
            _describe(group, key, value)
    return details, bays, groups


def _describe(group: _Group, key: str, value: str) -> None:
    if key == "fault tolerance":
        group.level = group.level or value.strip()
    elif key == "status":
        group.is_degraded |= bool(_DEGRADED.search(value))
    elif re.fullmatch(r"parity group \d+", key):
        group.spans.append([])


def _drive(slot: str, fields: Fields) -> Sighting:
    role = values.text(fields.get("drive type")) or ""
    words = [values.text(fields["status"]), role if re.match("Spare|Unassigned", role) else None]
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


def _arrays(group: _Group, drives: dict[str, Sighting]) -> list[Array]:
    states = {slot: state_of(drives[slot].state) for slot in group.slots if slot in drives}
    members = [slot for slot, state in states.items() if state is not State.SPARE]
    # Each logical drive of the array repeats the parity groups.
    spans = list(dict.fromkeys(map(tuple, group.spans))) or [tuple(members)]
    level = re.sub(r"(?i)^raid *", "", group.level).replace("1+0", "10").replace("ADG", "6")
    is_explained = any(state.is_out or state is State.REBUILDING for state in states.values())
    is_missing = group.is_degraded and not is_explained
    arrays = arrays_of(group.name, level, spans) if members else []
    return [replace(array, has_missing_member=is_missing) for array in arrays]


FORMAT = Format(
    "ssacli",
    re.compile(
        r"^(?:(?:HPE? |Dynamic |MSCC )?Smart ?(?:Array|HBA|RAID)[^\n,;]{0,60} in Slot \d"
        rf"| +physicaldrive \w+:\d|{_NO_CONTROLLER}|{_NOT_ROOT})",
        re.MULTILINE,
    ),
    parse,
)
