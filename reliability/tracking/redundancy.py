"""How much protection a pool, array or volume has left, from its members and its tool's words."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from reliability.evidence import State, state_of
from reliability.sources.host_outputs.output import Group, Member, Part
from reliability.words import counted

_MOST_NAMED = 4


def is_down(member: Member) -> bool:
    """Whether its place lacks its data."""
    state = state_of(member.state)
    return member.name is None or state.is_out or state is State.REBUILDING


def listed(members: Sequence[Member]) -> str:
    """Such as "sdb1 is faulty, spare sde is UNAVAIL"."""
    said = [
        " ".join(filter(None, [member.role, member.name, "is", _word(member)]))
        for member in members
        if member.name
    ]
    if len(said) > _MOST_NAMED:
        said[_MOST_NAMED:] = [f"and {len(said) - _MOST_NAMED} more"]
    if empty := sum(member.name is None for member in members):
        said.append(f"{counted(empty, 'place')} {'has' if empty == 1 else 'have'} no drive")
    return ", ".join(said)


def _word(member: Member) -> str | None:
    return "rebuilding" if state_of(member.state) is State.REBUILDING else member.state


@dataclass
class Standing:
    group: Group

    @cached_property
    def down(self) -> list[Member]:
        return list(filter(is_down, self.group.members))

    @cached_property
    def lost(self) -> list[Member]:
        """Those that are down, and are not being rebuilt."""
        return [member for member in self.down if state_of(member.state) is not State.REBUILDING]

    @property
    def tolerates(self) -> int | None:
        """The most members that it can lose. Striped mirrors may fail sooner."""
        layout, width = self.group.layout or "", len(self.group.members)
        known = {"raid0": 0, "raid1": 1, "raid5": 1, "raid6": 2, "raid10": width // 2}
        return int(layout.partition("+")[2]) if "+" in layout else known.get(layout)

    @property
    def is_broken(self) -> bool:
        most = None if self.group.is_dispensable else self.tolerates
        return most is not None and len(self.lost) > most

    @property
    def has_only_empty_bays(self) -> bool:
        """A NAS makes its system mirror as wide as its bays, filled or not."""
        is_mirror = (self.group.layout or "").startswith("1+")
        copies = len(self.group.members) - len(self.down)
        return is_mirror and copies > 1 and not any(member.name for member in self.lost)

    def describe(self, part: Part) -> str:
        name, width = self.group.name.removeprefix(f"{part.name}/"), len(self.group.members)
        where = "" if name == part.name else f" in {name}"
        said = f"{counted(len(self.down), 'member')} of {width} down{where}: {listed(self.down)}."
        if self.tolerates == len(self.down) and self.group.layout != "raid10":
            return f"{said} No redundancy is left."
        return said


def judge_redundancy(
    part: Part, said: Collection[str], is_mending: bool
) -> tuple[str | None, list[Standing]]:
    """The trouble, if any, and the groups that lack a member, worst first.

    `said` has the troubles that the tool's words mean. `is_mending` is whether the controller
    rebuilds some drive, which has to do where it lists no members.
    """
    short = [each for each in map(Standing, part.groups) if each.down]
    short.sort(key=lambda each: (not each.is_broken, -len(each.lost), -len(each.down)))
    if "stopped" in said or any(each.is_broken for each in short):
        return "stopped", short
    if any(each.lost and not each.has_only_empty_bays for each in short):
        return "degraded", short
    has_target = any(len(each.down) > len(each.lost) for each in short)
    # md keeps the target of a rebuild that is not running.
    is_idle = part.values.get("state") in ("clean, degraded", "active, degraded")
    if has_target and (is_idle or ("places" in part.values and "action" not in part.values)):
        return "degraded", short
    if has_target or ("rebuilding" in said and not _has_lost_log(part)):
        return "rebuilding", short
    if short:
        return "empty_places", short
    if "degraded" not in said:
        return None, short
    if is_mending and not part.groups and all(has >= due for due, has in part.totals.values()):
        return "rebuilding", short
    # A pool is called degraded for as long as a spare stands in, though it is whole.
    is_covered = any(each.role == "former member" and is_down(each) for each in part.others)
    return None if is_covered and not _has_lost_log(part) else "degraded", short


def _has_lost_log(part: Part) -> bool:
    logs = (each for each in part.others if each.role in ("log device", "device"))
    return any(state_of(each.state).is_out for each in logs)
