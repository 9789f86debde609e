"""Writes made-up drives as each tool would print them."""

import json
from dataclasses import dataclass, field

RULE = "-" * 70
DONE = "\n\nCommand completed successfully.\n"
LOG_KEYS = {
    "parity_errors": "numParityErrors",
    "link_failures": "linkFailures",
    "hardware_errors": "hwErrors",
    "aborted_commands": "abortedCmds",
    "media_errors": "mediumErrors",
}
RUNTIME_KEYS = {
    "hardware_errors": "Hardware Error Count",
    "media_errors": "Medium Error Count",
    "parity_errors": "Parity Error Count",
    "link_failures": "Link Failure Count",
    "aborted_commands": "Aborted Command Count",
    "smart_warnings": "SMART Warning Count",
}


@dataclass(frozen=True)
class Drive:
    serial: str | None
    slot: int = 0
    model: str = "EX4000NM01"
    is_failed: bool = False
    wwn: str | None = None
    hours: int = 1000
    counters: dict = field(default_factory=dict)

    def count(self, name):
        return self.counters.get(name, 0)


def _fields(indent, pairs):
    return "".join(f"{' ' * indent}{key:<35}: {value}\n" for key, value in pairs if value)


def arcconf_config(drives, *, level=None, missing=0, runtime_counters=False, controllers=1):
    text = f"Controllers found: {controllers}\n"
    if level:
        text += f"{RULE}\nLogical device information\n{RULE}\nLogical Device number 0\n"
        members = [f"Present (3815447MB, SATA, HDD, Enclosure:0, Slot:{d.slot})" for d in drives]
        segments = enumerate(members + ["Missing"] * missing)
        text += _fields(3, [("RAID level", level), *((f"Segment {n}", m) for n, m in segments)])
    text += f"{RULE}\nPhysical Device information\n{RULE}\n"
    for drive in drives:
        is_lost = drive.is_failed and not drive.serial
        text += f"      Device #{drive.slot}\n         Device is a Hard drive\n"
        pairs = [
            ("State", "Failed" if drive.is_failed else "Online"),
            ("Reported Channel,Device(T:L)", f"0,{drive.slot + 8}({drive.slot + 8}:0)"),
            ("Reported Location", f"Enclosure 0, Slot {drive.slot}(Connector 0)"),
            ("Vendor", "*MISSING*" if is_lost else "ATA"),
            ("Model", " " if is_lost else drive.model[:16]),
            ("Serial number", drive.serial),
            ("World-wide name", drive.wwn),
            ("Total Size", "0 MB" if is_lost else "3815447 MB"),
            ("S.M.A.R.T.", None if drive.count("smart_warnings") else "No"),
            ("S.M.A.R.T. warnings", str(drive.count("smart_warnings"))),
            ("Power State", "Full rpm"),
            ("Temperature", None if is_lost else "31 C/ 87 F"),
        ]
        text += _fields(9, pairs)
        if runtime_counters:
            text += f"      {RULE}\n      Runtime Error Counters\n      {RULE}\n"
            text += _fields(9, [(key, str(drive.count(n))) for n, key in RUNTIME_KEYS.items()])
    text += "      Device #99\n         Device is an Enclosure Services Device\n"
    pairs = [("Reported Channel,Device(T:L)", "2,0(0:0)"), ("Model", "Backplane")]
    return text + _fields(9, [*pairs, ("Serial number", "ENCL0001")]) + DONE


def _log_entry(drive, version):
    if version == 1:
        identity = {"channelID": 0, "deviceID": drive.slot + 8, "slotNum": drive.slot}
    else:
        identity = {
            "serialNumber": drive.serial,
            "deviceID": drive.slot + 8,
            "productID": drive.model[:8],
        }
    counts = {key: drive.count(name) for name, key in LOG_KEYS.items()}
    warnings = {} if version == 1 else {"smartWarning": drive.count("smart_warnings")}
    return identity | counts | warnings


def arcconf_log(drives, *, version=3, controller=1, is_full=False):
    entries = "".join(
        "    <driveErrorEntry {}/>\n".format(
            " ".join(f'{key}="{value}"' for key, value in _log_entry(drive, version).items())
        )
        for drive in drives
    )
    return (
        f'Controllers found: 1\n<ControllerLog controllerID="{controller - 1}" type="0" '
        f'time="1709294400" version="{version}" tableFull="{str(is_full).lower()}">\n'
        f"{entries}</ControllerLog>{DONE}"
    )


def arcconf_tabular_log(drives):
    def dotted(pairs):
        return "".join(f"      {key + ' ':.<45} {value}\n" for key, value in pairs.items())

    header = dotted({"controllerID": 0, "type": 0, "version": 3, "tableFull": "false"})
    entries = "".join(f"\n   driveErrorEntry\n{dotted(_log_entry(d, 3))}" for d in drives)
    return f"Controllers found: 1\n\nControllerLog\n{header}{entries}{DONE}"


def _megaraid_counts(drive):
    return {
        "Media Error Count": drive.count("media_errors"),
        "Other Error Count": drive.count("other_errors"),
        "Predictive Failure Count": drive.count("smart_warnings"),
    }


def storcli_response(data, status="Success", **details):
    controller = {"Command Status": {"Controller": 0, "Status": status, **details}}
    return json.dumps({"Controllers": [controller | {"Response Data": data}]}, indent="\t")


def storcli(drives, *, enclosure="/e252"):
    data = {}
    for drive in drives:
        name = f"Drive /c0{enclosure}/s{drive.slot}"
        state = "Failed" if drive.is_failed else "Onln"
        data[name] = [{"DID": drive.slot + 8, "State": state, "DG": 0, "Model": drive.model}]
        if drive.serial:
            data[f"{name} - Detailed Information"] = {
                f"{name} State": _megaraid_counts(drive) | {"Drive Temperature": " 31C (87.80 F)"},
                f"{name} Device attributes": {
                    "SN": f"{drive.serial:>20}",
                    "WWN": drive.wwn or "NA",
                    "Raw size": "3.638 TB [0x1d1c0beb0 Sectors]",
                },
                f"{name} Policies/Settings": {"Port Information": [{"Status": "Active"}]},
            }
    return storcli_response(data)


def storcli_topology(level, spans):
    rows = [{"DG": 0, "Arr": "-", "Row": "-", "EID:Slot": "-", "Type": level}]
    for span, slots in enumerate(spans):
        rows += [
            {"DG": 0, "Arr": span, "Row": row, "Type": "DRIVE"}
            | {"EID:Slot": "-" if slot is None else f"252:{slot}"}
            for row, slot in enumerate(slots)
        ]
    return storcli_response({"TOPOLOGY": rows})


def megacli_drive(drive):
    inquiry = f"SEAGATE {drive.model:<16}0004{drive.serial or '':<20}"
    pairs = {
        "Enclosure Device ID": 252,
        "Slot Number": drive.slot,
        "Drive's position": f"DiskGroup: 0, Span: 0, Arm: {drive.slot}",
        "Device Id": drive.slot + 8,
        **_megaraid_counts(drive),
        "Raw Size": "3.638 TB [0x1d1c0beb0 Sectors]",
        "Firmware state": "Failed" if drive.is_failed else "Online, Spun Up",
        "Inquiry Data": inquiry,
        "Drive Temperature ": "31C (87.80 F)",
    }
    return "".join(f"{key}: {value}\n" for key, value in pairs.items()) + "\n\n"


def megacli(drives):
    return f"\nAdapter #0\n\n{''.join(map(megacli_drive, drives))}\nExit Code: 0x00\n"


def smartctl_document(device, /, **fields):
    head = {"json_format_version": [1, 0], "smartctl": {"argv": ["smartctl", "-x", device]}}
    return json.dumps(head | fields, indent=2)


def attribute(number, value, string=None, name="Some_Count"):
    return {"id": number, "name": name, "raw": {"value": value, "string": string or str(value)}}


def smartctl(drive, device=None, kind="sat", **fields):
    device = device or f"/dev/sd{chr(ord('a') + drive.slot)}"
    numbers = {5: "media_errors", 197: "pending_sectors", 199: "link_failures"}
    usual = {
        "device": {"name": device, "info_name": device, "type": kind},
        "model_name": drive.model,
        "serial_number": drive.serial,
        "logical_unit_id": drive.wwn,
        "user_capacity": {"bytes": 4000787030016},
        "smart_status": {"passed": True},
        "ata_smart_attributes": {
            "table": [attribute(number, drive.count(name)) for number, name in numbers.items()]
        },
        "power_on_time": {"hours": drive.hours},
    }
    return smartctl_document(device, **usual | fields)


def smartctl_asleep(device):
    message = {"string": "Device is in STANDBY mode, exit(2)", "severity": "information"}
    argv = ["smartctl", "--json", "-x", device]
    return smartctl_document(device, smartctl={"argv": argv, "messages": [message]})
