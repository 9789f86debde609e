"""A simulated fleet, written both as smartctl's files and as the series of each exporter."""

import datetime as dt
import random
from collections import defaultdict
from dataclasses import dataclass, field, replace

from tests.tools.outputs import attribute, smartctl_document

FIRST_DAY = dt.date(2024, 3, 1)
MODEL = "SIMULATED-4T"
ATTRIBUTES = {
    5: "Reallocated_Sector_Ct",
    9: "Power_On_Hours",
    187: "Reported_Uncorrect",
    197: "Current_Pending_Sector",
}


@dataclass(frozen=True)
class Drive:
    serial: str
    raw: dict = field(default_factory=lambda: dict.fromkeys(ATTRIBUTES, 0))
    is_healthy: bool = True

    def plus(self, rises):
        return replace(self, raw={n: value + rises.get(n, 0) for n, value in self.raw.items()})


def exporter(device, drive):
    identity = {"serial_number": drive.serial, "model_name": MODEL, "protocol": "ATA"}
    yield "smartctl_device", {"device": device, "interface": "sat", **identity}, 1
    yield "smartctl_device_smart_status", {"device": device}, int(drive.is_healthy)
    yield "smartctl_device_power_on_seconds", {"device": device}, 3600 * drive.raw[9]
    for number, raw in drive.raw.items():
        labels = {"device": device, "attribute_id": number, "attribute_name": ATTRIBUTES[number]}
        for kind, value in (("raw", raw), ("value", 100)):
            yield "smartctl_device_attribute", labels | {"attribute_value_type": kind}, value


def smartmon_sh(device, drive):
    labels = {"disk": f"/dev/{device}", "type": "sat"}
    yield "smartmon_device_info", labels | {"serial_number": drive.serial, "device_model": MODEL}, 1
    yield "smartmon_device_smart_healthy", labels, int(drive.is_healthy)
    for number, raw in drive.raw.items():
        yield f"smartmon_{ATTRIBUTES[number].lower()}_raw_value", labels | {"smart_id": number}, raw


def smartmon_py(device, drive):
    labels = {"device": f"/dev/{device}", "disk": "0"}
    yield "smartmon_device_info", labels | {"serial_number": drive.serial, "device_model": MODEL}, 1
    yield "smartmon_device_smart_healthy", labels, int(drive.is_healthy)
    for number, raw in drive.raw.items():
        yield "smartmon_attr_raw_value", labels | {"name": ATTRIBUTES[number].lower()}, raw


HOSTS = {"store1": exporter, "store2": smartmon_sh, "store3": smartmon_py}


class Scrapes:
    """What Prometheus would have stored, in the form that promtool loads."""

    def __init__(self):
        self._samples = defaultdict(list)

    def add(self, day, hour, instance, series, **more):
        at = dt.datetime.combine(day, dt.time(hour), dt.UTC).timestamp()
        for name, labels, value in series:
            labels = labels | {"instance": instance, "job": "drives"} | more
            pairs = ",".join(f'{key}="{text}"' for key, text in sorted(labels.items()))
            self._samples[f"{name}{{{pairs}}}"].append((at, value))

    def add_drives(self, day, hour, instance, drives, write=exporter, **more):
        for device, drive in drives.items():
            self.add(day, hour, instance, write(device, drive), **more)

    def write(self, path):
        with path.open("w") as file:
            for series, samples in sorted(self._samples.items()):
                file.writelines(f"{series} {value} {at}\n" for at, value in sorted(samples))
            file.write("# EOF\n")
        return path


def smartctl_file(device, drive):
    table = [attribute(n, raw, name=ATTRIBUTES[n]) for n, raw in drive.raw.items()]
    return smartctl_document(
        f"/dev/{device}",
        device={"name": f"/dev/{device}", "info_name": f"/dev/{device}", "type": "sat"},
        model_name=MODEL,
        serial_number=drive.serial,
        smart_status={"passed": drive.is_healthy},
        ata_smart_attributes={"table": table},
        power_on_time={"hours": drive.raw[9]},
    )


def simulate(inbox, days=400, seed=1):
    """Drives die and are swapped, healthy ones leave, reboots rename all, and scrapes stop."""
    chance, scrapes = random.Random(seed), Scrapes()
    serials = (f"SIM{number:05}" for number in range(10_000, 20_000))
    for place, (host, write) in enumerate(HOSTS.items()):
        drives = {
            f"sd{x}": Drive(next(serials)).plus({9: chance.randrange(40_000)}) for x in "abcd"
        }
        for number in range(days):
            day = FIRST_DAY + dt.timedelta(number)
            for device, drive in drives.items():
                if not drive.is_healthy or chance.random() < 0.001:
                    drives[device] = Drive(next(serials))
            morning = {device: drive.plus({9: 12}) for device, drive in drives.items()}
            evening = [_after_a_day(drive, chance) for drive in drives.values()]
            if chance.random() < 0.03:
                chance.shuffle(evening)
            drives = dict(zip(drives, evening, strict=True))
            is_server_down, is_host_down = 200 <= number < 225, number // 20 == 3 + place
            if is_server_down or is_host_down:
                continue
            scrapes.add_drives(day, 6, f"{host}:9100", morning, write, site="history")
            scrapes.add_drives(day, 18, f"{host}:9100", drives, write, site="history")
            folder = inbox / host / str(day)
            folder.mkdir(parents=True)
            for device, drive in drives.items():
                (folder / f"{device}.json").write_text(smartctl_file(device, drive))
    return scrapes


def _after_a_day(drive, chance):
    is_worsening = chance.random() < (0.3 if drive.raw[5] else 0.003)
    rises = {number: chance.randint(1, 30) for number in (5, 187, 197)} if is_worsening else {}
    drive = drive.plus(rises | {9: 24})
    return replace(drive, is_healthy=drive.raw[5] < 200)
