"""ZFS's `zpool status`. Members keep the names that it prints; `members.py` finds their drives."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from reliability.errors import InputError
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.arrays import mirror_layout, parity_layout
from reliability.sources.host_outputs.output import Array, Format, Output, Sighting, Text

_HEADER = r"[ \t]*NAME +STATE +READ +WRITE +CKSUM"
_COUNT = r"(\d{1,18}(?:[.,]\d{1,3})?[KMGT]?)"
_ROW = re.compile(
    r"(\S.*?) +(ONLINE|DEGRADED|FAULTED|OFFLINE|REMOVED|UNAVAIL|AVAIL|INUSE|SPLIT|UNKNOWN)\b"
    rf"(?: +{_COUNT} +{_COUNT} +{_COUNT}(?!\S))?(.*)"
)
_CLASSES = ("logs", "cache", "spares", "special", "dedup")
_GROUP = re.compile(r"(mirror|raidz|draid|replacing|spare|indirect)([123]?)(?::[\w:]+)?(?:-\d+)?")
# dRAID's spares are space on the other members.
_DISTRIBUTED_SPARE = re.compile(r"draid\d-\d+-\d+")
_WAS = re.compile(r"\bwas (/\S+)")
_RESILVERING = re.compile(r"\((resilvering|awaiting resilver)\)")


@dataclass
class _Vdev:
    name: str
    indent: int
    member: Sighting | None = None
    children: list["_Vdev"] = field(default_factory=list)

    def leaves(self) -> list[Sighting]:
        if self.children or _GROUP.fullmatch(self.name):
            return [leaf for child in self.children for leaf in child.leaves()]
        return [self.member] if self.member and not _DISTRIBUTED_SPARE.fullmatch(self.name) else []


def parse(text: Text) -> Output:
    output = Output()
    pools = [roots for roots in _trees(text, output) if roots]
    for roots in pools:
        _read_pool(roots, output)
    # A drive in a boot pool and a data pool goes with the wider one.
    output.arrays.sort(key=lambda array: -len(array.members))
    if not output.drives:
        if "no pools available" not in text.content:
            cause = "zpool's output ends before any drive"
            raise InputError(text.name, cause, cure=syntax.COLLECT_AGAIN)
        output.remarks.append("The host has no ZFS pools.")
    return output


def _trees(text: Text, output: Output) -> Iterator[list[_Vdev]]:
    """For each pool, its own row and those of its logs, caches and spares, with all under them."""
    path: list[_Vdev] = []
    for line in syntax.ended_lines(text, output, _may_be_cut_row):
        line = line[:1000].expandtabs()
        words = line.strip()
        if re.match(_HEADER, line) or words.startswith(("errors:", "pool:")):
            if path:
                output.may_be_cut |= not words.startswith("errors:")
                yield path[0].children
            path = [_Vdev("", -1)] if words.startswith("NAME") else []
        elif path and ((row := _ROW.fullmatch(words)) or words in _CLASSES):
            indent = len(line) - len(line.lstrip())
            while path[-1].indent >= indent:
                path.pop()
            if len(path) > text.limits.nesting:
                raise syntax.too_deep(text)
            vdev = _Vdev(row[1], indent, _member(row)) if row else _Vdev(words, indent)
            path[-1].children.append(vdev)
            path.append(vdev)
    if path:
        output.may_be_cut = True
        yield path[0].children


def _may_be_cut_row(line: str) -> bool:
    """A row whose counts are followed by a note, or end in 0, has them whole."""
    row = _ROW.fullmatch(line)
    return bool(row and (_WAS.search(row[6]) or not (row[6].strip()[1:] or row[5] == "0")))


def _member(row: re.Match[str]) -> Sighting:
    name, state, *counts, note = row.groups()
    columns = zip(("read", "write", "cksum"), counts, strict=True)
    member = Sighting(slot=name, state=state, values={k: _count(n) for k, n in columns if n})
    if resilvering := _RESILVERING.search(note):
        member.state = f"{state} ({resilvering[1]})"
    # A member that is gone is shown by its number, with the name that it last had.
    if was := _WAS.search(note):
        member.values["was"] = was[1]
    return member


def _count(shown: str) -> int:
    """Without -p, a large count is shortened: `1.2K`."""
    if shown.isdecimal():
        return int(shown)
    power = "KMGT".find(shown[-1]) + 1
    return values.count(round(float(shown.rstrip("KMGT").replace(",", ".")) * 1024**power)) or 0


def _read_pool(roots: list[_Vdev], output: Output) -> None:
    pool = roots[0].name
    # A paste may have lost the indentation that tells which drives protect each other.
    if not roots[0].children:
        output.drives += [leaf for root in roots[1:] for leaf in root.leaves()]
        output.remarks.append(f"The rows of {pool} are not indented, so its layout is unknown.")
        return
    striped: list[Sighting] = []
    for root in roots:
        for index, vdev in enumerate(root.children):
            # A spare that is in use is also listed where it serves.
            leaves = [leaf for leaf in vdev.leaves() if leaf.state != "INUSE"]
            output.drives += leaves
            if layout := _layout(vdev):
                name = vdev.name if re.search(r"-\d+$", vdev.name) else f"{vdev.name}-{index}"
                output.arrays.append(_array(f"{pool}/{name}", layout, leaves))
            elif root is roots[0] or root.name in ("special", "dedup"):
                striped += leaves
    if striped:
        output.arrays.append(_array(pool, "raid0", striped))


def _layout(vdev: _Vdev) -> str | None:
    group = _GROUP.fullmatch(vdev.name)
    if group and group[1] == "mirror":
        return mirror_layout(len(vdev.children))
    if group and group[1] in ("raidz", "draid"):
        return parity_layout(len(vdev.children), int(group[2] or 1))
    return None


def _array(name: str, layout: str, members: list[Sighting]) -> Array:
    return Array(name, layout, tuple(str(member.slot) for member in members))


FORMAT = Format(
    "zpool",
    re.compile(rf"^(?:{_HEADER}| *pool: \S+\s+state: [A-Z]|no pools available$)", re.MULTILINE),
    parse,
)
