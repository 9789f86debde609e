import json

import pytest

from reliability.errors import InputError
from reliability.evidence import State
from reliability.sources.host_outputs import join_members
from reliability.sources.host_outputs.inspection import rows_of
from tests.host_outputs import samples
from tests.host_outputs.samples import ATTRLOG_NAME, attrlog_line
from tests.tools import outputs
from tests.tools.reading import read


def shown(text, *keys, name="output"):
    return [tuple(row[key] for key in keys) for row in rows_of(read(text, name))]


def test_an_attribute_log_gives_each_days_last_whole_line():
    text = (
        attrlog_line("2024-03-01 01:00:00", 1)
        + attrlog_line("2024-03-01 23:00:00", 2)
        + attrlog_line("1970-01-01 00:00:09", 3)
        + attrlog_line("2024-03-03 01:00:00", 4)
        + "2024-03-03 02:00:00;\t5;99;5"
        + "\0" * 4096
        + attrlog_line("2024-03-04 01:00:00", 6)
    )
    assert shown(text, "date", "media_errors", "temperature_c", name=ATTRLOG_NAME) == [
        ("2024-03-01", 2, 31),
        ("2024-03-03", 4, 31),
        ("2024-03-04", 6, 31),
    ]
    assert read(text, ATTRLOG_NAME).remarks == ["2 damaged or undated lines left out."]


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("attrlog.WDC_WD40EX_68N-WD_WX1.ata.csv", "187;9;7;", ("WD-WX1", "WDC WD40EX-68N", 7)),
        (
            "attrlog.MAKER-EX4000SS-ZB1.scsi.csv",
            "read-gb-processed;1.500;\tread-total-unc-errors;3;\twrite-total-unc-errors;4;",
            ("ZB1", "MAKER EX4000SS", 7),
        ),
        ("EX_2TB-NV1-n1.nvme.csv", "critical-warning;0;\tmedia-errors;7;", ("NV1", "EX 2TB", 7)),
    ],
)
def test_an_attribute_log_is_of_the_drive_in_its_name(name, cells, expected):
    text = f"2024-03-01 01:00:00;\t{cells}\n"
    assert shown(text, "serial_number", "model", "uncorrectable_errors", name=name) == [expected]
    with pytest.raises(InputError, match="its name does not say"):
        read(text, "renamed.csv")


def test_a_table_with_times_and_semicolons_is_no_attribute_log():
    with pytest.raises(InputError, match="not the output of a known tool"):
        read("time;a;b;c;\n2024-03-01 01:00:00;5;99;8;\n")


def test_ceph_gives_a_reading_a_day():
    document = json.loads(samples.SCSI_JSON)
    text = samples.ceph(
        t20240301_000800=document,
        t20240301_120000=document | {"scsi_grown_defect_list": 2000},
        t20240302_000800={"dev": "/dev/sda", "error": "smartctl failed"},
        t20240303_000800=document,
    )
    assert shown(text, "date", "media_errors") == [("2024-03-01", 2000), ("2024-03-03", 1234)]
    assert read(text).is_history


def test_ssacli():
    worn = ("Usage remaining: 0.00%", "Power On Hours: 41000")
    drives = [("A1", "OK", *worn), ("A2", "Failed"), ("A3", "Predictive Failure")]
    text = samples.ssacli([*drives, ("A4", "OK", "Drive Type: Spare Drive")])
    assert shown(text, "serial_number", "slot", "is_failure", "array_layout", "warnings") == [
        ("A1", "c0/1I:1:1", False, "raid5", ["worn_out"]),
        ("A2", "c0/1I:1:2", True, "raid5", []),
        ("A3", "c0/1I:1:3", False, "raid5", ["smart_alert"]),
        ("A4", "c0/1I:1:4", False, None, []),
    ]
    assert shown(text, "model", "capacity_bytes", "power_on_hours")[0] == ("EX1200", 12e11, 41000)


def test_ssacli_parity_groups_and_a_member_that_is_not_listed():
    groups = "".join(
        f"         Parity Group {group + 1}:\n"
        + "".join(
            f"            physicaldrive 1I:1:{3 * group + n} (port 1I, SAS, 1.2 TB, OK)\n"
            for n in (1, 2, 3)
        )
        for group in (0, 1)
    )
    drives = [(f"A{bay}", "OK") for bay in range(6)]
    arrays = read(samples.ssacli(drives, "50", volume=groups)).arrays
    assert [(array.layout, len(array.members)) for array in arrays] == [("raid5", 3)] * 2
    (array,) = read(samples.ssacli(drives[:3], "1+0", "Interim Recovery Mode")).arrays
    assert (array.layout, array.has_missing_member) == ("raid10", True)


def test_storcli_gives_the_state_of_a_bay_whose_drive_does_not_answer():
    rows = [{"DG": 0, "Arr": 0, "Row": 0, "EID:Slot": "252:3", "Type": "DRIVE", "State": "Failed"}]
    output = read(outputs.storcli_response({"TOPOLOGY": rows}))
    assert [(bay.slot, bay.evidence.state) for bay in output.bays] == [("c0/e252/s3", State.FAILED)]


@pytest.mark.parametrize("text", [samples.NVME_CLI_TEXT, samples.NVME_CLI_JSON])
def test_nvme_cli(text):
    keys = ("power_on_hours", "temperature_c", "uncorrectable_errors", "wear_pct", "warnings")
    assert shown(text, *keys) == [(41000, 41, 1234, 7, ["health_failed"])]
    log = read(text, "nvme0n1.json") if text[0] == "{" else read(text.replace("nvme0", "nvme0n1"))
    join_members([log, read(samples.NVME_CLI_LIST)])
    assert log.drives[0].serial_number == "NV100001"


def test_an_nvme_log_of_no_known_device_is_not_one_more_drive():
    log = read(samples.NVME_CLI_JSON)
    join_members([log, read(samples.NVME_JSON)])
    assert not log.drives


def test_redfish():
    members = [
        samples.redfish(FailurePredicted=True, MediaType="HDD", PredictedMediaLifeLeftPercent=0),
        samples.redfish(SerialNumber="S2", MediaType="SSD", PredictedMediaLifeLeftPercent=62.5),
        samples.redfish(SerialNumber=None, Status={"State": "Absent"}),
    ]
    text = f'{{"@odata.id": "/redfish/v1/Drives", "Members": [{",".join(members)}]}}'
    assert shown(text, "serial_number", "wear_pct", "warnings") == [
        ("ZA100001", None, ["smart_alert"]),
        ("S2", 37, []),
    ]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("List of Physical Disks on Controller PERC H730 (Slot 1)\n", "omreport"),
        ("ID        : 0:1:2\nStatus    : Ok\n", "omreport"),
        ("Disk.Bay.0:Enclosure.Internal.0-1:RAID.Slot.1-1\n   Status   = Ok\n", "racadm"),
        ("Avago Technologies SAS3 IR Configuration Utility.\nDevice is a Hard disk\n", "sas3ircu"),
        ("/dev/sda:\n\nATA device, with non-removable media\n", "hdparm"),
        ("Node     SN     Model\n", "nvme-cli"),
        ("/dev/sda1:\n          Magic : a92b4efc\n        Version : 1.2\n", "mdadm --examine"),
        ('{\n  "output_version": {\n    "command": "zpool list",\n', "zpool list"),
        ('smartctl_device_power_on_seconds{device="sda"} 9\n', "--prometheus"),
        ('{"@odata.id": "/redfish/v1/Systems/1"}', "Redfish"),
    ],
)
def test_other_tools_are_refused_by_name(text, name):
    with pytest.raises(InputError, match=name) as refusal:
        read(text)
    assert refusal.value.cure.startswith(("Run `", "Read ", "Fetch "))


def test_two_tools_in_one_file_are_refused():
    with pytest.raises(InputError, match="both zpool and smartctl"):
        read(samples.zpool("sda ONLINE 0 0 0") + " " * 300 + "\n" + samples.ata_text())


def test_ssacli_fails_only_without_root():
    assert "as root" in read("Error: You need to have administrator rights to continue.").tool_error
    assert read("\nError: No controllers detected. Possible causes:\n").tool_error is None


def test_every_real_host_output_gives_drives_or_a_reason(reference_data):
    without_drives = set()
    for path in (reference_data / "hosts").glob("*/*"):
        output = read(path.read_bytes(), path.name)
        if not rows_of(output):
            assert output.remarks, path
            without_drives.add(path.stem)
    assert without_drives == {"mdstat-none", "megaraid_vd_0", "unsupported_0"}
