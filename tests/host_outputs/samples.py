"""Made-up output of the tools that tests/tools/outputs.py does not write."""

import json

from tests.tools.outputs import attribute, smartctl_document

BANNER = "smartctl 6.6 2017-11-05 r4594 [x86_64-linux] (local build)\nCopyright (C) 2002-17\n\n"
INFORMATION = "=== START OF INFORMATION SECTION ===\n"
# Number, name, normalised value, threshold, raw value, and how smartctl shows that.
ATTRIBUTES = [
    (5, "Reallocated_Sector_Ct", 9, 10, 1234 + (2 << 16), "1234 (0 2)"),
    (9, "Power_On_Hours", 54, 0, 41000 + (7 << 32), "41000h+07m+12.000s"),
    (188, "Command_Timeout", 100, 0, 1234 + (2 << 16) + (3 << 32), "3 2 1234"),
    (194, "Temperature_Celsius", 31, 0, 31 + (20 << 16), "31 (Min/Max 20/44)"),
    (197, "Current_Pending_Sector", 100, 0, 1234, "1234"),
]


def ata_text(serial="ZA100001", *, is_brief=False):
    if is_brief:
        table = "ID# ATTRIBUTE_NAME          FLAGS    VALUE WORST THRESH FAIL RAW_VALUE\n"
        row, failing = "{:3} {:23} PO--CK   {:03}   {:03}   {:03}    {:4} {}\n", "NOW"
    else:
        table = (
            "ID# ATTRIBUTE_NAME  FLAG  VALUE WORST THRESH TYPE  UPDATED  WHEN_FAILED RAW_VALUE\n"
        )
        row = "{:3} {:23} 0x0033   {:03}   {:03}   {:03}    Pre-fail  Always   {:11} {}\n"
        failing = "FAILING_NOW"
    for number, name, value, threshold, _, shown in ATTRIBUTES:
        when = failing if value <= threshold else "-"
        table += row.format(number, name, value, value, threshold, when, shown)
    return (
        f"{BANNER}{INFORMATION}Device Model:     ST4000EX001-1AB234\nSerial Number:    {serial}\n"
        "LU WWN Device Id: 5 000c50 0a1b2c3d4\n"
        "User Capacity:    4,000,787,030,016 bytes [4.00 TB]\n"
        "Local Time is:    Fri Mar  1 12:00:00 2024 UTC\n\n"
        "=== START OF READ SMART DATA SECTION ===\n"
        f"SMART overall-health self-assessment test result: FAILED!\n\n{table}\n"
        "Num  Test_Description    Status                  Remaining  LifeTime(hours)  LBA\n"
        "# 1  Short offline       Aborted by host               90%     40990         -\n"
        "# 2  Short offline       Completed without error       00%     40980         -\n"
        "# 3  Extended offline    Completed: read failure       40%     40900         77\n\n"
    )


def ata_json(serial="ZA100001"):
    table = [
        attribute(number, raw, shown, name)
        | {"value": value, "thresh": threshold, "when_failed": "now" * (value <= threshold)}
        for number, name, value, threshold, raw, shown in ATTRIBUTES
    ]
    tests = [
        {"type": {"string": kind}, "status": {"string": status}, "lifetime_hours": hours}
        for kind, status, hours in [
            ("Short offline", "Aborted by host", 40990),
            ("Short offline", "Completed without error", 40980),
            ("Extended offline", "Completed: read failure", 40900),
        ]
    ]
    return smartctl_document(
        "/dev/sda",
        model_name="ST4000EX001-1AB234",
        serial_number=serial,
        wwn={"naa": 5, "oui": 0xC50, "id": 0xA1B2C3D4},
        user_capacity={"bytes": 4000787030016},
        local_time={"time_t": 1709294400},
        smart_status={"passed": False},
        ata_smart_attributes={"table": table},
        ata_smart_self_test_log={"standard": {"table": tests}},
        power_on_time={"hours": 41000},
        temperature={"current": 31},
    )


SCSI_TEXT = f"""{BANNER}{INFORMATION}\
Vendor:               MAKER
Product:              EX4000SS
User Capacity:        4.000.787.030.016 bytes [4,00 TB]
Logical Unit id:      0x5000c500a1b2c3d7
Serial number:        ZB100001
Device type:          disk

=== START OF READ SMART DATA SECTION ===
SMART Health Status: DATA CHANNEL IMPENDING FAILURE [asc=5d, ascq=32]
Current Drive Temperature:     38 C
Elements in grown defect list: 1234

read:       1000        3         0      1003          3      52000,100        1234
write:         0        0         0         0          0      11000,200           0

  Pending defect count:1234 Pending Defects: index, LBA and accumulated_power_on_hours follow
# 1  Background long   Failed in segment -->       7   40900          1234567 [0x3 0x11 0x0]
    Accumulated power on time, hours:minutes 41000:12 [2460012 minutes]
"""
SCSI_JSON = smartctl_document(
    "/dev/sda",
    scsi_model_name="MAKER EX4000SS",
    serial_number="ZB100001",
    logical_unit_id="0x5000c500a1b2c3d7",
    user_capacity={"bytes": 4000787030016},
    smart_status={
        "passed": False,
        "scsi": {"asc": 0x5D, "ascq": 0x32, "ie_string": "DATA CHANNEL IMPENDING FAILURE"},
    },
    temperature={"current": 38},
    scsi_grown_defect_list=1234,
    scsi_pending_defects={"count": 1234},
    scsi_error_counter_log={
        "read": {"total_uncorrected_errors": 1234},
        "write": {"total_uncorrected_errors": 0},
    },
    scsi_self_test_0={
        "code": {"string": "Background long"},
        "result": {"string": "Failed in segment -->"},
    },
    power_on_time={"hours": 41000},
)

NVME_TEXT = f"""{BANNER}{INFORMATION}\
Model Number:                       EX NVMe 2TB
Serial Number:                      NV100001
Total NVM Capacity:                 2\u202f000\u202f398\u202f934\u202f016 [2,00 TB]

=== START OF SMART DATA SECTION ===
SMART overall-health self-assessment test result: PASSED
Critical Warning:                   0x00
Temperature:                        41 Celsius
Available Spare:                    11%
Available Spare Threshold:          10%
Percentage Used:                    145%
Power On Hours:                     41\u2019000
Media and Data Integrity Errors:    1,234

Num  Test_Description  Status                       Power_on_Hours  Failing_LBA  NSID Seg SCT Code
 0   Extended          Completed: failed segments            40900         1234     1   7 0x2 0x81
"""
NVME_LOG = {
    "critical_warning": 0,
    "available_spare": 11,
    "available_spare_threshold": 10,
    "percentage_used": 145,
    "power_on_hours": 41000,
    "media_errors": 1234,
}
NVME_JSON = smartctl_document(
    "/dev/nvme0",
    model_name="EX NVMe 2TB",
    serial_number="NV100001",
    nvme_total_capacity=2000398934016,
    smart_status={"passed": True},
    temperature={"current": 41},
    nvme_smart_health_information_log=NVME_LOG,
    nvme_self_test_log={
        "table": [
            {
                "self_test_code": {"string": "Extended"},
                "self_test_result": {"string": "Completed: failed segments"},
            }
        ]
    },
)
NVME_CLI_TEXT = (
    "Smart Log for NVME device:nvme0 namespace-id:ffffffff\ncritical_warning\t: 0x4\n"
    "temperature\t: 41 C (314 Kelvin)\npercentage_used\t: 7%\npower_on_hours\t: 41,000\n"
    "media_errors\t: 1,234\n"
)
NVME_CLI_JSON = json.dumps(
    {"critical_warning": 4, "temperature": 314, "percent_used": 7, "power_on_hours": 41000}
    | {"media_errors": 1234}
)
NVME_CLI_LIST = json.dumps(
    {"Devices": [{"DevicePath": "/dev/nvme0n1", "SerialNumber": "NV100001", "ModelNumber": "EX"}]}
)

ATTRLOG_NAME = "attrlog.ST4000EX001_1AB234-ZA100001.ata.csv"


def attrlog_line(time, reallocated=1234, hours=41000):
    return f"{time};\t5;99;{reallocated};\t9;54;{hours};\t194;31;{31 + (20 << 32)};\n"


def ceph(**documents):
    return json.dumps({time[1:].replace("_", "-"): item for time, item in documents.items()})


def zpool(*rows, pool="tank"):
    """Each row is indented as under the pool's own: `mirror-0 ONLINE 0 0 0`, `  sda ONLINE ...`."""
    lines = "".join(f"\t{row}\n" if row.isalpha() else f"\t  {row}\n" for row in rows)
    return (
        f"  pool: {pool}\n state: ONLINE\nconfig:\n\n\tNAME   STATE  READ WRITE CKSUM\n"
        f"\t{pool}   ONLINE  0 0 0\n{lines}\nerrors: No known data errors\n"
    )


def mdstat(*arrays):
    """Each is a line and the line under it."""
    body = "".join(f"{line}\n      {below}\n\n" for line, below in arrays)
    return f"Personalities : [raid1] [raid6]\n{body}unused devices: <none>\n"


def mdadm(level, width, *rows, name="md0"):
    table = "".join(
        f"       {n}       8       {n}        {n}      {row}\n" for n, row in enumerate(rows)
    )
    return (
        f"/dev/{name}:\n           Version : 1.2\n        Raid Level : {level}\n"
        f"      Raid Devices : {width}\n\n    Number   Major   Minor   RaidDevice State\n{table}"
    )


def lsblk(**serials):
    """Disks with one partition each, whose UUID is `uuid-` and the disk's name."""
    return "".join(
        f'NAME="{name}" KNAME="{name}" PKNAME="" TYPE="disk" SERIAL="{serial}" MODEL="EX\\x20HDD"\n'
        f'NAME="{name}1" KNAME="{name}1" PKNAME="{name}" TYPE="part" PARTUUID="uuid-{name}"\n'
        for name, serial in serials.items()
    )


def links(**targets):
    return "".join(
        f"lrwxrwxrwx 1 root root 9 Mar  1 03:17 {link} -> ../../{target}\n"
        for target, link in targets.items()
    )


def ssacli(drives, level="5", status="OK", volume="", slot=0):
    """Drives are a serial number, a status and any further lines."""
    text = (
        f"\nSmart Array P440ar in Slot {slot} (Embedded)\n   Serial Number: CARD0001\n\n"
        f"   Array: A\n      Status: OK\n      Array Type: Data\n\n      Logical Drive: 1\n"
        f"         Fault Tolerance: {level}\n         Status: {status}\n"
        f"         Disk Name: /dev/sd{'abcdef'[slot]}\n{volume}\n"
    )
    for bay, (serial, state, *more) in enumerate(drives, 1):
        lines = [f"Status: {state}", "Size: 1.2 TB", f"Serial Number: {serial}", *more]
        text += f"      physicaldrive 1I:1:{bay}\n"
        text += "".join(f"         {line}\n" for line in [*lines, "Model: ATA     EX1200"]) + "\n"
    return text + "   SEP (Vendor ID EX, Model EX) 380\n      Serial Number: SEP00001\n\n"


def redfish(**fields):
    drive = {
        "@odata.type": "#Drive.v1_9_0.Drive",
        "Id": "Disk.Bay.2",
        "Model": "EX4000",
        "SerialNumber": "ZA100001",
        "Status": {"Health": "OK", "State": "Enabled"},
    }
    return json.dumps(drive | fields, indent=1)
