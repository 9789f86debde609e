"""What is assessed: a layout, its members and how the array is run."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from reliability.layouts import UnknownLayoutError, standard_layout
from reliability.stats.raid.checks import (
    ImpossibleArrayError,
    require_between,
    require_count,
    require_days,
)
from reliability.stats.raid.life_curves import Life
from reliability.units import HOURS_PER_DAY

MOST_DRIVES = 1024
MOST_PARITY = 128
_LONGEST_PLAN_DAYS = 1e7

# Level: the failures a group tolerates, and the fewest drives it needs.
_LEVELS = {
    "0": (0, 1),
    "5": (1, 3),
    "6": (2, 4),
    "z1": (1, 2),
    "z2": (2, 3),
    "z3": (3, 4),
}
_STRIPED_LEVELS = {"50": "5", "60": "6"}
# ZFS's default.
_DRAID_DATA_DRIVES = 8


@dataclass(frozen=True)
class Layout:
    """`drives` in equal, consecutive `groups`, each of which survives `parity` failures.

    In a dRAID each stripe has `stripe_data` drives of data, and the stripes are scattered over the
    whole group, as is the room of its `spares`.
    """

    drives: int
    parity: int
    groups: int = 1
    stripe_data: int | None = None
    spares: int = 0

    def __post_init__(self) -> None:
        require_count("The number of drives", self.drives, 1, MOST_DRIVES)
        require_count("The parity", self.parity, 0, MOST_PARITY)
        require_count("The number of groups", self.groups, 1, MOST_DRIVES)
        if self.drives % self.groups:
            raise ImpossibleArrayError(
                f"{self.drives} drives cannot be split into {self.groups} equal groups."
            )
        if self.parity >= self.group_size:
            raise ImpossibleArrayError(
                f"A parity of {self.parity} needs at least {self.parity + 1} drives"
                f"{' in each group' if self.groups > 1 else ''}, not {self.group_size}: "
                "one must be left to hold the data."
            )

    @property
    def group_size(self) -> int:
        return self.drives // self.groups

    @property
    def data_per_stripe(self) -> int:
        return self.stripe_data or self.group_size - self.parity

    @property
    def usable_drives(self) -> float:
        """The room for data, in drives, before a file system takes its share."""
        data = self.data_per_stripe
        return (self.drives - self.groups * self.spares) * data / (data + self.parity)

    @property
    def drives_read_unprotected(self) -> float:
        """How much a rebuild reads with no redundancy, once `parity` drives of a group are down.

        Only a stripe that holds all of those drives has none left. In a dRAID, few do.
        """
        data = self.data_per_stripe
        shares = ((data + self.parity - n) / (self.group_size - n) for n in range(1, self.parity))
        return data * math.prod(shares) if self.parity else 0.0

    def count_by_group(self, flags: Sequence[bool]) -> list[int]:
        size = self.group_size
        return [sum(flags[first : first + size]) for first in range(0, self.drives, size)]

    @classmethod
    def parse(cls, name: str, drives: int | None = None, groups: int | None = None) -> "Layout":
        """The layout with a name such as raid6, "RAID 1+0", raidz2 or 17+3."""
        try:
            level = standard_layout(name).removeprefix("raid")
        except UnknownLayoutError as error:
            raise ImpossibleArrayError(str(error)) from None
        if level.startswith("draid"):
            return cls._of_draid(level, drives, groups)
        if "+" in level:
            data, parity = map(int, level.split("+"))
            return cls._of_groups(level, cls(data + parity, parity), drives, groups)
        if drives is None:
            raise ImpossibleArrayError(f"The layout raid{level} needs a number of drives.")
        if level == "10" and groups is None and drives % 2:
            raise ImpossibleArrayError(f"raid10 needs an even number of drives, not {drives}.")
        if groups is None:
            groups = max(drives // 2, 1) if level == "10" else 2 if level in _STRIPED_LEVELS else 1
        size = cls(drives, 0, groups).group_size
        parity, fewest = _LEVELS.get(_STRIPED_LEVELS.get(level, level), (size - 1, 2))
        if size < fewest:
            raise ImpossibleArrayError(
                f"raid{level} needs at least {fewest * groups} drives, not {drives}."
            )
        return cls(drives, parity, groups)

    @classmethod
    def _of_draid(cls, name: str, drives: int | None, groups: int | None) -> "Layout":
        parity = int(name[len("draid")])
        sizes = {letter: int(count) for count, letter in re.findall(r":(\d+)(\w)", name)}
        if "c" in sizes:
            whole = cls._of_groups(name, cls(sizes["c"], parity), drives, groups)
        elif drives is None:
            raise ImpossibleArrayError(f"The layout {name} needs a number of drives.")
        else:
            whole = cls(drives, parity, 1 if groups is None else groups)
        spares = sizes.get("s", 0)
        room = whole.group_size - parity - spares
        data = sizes.get("d", min(room, _DRAID_DATA_DRIVES))
        if not 1 <= data <= room:
            raise ImpossibleArrayError(
                f"The layout {name} needs at least one data drive, and room for its data, parity "
                f"and spares among its {whole.group_size} drives."
            )
        return replace(whole, stripe_data=data, spares=spares)

    @classmethod
    def _of_groups(
        cls, name: str, group: "Layout", drives: int | None, groups: int | None
    ) -> "Layout":
        size = group.drives
        if groups is None:
            groups = max((drives or size) // size, 1)
        if drives not in (None, size * groups):
            raise ImpossibleArrayError(
                f"The layout {name} needs {size} drives in each group: "
                f"{size * groups} in all, not {drives}."
            )
        return cls(size * groups, group.parity, groups)


@dataclass(frozen=True)
class Member:
    """One slot. Its drive is `age_days` old when it starts, on `start_day`; later ones are new.

    A drive that has not started cannot fail and does not count as lost. `extra_hazard_per_day`
    is added for the present drive alone. A member that `is_failed` is rebuilt from day 0.
    """

    life: Life
    age_days: float = 0.0
    start_day: float = 0.0
    extra_hazard_per_day: float = 0.0
    is_failed: bool = False

    def __post_init__(self) -> None:
        require_between("A drive's age in days", self.age_days, 0, _LONGEST_PLAN_DAYS)
        require_between("A start day", self.start_day, 0, _LONGEST_PLAN_DAYS)
        require_between("An extra hazard per day", self.extra_hazard_per_day, 0, 1e6)
        if self.is_failed and self.start_day > 0:
            raise ImpossibleArrayError("A drive cannot have failed before its start day.")


@dataclass(frozen=True)
class Array:
    """An array over a mission. Each failure is repaired in `repair_days`, all in parallel.

    A healthy drive that reaches `replace_at_days` of age is copied to a new one before it leaves,
    at no risk. `read_errors_per_drive` is the mean number of bad sectors met in reading one whole
    drive, latent defects too; one loses data if it is met in a rebuild with no redundancy left.
    """

    layout: Layout
    members: tuple[Member, ...]
    repair_days: float = 1.0
    mission_days: float = 1826.0
    replace_at_days: float | None = None
    read_errors_per_drive: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", tuple(self.members))
        layout = self.layout
        _require_one_each("members", self.members, layout.drives)
        require_days("The repair time", self.repair_days, _LONGEST_PLAN_DAYS)
        require_days("The mission", self.mission_days, _LONGEST_PLAN_DAYS)
        require_between("The read errors per drive", self.read_errors_per_drive, 0, 1e12)
        if self.replace_at_days is not None:
            require_between(
                "The age of replacement in days", self.replace_at_days, 1, _LONGEST_PLAN_DAYS
            )
        if (failed := max(self.failed_by_group)) > layout.parity:
            raise ImpossibleArrayError(
                f"With {failed} failed where {layout.parity} can be tolerated, "
                "the data is already lost."
            )

    @classmethod
    def of(
        cls,
        layout: Layout,
        life: Life,
        *,
        ages_days: Sequence[float] = (0.0,),
        repair_days: float = 1.0,
        mission_days: float = 1826.0,
        read_errors_per_drive: float = 0.0,
        failed_drives: int = 0,
    ) -> "Array":
        """An array of one model, with one age for all or one each. The first drives are failed."""
        ages = list(ages_days) * layout.drives if len(ages_days) == 1 else ages_days
        _require_one_each("ages", ages, layout.drives)
        require_count("The number of failed drives", failed_drives, 0, layout.drives)
        members = (Member(life, age, is_failed=at < failed_drives) for at, age in enumerate(ages))
        return cls(layout, tuple(members), repair_days, mission_days, None, read_errors_per_drive)

    def started_on(self, start_days: Sequence[float]) -> "Array":
        _require_one_each("start days", start_days, self.layout.drives)
        pairs = zip(self.members, start_days, strict=True)
        return replace(self, members=tuple(replace(one, start_day=day) for one, day in pairs))

    @property
    def start_days(self) -> tuple[float, ...]:
        return tuple(member.start_day for member in self.members)

    @property
    def failed_by_group(self) -> list[int]:
        return self.layout.count_by_group([member.is_failed for member in self.members])

    @property
    def rebuild_read_hazard(self) -> float:
        """The mean number of read errors in a rebuild that has no redundancy left."""
        return self.read_errors_per_drive * self.layout.drives_read_unprotected

    @property
    def present_read_hazard(self) -> float:
        """The same for the rebuilds that are under way on day 0."""
        hazard = self.rebuild_read_hazard
        return hazard and hazard * self.failed_by_group.count(self.layout.parity)

    @property
    def rebuild_failure_probability(self) -> float:
        return -math.expm1(-self.rebuild_read_hazard)

    def first_drive(self, member: Member) -> Member:
        """The first drive that runs in a slot: a failed or overdue one gives way to a new one."""
        if member.is_failed:
            return Member(member.life, start_day=self.repair_days)
        if self.replace_at_days is not None and member.age_days >= self.replace_at_days:
            return Member(member.life, start_day=member.start_day)
        return member


def read_errors_per_drive(errors_per_bit: float, capacity_bytes: float) -> float:
    require_between("The rate of read errors per bit", errors_per_bit, 0, 1e-6)
    require_between("A drive's capacity in bytes", capacity_bytes, 1, 1e17)
    return errors_per_bit * 8 * capacity_bytes


def latent_defects_per_drive(scrub_days: float | None, defects_per_hour: float | None) -> float:
    """The mean number of sectors that have gone bad unnoticed, after Elerath and Pecht.

    In their model a defect lasts six hours and then a Weibull time of shape 3, whose scale is the
    time between scrubs. Defects come at a steady rate, so only the mean of that time matters.
    With no `scrub_days` they are left out, and with no rate it is that of their base case.
    """
    if scrub_days is None:
        return 0.0
    defects_per_hour = 1.08e-4 if defects_per_hour is None else defects_per_hour
    require_days("The time between scrubs", scrub_days, _LONGEST_PLAN_DAYS)
    require_between("The rate of defects per drive-hour", defects_per_hour, 0, 1)
    return defects_per_hour * (6 + math.gamma(1 + 1 / 3) * scrub_days * HOURS_PER_DAY)


def _require_one_each(what: str, values: Sequence[object], drives: int) -> None:
    if len(values) != drives:
        raise ImpossibleArrayError(
            f"{drives} drives need {drives} {what}, one each, not {len(values)}."
        )
