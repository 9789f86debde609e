"""Adaptec's `arcconf GETLOGS 1 DEVICE`, as XML or `tabular`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from reliability.counters import COUNTERS
from reliability.errors import InputError
from reliability.sources.host_outputs import values
from reliability.sources.host_outputs.output import Format, Log, Output, Sighting, Text
from reliability.sources.host_outputs.syntax import (
    COLLECT_AGAIN,
    Fields,
    Pairs,
    too_deep,
    whole_lines,
)

# Adaptec's SAS and SATA cards put enclosures on this channel.
ENCLOSURE_CHANNEL = 2
# What a complete log says of a drive for which it has no entry.
NO_ERRORS = {counter.arcconf[0].lower(): 0 for counter in COUNTERS if counter.arcconf}

_ENTRY = "driveerrorentry"
_XML_START = re.compile(r"<ControllerLog\b", re.IGNORECASE)
_XML_END = re.compile(r"</ControllerLog\s*>", re.IGNORECASE)
_XML_EMPTY = re.compile(r"<[^<>]*/>")
# arcconf copies a drive's strings into the XML unescaped.
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&(?!#?\w{1,32};)")
_TIME = re.compile(r' time="(\d*)"')
_DOTTED = re.compile(r"\s*(\w+)[. ]*?\.{2,}[. ]*(.*)")


@dataclass
class _RawLog:
    header: Fields = field(default_factory=dict)
    entries: Sequence[Pairs] = ()
    has_other_entries: bool = False
    is_cut: bool = False


def parse(text: Text) -> Output:
    output = Output()
    for raw in _xml_logs(text) if _XML_START.search(text.content) else _tabular_logs(text):
        output.day = values.day_of(raw.header.get("time"))
        output.may_be_cut |= raw.is_cut
        if not raw.entries and (raw.has_other_entries or raw.header.get("type", "0") != "0"):
            output.remarks.append("It is not the log that `arcconf GETLOGS 1 DEVICE` prints.")
            continue
        # The log counts controllers from 0, the command line from 1.
        controller = f"c{(values.count(raw.header.get('controllerid')) or 0) + 1}"
        is_full = raw.header.get("tablefull", "").lower() == "true"
        entries = tuple(_entry(controller, pairs) for pairs in raw.entries)
        output.logs.append(Log(controller, entries, is_complete=not (is_full or raw.is_cut)))
        if not entries:
            output.remarks.append("The log is empty: no drive has had an error.")
        if is_full:
            output.remarks.append("The log is full, so drives with no entry may have had errors.")
        if any(entry.channel == ENCLOSURE_CHANNEL for entry in entries):
            output.remarks.append("Entries on channel 2 are taken for enclosures when loaded.")
    return output


@lru_cache(maxsize=4096)
def _entry(controller: str, pairs: Pairs) -> Sighting:
    """Most entries stand unchanged for months, so days share them and must not alter them."""
    fields = dict(pairs)
    channel, device_id = (values.count(fields.get(key)) for key in ("channelid", "deviceid"))
    on_channel = "" if channel is None else f"/ch{channel}"
    return Sighting(
        serial_number=values.text(fields.get("serialnumber")),
        model=values.text(fields.get("productid")),
        wwn=values.wwn(fields.get("wwn")),
        slot=None if device_id is None else f"{controller}/log{on_channel}/d{device_id}",
        device_id=device_id,
        channel=channel,
        values=values.measures(fields),
    )


def _xml_logs(text: Text) -> Iterator[_RawLog]:
    if "<!DOCTYPE" in text.content or "<!ENTITY" in text.content:
        cause = "declares XML entities or a document type, which arcconf never does"
        raise InputError(text.name, cause, cure="Use the output as arcconf prints it.")
    position = 0
    while start := _XML_START.search(text.content, position):
        end = _XML_EMPTY.match(text.content, start.start()) or _XML_END.search(
            text.content, start.start()
        )
        position = end.end() if end else len(text.content)
        document = text.content[start.start() : position]
        # Without its time of day, a log is mostly the same text as the day before.
        time = _TIME.search(document, 0, document.find(">"))
        try:
            header, entries, depth = _parse_xml(
                document.replace(time[0], "", 1) if time else document
            )
        except (ParseError, DefusedXmlException) as error:
            line_in_log = error.position[0] if isinstance(error, ParseError) else 1
            raise InputError(
                text.name,
                f"not valid XML ({str(error).partition(':')[0]})",
                line=text.content.count("\n", 0, start.start()) + line_in_log,
                cure=COLLECT_AGAIN,
            ) from None
        if depth > text.limits.nesting:
            raise too_deep(text)
        yield _RawLog({"time": time[1] if time else "", **dict(header)}, entries, depth > 1)


@lru_cache(maxsize=4)
def _parse_xml(document: str) -> tuple[Pairs, tuple[Pairs, ...], int]:
    """The log's own attributes, each entry's, and how many levels it has."""
    root = ElementTree.fromstring(_NOT_XML.sub(" ", document), forbid_dtd=True)
    entries: list[Pairs] = []
    level, depth = [root], 0
    while level:
        entries += [_attributes(node) for node in level if node.tag.lower() == _ENTRY]
        level, depth = [child for node in level for child in node], depth + 1
    return _attributes(root), tuple(entries), depth


def _attributes(element: Element) -> Pairs:
    return tuple((key.lower(), value) for key, value in element.attrib.items())


def _tabular_logs(text: Text) -> list[_RawLog]:
    lines, lacks_closing_line = whole_lines(text, "command completed")
    # Each heading, with the dotted lines under it.
    sections: list[tuple[str, Fields]] = [("", {})]
    for line in lines:
        if pair := _dotted(line[:400]):
            sections[-1][1][pair[0]] = pair[1]
        elif (title := line.strip().lower()).endswith(("controllerlog", "entry", "counters")):
            sections.append((title, {}))
    is_cut = lacks_closing_line and "smartwarning" not in sections[-1][1]
    if is_cut and "mediumerrors" not in sections[-1][1]:
        sections.pop()

    logs: list[_RawLog] = []
    entries: list[Pairs] = []
    for title, fields in sections[1:]:
        if title == "controllerlog" or not logs:
            entries = []
            logs.append(_RawLog(fields if title == "controllerlog" else {}, entries, is_cut=is_cut))
        if title == _ENTRY:
            entries.append(tuple(fields.items()))
        logs[-1].has_other_entries |= title not in ("controllerlog", _ENTRY)
    if not logs or (is_cut and not entries):
        raise InputError(text.name, "arcconf's log ends before any drive", cure=COLLECT_AGAIN)
    return logs


@lru_cache(maxsize=1 << 14)
def _dotted(line: str) -> tuple[str, str] | None:
    pair = _DOTTED.match(line)
    return (pair[1].lower(), pair[2].strip()) if pair else None


FORMAT = Format(
    "arcconf",
    re.compile(
        r"^[ \t]*(?:(?:<\?xml[^>\n]*>)?<ControllerLog\b|(?:ControllerLog|driveErrorEntry) *$)",
        re.IGNORECASE | re.MULTILINE,
    ),
    parse,
)
