"""Simulated hosts of each kind. The drive `...2` dies on day 4 and is replaced on day 6."""

import datetime as dt

from tests.host_outputs import samples
from tests.tools import outputs
from tests.tools.outputs import Drive

DAYS = range(1, 9)
OK = "ONLINE 0 0 0"


def _serials(prefix, day):
    return [f"{prefix}000001", f"{prefix}00000{2 if day < 6 else 4}", f"{prefix}000003"]


def _disks(prefix, day, *, vanishes):
    named = zip(("sda", "sdb", "sdc"), _serials(prefix, day), strict=True)
    return {n: serial for n, serial in named if not (vanishes and n == "sdb" and day in (4, 5))}


def _smartctl(disks, day):
    return {
        name: outputs.smartctl(Drive(serial, hours=20_000 + 24 * day), f"/dev/{name}")
        for name, serial in disks.items()
    }


def zfs_by_device(day):
    second = "sdb FAULTED 9 80 0  too many errors" if day in (4, 5) else f"sdb {OK}"
    pool = samples.zpool(f"raidz1-0 {OK}", f"  sda {OK}", f"  {second}", f"  sdc {OK}")
    return {"zpool": pool, **_smartctl(_disks("ZD", day, vanishes=False), day)}


def zfs_by_uuid(day):
    disks = _disks("ZU", day, vanishes=True)
    second = f"uuid-sdb {OK}" if "sdb" in disks else "99 UNAVAIL 0 0 0  was /dev/x/uuid-sdb"
    pool = samples.zpool(f"raidz1-0 {OK}", f"  uuid-sda {OK}", f"  {second}", f"  uuid-sdc {OK}")
    return {"zpool": pool, "lsblk": samples.lsblk(**disks), **_smartctl(disks, day)}


def zfs_alone(day):
    states = [OK, "REMOVED 0 0 0" if day in (4, 5) else OK, OK]
    rows = zip(_serials("ZA", day), states, strict=True)
    return {
        "zpool": samples.zpool(f"raidz1-0 {OK}", *(f"  ata-EX_{s} {state}" for s, state in rows))
    }


def mdadm(day):
    disks = _disks("MA", day, vanishes=True)
    rows = [f"active sync   /dev/{name}1" for name in disks] + ["removed"] * (3 - len(disks))
    return {"md": samples.mdadm("raid5", 3, *rows), **_smartctl(disks, day)}


def mdstat(day):
    disks = _disks("MS", day, vanishes=True)
    flag, places = ("", "[UUU]") if "sdb" in disks else ("(F)", "[U_U]")
    array = (f"md0 : active raid5 sda1[0] sdb1[1]{flag} sdc1[2]", f"9 blocks {places}")
    return {"md": samples.mdstat(array), **_smartctl(disks, day)}


def hpe(day):
    states = ["OK", "Failed" if day in (4, 5) else "OK", "OK"]
    files = {
        "ssacli": samples.ssacli(list(zip(_serials("HP", day), states, strict=True))),
        "volume": outputs.smartctl_document("/dev/sda", model_name="HP LOGICAL VOLUME"),
    }
    for number, serial in enumerate(_disks("HP", day, vanishes=True).values()):
        drive = Drive(serial, model="EX1200", hours=20_000 + 24 * day)
        files[f"cciss{number}"] = outputs.smartctl(drive, "/dev/sda", f"cciss,{number}")
    return files


HOSTS = {"ZD": zfs_by_device, "ZU": zfs_by_uuid, "ZA": zfs_alone}
HOSTS |= {"MA": mdadm, "MS": mdstat, "HP": hpe}


def write_attrlogs(folder):
    """100 days. The drive `...2` reallocates sectors faster and faster, and stops on day 60."""
    folder.mkdir(parents=True)
    for number, days in ((1, 100), (2, 60), (3, 100)):
        lines = (
            samples.attrlog_line(
                f"{dt.date(2023, 11, 30) + dt.timedelta(day)} {hour}:00:00",
                reallocated=day**2 * (number == 2),
                hours=20_000 + 24 * day + hour,
            )
            for day in range(days)
            for hour in (10, 22)
        )
        (folder / f"attrlog.EX4000NM01-AT00000{number}.ata.csv").write_text("".join(lines))
