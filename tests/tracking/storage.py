"""Made-up output about pools, arrays and controllers. With no arguments, each is healthy."""

import datetime as dt
import json

from reliability.tracking import read_host
from tests.host_outputs import samples
from tests.tools import outputs
from tests.tools.outputs import Drive
from tests.tools.reading import read

OK = "ONLINE 0 0 0"
# An undated report is today's, and a healthy pool has been scrubbed lately.
LATELY = dt.datetime.combine(dt.date.today() - dt.timedelta(3), dt.time(12), dt.UTC)
SCRUBBED = f"scrub repaired 0B in 05:00:00 with 0 errors on {LATELY.ctime()}"
DRIVES = [Drive(f"ZA10000{slot}", slot) for slot in range(3)]


def findings(*texts):
    return read_host([read(text) for text in texts]).findings


def troubles(*texts):
    return [(each.name, each.trouble) for each in findings(*texts)]


def pool(*rows, state="ONLINE", scan=SCRUBBED, errors="No known data errors", status=None):
    rows = rows or (f"raidz1-0 {OK}", *(f"  ata-EX_{each.serial} {OK}" for each in DRIVES))
    head = f"{state}\n" + (f"status: {status}\n" if status else "") + f"  scan: {scan}\n"
    text = samples.zpool(*rows).replace("ONLINE\n", head, 1)
    return text.replace("No known data errors", errors)


def vdev(name, state="ONLINE", *children, **more):
    counts = dict.fromkeys(("read_errors", "write_errors", "checksum_errors"), "0")
    below = {"vdevs": {child["name"]: child for child in children}} if children else {}
    return {"name": name, "state": state, **counts, **below, **more}


def pool_json(*tops, state="ONLINE", **more):
    tops = tops or [vdev("mirror-0", "ONLINE", vdev("ata-EX_ZA100000"), vdev("ata-EX_ZA100001"))]
    tank = {
        **{"name": "Tank", "state": state, "error_count": "0"},
        "scan_stats": {
            "function": "SCRUB",
            "state": "FINISHED",
            "end_time": int(LATELY.timestamp()),
        },
        "vdevs": {"Tank": vdev("Tank", state, *tops, vdev_type="root")},
    }
    document = {"output_version": {"command": "zpool status"}, "pools": {"Tank": tank | more}}
    return json.dumps(document, indent=1)


def md(members="sda1[0] sdb1[1] sdc1[2]", places="[3/3] [UUU]", head="active raid5", action=""):
    return samples.mdstat((f"md0 : {head} {members}", f"9 blocks {places}\n      {action}"))


def md_detail(state="clean", *rows):
    rows = rows or [f"active sync   /dev/sd{letter}1" for letter in "abc"]
    return samples.mdadm("raid5", 3, *rows).replace("\n\n", f"\n      State : {state}\n\n")


def megacli(state="Optimal", cache="WriteBack", bad_blocks="No", drives=DRIVES):
    members = "".join(
        f"PD: {at} Information\n{outputs.megacli_drive(each) if each else ''}"
        for at, each in enumerate(drives)
    )
    return (
        "Adapter #0\n\nNumber of Virtual Disks: 1\nVirtual Drive: 0 (Target Id: 0)\n"
        f"RAID Level : Primary-5, Secondary-0\nState : {state}\nNumber Of Drives : 3\n"
        f"Default Cache Policy: WriteBack, Direct\nCurrent Cache Policy: {cache}, Direct\n"
        f"Bad Blocks Exist: {bad_blocks}\nSpan: 0 - Number of PDs: 3\n\n{members}Exit Code: 0x00\n"
    )


NO_BATTERY = (
    "Adapter 0: Get BBU Status Failed.\n\nFW error description:\n"
    " The required hardware component is not present.\n\nExit Code: 0x22\n"
)


def battery(state="Optimal", learning="No", replace="No", voltage="OK"):
    return (
        f"BBU status for Adapter: 0\n\nVoltage: 4000 mV\nBattery State: {state}\n"
        f"  Voltage : {voltage}\n  Learn Cycle Active : {learning}\n"
        f"  Battery Replacement required : {replace}\n\nExit Code: 0x00\n"
    )


def storcli(state="Optl", members=("Onln",) * 3, controller="Optimal", cachevault="Optimal"):
    rows = [{"DG": 0, "Arr": "-", "Row": "-", "Type": "RAID5", "State": state}]
    rows += [
        {"DG": 0, "Arr": 0, "Row": row, "Type": "DRIVE", "State": word}
        | {"EID:Slot": "-" if word == "Msng" else f"252:{row}"}
        for row, word in enumerate(members)
    ]
    data = {
        "Status": {"Controller Status": controller},
        "TOPOLOGY": rows,
        "Virtual Drives": 1,
        "VD LIST": [{"DG/VD": "0/0", "State": state, "Cache": "RWBD"}],
        "Cachevault_Info": [{"State": cachevault}],
        "Enclosure LIST": [{"EID": 252, "State": "OK"}],
    }
    return outputs.storcli_response(data)


def storcli_volumes(cache="RWBD"):
    return outputs.storcli_response(
        {
            "/c0/v0": [{"DG/VD": "0/0", "State": "Optl", "Cache": cache}],
            "VD0 Properties": {"Write Cache(initial setting)": "WriteBack"},
        }
    )


def arcconf(state="Optimal", battery="Optimal", cache="On", stripes="No", missing=0):
    text = outputs.arcconf_config(DRIVES[missing:], level="5", missing=missing)
    controller = (
        "Controller information\n   Controller Status : Optimal\n"
        f"   Controller Battery Information\n   Status : {battery}\n"
    )
    volume = (
        f"   Status of Logical Device : {state}\n   Failed stripes : {stripes}\n"
        f"   Write-cache setting : Enabled\n   Write-cache status : {cache}\n"
    )
    return text.replace("\n", f"\n{controller}", 1).replace("number 0\n", f"number 0\n{volume}")


def ssacli(state="OK", members=("OK",) * 3, battery="OK", cache="OK", spare=None, errors="None"):
    drives = [(each.serial, word) for each, word in zip(DRIVES, members, strict=True)]
    drives += [("ZA100009", spare, "Drive Type: Spare Drive")] if spare else []
    controller = (
        f"   Controller Status: OK\n   Cache Status: {cache}\n"
        f"   Battery/Capacitor Status: {battery}\n"
    )
    volume = f"         Unrecoverable Media Errors: {errors}\n"
    return samples.ssacli(drives, status=state, volume=volume).replace(
        "   Serial Number: CARD0001\n", controller
    )


def redfish(health="OK"):
    status = {"Health": "OK", "State": "Enabled"}
    volume = {
        "@odata.type": "#Volume.v1.Volume",
        "Id": "vd0",
        "Status": status | {"Health": health},
    }
    storage = {
        "@odata.type": "#Storage.v1_8_0.Storage",
        "StorageControllers": [{"MemberId": "RAID.1", "Status": status}],
        "Volumes": {"Members": [volume]},
        "Drives": [json.loads(samples.redfish())],
    }
    return json.dumps(storage, indent=1)
