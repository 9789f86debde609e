"""A ZFS pool's tree of devices, from text or JSON, as drives, arrays and a part.

Members keep the names that zpool prints; `members.py` finds their drives.
"""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from reliability.evidence.states import State, state_of
from reliability.sources.host_outputs import values
from reliability.sources.host_outputs.arrays import mirror_layout, parity_layout
from reliability.sources.host_outputs.output import Array, Group, Member, Output, Part, Sighting

CLASSES = ("logs", "cache", "spares", "special", "dedup")
_ROLES = {"cache": "cache device", "spares": "spare"}
_GROUP = re.compile(r"(mirror|raidz|draid|replacing|spare|indirect)([123]?)(?::[\w:]+)?(?:-\d+)?")
_DRAID_CHILDREN = re.compile(r"draid.*:(\d{1,4})c")
# dRAID's spares are space on the other members.
_DISTRIBUTED_SPARE = re.compile(r"draid\d-\d+-\d+")


@dataclass
class Vdev:
    name: str
    indent: int = 0
    # None for the heading of a class.
    row: Sighting | None = None
    children: list["Vdev"] = field(default_factory=list)

    def rows(self) -> list[Sighting]:
        """Of the devices under it."""
        if self.children or _GROUP.fullmatch(self.name):
            return [row for child in self.children for row in child.rows()]
        return [self.row] if self.row else []

    def leaves(self) -> list[Sighting]:
        """A spare that is in use is listed where it serves, too."""
        drives = (row for row in self.rows() if not _DISTRIBUTED_SPARE.fullmatch(str(row.slot)))
        return [drive for drive in drives if drive.state != "INUSE"]


class Pool(NamedTuple):
    name: str
    states: dict[str, str]
    # Its own row, and the headings of its logs, caches and spares.
    roots: list[Vdev]


def error_count(shown: str) -> int:
    """Without -p, a large count is shortened: `1.2K`."""
    if shown.isdecimal():
        return int(shown)
    power = "KMGT".find(shown[-1]) + 1
    return values.count(round(float(shown.rstrip("KMGT").replace(",", ".")) * 1024**power)) or 0


def read_pools(pools: list[Pool], output: Output) -> None:
    for name, states, roots in pools:
        part = Part("pool", name, states)
        output.parts.append(part)
        if roots and roots[0].row:
            part.values["root state"] = str(roots[0].row.state)
            # What no one device is blamed for. A device's own errors are its drive's.
            rows = (each.row for each in (roots[0], *roots[0].children) if each.children)
            counts = (n for row in rows if row for n in row.values.values() if isinstance(n, int))
            part.values["errors of groups"] = str(max(counts, default=0))
        if roots and roots[0].children:
            _read_tree(part, roots, output)
        elif loose := [leaf for root in roots[1:] for leaf in root.leaves()]:
            # A paste may have lost the indentation that tells which drives protect each other.
            output.drives += loose
            part.others += [_member(leaf, "device") for leaf in loose]
            output.remarks.append(f"The rows of {name} are not indented, so its layout is unknown.")
    # A drive in a boot pool and a data pool goes with the wider one.
    output.arrays.sort(key=lambda array: -len(array.members))


def _read_tree(part: Part, roots: list[Vdev], output: Output) -> None:
    def add(name: str, layout: str, vdev: Vdev, is_log: bool = False) -> None:
        members = tuple(_place(place, part) for place in vdev.children)
        if vdev.name.startswith("draid") and any(place.children for place in vdev.children):
            # A rebuild onto its distributed spare writes to every member, and flags them all.
            members = tuple(
                member if place.children else replace(member, state=str(member.state).split()[0])
                for place, member in zip(vdev.children, members, strict=True)
            )
        state = vdev.row.state if vdev.row else None
        part.groups.append(Group(name, layout, members, state, is_log))
        output.arrays.append(Array(name, layout, tuple(str(leaf.slot) for leaf in vdev.leaves())))

    striped: list[Vdev] = []
    for root in roots:
        is_log = root is not roots[0] and root.name == "logs"
        for index, vdev in enumerate(root.children):
            output.drives += vdev.leaves()
            if layout := _layout(vdev):
                name = vdev.name if re.search(r"-\d+$", vdev.name) else f"{vdev.name}-{index}"
                add(f"{part.name}/{name}", layout, vdev, is_log)
                if total := _DRAID_CHILDREN.match(name):
                    part.totals[f"members of {name}"] = int(total[1]), len(vdev.children)
            elif root is roots[0] or root.name in ("special", "dedup"):
                striped += [vdev] if vdev.rows() else []
            else:
                role = _ROLES.get(root.name, "log device" if is_log else "device")
                part.others += [_member(row, role) for row in vdev.rows()]
    if striped:
        add(part.name, "raid0", Vdev("", children=striped))


def _place(vdev: Vdev, part: Part) -> Member:
    """Of a device and those that are taking over from it, the one that best fills the place."""

    def merit(member: Member) -> tuple[bool, bool]:
        state = state_of(member.state)
        return not state.is_out, state is not State.REBUILDING

    members = [_member(row) for row in vdev.rows()] or [Member(None)]
    best = max(members, key=merit)
    members.remove(best)
    part.others += [replace(member, role="former member") for member in members]
    if vdev.children and vdev.row and state_of(vdev.row.state) is State.UNKNOWN:
        part.others.append(_member(vdev.row, "group"))
    # zpool does not always flag the device that it is resilvering onto.
    is_resilvering = re.search("resilver .*in progress", part.values.get("scan", ""))
    if is_resilvering and members and best.state == "ONLINE" and not merit(members[0])[0]:
        return replace(best, state="ONLINE (resilvering)")
    return best


def _member(row: Sighting, role: str | None = None) -> Member:
    return Member(str(row.values.get("was") or row.slot), row.state, role)


def _layout(vdev: Vdev) -> str | None:
    group = _GROUP.fullmatch(vdev.name)
    if group and group[1] == "mirror":
        return mirror_layout(len(vdev.children))
    if group and group[1] in ("raidz", "draid"):
        return parity_layout(len(vdev.children), int(group[2] or 1))
    return None
