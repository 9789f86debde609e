"""One day of a Prometheus server, as each host's smartctl would have reported it.

Only one series of a device carries the serial number. The others name the device alone, and a
device is another drive after a swap or a reboot. So the two are matched day by day, and scrape by
scrape on a day when a device changed drives.
"""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from reliability.errors import UserError
from reliability.sources.host_outputs.output import Output
from reliability.sources.prometheus import exporters
from reliability.sources.prometheus.hosts import HostSeries, Reading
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
        last = {
            device: {each.labels["__name__"]: each.samples[-1][1] for each in series}
            for device, series in found.items()
        }
        identities = {
            device: {_drive_of(each): each.labels for each in series if _is_identity(each)}
            for device, series in found.items()
            if exporters.DEVICE_COUNT not in last[device]
        }
        steady = [device for device, drives in identities.items() if len(drives) <= 1]
        measures = self._last_measures(steady, end_ms)

        # smartmon's devices have more labels than smartctl_exporter's one.
        shown = Counter(device.target for device in identities if len(device.place) == 1)
        hosts: dict[str, HostSeries] = defaultdict(HostSeries)
        for device, series in sorted(found.items()):
            host, said, labels = hosts[self._host(device)], last[device], series[0].labels
            if device not in identities:
                host.unshown += max(said[exporters.DEVICE_COUNT] - shown[device.target], 0)
            # node_exporter goes on serving smartmon's last file for ever after its timer stops.
            elif 1000 * said.get(exporters.RUN_TIME, end_ms) < start_ms(day) - _TIME_ZONE_MS:
                host.stale.append(labels)
            elif len(drives := identities[device]) > 1:
                readings = list(self._each_drive_of(device, end_ms))
                host.readings += readings
                host.tangled += [] if readings else [labels]
            elif not drives and said.get(exporters.IS_AWAKE) == 0:
                host.inactive.append(labels)
            else:
                host.readings.append(Reading(next(iter(drives.values()), labels), measures[device]))
        return {name: host.output(day) for name, host in hosts.items() if host != HostSeries()}

    def _identities(self, end_ms: int) -> list[Series]:
        names = exporters.SIGNS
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

    def _each_drive_of(self, device: Device, end_ms: int) -> Iterator[Reading]:
        """Each drive that the device was that day, as its last scrape saw it. None if tangled."""
        selector = self._selector(exporters.IDENTITIES, [device])
        series = self._by_device(self._server.query(f"{selector}[1d]", end_ms))[device]
        scrapes = sorted((at, _drive_of(each)) for each in series for at, _ in each.samples)
        changes = [(a, b) for a, b in pairwise(scrapes) if a[1] != b[1]]
        if len(changes) > _MOST_CHANGES_A_DAY or any(a[0] == b[0] for a, b in changes):
            if not any(serial_number for _, (serial_number, _) in scrapes):
                return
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
            yield Reading(identities[drive], measures, is_displaced=drive != scrapes[-1][1])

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


def _drive_of(identity: Series) -> tuple[str, str]:
    """smartmon gives a SAS drive's world-wide name, and not its serial number."""
    return identity.labels.get("serial_number", ""), identity.labels.get("lun_id", "")
