"""What the operating system calls its disks: lsblk, `ls -l /dev/disk/by-*` and `glabel status`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import PurePosixPath

from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.output import Format, Output, Sighting, Text
from reliability.sources.host_outputs.syntax import Fields

_PAIR = re.compile(r'\b([A-Z_:-]{1,20})="([^"]*)"')
_ESCAPE = re.compile(r"\\x([0-7][0-9a-f])")
_LINK = re.compile(r" (\S+) -> (?:\.\./)+([\w/-]+) *$")
_GLABEL = re.compile(r" *(\S+/\S+) +\S+ +(\w+) *$")
_ONLY_NAMES = (
    "It only names disks, so that the members of ZFS and md arrays can be traced to their drives. "
    "Run `smartctl -x DEVICE` for a drive's health."
)


def parse_lsblk(text: Text) -> Output:
    output = Output(remarks=[_ONLY_NAMES])
    if '"blockdevices"' in text.content:
        lists = (document.get("blockdevices") for document in syntax.json_documents(text))
        rows = [row for devices in lists for row in _flattened(syntax.objects(devices), None)]
    else:
        rows = [_pairs(line) for line in syntax.lines_of(text)]
    parents: dict[str, set[str]] = defaultdict(set)
    for row in rows:
        device = _name(row.get("kname") or row.get("name"))
        if not device:
            continue
        for alias in map(_name, (row.get("name"), row.get("partuuid"))):
            if alias and alias != device:
                output.aliases[alias] = device
        # Every path of a multipath device leads to one drive.
        if (parent := _name(row.get("pkname"))) and not (
            row.get("type") == "mpath" and parents[device]
        ):
            parents[device].add(parent)
        elif row.get("type", "disk") == "disk" and not parent:
            output.disks.append(_disk(device, row))
    # A volume that is spread over several disks is on none of them alone.
    output.aliases |= {device: min(on) for device, on in parents.items() if len(on) == 1}
    return output


def _pairs(line: str) -> Fields:
    pairs = _PAIR.findall(line[:2000])
    return {key.lower(): _ESCAPE.sub(lambda m: chr(int(m[1], 16)), value) for key, value in pairs}


def _flattened(rows: list[Fields], parent: object) -> Iterator[Fields]:
    for row in rows:
        yield row | {"pkname": parent or row.get("pkname")}
        yield from _flattened(
            syntax.objects(row.get("children")), row.get("kname") or row.get("name")
        )


def _name(path: object) -> str:
    return PurePosixPath(values.text(path) or "").name


def _disk(device: str, row: Fields) -> Sighting:
    return Sighting(
        serial_number=values.text(row.get("serial")),
        model=values.text(row.get("model")),
        capacity_bytes=values.count(row.get("size")) or None,
        wwn=values.wwn(row.get("wwn")),
        slot=f"/dev/{device}",
    )


def parse_links(text: Text) -> Output:
    output = Output(remarks=[_ONLY_NAMES])
    for line in syntax.ended_lines(text, output, bool):
        if link := _LINK.search(line[-1000:]) or _GLABEL.match(line[:1000]):
            output.aliases[_name(link[1])] = _name(link[2])
    return output


FORMATS = (
    Format(
        "lsblk",
        re.compile(r'^K?NAME="[^"\n]*" [A-Z]|"blockdevices"\s*:\s*\[', re.MULTILINE),
        parse_lsblk,
    ),
    Format(
        "device links",
        re.compile(
            r"^l[-rwx]{9}.{0,400} -> \.\./\.\./\w|^ *Name +Status +Components$", re.MULTILINE
        ),
        parse_links,
    ),
)
