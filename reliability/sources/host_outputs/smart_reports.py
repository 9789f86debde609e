"""What smartctl says of one device, whether as JSON or as text, and how that becomes a sighting."""

import datetime as dt
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reliability.evidence import error_log
from reliability.evidence.counts import LARGEST_COUNT
from reliability.evidence.record import ATTRIBUTE_IDS
from reliability.sources.host_outputs import values
from reliability.sources.host_outputs.output import Output, Sighting
from reliability.words import counted

_PASS_THROUGH = re.compile(r"(?:megaraid|aacraid|cciss|areca|3ware|hpt|sssraid),[\d,/]+")
_MEGARAID_ID = re.compile(r"megaraid,(\d{1,5})")
# What is gone, or can never be read this way, is not a drive that did not answer today.
_NO_DRIVE = re.compile(r"no such|unable to detect|unknown usb bridge|-d [a-z]+,N", re.IGNORECASE)
_ASLEEP = re.compile(r"\b(?:standby|sleep|idle)\w* .*mode", re.IGNORECASE)
_NOT_ALLOWED = re.compile(r"permission denied|not permitted|access is denied", re.IGNORECASE)
_UNFINISHED_TEST = re.compile(r"progress|abort|interrupt|^$", re.IGNORECASE)
_LONG_TEST = re.compile(r"extended|long", re.IGNORECASE)
_ERROR_KIND = re.compile(r"Error: ([A-Z\d]{2,5}(?:, [A-Z\d]{2,5}){0,7})\b")
_MOST_ERRORS = 24
# Of the Device Statistics, those that tell of age, wear or faults.
_STATISTICS = re.compile(r"hours|endurance|error|realloc|fail|resets")


class SelfTest(NamedTuple):
    kind: str
    status: str
    hours: int | None


@dataclass
class Report:
    serial_number: str | None = None
    model: str | None = None
    capacity_bytes: int | None = None
    wwn: str | None = None
    device: str | None = None
    # Any text that may hold smartctl's `-d` option.
    options: str = ""
    # SCSI's kind of device: a disk, a tape, an enclosure.
    kind: str | None = None
    day: dt.date | None = None
    messages: list[str] = field(default_factory=list)
    # Newest first.
    self_tests: list[SelfTest] = field(default_factory=list)
    # By number, the entries of the ATA error log: power-on hours, and smartctl's description.
    errors: dict[int, tuple[int, str]] = field(default_factory=dict)
    values: dict[str, int | str] = field(default_factory=dict)
    # Rows of the table of attributes that are damaged.
    unread_rows: int = 0

    def record(self, key: str, value: Any) -> None:
        if (recorded := values.recordable(value)) is not None:
            self.values[key] = recorded

    def record_attribute(self, attribute: Any, **parts: Any) -> None:
        if (number := values.count(attribute)) not in ATTRIBUTE_IDS:
            return
        if str(parts.get("string")) == str(parts.get("raw")):
            parts.pop("string", None)
        prefix = f"ata.{number}."
        for part, value in parts.items():
            # Most are plain numbers, and a fleet has a million of them a day.
            if type(value) is int and 0 <= value <= LARGEST_COUNT:
                self.values[prefix + part] = value
            elif value != "":
                self.record(prefix + part, value)

    def add(self, key: str, value: Any) -> None:
        if (more := values.count(value)) is not None:
            self.record(key, int(self.values.get(key, 0)) + more)

    def record_statistic(self, name: str, value: Any) -> None:
        if name.lower() == "specified maximum operating temperature":
            self.record("temperature.op_limit_max", values.count(value))
        if _STATISTICS.search(name.lower()):
            self.record(f"device_statistics.{name.lower()}", values.count(value))


def add_report(report: Report, output: Output) -> None:
    """File a device as a drive, a volume or a slot that was not read."""
    sighting = _sighting(report, output.tool)
    output.day = output.day or report.day
    name = sighting.model or sighting.slot
    evidence = sighting.evidence
    if report.unread_rows:
        output.remarks.append(f"{counted(report.unread_rows, 'attribute')} could not be read.")
    if report.kind and not re.search("disk|block", report.kind, re.IGNORECASE):
        output.remarks.append(f"{name} is not a drive: smartctl calls it {report.kind}.")
    elif (report.model or report.serial_number) and evidence.is_volume:
        output.volumes.append(sighting)
        output.remarks.append(
            f"{name} is a RAID volume or a virtual disk, not a drive. Use the controller's tool, "
            "or reach its drives with smartctl's -d option."
        )
    elif report.serial_number or report.model or evidence.counters or evidence.power_on_hours:
        output.drives.append(sighting)
    else:
        _note_unread("; ".join(report.messages)[:400], sighting.slot, output)


def _sighting(report: Report, tool: str) -> Sighting:
    behind = _PASS_THROUGH.search(report.options)
    device_id = _MEGARAID_ID.search(report.options)
    report.record("device.type", behind and behind[0])
    report.record("wwn.naa", report.wwn and report.wwn[0])
    finished = [test for test in report.self_tests if not _UNFINISHED_TEST.search(test.status)]
    long = [test for test in finished if _LONG_TEST.search(test.kind)]
    for key, tests in (("self_test", finished), ("self_test.long", long)):
        if tests:
            report.record(f"{key}.status", tests[0].status)
            report.record(f"{key}.hours", tests[0].hours)
    if errors := [report.errors[at] for at in sorted(report.errors, reverse=True)[:_MOST_ERRORS]]:
        kinds = (_ERROR_KIND.search(description) for _, description in errors)
        report.values[error_log.KINDS] = ";".join(kind[1] if kind else "-" for kind in kinds)
        report.values[error_log.HOURS] = ";".join(str(hours) for hours, _ in errors)
    states: dict[object, str] = {1: "health passed", 0: "health not passed"}
    return Sighting(
        tool=tool,
        serial_number=report.serial_number,
        model=report.model,
        capacity_bytes=report.capacity_bytes or None,
        wwn=report.wwn,
        slot=f"{report.device}:{behind[0]}" if report.device and behind else report.device,
        device_id=int(device_id[1]) if device_id else None,
        state=states.get(report.values.get("smart_status.passed")),
        values=report.values,
    )


def _note_unread(said: str, slot: str | None, output: Output) -> None:
    is_asleep = _ASLEEP.search(said)
    cause = "The drive is asleep" if is_asleep else "smartctl could not read the device"
    output.remarks.append(f"{cause}: {said}" if said else f"{cause}.")
    if _NOT_ALLOWED.search(said):
        output.tool_error = "smartctl may not open the drives. Run it as root."
    if slot and not _NO_DRIVE.search(said):
        output.unread_slots.append(slot)
        if is_asleep:
            output.sleeping_slots.append(slot)
