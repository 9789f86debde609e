"""Linux software RAID: `mdadm --detail DEVICE` and /proc/mdstat.

Members keep the names that these print; `members.py` finds their drives.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile

from reliability.errors import InputError
from reliability.evidence.states import State, state_of
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.arrays import mirror_layout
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

_MDSTAT = r"Personalities :|md\w+ : \w+ .*\w\[\d+\]"
_MDSTAT_ARRAY = re.compile(r"(md\w+) ?: ([\w-]+(?: \([\w-]+\))?)(?: (raid\d+|linear))?(.*)")
_MDSTAT_MEMBER = re.compile(r" ([\w/!-]{1,64})\[(\d{1,4})\]((?:\(\w+\))*)(?!\S)")
_MDSTAT_SIZE = re.compile(r"\s*(\d{1,18}) blocks")
_MDSTAT_PLACES = re.compile(r"(?:\[(\d{1,4})/(\d{1,4})\] +)?\[([^\W\d]+)\]")
_MDSTAT_ACTION = re.compile(r"(?:^|\] +)([a-z]+) ?= ?(?:([A-Z]+)| *([\d.]+%))")
_CONTAINER = re.compile(r"super external:\w")
_FLAGS = {"F": "faulty", "S": "spare", "R": "replacement", "J": "journal", "W": ""}

_DETAIL_ARRAY = re.compile(r"/dev/(md[\w/:.-]*):")
_DETAIL_MEMBER = re.compile(
    r"(?:\d+|-) +\d+ +\d+ +(?:-?\d+|-) +([a-zA-Z][\w -]*?)(?: +(/dev/\S+))?"
)
_IDLE_MEMBER = re.compile(r"- +\d+ +\d+ +- +(/dev/\S+)")
_MORE_COPIES = re.compile(r"[3-9] (?:near|far|offset)-copies|(?:near|far|offset)=[3-9]")


@dataclass
class _Md:
    name: str
    level: str = ""
    # How many members it has when it is whole.
    width: int = 0
    blocks: int = 0
    has_more_copies: bool = False
    # As the tool gives them, since an output that is cut short lacks members too.
    empty_places: int = 0
    # How many of its places are whole, and how many devices it has, where the tool says so.
    working: int | None = None
    devices: int | None = None
    states: dict[str, str] = field(default_factory=dict)
    members: list[Sighting] = field(default_factory=list)
    # The place of each member, where the output tells.
    roles: dict[str | None, int] = field(default_factory=dict)

    @property
    def is_inactive(self) -> bool:
        return "inactive" in self.states.get("state", "")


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
        if md.level == "container":
            output.remarks.append(f"{md.name} is only a container, and is left out.")
            # One with a single drive holds a spare.
            is_idle = md.is_inactive and f"external:/{md.name}/" not in text.content.replace(
                "-", "/"
            )
            if (is_idle or md.states.get("member arrays") == "") and len(md.members) > 1:
                output.parts.append(Part("array", md.name, {"container": "no volume is running"}))
        elif md.members or md.states:
            _read(md, output)
    if not (output.drives or output.remarks or output.parts):
        if found or output.may_be_cut or "unused devices" not in text.content:
            cause = "mdadm's output ends before any drive"
            raise InputError(text.name, cause, cure=syntax.COLLECT_AGAIN)
        output.remarks.append("The host has no md arrays.")
    return output


def _may_be_cut(text: Text, line: str) -> bool:
    """The last row is often the faulty member's. Its name is whole if no other is longer."""
    if not (row := _DETAIL_MEMBER.fullmatch(line)):
        return bool(_MDSTAT_ARRAY.match(line)) or line.startswith("State")
    lengths = [len(name) for name in re.findall(r" (/dev/(?!md)\S+) *\n", text.content)]
    return len(row[2] or "") < max(lengths, default=len(line))


def _mdstat(lines: list[str]) -> Iterator[_Md]:
    for index, line in enumerate(lines):
        if not (row := _MDSTAT_ARRAY.fullmatch(line)):
            # It is read with the array above it, or is about the kernel.
            continue
        following = lines[index + 1 : index + 5]
        below = [*takewhile(lambda line: not _MDSTAT_ARRAY.match(line), following), ""]
        level = "container" if _CONTAINER.search(below[0]) else row[3] or ""
        md = _Md(row[1], level, states={"state": row[2]})
        md.has_more_copies = bool(_MORE_COPIES.search(below[0]))
        md.blocks = int(size[1]) if (size := _MDSTAT_SIZE.match(below[0])) else 0
        for action in filter(None, map(_MDSTAT_ACTION.search, below[1:])):
            md.states["action"] = f"{action[1]}={action[2]}" if action[2] else action[1]
            md.states |= {"progress": action[3]} if action[3] else {}
        numbered = {}
        for name, number, flags in sorted(_MDSTAT_MEMBER.findall(row[4]), key=lambda m: int(m[1])):
            words = (_FLAGS.get(flag, f"flagged {flag}") for flag in re.findall(r"\w+", flags))
            state = " ".join(filter(None, words))
            md.members.append(Sighting(slot=name, state=state or "active"))
            if not state:
                numbered[int(number)] = md.members[-1]
        if shown := _MDSTAT_PLACES.search(below[0]):
            places = md.states["places"] = shown[3]
            md.width, md.empty_places = int(shown[1] or len(places)), places.count("_")
            md.working = min(int(shown[2] or md.width), md.width - md.empty_places)
            if not places.strip("U_"):
                _mark_rebuilding(numbered, places)
                # A member's number is its place, unless it came as a replacement.
                md.roles = {m.slot: at for at, m in numbered.items() if places[at : at + 1] == "U"}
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
            # A prompt, or mdstat in the same file.
            continue
        elif key == "raid level":
            found[-1].level = value.strip()
        elif key == "raid devices":
            found[-1].width = values.count(value) or 0
        elif key == "array size":
            found[-1].blocks = values.count(value.partition("(")[0]) or 0
        elif key == "layout":
            found[-1].has_more_copies = bool(_MORE_COPIES.search(value))
        elif key == "total devices":
            found[-1].devices = values.count(value)
        elif key in ("state", "member arrays"):
            found[-1].states |= values.words({key: value})
        elif key in ("rebuild status", "resync status", "reshape status"):
            found[-1].states |= values.words({"progress": value.replace("complete", "")})
        elif row := _DETAIL_MEMBER.fullmatch(line[:400]):
            if row[2]:
                found[-1].members.append(Sighting(slot=row[2], state=row[1]))
                if (role := line.split()[3]).isdecimal():
                    found[-1].roles[row[2]] = int(role[:9])
            else:
                found[-1].empty_places += state_of(row[1]).is_out
        elif row := _IDLE_MEMBER.fullmatch(line[:400]):
            found[-1].members.append(Sighting(slot=row[1]))
    return found


def _read(md: _Md, output: Output) -> None:
    if md.is_inactive:
        # It calls every member a spare, and mdadm gives it any level.
        md.level, md.members = "", [Sighting(slot=member.slot) for member in md.members]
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
    is_missing = md.is_inactive or (md.empty_places > 0 and len(placed) < width)
    output.drives += md.members
    if md.members:
        output.arrays.append(Array(md.name, layouts.get(md.level), tuple(placed), is_missing))
    output.parts.append(_part(md, layouts.get(md.level)))


def _part(md: _Md, layout: str | None) -> Part:
    part = Part("array", md.name, md.states)
    places, faulty = [], []
    for each in md.members:
        member, state = Member(each.slot, each.state), state_of(each.state)
        if state.is_out:
            faulty.append(member)
        elif state is State.SPARE or re.search("journal|replacement", each.state or ""):
            part.others.append(replace(member, role="spare" if state is State.SPARE else "device"))
        else:
            places.append(member)
    if md.working is not None:
        # Where the numbers leave doubt, the newest members are the likeliest targets.
        whole = [at for at, member in enumerate(places) if member.state == "active"]
        for at in whole[md.working :]:
            places[at] = replace(places[at], state="spare rebuilding")
    # A faulty member holds a place until another device takes it.
    vacant = max(md.width - len(places), 0) if md.width else len(faulty)
    empty = min(vacant, md.empty_places if md.working is None else md.width - md.working)
    places += [*faulty, *[Member(None)] * empty][: max(empty, min(vacant, len(faulty)))]
    part.others += [replace(member, role="former member") for member in faulty[vacant:]]
    if layout == "raid10" and len(places) == md.width:
        places = _in_pairs(places, md)
    part.groups.append(Group(md.name, layout, tuple(places)))
    if not md.is_inactive:
        part.totals["members"] = md.width, len(places)
    if md.devices:
        part.totals["devices"] = md.devices, len(md.members)
    return part


def _in_pairs(members: list[Member], md: _Md) -> list[Member]:
    """Neighbours mirror each other, so a gap must stay where it is."""
    placed = {md.roles[m.name]: m for m in members if md.roles.get(m.name, md.width) < md.width}
    others = sorted(
        (m for m in members if m not in placed.values()), key=lambda m: m.state != "active"
    )
    marks = md.states.get("places", "")
    free = sorted(
        set(range(md.width)) - placed.keys(), key=lambda at: (marks[at : at + 1] == "_", at)
    )
    if len(free) != len(others):
        return members
    placed |= dict(zip(free, others, strict=True))
    return [placed[at] for at in range(md.width)]


FORMAT = Format(
    "mdadm",
    re.compile(rf"^ *(?:{_MDSTAT}|/dev/md\S*:\s+(?:Version|Container|Raid Level) :)", re.MULTILINE),
    parse,
)
