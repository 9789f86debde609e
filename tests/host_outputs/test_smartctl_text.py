import datetime as dt
import json
import tarfile

import pytest

from tests.host_outputs import samples
from tests.host_outputs.samples import BANNER, INFORMATION
from tests.tools.reading import read


def reading(text):
    (drive,) = read(text).drives
    return drive.serial_number, drive.model, drive.capacity_bytes, drive.wwn, drive.evidence


@pytest.mark.parametrize(
    ("text", "document"),
    [
        (samples.ata_text(), samples.ata_json()),
        (samples.ata_text(is_brief=True), samples.ata_json()),
        (samples.SCSI_TEXT, samples.SCSI_JSON),
        (samples.NVME_TEXT, samples.NVME_JSON),
    ],
    ids=["ata -a", "ata -x", "scsi", "nvme"],
)
def test_text_and_json_give_the_same_reading(text, document):
    assert reading(text) == reading(document)
    assert reading(text)[-1].power_on_hours == 41000
    assert reading(text)[-1].is_self_test_failed


def test_what_an_ata_report_gives():
    output = read(samples.ata_text())
    evidence = output.drives[0].evidence
    counts = dict.fromkeys(["media_errors", "aborted_commands", "pending_sectors"], 1234)
    assert evidence.counters == counts | {"smart_warnings": 1}
    assert evidence.warnings == ("health_failed", "self_test_failed", "attribute_failing")
    assert (evidence.temperature_c, output.day) == (31, dt.date(2024, 3, 1))


def test_a_paste_that_lost_its_spacing_reads_the_same():
    for text in (samples.ata_text(), samples.SCSI_TEXT):
        squeezed = "".join(" ".join(line.split()) + "\n" for line in text.splitlines())
        assert reading(squeezed) == reading(text)


def test_version_5_of_a_scsi_drive():
    serial, model, _, _, evidence = reading(
        "smartctl version 5.38 [i686-pc-linux-gnu] Copyright (C) 2002-8\n\n"
        "Device: MAKER    EX146LC       Version: 0007\nSerial number: 3K000001\n"
        "SMART Health Status: OK\nElements in grown defect list: 3\n"
        "  number of hours powered up = 30123.45\n"
    )
    assert (serial, model, evidence.power_on_hours) == ("3K000001", "MAKER EX146LC", 30123)
    assert evidence.counters == {"media_errors": 3, "smart_warnings": 0}


def test_several_runs_in_one_file_take_their_devices_from_the_lines_above():
    output = read(
        f"# smartctl -a -d megaraid,4 /dev/sda\n{samples.ata_text('A1')}"
        f"/dev/sdb\n{BANNER}Device is in STANDBY mode, exit(2)\n"
        f"{BANNER}Smartctl open device: /dev/sdc failed: Input/output error\n"
        f"{samples.ata_text('A2')}{samples.ata_text('A3').removeprefix(BANNER)}"
    )
    assert [(drive.serial_number, drive.slot) for drive in output.drives] == [
        ("A1", "/dev/sda:megaraid,4"),
        ("A2", None),
        ("A3", None),
    ]
    assert (output.unread_slots, output.sleeping_slots) == (["/dev/sdb", "/dev/sdc"], ["/dev/sdb"])


def test_the_farm_log_gives_hours_and_nothing_else():
    farm = (
        "Seagate Field Access Reliability Metrics log (FARM) (GP Log 0xa6)\n"
        "\t\tSerial Number: OTHER\n\t\tPower on Hours: 60000\n\t\tSpindle Power on Hours: 59000\n"
    )
    serial, *_, evidence = reading(samples.ata_text() + farm)
    assert (serial, evidence.power_on_hours) == ("ZA100001", 60000)
    assert "hours_reset" in evidence.warnings


def test_what_is_left_out_is_said():
    damaged = samples.ata_text().replace("100   100   000", "1?0", 1)
    assert read(damaged).remarks == ["1 attribute could not be read."]
    cut = read(f"{INFORMATION}Device Model: EX\nElements in grown defect list: 12")
    assert not cut.drives[0].evidence.counters
    assert "cut short" in cut.remarks[0]


@pytest.mark.parametrize(
    ("said", "cure"),
    [
        ("=======> UNRECOGNIZED OPTION: json", "smartctl -x"),
        ("Smartctl open device: /dev/sda failed: Permission denied", "as root"),
    ],
)
def test_a_smartctl_that_cannot_work_says_why(said, cure):
    assert cure in read(f"{BANNER}{said}\n").tool_error


def test_json_as_smartd_scripts_and_old_versions_write_it():
    info = "EX NVMe 2TB, S/N:NV100001, FW:1, 2.00 TB"
    state = {"json_format_version": [1, 0], "device_info": info}
    assert reading(json.dumps(state))[:2] == ("NV100001", "EX NVMe 2TB")
    assert reading(f'{{"EX_ZB100001": {samples.SCSI_JSON}}}') == reading(samples.SCSI_JSON)
    assert reading(f"  Pending defect count:{samples.SCSI_JSON}") == reading(samples.SCSI_JSON)


def test_every_real_report_gives_one_drive_of_its_kind(reference_data):
    ages = []
    with tarfile.open(reference_data / "hosts/smartctl_text_corpus.tar.xz") as corpus:
        for member in (entry for entry in corpus if entry.isfile() and "/" in entry.name[2:]):
            (drive,) = read(corpus.extractfile(member).read()).drives
            assert drive.model, member.name
            assert drive.evidence.is_ssd != ("HDD" in member.name.split("/")), member.name
            ages.append(drive.evidence.power_on_hours)
    assert len(ages) == 2318
    assert ages.count(None) < 0.01 * len(ages)
