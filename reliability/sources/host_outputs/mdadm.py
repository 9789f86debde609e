"""Linux software RAID: `mdadm --detail DEVICE` and /proc/mdstat.

Members keep the names that these print; `members.py` finds their drives.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from reliability.errors import InputError
from reliability.evidence.states import State, state_of
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.arrays import mirror_layout
from reliability.sources.host_outputs.output import Array, Format, Output, Sighting, Text

_MDSTAT = r"Personalities :|md\w+ : (?:active|inactive|broken)\b"
_MDSTAT_ARRAY = re.compile(r"(md\w+) : (\w+)(?: \([\w-]+\))?(?: (raid\d+|linear))?(.*)")
_MDSTAT_MEMBER = re.compile(r" ([\w/!-]{1,64})\[(\d{1,4})\]((?:\(\w\))*)(?!\S)")
_MDSTAT_SIZE = re.compile(r"\s*(\d{1,18}) blocks")
_MDSTAT_PLACES = re.compile(r"\[([U_]+)\]")
_FLAGS = {"F": "faulty", "S": "spare", "R": "replacement", "J": "journal"}

_DETAIL_ARRAY = re.compile(r"/dev/(md[\w/:.-]*):")
_DETAIL_MEMBER = re.compile(r"(?:\d+|-) +\d+ +\d+ +(?:-?\d+|-) +([a-z][\w -]*?)(?: +(/dev/\S+))?")
_MORE_COPIES = re.compile(r"[3-9] (?:near|far|offset)-copies|(?:near|far|offset)=[3-9]")


@dataclass
class _Md:
    name: str
    level: str = ""
    # How many members it has when it is whole.
    width: int = 0
    blocks: int = 0
    has_more_copies: bool = False
    # Said by the tool, since an output that is cut short lacks members too.
    has_empty_place: bool = False
    members: list[Sighting] = field(default_factory=list)


def parse(text: Text) -> Output:
    output = Output()
    lines = [
        line[:20_000].strip()
        for line in syntax.ended_lines(text, output, partial(_may_be_cut, text))
    ]
    if re.search(rf"^ *(?:{_MDSTAT})", text.content, re.MULTILINE):
        output.may_be_cut = "unused devices" not in text.content
    found = [*_mdstat(lines), *_details(lines)]
    # A drive with partitions in several arrays goes with the largest.
    for md in sorted(found, key=lambda md: -md.blocks):
        if md.level in ("", "container"):
            output.remarks.append(f"{md.name} is inactive or only a container, and is left out.")
        elif md.members:
            output.drives += md.members
            output.arrays.append(_array(md))
    if not (output.drives or output.remarks):
        if found or output.may_be_cut or "unused devices" not in text.content:
            cause = "mdadm's output ends before any drive"
            raise InputError(text.name, cause, cure=syntax.COLLECT_AGAIN)
        output.remarks.append("The host has no md arrays.")
    return output


def _may_be_cut(text: Text, line: str) -> bool:
    """The last row is often the faulty member's. Its name is whole if no other is longer."""
    if not (row := _DETAIL_MEMBER.fullmatch(line)):
        return bool(_MDSTAT_ARRAY.match(line))
    lengths = [len(name) for name in re.findall(r" (/dev/(?!md)\S+) *\n", text.content)]
    return len(row[2] or "") < max(lengths, default=len(line))


def _mdstat(lines: list[str]) -> Iterator[_Md]:
    for line, below in zip(lines, [*lines[1:], ""], strict=False):
        if not (row := _MDSTAT_ARRAY.fullmatch(line)):
            continue
        md = _Md(row[1], "" if row[2] == "inactive" else row[3] or "")
        md.has_more_copies = bool(_MORE_COPIES.search(below))
        md.blocks = int(size[1]) if (size := _MDSTAT_SIZE.match(below)) else 0
        numbered = {}
        for name, number, flags in _MDSTAT_MEMBER.findall(row[4]):
            state = " ".join(word for flag, word in _FLAGS.items() if flag in flags)
            md.members.append(Sighting(slot=name, state=state or "active"))
            if not state:
                numbered[int(number)] = md.members[-1]
        if places := _MDSTAT_PLACES.search(below):
            md.width, md.has_empty_place = len(places[1]), "_" in places[1]
            _mark_rebuilding(numbered, places[1])
        yield md


def _mark_rebuilding(numbered: dict[int, Sighting], places: str) -> None:
    """mdstat does not flag the target of a rebuild. Name it only if the numbers leave no doubt."""
    outside = [member for number, member in numbered.items() if places[number : number + 1] != "U"]
    if len(outside) == len(numbered) - places.count("U"):
        for member in outside:
            member.state = "spare rebuilding"


def _details(lines: list[str]) -> list[_Md]:
    found: list[_Md] = []
    for line in lines:
        key, value = syntax.field(line)
        if named := _DETAIL_ARRAY.fullmatch(line):
            found.append(_Md(named[1]))
        elif not found:
            continue
        elif key == "raid level":
            found[-1].level = value.strip()
        elif key == "raid devices":
            found[-1].width = values.count(value) or 0
        elif key == "array size":
            found[-1].blocks = values.count(value.partition("(")[0]) or 0
        elif key == "layout":
            found[-1].has_more_copies = bool(_MORE_COPIES.search(value))
        elif key == "state" and "inactive" in value:
            found[-1].level = ""
        elif row := _DETAIL_MEMBER.fullmatch(line[:400]):
            if row[2]:
                found[-1].members.append(Sighting(slot=row[2], state=row[1]))
            else:
                found[-1].has_empty_place |= state_of(row[1]).is_out
    return found


def _array(md: _Md) -> Array:
    placed = [
        str(member.slot)
        for member in md.members
        if state_of(member.state) is not State.SPARE and member.state != "journal"
    ]
    width = md.width or len(placed)
    layouts = {
        "linear": "raid0",
        "raid0": "raid0",
        "raid1": mirror_layout(width),
        "raid4": "raid5",
        "raid5": "raid5",
        "raid6": "raid6",
        # md also spreads its copies over an odd number of drives, which are then not in pairs.
        "raid10": None if width % 2 or md.has_more_copies else "raid10",
    }
    is_missing = md.has_empty_place and len(placed) < width
    return Array(md.name, layouts.get(md.level), tuple(placed), is_missing)


FORMAT = Format(
    "mdadm",
    re.compile(rf"^ *(?:{_MDSTAT}|/dev/md\S*:\s+(?:Version|Container|Raid Level) :)", re.MULTILINE),
    parse,
)
