"""Adaptec's `arcconf GETLOGS 1 DEVICE`, as XML or `tabular`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from reliability.errors import InputError
from reliability.sources.tools import values
from reliability.sources.tools.output import Format, Log, Output, Sighting, Text
from reliability.sources.tools.syntax import COLLECT_AGAIN, too_deep, whole_lines

Fields = dict[str, str]

# Adaptec's SAS and SATA cards put enclosures on this channel.
ENCLOSURE_CHANNEL = 2

_ENTRY = "driveerrorentry"
_XML_START = re.compile(r"<ControllerLog\b", re.IGNORECASE)
_XML_END = re.compile(r"</ControllerLog\s*>", re.IGNORECASE)
_XML_EMPTY = re.compile(r"<[^<>]*/>")
# arcconf copies a drive's strings into the XML unescaped.
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&(?!#?\w{1,32};)")
_DOTTED = re.compile(r"\s*(\w+)[. ]*?\.{2,}[. ]*(.*)")


@dataclass
class _RawLog:
    header: Fields = field(default_factory=dict)
    entries: list[Fields] = field(default_factory=list)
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
        entries = tuple(_entry(controller, fields) for fields in raw.entries)
        output.logs.append(Log(controller, entries, is_complete=not (is_full or raw.is_cut)))
        if not entries:
            output.remarks.append("The log is empty: no drive has had an error.")
        if is_full:
            output.remarks.append("The log is full, so drives with no entry may have had errors.")
        if any(entry.channel == ENCLOSURE_CHANNEL for entry in entries):
            output.remarks.append("Entries on channel 2 are taken for enclosures when loaded.")
    return output


def _entry(controller: str, fields: Fields) -> Sighting:
    channel, device_id = (values.count(fields.get(key)) for key in ("channelid", "deviceid"))
    on_channel = "" if channel is None else f"/ch{channel}"
    return Sighting(
        serial_number=values.text(fields.get("serialnumber")),
        model=values.text(fields.get("productid")),
        wwn=values.wwn(fields.get("wwn")),
        slot=None if device_id is None else f"{controller}/log{on_channel}/d{device_id}",
        device_id=device_id,
        channel=channel,
        counters=values.counters(fields, values.ARCCONF_NAMES),
    )


def _xml_logs(text: Text) -> Iterator[_RawLog]:
    if re.search(r"<!(?:DOCTYPE|ENTITY)", text.content, re.IGNORECASE):
        cause = "declares XML entities or a document type, which arcconf never does"
        raise InputError(text.name, cause, cure="Use the output as arcconf prints it.")
    position = 0
    while start := _XML_START.search(text.content, position):
        end = _XML_EMPTY.match(text.content, start.start()) or _XML_END.search(
            text.content, start.start()
        )
        position = end.end() if end else len(text.content)
        document = _NOT_XML.sub(" ", text.content[start.start() : position])
        try:
            root = ElementTree.fromstring(document, forbid_dtd=True)
        except (ParseError, DefusedXmlException) as error:
            line_in_log = error.position[0] if isinstance(error, ParseError) else 1
            raise InputError(
                text.name,
                f"not valid XML ({str(error).partition(':')[0]})",
                line=text.content.count("\n", 0, start.start()) + line_in_log,
                cure=COLLECT_AGAIN,
            ) from None
        _check_depth(root, text)
        entries = [_attributes(node) for node in root.iter() if node.tag.lower() == _ENTRY]
        yield _RawLog(_attributes(root), entries, has_other_entries=len(root) > 0)


def _attributes(element: Element) -> Fields:
    return {key.lower(): value for key, value in element.attrib.items()}


def _check_depth(root: Element, text: Text) -> None:
    level = [root]
    for _ in range(text.limits.nesting):
        level = [child for element in level for child in element]
        if not level:
            return
    raise too_deep(text)


def _tabular_logs(text: Text) -> list[_RawLog]:
    lines, lacks_closing_line = whole_lines(text, "command completed")
    logs: list[_RawLog] = []
    fields: Fields = {}
    for line in lines:
        if pair := _DOTTED.match(line[:400]):
            fields[pair[1].lower()] = pair[2].strip()
            continue
        title = line.strip().lower()
        if title == "controllerlog" or (title == _ENTRY and not logs):
            logs.append(_RawLog())
            fields = logs[-1].header
        if title == _ENTRY:
            fields = {}
            logs[-1].entries.append(fields)
        elif title.endswith(("entry", "counters")) and logs:
            fields = {}
            logs[-1].has_other_entries = True
    if not logs:
        raise InputError(text.name, "arcconf's log has no start", cure=COLLECT_AGAIN)
    last = logs[-1]
    if lacks_closing_line and not (last.entries and "smartwarning" in last.entries[-1]):
        last.is_cut = True
        last.entries = [entry for entry in last.entries if "mediumerrors" in entry]
        if not last.entries:
            raise InputError(text.name, "arcconf's log ends before any drive", cure=COLLECT_AGAIN)
    return logs


FORMAT = Format(
    "arcconf",
    re.compile(
        r"^[ \t]*(?:(?:<\?xml[^>\n]*>)?<ControllerLog\b|(?:ControllerLog|driveErrorEntry) *$)",
        re.IGNORECASE | re.MULTILINE,
    ),
    parse,
)
