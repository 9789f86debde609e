"""One host's devices on one day. Each becomes a drive, or a remark that says why not."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from reliability.names import is_masked
from reliability.sources.host_outputs.output import Output
from reliability.sources.host_outputs.smart_reports import Report, add_report
from reliability.sources.prometheus import exporters
from reliability.sources.prometheus.server import Series

Labels = Mapping[str, str]


class Reading(NamedTuple):
    identity: Labels
    measures: Sequence[Series]
    # True if another drive took its device later that day.
    is_displaced: bool = False


@dataclass
class HostSeries:
    readings: list[Reading] = field(default_factory=list)
    # Devices that smartmon did not read, and those of which it only repeats an old file.
    inactive: list[Labels] = field(default_factory=list)
    stale: list[Labels] = field(default_factory=list)
    # Devices under whose labels several drives report at once.
    tangled: list[Labels] = field(default_factory=list)
    # How many devices smartctl_exporter found and does not show.
    unshown: float = 0

    def output(self, day: dt.date) -> Output:
        """Each remark is a device, a colon and a sentence."""
        output, remarks = Output("smartctl", day=day), []
        for reading, report, twin in _each_drive_once(self.readings):
            name, said = _name(reading.identity), None
            if twin is None:
                said = _add(reading.identity, report, output)
            # Nothing is left out of a device that two exporters show, or that was only renamed.
            elif twin != name and not reading.is_displaced:
                said = f"Left out, as it is the same drive as {twin}, which is loaded."
            remarks += [f"{name}: {said}"] if said else []
        for labels in self.inactive:
            device, option = exporters.device_of(labels)
            add_report(Report(device=device, options=option, messages=["standby mode"]), output)
        for devices, reason in (
            (self.inactive, "it was asleep or did not answer. smartmon does not say which"),
            (self.stale, "smartmon has stopped, and node_exporter repeats its last file"),
            (self.tangled, "smartmon.py gives several drives the same labels"),
        ):
            remarks += [
                f"{_name(labels)}: Left out on some days, as {reason}." for labels in devices
            ]
        if self.unshown:
            remarks.append("smartctl_exporter: It found more devices than it gives readings of.")
        output.remarks = remarks
        output.tool_error = output.tool_error or self._fault(output)
        return output

    def _fault(self, output: Output) -> str | None:
        if self.stale and not (self.readings or self.inactive):
            return "smartmon has stopped, and node_exporter repeats its last file. Start its timer."
        if self.tangled:
            return "smartmon.py gives several drives the same labels. Use smartmon.sh."
        # A MegaRAID's volumes count as devices too, and smartctl refuses to read them.
        if self.unshown and all(drive.device_id is None for drive in output.drives):
            return (
                f"smartctl_exporter cannot read {self.unshown:.0f} of the devices that it found. "
                "Its log names them. Replace a dead drive, and leave out what is no drive with "
                "--smartctl.device-exclude."
            )
        return None


def _add(identity: Labels, report: Report, output: Output) -> str | None:
    """Returns what the user should know of the device."""
    drives, volumes = len(output.drives), len(output.volumes)
    add_report(report, output)
    if exporters.ends_the_script(identity, report):
        output.tool_error = (
            f"smartmon.sh ends at {report.device}, whose type it does not know, and skips any "
            "later drive. Use smartctl_exporter or the collector there."
        )
    if len(output.drives) > drives:
        return exporters.shortfall(identity, report)
    if len(output.volumes) > volumes:
        return "Left out, as it is a RAID volume or a virtual disk."
    return "Left out on some days, as smartctl could not read it."


def _each_drive_once(readings: Sequence[Reading]) -> Iterator[tuple[Reading, Report, str | None]]:
    """Two devices or two exporters may show one drive. Each but the latest names its twin."""
    reports = [(each, exporters.report_of(each.identity, each.measures)) for each in readings]
    reports.sort(key=lambda r: (r[0].is_displaced, -_hours(r[1]), -len(r[1].values)))
    kept: dict[object, list[tuple[Labels, Report]]] = defaultdict(list)
    for reading, report in reports:
        # Drives with no name, or all with the same masked one, differ only in their place.
        is_named = report.serial_number and not is_masked(report.serial_number)
        name = (report.serial_number, report.model) if is_named else report.wwn
        namesakes = kept[name or _name(reading.identity)]
        # USB docks give every drive one serial number, but not the same age.
        twin = next((i for i, other in namesakes if not _differ_in_age(report, other)), None)
        if twin is None:
            namesakes.append((reading.identity, report))
        yield reading, report, _name(twin) if twin else None


def _hours(report: Report) -> int:
    return int(report.values.get("power_on_time.hours") or report.values.get("ata.9.raw") or 0)


def _differ_in_age(one: Report, other: Report) -> bool:
    return one.device != other.device and 0 < _hours(one) < _hours(other) - 24


def _name(labels: Labels) -> str:
    device, option = exporters.device_of(labels)
    return f"{device}:{option}" if "," in option else device
