import pytest

from reliability.sources.host_outputs.output import Output
from reliability.sources.host_outputs.smart_reports import add_report
from reliability.sources.prometheus.exporters import report_of, shortfall
from reliability.sources.prometheus.server import Series

EXPORTER = {
    "__name__": "smartctl_device",
    "device": "sda",
    "serial_number": "S1",
    "protocol": "ATA",
}
SMARTMON = {"__name__": "smartmon_device_info", "disk": "/dev/sda", "serial_number": "S1"}


def sighting(identity, *labelled, **plain):
    measures = [*labelled, *((name, {}, value) for name, value in plain.items())]
    series = [Series(labels | {"__name__": name}, [(0, value)]) for name, labels, value in measures]
    output = Output("smartctl")
    add_report(report_of(identity, series), output)
    (drive,) = output.drives
    return drive


def attribute(number, **parts):
    labels = {"attribute_id": str(number), "attribute_name": "Some_Count"}
    return [
        ("smartctl_device_attribute", labels | {"attribute_value_type": part}, value)
        for part, value in parts.items()
    ]


@pytest.mark.parametrize(
    ("labels", "slot", "device_id"),
    [
        (EXPORTER, "/dev/sda", None),
        (EXPORTER | {"device": "/dev/nvme0"}, "/dev/nvme0", None),
        (EXPORTER | {"device": "bus_0_megaraid_5"}, "/dev/bus/0:megaraid,5", 5),
        (EXPORTER | {"device": "bus_1_sat+megaraid_12"}, "/dev/bus/1:megaraid,12", 12),
        (SMARTMON | {"disk": "/dev/bus/0", "type": "sat+megaraid,5"}, "/dev/bus/0:megaraid,5", 5),
        (SMARTMON | {"device": "/dev/bus/0", "disk": "megaraid,5"}, "/dev/bus/0:megaraid,5", 5),
    ],
)
def test_a_device_has_the_slot_that_smartctls_own_file_gives(labels, slot, device_id):
    drive = sighting(labels)
    assert (drive.slot, drive.device_id) == (slot, device_id)


def test_nvme_and_scsi_series_count_only_on_such_drives():
    zeros = {"smartctl_device_available_spare": 0, "smartctl_device_media_errors": 0}
    assert sighting(EXPORTER, **zeros).values == {}
    worn = sighting(
        EXPORTER | {"protocol": "NVMe"},
        smartctl_device_percentage_used=120,
        smartctl_device_media_errors=4,
    ).evidence
    assert (worn.wear_percent, worn.counters["uncorrectable_errors"]) == (120, 4)
    sas = sighting(
        EXPORTER | {"protocol": "SCSI"},
        smartctl_scsi_grown_defect_list=17,
        smartctl_read_total_uncorrected_errors=2,
        smartctl_write_total_uncorrected_errors=1,
    )
    assert sas.evidence.counters == {"media_errors": 17, "uncorrectable_errors": 3}


def test_smartmons_sas_defects_are_not_the_attribute_that_it_numbers_them():
    drive = sighting(
        SMARTMON | {"type": "scsi", "vendor": "SEAGATE", "product": "ST4000NM0023"},
        ("smartmon_grown_defects_count_raw_value", {"smart_id": "12"}, 17),
        ("smartmon_power_on_hours_raw_value", {"smart_id": "9"}, 4.1e4),
    )
    found = drive.evidence
    assert (found.counters, found.power_on_hours) == ({"media_errors": 17}, 41_000)


@pytest.mark.parametrize(
    ("identity", "series", "has_failed"),
    [
        (EXPORTER, {"smartctl_device_smartctl_exit_status": 8}, True),
        (EXPORTER, {}, True),
        (EXPORTER, {"smartctl_device_smartctl_exit_status": 4}, False),
        (SMARTMON, {"smartmon_device_smart_available": 1}, True),
        (SMARTMON, {"smartmon_device_smart_available": 0}, False),
        (
            SMARTMON,
            {"smartmon_device_smart_available": 1, "smartmon_device_smart_enabled": 0},
            False,
        ),
        (SMARTMON | {"type": "nvme"}, {"smartmon_device_smart_available": 0}, True),
    ],
)
def test_a_zero_for_health_is_a_failure_unless_smartctl_gave_no_verdict(
    identity, series, has_failed
):
    health = {"smartctl_device_smart_status": 0, "smartmon_device_smart_healthy": 0}
    drive = sighting(identity, *attribute(9, raw=100), **health | series)
    assert drive.evidence.is_health_failed == has_failed


def test_an_attribute_at_its_threshold_is_failing():
    assert (
        "attribute_failing"
        in sighting(EXPORTER, *attribute(10, value=9, thresh=9)).evidence.warnings
    )
    assert sighting(EXPORTER, *attribute(10, value=10, thresh=9)).evidence.warnings == ()


@pytest.mark.parametrize("value", [float("nan"), float("inf"), -1, 1e300])
def test_a_number_that_is_no_count_is_unknown(value):
    assert sighting(EXPORTER, *attribute(5, raw=value)).evidence.counters == {}


def test_an_nvme_drive_of_which_smartmon_gives_only_the_health_is_no_volume():
    zeros = dict.fromkeys(("smartmon_device_smart_available", "smartmon_device_smart_enabled"), 0)
    drive = sighting(SMARTMON | {"type": "nvme"}, smartmon_device_smart_healthy=0, **zeros)
    assert drive.evidence.is_health_failed


def test_an_nvme_log_of_nothing_but_zeros_was_not_read():
    zeros = {"smartctl_device_available_spare": 0, "smartctl_device_media_errors": 0}
    assert sighting(EXPORTER | {"protocol": "NVMe"}, **zeros).evidence.counters == {}


def test_a_packed_count_that_smartmon_has_rounded_is_unknown():
    def aborted(printed):
        series = ("smartmon_command_timeout_raw_value", {"smart_id": "188"}, float(printed))
        return sighting(SMARTMON, series).evidence.counters.get("aborted_commands")

    assert (aborted(f"{65537:e}"), aborted(f"{4295032833:e}")) == (1, None)


def test_a_sas_drive_behind_a_controller_is_said_to_lack_its_counters():
    identity = EXPORTER | {"device": "bus_0_megaraid_5", "protocol": "SCSI"}
    assert "no counters" in shortfall(identity, report_of(identity, []))
    assert shortfall(EXPORTER, report_of(EXPORTER, [])) is None


def test_self_tests_and_statistics_are_used_where_the_exporter_has_read_them():
    labels = {"statistic_name": "Number of Reported Uncorrectable Errors"}
    stated = ("smartctl_device_statistics", labels | {"statistic_flags_long": "valid"}, 40)
    found = sighting(EXPORTER, stated, smartctl_device_smartctl_exit_status=192).evidence
    assert found.counters["uncorrectable_errors"] == 40
    assert "self_test_failed" in found.warnings
    assert not sighting(EXPORTER, smartctl_device_smartctl_exit_status=64).evidence.warnings
