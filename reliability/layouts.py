"""The names that people give to array layouts, for flags, settings and inventories alike.

A standard name is raid0, raid1, raid5, raid6, raid10, raid50, raid60, raidz1, raidz2, raidz3,
data+parity as in 17+3, or a dRAID as ZFS writes it, such as draid2:8d:90c:2s. `Layout.parse` turns
one into drives, parity and groups.
"""

import re

_OTHER_NAMES = {
    "raid0": "0 00 0+0 stripe striped striping linear concat",
    "raid1": "1 mirror mirrored mirroring",
    "raid5": "5 3 4",
    "raid6": "6 dp adg 6adg",
    "raid10": "10 1+0 1/0 100 stripedmirror stripedmirrors",
    "raid50": "50 5+0 5/0",
    "raid60": "60 6+0 6/0",
    "raidz1": "z z1 shr shr1",
    "raidz2": "z2 shr2",
    "raidz3": "z3 tec",
    "1+1": "2waymirror twowaymirror",
    "1+2": "3waymirror threewaymirror triplemirror 1adm 10adm 1+0adm 1triple 10triple 1+0triple",
}
_STANDARD_NAMES = {other: name for name, others in _OTHER_NAMES.items() for other in others.split()}
# Inventories publish these under the RAID level that tolerates as many failures.
_AS_RECORDED = {"raidz1": "raid5", "raidz2": "raid6"}

_CODES = (
    r"(?:ec|rs|erasure(?:code|coded|coding)?)?[:=]?(\d{1,6})(?:d|data)?\+(\d{1,6})(?:p|parity)?",
    r"(?:ec)?k=?(\d{1,6})[,/+]?m=?(\d{1,6})",
)
# Two levels, one built of the other. After "RAID" these are never data+parity.
_MIRRORED_SETS = ("0+1", "01", "0/1", "5+1", "51", "6+1", "61", "1+5", "1+6")
_CHOICES = (
    "Use raid0, raid1, raid5, raid6, raid10, raid50, raid60, raidz1, raidz2, raidz3, "
    "data+parity such as 17+3, or a dRAID such as draid2:8d:90c:2s."
)


class UnknownLayoutError(ValueError):
    """Text that names no layout whose risk can be worked out."""


def standard_layout(text: str) -> str:
    """The standard name of a layout as typed: "RAID 1+0" is raid10, and "EC 8+3" is 8+3."""
    words = text.strip().lower()
    # A spreadsheet writes level 5 as 5.0.
    spelling = re.sub(r"[\s_()-]|(?<=\d)\.0$", "", words)
    level = re.sub(r"^(?:zfs|md|hw|sw)?(?:raid(?:level)?|r(?=\d))?", "", spelling)
    if name := _level_with_its_code(words) or _STANDARD_NAMES.get(level):
        return name
    if level in _MIRRORED_SETS and (level != spelling or level.startswith("0")):
        raise UnknownLayoutError(
            f"The layout {text!r} nests a mirror and another level, which cannot be assessed. "
            "For striped mirrors use raid10, and for data+parity leave out the word RAID."
        )
    # zpool ends the name with the group's number.
    distributed = re.fullmatch(r"draid([123]?)(?:((?::\d{1,6}[dcs])+)\d*)?", level)
    if distributed and not re.search(r"([dcs]).*\1", sizes := distributed[2] or ""):
        return f"draid{distributed[1] or 1}{sizes}"
    for pattern in _CODES:
        if code := re.fullmatch(pattern, level):
            name = f"{int(code[1])}+{int(code[2])}"
            # "EC 5+0" has no parity, but its standard name must not read as RAID 50.
            return "raid0" if name in _STANDARD_NAMES else name
    raise UnknownLayoutError(f"The layout {text!r} is not known. {_CHOICES}")


def recorded_layout(text: str) -> str | None:
    """What an inventory's cell is stored as, or None if it names no layout."""
    try:
        name = standard_layout(text)
    except UnknownLayoutError:
        return None
    return _AS_RECORDED.get(name, name)


def _level_with_its_code(words: str) -> str | None:
    """A level followed by the width of its groups, as in "RAID 6 (6+2)"."""
    match = re.fullmatch(r"r(?:aid)?[\s_-]*([56])0?[\s(:]+(\d{1,6})d?\s*\+\s*(\d)p?\)?", words)
    if match is None:
        return None
    if int(match[3]) != {"5": 1, "6": 2}[match[1]]:
        raise UnknownLayoutError(f"The layout {words!r} gives two different parities. {_CHOICES}")
    return f"{int(match[2])}+{match[3]}"
