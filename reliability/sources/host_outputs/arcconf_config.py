"""Adaptec's `arcconf GETCONFIG 1 AL`, or its `PD` or `LD` part."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import PurePath

from reliability.errors import InputError
from reliability.evidence.states import State, state_of
from reliability.sources.host_outputs import values
from reliability.sources.host_outputs.arrays import arrays_of, groups_of
from reliability.sources.host_outputs.output import (
    Format,
    Member,
    Output,
    Part,
    Sighting,
    Text,
    controller_of,
    slot_name,
)
from reliability.sources.host_outputs.syntax import Fields, Pairs, field, whole_lines

_BLOCK_START = re.compile(
    r"(?P<device>device #\d+$)|(?P<volume>logical (?:device|drive) number \d+$)"
    r"|(?P<listing>controllers found$)|(?P<controller>controller information$)"
    r"|(?P<battery>controller (?:battery|zmm|cache backup unit) information$)"
    r"|(?P<other>(?:array|connector|maxcache.*|(?:physical|logical) (?:device|drive)) information$)"
)
_SEGMENT = re.compile(r"(?:group (\d{1,4}), ?)?(?:segment|device) (\d{1,9})$")
_VOLUME_COUNTS = ("logical devices/failed/degraded", "logical drives/offline/critical")
_MEMBER = re.compile(r"\s*(\w+)[^(]*(?:\((.*)\)(.*))?")
_ADDRESS = re.compile(r"\s*(\d{1,5}), ?(\d{1,5})")
_BAY = re.compile(r"(?:Enclosure|Backplane)[ :]*([\w ]+), ?Slot[ :]*(\d{1,5})", re.IGNORECASE)
_VOLUMES_LISTED = re.compile(r"^ *logical (?:device|drive) information", re.I | re.MULTILINE)
_NAMED_CONTROLLER = re.compile(r"(?:getconfig +|\(controller:)(\d{1,2})\b")
_SEVERAL_CONTROLLERS = re.compile(r"controllers found: *(?!1\b)[1-9]")
_NUMBER_IN_NAME = re.compile(r"(?<![\d-])-?0?([1-9])(?!\d)")


def parse(text: Text) -> Output:
    lines, may_be_cut = whole_lines(text, "command completed")
    output = Output(may_be_cut=may_be_cut)
    controller = _controller_number(text)
    others = 0
    has_devices = False
    for kind, title, pairs in _blocks(lines):
        if kind == "listing" and has_devices:
            # One file holds the output for several controllers, one after another.
            controller, has_devices = controller + 1, False
        elif kind in ("controller", "battery"):
            output.parts.append(_controller(controller, pairs, kind))
        elif kind == "volume":
            output.parts.append(_volume(controller, title.rpartition(" ")[2], pairs))
            output.arrays += arrays_of(output.parts[-1].groups)
        elif kind == "device":
            has_devices = True
            drive = _device(controller, title, pairs)
            if drive is None:
                others += 1
                number = values.count(dict(pairs).get("enclosure id"))
                states = values.states(dict(pairs))
                output.parts.append(Part("enclosure", f"c{controller}/e{number or 0}", states))
            elif (drive.state and not may_be_cut) or any(
                (drive.model, drive.serial_number, drive.values)
            ):
                output.drives.append(replace(drive))
            else:
                output.may_be_cut = True
    _compare_sections(text, output)
    if not output.drives:
        output.remarks.append(_why_no_drives(text, output, others))
    return output


def _compare_sections(text: Text, output: Output) -> None:
    """Set the controller's total, its volumes and its drives against each other."""
    rebuilding = {
        name: drive.state
        for drive in output.drives
        if state_of(drive.state) is State.REBUILDING
        for name in filter(None, (drive.slot, drive.serial_number))
    }
    volumes = [part for part in output.parts if part.kind == "volume"]
    for volume in volumes:
        # The target of a rebuild is only "Inconsistent" to its volume.
        volume.groups = [
            replace(
                group,
                members=tuple(
                    replace(member, state=rebuilding.get(member.name or "", member.state))
                    for member in group.members
                ),
            )
            for group in volume.groups
        ]
    for part in (part for part in output.parts if "volumes" in part.totals):
        own = [volume for volume in volumes if controller_of(volume.name) == part.name]
        # `GETCONFIG 1 AD` gives the total, and lists no volume.
        if _VOLUMES_LISTED.search(text.content):
            part.totals["volumes"] = part.totals["volumes"][0], len(own)
        members = (member for volume in own for group in volume.groups for member in group.members)
        if states := [state_of(d.state) for d in output.drives if d.controller == part.name]:
            present = {member.name for member in members if member.state == "Present"}
            in_use = sum(state not in (State.SPARE, State.UNUSED) for state in states)
            part.totals["drives in volumes"] = len(present), in_use


def _blocks(lines: list[str]) -> Iterator[tuple[str, str, Pairs]]:
    """Each device or volume with its title and its lines."""
    pairs = tuple(map(field, lines))
    kinds = {key: match.lastgroup for key in dict(pairs) if (match := _BLOCK_START.match(key))}
    starts = [index for index, (key, _) in enumerate(pairs) if key in kinds]
    for start, end in zip(starts, [*starts[1:], len(pairs)], strict=False):
        title = pairs[start][0]
        yield str(kinds[title]), title, pairs[start + 1 : end]


def _controller_number(text: Text) -> int:
    """The output seldom says which controller it is of; the command or the file's name may."""
    head = text.content[:8000].lower()
    if named := _NAMED_CONTROLLER.search(head):
        return int(named[1])
    numbers = _NUMBER_IN_NAME.findall(PurePath(text.name).stem)
    return int(numbers[-1]) if numbers and _SEVERAL_CONTROLLERS.search(head) else 1


def _is_drive(fields: Fields) -> bool:
    if "device is a hard drive" in fields:
        return True
    kind = next((key for key in fields if key.startswith("device is a")), None)
    if kind is None:
        return "enclosure id" not in fields
    return bool(re.search(r"hard|solid|ssd|nvme|disk", kind))


@lru_cache(maxsize=4096)
def _device(controller: int, title: str, pairs: Pairs) -> Sighting | None:
    """The drive, if the device is one. Most are printed just as they were the day before."""
    # Of a key that repeats, the first is the drive's and the others are its ports'.
    fields = dict(reversed(pairs))
    if not _is_drive(fields):
        return None
    address = _ADDRESS.match(
        fields.get("reported channel,device(t:l)") or fields.get("reported channel,device", "")
    )
    channel, device_id = address.groups() if address else ("0", title.partition("#")[2][:5])
    state = values.state(fields.get("state"))
    array = values.count(fields.get("array"))
    return Sighting(
        serial_number=values.text(fields.get("serial number")),
        model=_model(fields.get("vendor", "").strip(), fields.get("model", "")),
        capacity_bytes=values.capacity(fields.get("total size") or fields.get("size", "")),
        wwn=values.wwn(fields.get("world-wide name")),
        slot=_bay(controller, fields.get("reported location", ""))
        or _address_slot(controller, channel, device_id),
        device_id=int(device_id),
        channel=int(channel),
        state=state,
        values=values.measures(fields),
        array_name=None if array is None else f"c{controller}/array{array}",
    )


def _model(vendor: str, model: str) -> str | None:
    # Old cards put the first 8 characters of a SATA model under Vendor: ST310003, 40NS.
    is_split = len(vendor) == 8 and any(map(str.isdigit, vendor))
    return values.text(vendor + model.strip() if is_split else model)


def _bay(controller: int, location: str) -> str | None:
    bay = _BAY.search(location)
    return slot_name(controller, bay[1], int(bay[2])) if bay else None


def _address_slot(controller: int, channel: str, device_id: str) -> str:
    return f"c{controller}/ch{int(channel)}/d{int(device_id)}"


def _controller(number: int, pairs: Pairs, block: str) -> Part:
    # Of a key that repeats, the first is the whole's.
    fields = dict(reversed(pairs))
    if block == "battery" and "status" in fields:
        fields["battery status"] = fields.pop("status")
    part = Part("controller", f"c{number}", values.states(fields))
    for key in fields.keys() & _VOLUME_COUNTS:
        part.values |= values.words({key: fields[key]})
        stated = values.count(fields[key].partition("/")[0]) or 0
        part.totals["volumes"] = stated, stated
    return part


def _volume(controller: int, number: str, pairs: Pairs) -> Part:
    fields = dict(reversed(pairs))
    part = Part("volume", f"c{controller}/ld{number}", values.states(fields))
    spans: dict[int, list[Member]] = defaultdict(list)
    # Segments are numbered from 0, so a gap shows a lacking line.
    highest: dict[int, int] = {}
    for key, value in pairs:
        if (segment := _SEGMENT.match(key)) and (member := _MEMBER.match(value)):
            group = int(segment[1] or 0)
            spans[group].append(Member(_member(controller, *member.groups("")), member[1]))
            highest[group] = int(segment[2]) + 1 if "segment" in key else 0
    by_span = [spans[group] for group in sorted(spans)]
    part.groups = groups_of(part.name, fields.get("raid level", ""), by_span)
    stated = values.count(fields.get("number of segments")) or sum(highest.values())
    if spans:
        part.totals["members"] = stated, sum(map(len, by_span))
    return part


def _member(controller: int, state: str, place: str, serial_number: str) -> str | None:
    if state.lower() == "missing":
        return None
    address = _ADDRESS.match(place)
    return (
        _bay(controller, place)
        or values.text(serial_number)
        or (_address_slot(controller, *address.groups()) if address else state)
    )


def _why_no_drives(text: Text, output: Output, others: int) -> str:
    if others:
        return "It lists only enclosures and other devices that are not drives."
    if re.search(r"controllers found: *0|invalid controller", text.content, re.IGNORECASE):
        return "arcconf found no such controller. Run it as root."
    if output.may_be_cut and not any(part.values for part in output.parts):
        raise InputError(
            text.name,
            "arcconf's output ends before any drive",
            cure="Collect it again with `arcconf GETCONFIG 1 AL`.",
        )
    return "It lists no physical drives. `arcconf GETCONFIG 1 AL` lists them all."


FORMAT = Format(
    "arcconf",
    re.compile(
        r"^ *(?:(?:physical device|logical (?:device|drive)|controller) information *$"
        r"|device is a hard drive|controllers found: *0|invalid controller number)",
        re.IGNORECASE | re.MULTILINE,
    ),
    parse,
)
