import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import reliability
from reliability.errors import InputError
from reliability.sources import host_outputs
from reliability.sources.host_outputs.arrays import groups_of
from reliability.sources.host_outputs.megacli import split_inquiry
from reliability.sources.host_outputs.output import Member
from tests.tools import outputs
from tests.tools.outputs import Drive
from tests.tools.reading import COUNTS, DEAD, MEGARAID_COUNTS, SETTINGS, WORN, read


def test_arcconf_lists_drives_and_skips_the_enclosure():
    worn, dead = read(outputs.arcconf_config([WORN, DEAD], runtime_counters=True)).drives
    assert (worn.serial_number, worn.model, worn.slot) == ("ZA100001", "EX4000NM01", "c1/e0/s3")
    assert (worn.evidence.counters, worn.evidence.temperature_c, worn.evidence.state.is_out) == (
        COUNTS,
        31,
        False,
    )
    assert worn.capacity_bytes == 3815447 * 2**20
    assert (dead.serial_number, dead.model, dead.capacity_bytes) == (None, None, None)
    assert dead.evidence.state.is_out


def test_arcconf_without_counters_leaves_them_unknown():
    assert read(outputs.arcconf_config([WORN])).drives[0].evidence.counters == {"smart_warnings": 6}


def test_arcconf_newer_counter_names_and_service_hours_that_are_no_age():
    newer = "Aborted Commands : 1\nMedia Failures : 2\nHardware Errors : 3\nService Hours : 25\n"
    text = outputs.arcconf_config([Drive("ZA1")]).replace("      Device #99", newer + "Device #99")
    (drive,) = read(text).drives
    assert drive.evidence.power_on_hours is None
    expected = {"aborted_commands": 1, "media_errors": 2, "hardware_errors": 3}
    assert drive.evidence.counters == expected | {"smart_warnings": 0}


def test_arcconf_old_card_splits_the_model_and_has_connectors():
    (drive,) = read(
        "Physical Device information\n Device #2\n  Device is a Hard drive\n  STATE : Defunct\n"
        "  Reported Channel,Device : 0,6\n  Reported Location : Connector 1, Device 2\n"
        "  Vendor : EX750064\n  Model : 0AS\n  PFA : Yes\n"
    ).drives
    assert (drive.model, drive.slot, drive.evidence.state.is_out) == (
        "EX7500640AS",
        "c1/ch0/d6",
        True,
    )
    assert drive.evidence.counters == {"smart_warnings": 1}


@pytest.mark.parametrize(
    ("name", "prefix", "controllers", "expected"),
    [
        ("arcconf-config-2.txt", "", 2, "c2"),
        ("arcconf-config-2.txt", "", 1, "c1"),
        ("2024-03-05.txt", "", 2, "c1"),
        ("pd.txt", "# arcconf GETCONFIG 3 PD\n", 3, "c3"),
    ],
)
def test_arcconf_controller_number(name, prefix, controllers, expected):
    text = prefix + outputs.arcconf_config([WORN], controllers=controllers)
    assert read(text, name).drives[0].controller == expected


def test_arcconf_backplanes_are_enclosures():
    output = read(outputs.arcconf_config([WORN], level="0").replace("Enclosure", "Backplane"))
    assert output.drives[0].slot == output.arrays[0].members[0] == "c1/e0/s3"


def test_arcconf_controllers_one_after_another():
    text = outputs.arcconf_config([WORN], controllers=2) * 2
    assert [drive.slot for drive in read(text).drives] == ["c1/e0/s3", "c2/e0/s3"]


@pytest.mark.parametrize("write", [outputs.arcconf_log, outputs.arcconf_tabular_log])
def test_arcconf_log(write):
    (log,) = read(write([WORN])).logs
    assert log.is_complete
    assert [(e.serial_number, e.evidence.counters) for e in log.entries] == [("ZA100001", COUNTS)]


def test_arcconf_log_survives_what_a_dying_drive_calls_itself():
    text = outputs.arcconf_log([Drive("ZA1", model="A&B\x01")]).encode().replace(b"A&", b"\xff&")
    assert read(text).logs[0].entries[0].serial_number == "ZA1"


def test_another_arcconf_log_is_not_an_empty_device_log():
    output = read('<ControllerLog controllerID="0" type="1"><deadDriveEntry/></ControllerLog>')
    assert not output.logs
    assert "GETLOGS 1 DEVICE" in output.remarks[0]


@pytest.mark.parametrize("write", [outputs.storcli, outputs.megacli])
def test_storcli_and_megacli_agree(write):
    worn, dead = read(write([WORN, DEAD])).drives
    assert (worn.serial_number, worn.model, worn.slot) == ("ZA100001", "EX4000NM01", "c0/e252/s3")
    assert (worn.evidence.counters, worn.evidence.temperature_c) == (MEGARAID_COUNTS, 31)
    assert (worn.capacity_bytes, worn.array_name) == (4000787030016, "c0/dg0")
    assert (dead.serial_number, dead.slot, dead.evidence.state.is_out) == (None, "c0/e252/s4", True)


def test_drives_with_no_enclosure():
    assert read(outputs.storcli([WORN], enclosure="")).drives[0].slot == "c0/s3"
    assert read(outputs.megacli([WORN]).replace(": 252", ": N/A")).drives[0].slot == "c0/s3"


def test_storcli_adapter_has_unknown_counters():
    data = json.loads(outputs.storcli([WORN]))["Controllers"][0]["Response Data"]
    state = data["Drive /c0/e252/s3 - Detailed Information"]["Drive /c0/e252/s3 State"]
    state.update(dict.fromkeys(state, "N/A"))
    (drive,) = read(outputs.storcli_response({"Physical Device Information": data})).drives
    assert (drive.serial_number, drive.evidence.counters) == ("ZA100001", {})


def test_storcli2():
    listed = {
        "Drive Information": {"EID:Slt": "306:2", "State": "Conf", "Status": "Failed", "DG": 1},
        "LU/NS Information": [{"Status": "Online"}],
        "Drive Detailed Information": {
            "Serial Number": "ZA100001",
            "Temperature(C)": 40,
            "LU/NS Properties": {"Media Error Count": 9},
        },
    }
    (drive,) = read(outputs.storcli_response({"Drives List": [listed]})).drives
    assert (drive.slot, drive.evidence.state.is_out, drive.evidence.temperature_c) == (
        "c0/e306/s2",
        True,
        40,
    )
    assert drive.evidence.counters == {"media_errors": 9}


def test_storcli2_names_the_drive_that_did_not_answer():
    details = [
        {"EID:Slt": "306:5", "ErrMsg": "Command timed out"},
        {"EID:Slt": "306:6", "ErrMsg": "Drive not found"},
    ]
    output = read(outputs.storcli_response({}, "Failure", **{"Detailed Status": details}))
    assert output.unread_slots == ["c0/e306/s5"]


@pytest.mark.parametrize(
    ("basics", "day"),
    [
        ({"Current System Date/time": "03/01/2024, 10:00:00"}, "2024-03-01"),
        ({"System Time(LocalTime yyyy/mm/dd hh:mm:sec)": "2024/03/01 10:00:00"}, "2024-03-01"),
        ({"Current System Date/time": "00/00/0000, 00:00:00"}, "None"),
    ],
)
def test_storcli_day(basics, day):
    assert str(read(outputs.storcli_response({"Basics": basics})).day) == day


def test_storcli_lists_the_others_when_one_drive_fails_the_command():
    data = json.loads(outputs.storcli([WORN]))["Controllers"][0]["Response Data"]
    details = [{"Drive": "/c0/e252/s3", "ErrCd": 0}, {"Drive": "/c0/e252/s5", "ErrCd": 46}]
    output = read(outputs.storcli_response(data, "Failure", **{"Detailed Status": details}))
    assert [drive.serial_number for drive in output.drives] == ["ZA100001"]
    assert output.unread_slots == ["c0/e252/s5"]


@pytest.mark.parametrize(
    ("inquiry", "expected"),
    [
        (f"{'K7A1234':<20}{'MAKER SSD 960':<40}FW000001", ("K7A1234", "MAKER SSD 960")),
        (f"{'WD-WX0012345678':>20}{'WDC WD10EX':<40}01.01A01", ("WD-WX0012345678", "WDC WD10EX")),
        (f"{'Z1234567':>20}{'EX1000NX':<40} FW1", ("Z1234567", "EX1000NX")),
        (f"Z1234567{'EX1000NX':<40}FW01", ("Z1234567", "EX1000NX")),
        (f"{'K7A1234':<20}MAKER SSD", ("K7A1234", "MAKER SSD")),
        (f"ATA     {'EX500NS':<16}FW01{'9X123456':>20}", ("9X123456", "EX500NS")),
        ("MAKER   SIXTEEN_LONG_SASFW01J1234567    ", ("J1234567", "SIXTEEN_LONG_SAS")),
        ("IBM-ESXSEX9146SS        FW016S1234560324FW01", ("6S123456", "EX9146SS")),
        ("SEAGATE EX3146SS 00063Q123456", ("3Q123456", "EX3146SS")),
        ("SEAGATE EX3146SS        00063Q12", (None, "EX3146SS")),
        ("K7A1234567890X MAKER MZ7LM960HCHP-00003 FW000001 ABC", (None, None)),
        (f"HP      {'EX0300':<16}FW01{'6S123456':<20}extra", ("6S123456", "EX0300")),
        (f"{'ABCDEFGH':<20}{'EX1000NX':<40}FW01", ("ABCDEFGH", "EX1000NX")),
        ("  Z1234567ST1000EX01-2AB345    FW01", ("Z1234567", "ST1000EX01-2AB345")),
        (f"Z1234567{'ST1000EX01':<40}    FW01", ("Z1234567", "ST1000EX01")),
        ("12AB34CD56EFTOSHIBA EX04 FW01", ("12AB34CD56EF", "TOSHIBA EX04")),
        (" WD-WX0012345678WDC WD10EX-00AB  FW01", ("WD-WX0012345678", "WDC WD10EX-00AB")),
        ("   A1234567EXAMPLE1-960G-1AB2  FW000001", (None, None)),
        ("IBM-ESXSM", (None, None)),
        ("", (None, None)),
    ],
)
def test_megacli_inquiry_data(inquiry, expected):
    assert split_inquiry(inquiry) == expected


def test_megacli_volumes_list_a_drive_once_and_show_a_missing_member():
    members = f"PD: 0 Information\n{outputs.megacli_drive(WORN)}PD: 1 Information\n\n"
    volume = f"Virtual Drive: 0 (Target Id: 0)\nRAID Level : Primary-1\nSpan: 0 - PDs: 2\n{members}"
    output = read(f"Adapter #0\n\n{volume * 2}Exit Code: 0x00\n")
    assert len(output.drives) == 1
    array = output.arrays[0]
    assert (array.name, array.layout, array.has_missing_member) == ("c0/dg0", "raid1", True)


def test_megacli_keeps_both_drives_of_a_repeated_slot():
    twin = Drive("ZA100002", slot=WORN.slot, is_failed=True)
    drives = read(outputs.megacli([WORN, twin]).replace(": 252", ": N/A")).drives
    assert [(d.serial_number, d.evidence.state.is_out) for d in drives] == [
        ("ZA100001", False),
        ("ZA100002", True),
    ]


def test_megacli_configuration_display_gives_drives_and_no_empty_arrays():
    group = "SPAN: 0\nVirtual Drive: 0 (Target Id: 0)\nRAID Level : Primary-0\nPhysical Disk: 0\n"
    groups = "".join(group + outputs.megacli_drive(drive) for drive in (WORN, DEAD))
    output = read(f"Adapter: 1\n{groups}Exit Code: 0x00\n")
    assert [drive.slot for drive in output.drives] == ["c1/e252/s3", "c1/e252/s4"]
    assert not output.arrays


@pytest.mark.parametrize(
    ("level", "spans", "layouts"),
    [
        ("6 Reed-Solomon", ["abcd"], ["raid6"]),
        ("RAID60", ["abcd", "efgh"], ["raid6", "raid6"]),
        ("5EE", ["abcd"], ["raid5"]),
        ("1", ["ab", "cd"], ["raid10"]),
        ("1 Triple", ["abc"], ["1+2"]),
        ("1E", ["abcd"], [None]),
        ("Simple_volume", ["a"], [None]),
    ],
)
def test_raid_levels(level, spans, layouts):
    groups = groups_of("dg0", level, [[*map(Member, span)] for span in spans])
    assert [group.layout for group in groups] == layouts


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (outputs.smartctl_asleep("/dev/sdb"), "asleep"),
        (outputs.smartctl_document("/dev/sda", model_name="DELL PERC H730"), "RAID volume"),
        (outputs.smartctl_document("/dev/sg9", device_type={"name": "enclosure"}), "not a drive"),
        (outputs.arcconf_config([]), "only enclosures"),
        ("Controllers found: 0\nInvalid controller number.\n", "no such controller"),
        (outputs.arcconf_log([]), "no drive has had an error"),
        (outputs.megacli([]), "-PDList"),
        (outputs.storcli_response({}), "/call/eall/sall"),
        (outputs.storcli_response({}, "Failure", Description="No Controller found"), "No Contr"),
    ],
)
def test_output_with_no_drives_says_why(text, why):
    output = read(text)
    assert not output.drives
    assert why in " ".join(output.remarks)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("json = {};\njson.json_format_version = [];\n", "without =g"),
        ("---\njson_format_version:\n  - 1\n  - 0\n", "or =y"),
        ("Controller = 0\nStatus = Success\n", "with J"),
        ("Status Code = 0\nStatus = Success\n", "with J"),
        ("Drive /c0/e252/s3 State :\nMedia Error Count = 0\n", "with J"),
        ("EID:Slt DID State DG\n252:3 11 Onln 0\n", "with J"),
    ],
)
def test_the_wrong_command_names_the_right_one(text, cure):
    with pytest.raises(InputError, match=cure):
        read(text)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: b"root@caf\xe9:~# \n" + text.encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
@pytest.mark.parametrize(
    "write",
    [outputs.arcconf_config, outputs.arcconf_log, outputs.megacli, outputs.storcli],
)
def test_however_it_was_saved(write, save, tmp_path):
    path = tmp_path / "output"
    path.write_bytes(save(write([WORN])))
    assert host_outputs.is_tool_output(path.read_bytes())
    assert read(host_outputs.load_output(path, SETTINGS)) == read(write([WORN]))


@pytest.mark.parametrize(
    "table",
    [
        b"date,serial_number,model,Media Error Count,Enclosure Device ID\n2024-01-01,A,B,0,32\n",
        b'serial,note\nA,"{""smart_status"": {""passed"": true}}"\nB,Device is a Hard drive\n',
        b"",
    ],
)
def test_tables_are_not_tool_output(table):
    assert not host_outputs.is_tool_output(table)


def test_a_format_is_one_new_file(tmp_path):
    package = tmp_path / "reliability"
    shutil.copytree(Path(reliability.__file__).parent, package)
    (package / "sources/host_outputs/example.py").write_text(
        "import re\nfrom reliability.sources.host_outputs.output import Format, Output\n"
        "FORMAT = Format('example', re.compile('^Example RAID'), lambda text: Output())\n"
    )
    check = (
        "from reliability.sources.host_outputs import format_of; "
        "print(format_of(b'Example RAID').tool)"
    )
    done = subprocess.run([sys.executable, "-c", check], cwd=tmp_path, capture_output=True)
    assert done.stdout == b"example\n"
