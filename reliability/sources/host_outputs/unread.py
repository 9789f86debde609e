"""Well-known tools whose output is not read. Each is refused by name, with what to run instead."""

import re
from functools import partial

from reliability.errors import InputError
from reliability.sources.host_outputs.output import Format, Output, Text

_SMARTCTL = "Run `smartctl -x DEVICE` for each drive."
_PERCCLI = "Run `perccli /call/eall/sall show all J`, or fetch the drives from Redfish."
# The tool, the start of a line that only it prints, and the cure.
_TOOLS = (
    ("omreport", r"List of Physical Disks |Physical Disk \d.* on Controller|<OMA\b", _PERCCLI),
    ("omreport", r"ID +: \d+:\d+(?::\d+)?\nStatus +: ", _PERCCLI),
    ("racadm", r"Disk\.(?:Bay|Direct)\.\d+[\w.:-]*\n +\w+ += ", _PERCCLI),
    ("sas2ircu or sas3ircu", r"(?:LSI|Avago|Broadcom).{0,20} SAS\d IR Configuration", _SMARTCTL),
    ("megaclisas-status", r"-- Controller information --", "Run `MegaCli -PDList -aALL`."),
    ("tw_cli", r"(?:Unit +UnitType|V?Port +Status +Unit)", "Run `smartctl -x -d 3ware,N DEVICE`."),
    ("Areca's cli", r"# +(?:Enc# +Slot#|Ch#) +ModelName", "Run `smartctl -x -d areca,N DEVICE`."),
    ("hdparm", r"ATA device, with non-removable media|Model=.{0,60}, FwRev=", _SMARTCTL),
    ("CrystalDiskInfo", r"CrystalDiskInfo \d", _SMARTCTL),
    ("HD Sentinel", r"Hard Disk Sentinel (?:for|\d)", _SMARTCTL),
    ("SeaChest", r"(?:open)?SeaChest_\w+ (?:- |Version)", _SMARTCTL),
    ("skdump", r"Device: \S+:/dev/\S+\nType: ", _SMARTCTL),
    ("sg_logs", r"(?:Supported log pages|\w+ error counter page) +\[0x", _SMARTCTL),
    ("lsscsi", r"\[\d+:\d+:\d+:\d+\] +(?:disk|enclosu|cd/dvd) ", _SMARTCTL),
    ("lsblk", r"NAME +MAJ:MIN ", f"{_SMARTCTL} `lsblk -J -O` ties arrays' members to them."),
    ("camcontrol", r"<[^>\n]{1,80}> +at scbus\d", _SMARTCTL),
    ("esxcli", r"Parameter +Value +Threshold +Worst", _PERCCLI),
    ("PowerShell", r"(?:Number|DeviceId) +(?:FriendlyName|Temperature) {2,}\w", _SMARTCTL),
    ("btrfs", r"\[(?:/dev/|devid:)\S+\]\.write_io_errs ", _SMARTCTL),
    ("nvme-cli's list or identify", r"Node +(?:Generic +)?SN +Model|NVME Identify ", _SMARTCTL),
    ("mdadm --examine", r"Magic : a92b4efc|ARRAY /dev/md", "Run `mdadm --detail /dev/mdN`."),
    ("zpool list", r"NAME +SIZE +ALLOC +FREE|capacity +operations +band", "Run `zpool status`."),
    ("zpool status -x", r"all pools are healthy", "Run `zpool status`, without -x."),
    ("zpool list", r'.{0,40}"command"\s*:\s*"zpool ', "Run `zpool status`."),
    (
        "ceph device ls",
        r'DEVICE +(?:HOST:DEV|DEV) +DAEMONS|.{0,8}"devid"\s*:',
        "Run `ceph device get-health-metrics DEVICE_ID` for each drive.",
    ),
    (
        "a Prometheus exporter",
        r"(?:# HELP )?(?:smartctl_device|smartmon_|smartprom_)\w*[ {]",
        "Read its history from the server, with `ingest --prometheus URL`.",
    ),
    ("smartctl --scan", r"/dev/\S+ -d \S+ # /dev/", _SMARTCTL),
)


def _refuse(tool: str, cure: str, text: Text) -> Output:
    raise InputError(text.name, f"is the output of {tool}, which is not read", cure=cure)


REFUSALS = tuple(
    Format(
        tool,
        re.compile(rf"^[ \t]{{0,40}}(?:{start})", re.MULTILINE),
        partial(_refuse, tool, cure),
    )
    for tool, start, cure in _TOOLS
)
