import pytest

from tests.tools import outputs
from tests.tools.outputs import attribute
from tests.tools.reading import WORN, read


def test_smartctl_unpacks_attributes():
    table = [
        attribute(5, 8 + (2 << 16), "8 (0 2)"),
        attribute(9, 115594749838557),
        attribute(188, 1 + (2 << 16) + (3 << 32), "3 2 1"),
        attribute(199, 912345678, name="Write_Sectors_Tot_Ct"),
    ]
    fields = {"ata_smart_attributes": {"table": table}, "smart_status": {"passed": False}}
    (drive,) = read(outputs.smartctl(WORN, **fields)).drives
    assert drive.evidence.counters == {
        "media_errors": 8,
        "aborted_commands": 1,
        "smart_warnings": 1,
    }
    assert (drive.evidence.power_on_hours, drive.evidence.state.is_out) == (34013, False)


@pytest.mark.parametrize("name", ["Not_In_Use", "Bogus_Current_Pend_Sect"])
def test_smartctl_skips_an_attribute_that_counts_nothing(name):
    table = {"table": [attribute(197, 1, name=name)]}
    (drive,) = read(outputs.smartctl(WORN, ata_smart_attributes=table)).drives
    assert "pending_sectors" not in drive.evidence.counters


def test_smartctl_temperature_of_a_sas_drive_that_reports_it_apart():
    reports = {"temperature_1": {"current": 41}}
    text = outputs.smartctl(WORN, temperature={"current": 0}, scsi_environmental_reports=reports)
    assert read(text).drives[0].evidence.temperature_c == 41


@pytest.mark.parametrize(
    ("model", "fields"),
    [
        ("QEMU HARDDISK", {"power_on_time": {"hours": 1}}),
        ("Amazon Elastic Block Store", {"nvme_smart_health_information_log": {"media_errors": 0}}),
        ("EXAMPLE RAID5", {"power_on_time": {"hours": 0}}),
        ("EXAMPLE iSCSI Storage", {}),
    ],
)
def test_smartctl_skips_virtual_disks_whatever_they_report(model, fields):
    assert not read(outputs.smartctl_document("/dev/sda", model_name=model, **fields)).drives


@pytest.mark.parametrize(
    ("said", "unread"),
    [
        ("Read Device Identity failed: timeout", ["/dev/sda"]),
        ("/dev/sda: Unknown USB bridge [0x1234:0x5678 (0x100)]", []),
        ("/dev/sda: Unable to detect device type", []),
        ("DELL or MegaRaid controller, please try adding '-d megaraid,N'", []),
    ],
)
def test_smartctl_waits_only_for_a_drive_that_may_answer(said, unread):
    block = {"argv": ["smartctl", "/dev/sda"], "messages": [{"string": said}]}
    assert read(outputs.smartctl_document("/dev/sda", smartctl=block)).unread_slots == unread


def test_smartctl_scsi_and_nvme_in_one_file():
    log = {"read": {"total_uncorrected_errors": 2}, "write": {"total_uncorrected_errors": 3}}
    scsi = outputs.smartctl_document(
        "/dev/sda", scsi_model_name="EX SAS", scsi_grown_defect_list=7, scsi_error_counter_log=log
    )
    nvme = outputs.smartctl_document(
        "/dev/nvme0", model_name="EX NVMe", nvme_smart_health_information_log={"media_errors": 4}
    )
    assert [(d.model, d.evidence.counters) for d in read(f"banner\n{scsi}{nvme}\n").drives] == [
        ("EX SAS", {"media_errors": 7, "uncorrectable_errors": 5}),
        ("EX NVMe", {"uncorrectable_errors": 4}),
    ]
