"""One day of a Prometheus server, as each host's smartctl would have reported it.

Only one series of a device carries the serial number. The others name the device alone, and a
device is another drive after a swap or a reboot. So the two are matched day by day, and scrape by
scrape on a day when a device changed drives.
"""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from reliability.errors import UserError
from reliability.names import is_masked
from reliability.sources.host_outputs.output import Output
from reliability.sources.host_outputs.smart_reports import Report, add_report
from reliability.sources.prometheus import exporters
from reliability.sources.prometheus.server import Series, Server, TooMuchError

DAY_MS = 86_400_000
# At about 130 series a drive, one answer stays near 10 MB.
_DEVICES_PER_QUERY = 300
# Reboots give a device a few drives in a day. Two hosts under one name alternate at every scrape.
_MOST_CHANGES_A_DAY = 40
# smartmon.py's time of its run is off by the host's time zone.
_TIME_ZONE_MS = 14 * 3_600_000


class Device(NamedTuple):
    # Each of these is labels with their values.
    target: tuple[tuple[str, str], ...]
    place: tuple[tuple[str, str], ...]


class _Reading(NamedTuple):
    identity: Mapping[str, str]
    measures: Sequence[Series]
    # True if another drive took its device later that day.
    is_displaced: bool = False


def start_ms(day: dt.date) -> int:
    return (day - dt.date(1970, 1, 1)).days * DAY_MS


class DayReader:
    def __init__(self, server: Server, host_label: str):
        self._server, self._host_label = server, host_label
        self._batch_size = _DEVICES_PER_QUERY

    def read(self, day: dt.date) -> dict[str, Output]:
        """By host. Days are in UTC, and a drive's reading is its last of the day."""
        end_ms = start_ms(day + dt.timedelta(1)) - 1
        found = self._by_device(self._identities(end_ms))
        identities = {
            device: {_drive_of(each): each.labels for each in series if _is_identity(each)}
            for device, series in found.items()
        }
        steady = [device for device, drives in identities.items() if len(drives) == 1]
        measures = self._last_measures(steady, end_ms)

        readings: dict[str, list[_Reading]] = defaultdict(list)
        asleep: dict[str, list[Report]] = defaultdict(list)
        for device, drives in sorted(identities.items()):
            host = self._host(device)
            if len(drives) > 1:
                readings[host] += self._each_drive_of(device, end_ms)
            elif drives:
                (identity,) = drives.values()
                readings[host].append(_Reading(identity, measures[device]))
            elif found[device][0].samples[-1][1] == 0:
                path, option = exporters.device_of(found[device][0].labels)
                said = ["smartmon left it in standby mode"]
                asleep[host].append(Report(device=path, options=option, messages=said))
        outputs = {host: _poll(day, seen, asleep[host]) for host, seen in readings.items()}
        return {host: output for host, output in outputs.items() if output.drives or output.volumes}

    def _identities(self, end_ms: int) -> list[Series]:
        names = [*exporters.IDENTITIES, exporters.IS_AWAKE]
        selector = self._server.selector(names)
        try:
            return self._last_of_day(selector, end_ms)
        except TooMuchError:
            hosts = self._server.label_values(self._host_label, selector, end_ms - DAY_MS, end_ms)
        # The empty value stands for series that lack the label.
        selectors = (self._server.selector(names, {self._host_label: [h]}) for h in ["", *hosts])
        return [series for each in selectors for series in self._last_of_day(each, end_ms)]

    def _last_of_day(self, selector: str, end_ms: int) -> list[Series]:
        return self._server.query(f"last_over_time({selector}[1d])", end_ms)

    def _last_measures(self, devices: Sequence[Device], end_ms: int) -> dict[Device, list[Series]]:
        """The batches halve until the server's limits allow them, and then stay that small."""
        answers: dict[Device, list[Series]] = {}
        waiting = sorted(devices)
        while waiting:
            batch = waiting[: self._batch_size]
            try:
                selector = self._selector(exporters.MEASURES, batch)
                found = self._by_device(self._last_of_day(selector, end_ms))
            except TooMuchError:
                if len(batch) == 1:
                    raise
                self._batch_size = len(batch) // 2
            else:
                answers |= {device: found[device] for device in batch}
                del waiting[: len(batch)]
        return answers

    def _each_drive_of(self, device: Device, end_ms: int) -> Iterator[_Reading]:
        """Each drive that the device was that day, as its last scrape saw it."""
        selector = self._selector(exporters.IDENTITIES, [device])
        series = self._by_device(self._server.query(f"{selector}[1d]", end_ms))[device]
        scrapes = sorted((at, _drive_of(each)) for each in series for at, _ in each.samples)
        changes = [(a, b) for a, b in pairwise(scrapes) if a[1] != b[1]]
        if len(changes) > _MOST_CHANGES_A_DAY or any(a[0] == b[0] for a, b in changes):
            labels = ", ".join(f"{k}={v!r}" for k, v in (*device.target, *device.place) if v)
            raise UserError(
                f"Prometheus at {self._server.address} has several drives at once under {labels}, "
                "so their readings cannot be told apart. Set prometheus.host_label to a label "
                "that differs between hosts, or narrow the series with prometheus.labels."
            )
        identities = {_drive_of(each): each.labels for each in series}
        selector = self._selector(exporters.MEASURES, [device])
        for drive, at_ms in {drive: at for at, drive in scrapes}.items():
            # All the samples of one scrape have the same time.
            measures = self._by_device(self._server.query(f"{selector}[1ms]", at_ms))[device]
            yield _Reading(identities[drive], measures, is_displaced=drive != scrapes[-1][1])

    def _selector(self, names: Sequence[str], devices: Sequence[Device]) -> str:
        """It may match more than these devices, since it lists each label's values apart."""
        labelled = [dict(device.target + device.place) for device in devices]
        shared = sorted(set.intersection(*map(set, labelled)))
        return self._server.selector(
            names, {label: sorted({each[label] for each in labelled}) for label in shared}
        )

    def _by_device(self, series: Sequence[Series]) -> dict[Device, list[Series]]:
        found = defaultdict(list)
        target_labels = dict.fromkeys((self._host_label, "instance", "job"))
        for each in series:
            target = tuple((label, each.labels.get(label, "")) for label in target_labels)
            found[Device(target, tuple(exporters.device_labels(each.labels).items()))].append(each)
        return found

    def _host(self, device: Device) -> str:
        if host := re.sub(r":\d+$", "", device.target[0][1]):
            return host
        raise UserError(
            f"Prometheus at {self._server.address} has drives without the label "
            f"{self._host_label!r}. Set prometheus.host_label to the one that names their host."
        )


def _is_identity(series: Series) -> bool:
    return series.labels.get("__name__") in exporters.IDENTITIES


def _drive_of(identity: Series) -> str:
    return identity.labels.get("serial_number", "")


def _poll(day: dt.date, readings: Sequence[_Reading], asleep: Sequence[Report]) -> Output:
    """A drive that two devices or two exporters show is reported once, from its latest reading."""
    reports: dict[object, tuple[tuple[bool, int, int], Report]] = {}
    for reading in readings:
        if _is_stale(reading, day):
            continue
        report = exporters.report_of(reading.identity, reading.measures)
        hours = report.values.get("power_on_time.hours") or report.values.get("ata.9.raw") or 0
        rank = (not reading.is_displaced, int(hours), len(report.values))
        # Drives with no serial number, or all with the same masked one, differ only in their place.
        is_named = report.serial_number and not is_masked(report.serial_number)
        drive = (
            (report.serial_number, report.model) if is_named else (report.device, report.options)
        )
        if drive not in reports or rank > reports[drive][0]:
            reports[drive] = rank, report
    output = Output("smartctl", day=day)
    for report in (*(report for _, report in reports.values()), *asleep):
        add_report(report, output)
    return output


def _is_stale(reading: _Reading, day: dt.date) -> bool:
    """node_exporter goes on serving smartmon's last file for ever after its timer has stopped."""
    runs = [
        s.samples[-1][1] for s in reading.measures if s.labels["__name__"] == exporters.RUN_TIME
    ]
    return bool(runs) and 1000 * max(runs) < start_ms(day) - _TIME_ZONE_MS
