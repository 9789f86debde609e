"""LSI's MegaCli: `-PDList`, `-LDPDInfo`, `-LDInfo` and `-AdpBbuCmd -GetBbuStatus`."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.arrays import arrays_of, groups_of
from reliability.sources.host_outputs.output import (
    Format,
    Member,
    Output,
    Part,
    Sighting,
    Text,
    slot_name,
)
from reliability.sources.host_outputs.syntax import Fields

_ADAPTER = re.compile(r"(?:bbu status for )?adapter #?(\d{1,3})\b")
_MEASURED = re.compile(r" *\d+ (?:mV|C) *$")
_VOLUME_KEYS = ("virtual drive", "virtual disk", "cachecade virtual drive")
_POSITION = re.compile(r"DiskGroup: *(\d{1,4})", re.IGNORECASE)
_PRIMARY_LEVEL = re.compile(r"Primary-(\d+)", re.IGNORECASE)
# A vendor is letters padded to 8. One that fills all 8 could also start an ATA serial number.
_PADDED_VENDOR = re.compile(r"[A-Za-z][A-Za-z_. -]{6} \S|HP \d|IBM-|LENOVO")
_FULL_VENDOR = re.compile(r"[A-Za-z_-]{8}\S")
# These follow an 8-character serial with date and firmware codes.
_SHORT_SERIAL_VENDORS = ("IBM-", "LENOVO")
_SHORTEST_SERIAL = 8
# Where an ATA line has lost its padding, only the maker's name shows where the serial ends.
_SERIAL_AND_MAKER = re.compile(
    r" *(\S{8,20}?) *((?:(?:WDC|HGST|Hitachi|TOSHIBA|INTEL|SAMSUNG) |ST\d{3,5}[A-Z])\S+)"
)


@dataclass
class _Volume:
    adapter: str
    number: str
    fields: Fields = field(default_factory=dict)
    # Each member's fields, by span. A missing member has a heading and no fields.
    spans: list[list[Fields]] = field(default_factory=list)


def parse(text: Text) -> Output:
    lines, may_be_cut = syntax.whole_lines(text, "exit code")
    records: list[Fields] = []
    volumes: list[_Volume] = []
    adapter = "0"
    adapters: dict[str, Fields] = defaultdict(dict)
    volume: _Volume | None = None
    fields: Fields = {}
    for key, value in map(syntax.field, lines):
        if named := _ADAPTER.match(f"{key} {value.strip()}"):
            adapter, volume = named[1], None
            fields = adapters[adapter]
            if "Get BBU Status Failed" in value:
                is_absent = "Exit Code: 0x22" in text.content or "not present" in text.content
                fields["battery state"] = "not present" if is_absent else "Get BBU Status Failed"
        elif key in _VOLUME_KEYS:
            volume = _Volume(adapter, value.partition("(")[0].strip(), fields := {})
            volumes.append(volume)
        elif volume and key == "span" and "PD" in value:
            volume.spans.append([])
        elif volume and volume.spans and key == "pd":
            fields = {"adapter": adapter}
            records.append(fields)
            volume.spans[-1].append(fields)
        else:
            starts_drive = key in ("enclosure device id", "enclosure number", "slot number")
            if starts_drive and ("adapter" not in fields or "slot number" in fields):
                fields = {"adapter": adapter}
                records.append(fields)
            # A battery's voltage and temperature are given twice: as a number, then as a word.
            if key not in fields or _MEASURED.match(fields[key]):
                fields[key] = value

    output = Output(may_be_cut=may_be_cut)
    # A drive that carries several volumes is listed under each.
    drives: dict[tuple[str | None, ...], Sighting] = {}
    for record in filter(_is_drive, records):
        drives.setdefault(_identity(record), _drive(record))
    output.drives = list(drives.values())
    for number, own in adapters.items():
        part = Part("controller", f"c{number}", values.states(own))
        if stated := values.count(own.get("number of virtual disks")):
            part.totals["volumes"] = stated, sum(each.adapter == number for each in volumes)
        output.parts += [part] if part.values or part.totals else []
    for volume in volumes:
        output.parts.append(_part(volume, may_be_cut))
        output.arrays += arrays_of(output.parts[-1].groups)
    if not output.drives:
        output.remarks.append(
            "It lists no physical drives. `MegaCli -PDList -aALL` lists them all, also those "
            "that belong to no volume."
        )
    return output


def _is_drive(fields: Fields) -> bool:
    has_readings = "media error count" in fields or "firmware state" in fields
    return has_readings and _slot(fields) is not None


def _identity(fields: Fields) -> tuple[str | None, ...]:
    """More than the slot, since backplanes with no enclosure number repeat their slots."""
    return _slot(fields), *map(fields.get, ("device id", "inquiry data", "firmware state"))


def _slot(fields: Fields) -> str | None:
    number = values.count(fields.get("slot number"))
    enclosure = fields.get("enclosure device id") or fields.get("enclosure number")
    return None if number is None else slot_name(fields["adapter"], enclosure, number)


def _drive(fields: Fields) -> Sighting:
    serial_number, model = split_inquiry(fields.get("inquiry data", "").removeprefix(" "))
    state = values.state(fields.get("firmware state"))
    # Some versions misspell the key.
    group = _POSITION.search(fields.get("drive's position") or fields.get("drive's postion", ""))
    return Sighting(
        serial_number=serial_number,
        model=model,
        capacity_bytes=values.capacity(fields.get("raw size", "")),
        wwn=values.wwn(fields.get("wwn")),
        slot=_slot(fields),
        device_id=values.count(fields.get("device id")),
        state=state,
        values=values.measures(fields),
        array_name=f"c{fields['adapter']}/dg{group[1]}" if group else None,
    )


def split_inquiry(inquiry: str) -> tuple[str | None, str | None]:
    """The serial number and the model, from fixed-width fields that may touch.

    ATA's order is serial (20), model (40), firmware (8). SCSI's, which SATA drives also come in,
    is vendor (8), product (16), firmware (4), serial (20).
    """
    line = inquiry.rstrip()
    words = line.split()
    if len(words) == 3 and line == " ".join(words) and len(words[2]) >= 12 and words[0].isalpha():
        # No padding is left, as after a paste into a web page.
        return values.text(words[2][4:]), values.text(words[1])
    if _PADDED_VENDOR.match(line) or (len(line) <= 48 and _FULL_VENDOR.match(line)):
        return _split_scsi(line)
    if len(line) <= 60 and (known := _SERIAL_AND_MAKER.match(line)):
        return values.text(known[1]), values.text(known[2])
    # The firmware, after the model's padding, shows whether a serial lost its left padding.
    firmware_at = line.rfind("    ") + 4
    if 44 < firmware_at < 60:
        line = " " * (60 - firmware_at) + line
    # A line that is only cut short has its serial's padding, and no firmware after a gap.
    is_cut = (line.startswith(" ") or line[18:20] == "  ") and "  " not in line[20:]
    if not (len(line) > 60 or is_cut) or len(line) <= 20:
        return None, None
    return values.text(line[:20]), values.text(line[20:60])


def _split_scsi(line: str) -> tuple[str | None, str | None]:
    serial_number = line[28:48].strip()
    if line.startswith(_SHORT_SERIAL_VENDORS):
        serial_number = serial_number[:8]
    return (
        values.text(serial_number) if len(serial_number) >= _SHORTEST_SERIAL else None,
        values.text(line[8:24]) if len(line) >= 24 else None,
    )


def _part(volume: _Volume, may_be_cut: bool) -> Part:
    own = volume.fields
    part = Part("volume", f"c{volume.adapter}/vd{volume.number}", values.states(own))
    level = _PRIMARY_LEVEL.search(own.get("raid level", ""))
    lacking = None if may_be_cut else ""
    spans = [
        [Member(_slot(each), values.state(each.get("firmware state", lacking))) for each in span]
        for span in volume.spans
    ]
    if may_be_cut and spans and spans[-1] and spans[-1][-1].name is None:
        spans[-1].pop()
    members = (member for span in volume.spans for member in span if _is_drive(member))
    name = values.first(_drive(member).array_name for member in members) or part.name
    part.groups = groups_of(name, level[1] if level else "", spans)
    width = values.count(own.get("number of drives") or own.get("number of drives per span"))
    if spans and width:
        depth = values.count(own.get("span depth")) or 1
        stated = width * (depth if "number of drives per span" in own else 1)
        part.totals["members"] = stated, sum(map(len, spans))
    return part


FORMAT = Format(
    "MegaCli",
    re.compile(
        r"^ *(?:adapter #\d+|adapter \d+ -- .*|enclosure device id *: *\S+|slot number: \d+"
        r"|bbu status for adapter: \d+|exit code: 0x[0-9a-f]+) *$",
        re.IGNORECASE | re.MULTILINE,
    ),
    parse,
)
