"""Broadcom's `storcli /call/eall/sall show all J`, also as StorCLI2 and Dell's perccli."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from reliability.errors import InputError
from reliability.evidence.states import State, state_of
from reliability.sources.host_outputs import values
from reliability.sources.host_outputs.arrays import arrays_of, groups_of
from reliability.sources.host_outputs.output import (
    Format,
    Group,
    Member,
    Output,
    Part,
    Sighting,
    Text,
    slot_name,
)
from reliability.sources.host_outputs.syntax import (
    COLLECT_AGAIN,
    Fields,
    dig,
    json_documents,
    objects,
)

_COMMAND = "`storcli /call/eall/sall show all J`"
_DRIVE_PATH = re.compile(r"(?:drive )?/(c\d{1,3}(?:/e\d{1,5})?/s\d{1,5})\b", re.IGNORECASE)
_VOLUME_PATH = re.compile(r"/c\d{1,3}/v(\d{1,5})")
_BATTERIES = ("bbu_info", "cachevault_info", "energy pack info")
_ENCLOSURES = ("enclosure list", "enclosure information")
# A total, and the table that it counts.
_TOTALS = {"virtual drives": "vd list", "physical drives": "pd list"}
# Where the host's clock is printed, and how: by storcli, and by StorCLI2.
_CLOCKS = {
    "current system date/time": "%m/%d/%Y",
    "system time(localtime yyyy/mm/dd hh:mm:sec)": "%Y/%m/%d",
}


def parse(text: Text) -> Output:
    controllers = [
        controller
        for document in json_documents(text)
        for controller in objects(document.get("controllers"))
    ]
    if not controllers and "{" in text.content:
        raise InputError(text.name, "storcli's JSON names no controller", cure=COLLECT_AGAIN)
    if not controllers:
        cure = f"End the command with J: {_COMMAND}."
        raise InputError(text.name, "storcli's output is text, not JSON", cure=cure)
    output = Output()
    for controller in controllers:
        _read_controller(controller, output)
    if not output.drives and not output.remarks:
        output.remarks.append(
            f"It has no serial numbers or counters of drives. They are printed by {_COMMAND}."
        )
    return output


def _read_controller(controller: Fields, output: Output) -> None:
    status, data = controller.get("command status"), controller.get("response data")
    number = values.count(dig(status, "controller")) or 0
    drives = [_drive(slot, fields) for slot, fields in _records(number, data)]
    output.drives += drives
    groups = _groups(number, objects(dig(data, "topology")))
    output.arrays += arrays_of(group for spans in groups.values() for group in spans)
    output.parts += _parts(number, data, groups) if isinstance(data, dict) else []
    # `show rebuild` gives a list, with a row for each drive.
    for row in objects(data):
        if (done := values.count(row.get("progress%"))) is not None:
            path = _DRIVE_PATH.match(str(row.get("drive-id")))
            slot = path[1] if path else _slot(number, row.get("eid:slt"))
            output.parts.append(Part("controller", f"c{number}", {f"progress {slot}": f"{done}%"}))
    output.bays += _bays(number, data)
    output.day = output.day or _day(dig(data, "basics"))
    # One drive that does not answer fails the whole command, and the others are still listed.
    listed = {drive.slot for drive in drives}
    for detail in objects(dig(status, "detailed status")):
        path = _DRIVE_PATH.match(str(detail.get("drive")))
        slot = path[1] if path else _slot(number, detail.get("eid:slt"))
        if slot and slot not in listed and "not found" not in str(detail.get("errmsg")).lower():
            output.unread_slots.append(slot)
    if str(dig(status, "status")).lower() != "success":
        said = values.text(dig(status, "description"))
        output.remarks.append(f"storcli reported: {said}")
        # A failure that comes with data is a drive's, and is among the unread slots.
        own = {"command status": dig(status, "status"), "description": None if data else said}
        if str(own["command status"]).lower() != "failure" or own["description"]:
            given = {key: word for key, word in own.items() if word}
            output.parts.append(Part("controller", f"c{number}", values.words(given)))


def _records(controller: int, data: Any) -> Iterator[tuple[str | None, Fields]]:
    """Each drive's slot and fields, gathered from the sections that they are spread over."""
    classic: dict[str, Fields] = defaultdict(dict)
    for section in objects([data, dig(data, "physical device information")]):
        for key, value in section.items():
            if path := _DRIVE_PATH.match(key):
                _gather(value, classic[path[1]])
    yield from classic.items()
    for drive in objects(dig(data, "drives list")):
        # A drive's own fields come before those of its paths and namespaces.
        parts = [drive.get("drive information"), drive.get("drive detailed information"), drive]
        fields = _gather(parts, {})
        units = (row.get("status") for row in objects(drive.get("lu/ns information")))
        words = map(values.state, [fields.get("status"), *units])
        fields["status"] = "/".join(dict.fromkeys(filter(None, words))) or None
        yield _slot(controller, fields.get("eid:slt")), fields


def _gather(value: Any, fields: Fields) -> Fields:
    """Flatten nested sections. The outermost value of a key wins."""
    for section in objects(value):
        nested = {key for key, item in section.items() if isinstance(item, dict | list)}
        for key in section.keys() - nested:
            fields.setdefault(key, section[key])
        for key in sorted(nested):
            if not key.startswith(("port", "path", "connector")):
                _gather(section[key], fields)
    return fields


def _slot(controller: int, enclosure_and_slot: Any) -> str | None:
    enclosure, _, slot = str(enclosure_and_slot).partition(":")
    number = values.count(slot)
    return None if number is None else slot_name(controller, enclosure, number)


def _drive(slot: str | None, fields: Fields) -> Sighting:
    any_of = partial(values.first_text, fields)
    drive = Sighting(
        serial_number=any_of("sn", "serial number"),
        model=any_of("model number", "model"),
        capacity_bytes=values.capacity(any_of("raw size") or ""),
        wwn=values.wwn(fields.get("wwn")),
        slot=slot,
        device_id=values.count(any_of("did", "pid")),
        state=_state(fields),
        values=values.measures(fields),
    )
    if (group := values.count(fields.get("dg"))) is not None:
        drive.array_name = f"{drive.controller}/dg{group}"
    elif fields.get("dg") == "F":
        drive.values["foreign state"] = "Foreign"
    return drive


def _state(fields: Fields) -> str | None:
    """StorCLI2 splits it in two: `Conf` and `Failed`."""
    return "/".join(filter(None, map(values.state, map(fields.get, ("state", "status"))))) or None


def _bays(controller: int, data: Any) -> list[Sighting]:
    """The tables of `/call show all J` still give the state of a drive that does not answer."""
    bays: dict[str, Sighting] = {}
    for row in objects(dig(data, "pd list")) + objects(dig(data, "topology")):
        if slot := _slot(controller, row.get("eid:slot", row.get("eid:slt"))):
            bays.setdefault(slot, _drive(slot, row))
    return list(bays.values())


def _groups(controller: int, topology: list[Fields]) -> dict[int, list[Group]]:
    """The drive groups in `/call show all J`: a row for each group, span and drive."""
    heads: dict[int, list[Fields]] = defaultdict(list)
    spans: dict[int, dict[str, list[Member]]] = defaultdict(lambda: defaultdict(list))
    for row in topology:
        group = values.count(row.get("dg"))
        if group is None:
            # A foreign drive is in no group. It is read as a bay.
            continue
        if str(row.get("type")).lower() != "drive":
            heads[group].append(row)
        # A dedicated spare is listed with its group but has no row in it.
        elif values.count(row.get("row")) is not None:
            slot = _slot(controller, row.get("eid:slot", row.get("eid:slt")))
            spans[group][str(row.get("arr", row.get("span")))].append(Member(slot, _state(row)))
    return {
        group: groups_of(
            f"c{controller}/dg{group}",
            str(heads[group][0].get("type")) if heads[group] else "",
            list(members.values()),
            ", ".join(dict.fromkeys(filter(None, map(_state, heads[group])))) or None,
        )
        for group, members in spans.items()
    }


def _parts(number: int, data: Fields, groups: dict[int, list[Group]]) -> Iterator[Part]:
    name = f"c{number}"
    own = values.states(_gather(data.get("status"), {}))
    batteries = [row for key in _BATTERIES for row in objects(data.get(key))]
    if batteries:
        own["battery state"] = ", ".join(_state(row) or "" for row in batteries)
    elif dig(data, "hwcfg", "bbu") == "Absent":
        own["battery state"] = "Absent"
    controller = Part("controller", name, own)
    for total, table in _TOTALS.items():
        if table in data and (stated := values.count(data.get(total))):
            controller.totals[total] = stated, len(objects(data[table]))
    for group, spans in groups.items():
        rows = [row for row in objects(data.get("pd list")) if row.get("dg") == group]
        stated = sum(state_of(_state(row)) is State.ONLINE for row in rows)
        controller.totals[f"members of dg{group}"] = stated, sum(len(s.members) for s in spans)
    if own or "topology" in data:
        yield controller
    for row in (row for key in _ENCLOSURES for row in objects(data.get(key))):
        state = {"enclosure state": row.get("state")}
        yield Part("enclosure", f"{name}/e{values.count(row.get('eid'))}", values.words(state))

    bare = dict(groups)
    for fields, listed in _volumes(data):
        on, _, volume = str(fields.get("dg/vd")).partition("/")
        spans = next((each for key, each in groups.items() if str(key) == on), [])
        bare = {key: value for key, value in bare.items() if value is not spans}
        part = Part("volume", f"{name}/vd{values.count(volume)}", values.states(fields), spans)
        width, depth = map(
            values.count, map(fields.get, ("number of drives per span", "span depth"))
        )
        if width and listed:
            part.totals["members"] = width * (depth or 1), listed
        yield part
    yield from (Part("array", f"{name}/dg{group}", groups=spans) for group, spans in bare.items())


def _volumes(data: Fields) -> Iterator[tuple[Fields, int]]:
    """Each with how many drives are listed under it, as `/call/vall show all J` does."""
    yield from ((row, 0) for row in objects(data.get("vd list")))
    for key, rows in data.items():
        if path := _VOLUME_PATH.fullmatch(key):
            fields = _gather([*objects(rows), data.get(f"vd{path[1]} properties")], {})
            yield fields, len(objects(data.get(f"pds for vd {path[1]}")))
    for volume in objects(data.get("virtual drives")):
        yield _gather([volume.get("vd info"), volume.get("vd properties")], {}), 0


def _day(basics: Any) -> dt.date | None:
    """With no clock that can be read, the day comes from the file's name or time."""
    for key, layout in _CLOCKS.items():
        with suppress(ValueError):
            return dt.datetime.strptime(str(dig(basics, key))[:10], layout).date()
    return None


FORMAT = Format(
    "storcli",
    re.compile(
        r'(?<!")"(?:Controllers"\s*:\s*\[|Command Status"\s*:\s*\{)'
        r"|^(?:Controller|Status Code) = \d+\s+Status = |^Drive /c\d[/es\d]+ (?:State )?: *$"
        r"|^EID:Slt +[DP]ID +State ",
        re.IGNORECASE | re.MULTILINE,
    ),
    parse,
)
