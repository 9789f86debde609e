"""RAID levels as array layouts."""

import re
from collections.abc import Iterable, Sequence

from reliability.sources.host_outputs.output import Array, Group, Member

_LEVEL = re.compile(r"(?:raid)?[ -]?(0|00|1|10|5|50|6|60)(?:ee)?\b", re.IGNORECASE)


def groups_of(
    name: str, level: str, spans: Sequence[Sequence[Member]], state: str | None = None
) -> list[Group]:
    """The groups of one volume, from its members by span.

    RAID 50 and 60 lose data when any one span does, so each span is a group of its own.
    """
    match = _LEVEL.match(level.strip())
    number = match[1] if match else ""
    if number[:1] in ("5", "6") and len(spans) > 1:
        return [
            Group(f"{name}/span{index}", f"raid{number[0]}", tuple(span), state)
            for index, span in enumerate(spans)
        ]
    members = tuple(member for span in spans for member in span)
    return [Group(name, _layout(number, level, len(members)), members, state)] if members else []


def arrays_of(groups: Iterable[Group]) -> list[Array]:
    return [
        Array(
            group.name,
            group.layout,
            tuple(member.name for member in group.members if member.name),
            has_missing_member=not all(member.name for member in group.members),
        )
        for group in groups
    ]


def mirror_layout(copies: int) -> str:
    return {1: "raid0", 2: "raid1"}.get(copies, f"1+{copies - 1}")


def parity_layout(drives: int, parity: int) -> str:
    return {1: "raid5", 2: "raid6"}.get(parity, f"{max(1, drives - parity)}+{parity}")


def _layout(number: str, level: str, drives: int) -> str | None:
    if re.search("triple|adm", level, re.IGNORECASE):
        return "1+2" if number == "1" else None
    if number == "1" and drives > 2:
        # MegaRAID reports striped mirrors as RAID 1. An odd number of drives is RAID 1E.
        return None if drives % 2 else "raid10"
    if number in ("0", "1", "5", "6", "10"):
        return f"raid{number}"
    return "raid0" if number == "00" else None
