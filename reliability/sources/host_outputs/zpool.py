"""The text of ZFS's `zpool status`."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress

from reliability.errors import InputError
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.output import Format, Output, Sighting, Text
from reliability.sources.host_outputs.pools import CLASSES, Pool, Vdev, error_count, read_pools

_HEADER = r"[ \t]*NAME +STATE +READ +WRITE +CKSUM"
_HEADING = re.compile(r"([a-z]+):(?: |$)(.*)")
_COUNT = r"(\d{1,18}(?:[.,]\d{1,3})?[KMGT]?)"
# A name may hold spaces, so the state is the word before the counts. Spares have none.
_ROW = re.compile(rf"(\S.*?) +(\S+) +{_COUNT} +{_COUNT} +{_COUNT}(?!\S)(.*)")
_BARE_ROW = re.compile(r"(\S+) +(\S+)()()()(.*)")
_WAS = re.compile(r"\bwas (/\S+)")
_RESILVERING = re.compile(r"\((resilvering|awaiting resilver)\)")
_PROGRESS = re.compile(r"([\d.,]+ ?%) done")
_DAY = r" \w+ (\w+ +\d+) [\d:]+ (\d{4})"
_SCAN_DAYS = {
    "last scrub": re.compile(rf"scrub (?:repaired|completed) .*? on{_DAY}"),
    "last scan": re.compile(rf" (?:on|since){_DAY}"),
}
# The output for a pool that cannot be opened has no line of errors.
_UNOPENED = ("FAULTED", "UNAVAIL")


def parse(text: Text) -> Output:
    output = Output()
    read_pools(list(_pools(text, output)), output)
    if not (output.drives or output.parts):
        if "no pools available" not in text.content:
            cause = "zpool's output ends before any drive"
            raise InputError(text.name, cause, cure=syntax.COLLECT_AGAIN)
        output.remarks.append("The host has no ZFS pools.")
    return output


def _pools(text: Text, output: Output) -> Iterator[Pool]:
    said: dict[str, str] = {}
    key, top = "", Vdev("", -1)
    path: list[Vdev] = []
    for line in [*syntax.ended_lines(text, output, _may_be_cut), "pool:"]:
        line = line[:1000].expandtabs()
        words = line.strip()
        heading, is_header = _HEADING.fullmatch(words), re.match(_HEADER, line)
        if words.startswith("pool:") or (is_header and top.children):
            if top.children or "state" in said:
                output.may_be_cut |= "errors" not in said and said.get("state") not in _UNOPENED
                if top.children or said["state"] != "ONLINE":
                    yield _pool(said, top.children)
            said, top, path = {}, Vdev("", -1), []
        if heading:
            key, path = heading[1], []
            # A pool can have a scrub and a sequential rebuild, each with a line.
            said[key] = f"{said.get(key, '')} {heading[2]}".strip()
        elif is_header:
            key, path = "", [top]
        elif path and (vdev := _vdev(words, len(line) - len(line.lstrip()))):
            while path[-1].indent >= vdev.indent:
                path.pop()
            if len(path) > text.limits.nesting:
                raise syntax.too_deep(text)
            path[-1].children.append(vdev)
            path.append(vdev)
        elif words and key in ("status", "scan", "scrub"):
            said[key] = f"{said[key]} {words}"[:1000]


def _pool(said: dict[str, str], roots: list[Vdev]) -> Pool:
    states = {key: said[key] for key in ("state", "status", "errors") if key in said}
    if scan := said.get("scan") or said.get("scrub"):
        states["scan"] = re.sub(r"( in progress).*", r"\1", scan)
        if progress := _PROGRESS.search(scan):
            states["progress"] = progress[1]
        for key, pattern in _SCAN_DAYS.items():
            if dated := pattern.search(scan):
                # A date in another language leaves the day unknown. "scan" keeps the words.
                with suppress(ValueError):
                    day = dt.datetime.strptime(" ".join(dated.groups()), "%b %d %Y")
                    states[key] = day.date().isoformat()
    name = said.get("pool") or (roots[0].name if roots else "")
    return Pool(values.text(name) or "pool", values.words(states), roots)


def _may_be_cut(line: str) -> bool:
    """A row whose counts are followed by a note, or end in 0, has them whole."""
    if heading := _HEADING.fullmatch(line):
        return heading[1] != "errors" or "No known data errors"[:-1].startswith(heading[2].strip())
    row = _ROW.fullmatch(line)
    if not row:
        return bool(_BARE_ROW.fullmatch(line))
    return bool(_WAS.search(row[6]) or not (row[6].strip()[1:] or row[5] == "0"))


def _vdev(words: str, indent: int) -> Vdev | None:
    if words in CLASSES:
        return Vdev(words, indent)
    if not (row := _ROW.fullmatch(words) or _BARE_ROW.fullmatch(words)):
        return None
    name, state, *counts, note = row.groups()
    columns = zip(("read", "write", "cksum"), counts, strict=True)
    member = Sighting(slot=name, state=state, values={k: error_count(n) for k, n in columns if n})
    if resilvering := _RESILVERING.search(note):
        member.state = f"{state} ({resilvering[1]})"
    # A member that is gone is shown by its number, with the name that it last had.
    if was := _WAS.search(note):
        member.values["was"] = was[1]
    return Vdev(name, indent, member)


FORMAT = Format(
    "zpool",
    re.compile(rf"^(?:{_HEADER}| *pool: \S+\s+state: \S|no pools available$)", re.MULTILINE),
    parse,
)
