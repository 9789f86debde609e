"""From one device's series back to what smartctl said of it.

Three programs write such series: smartctl_exporter, and node_exporter's textfile collectors
smartmon.sh and smartmon.py.
"""

import math
import re
from collections.abc import Mapping, Sequence

from reliability.evidence.record import NVME
from reliability.sources.host_outputs import values as parse
from reliability.sources.host_outputs.smart_reports import Report
from reliability.sources.prometheus.server import Series

# The series whose labels say which drive a device is.
IDENTITIES = ("smartctl_device", "smartmon_device_info")
# It is 0 for a drive that sleeps, and also for one that does not answer.
IS_AWAKE = "smartmon_device_active"
RUN_TIME = "smartmon_smartctl_run"
# How many devices smartctl_exporter found. One that it cannot read has no series of its own.
DEVICE_COUNT = "smartctl_devices"
# Every device has one of these, even one that has no identity.
SIGNS = (*IDENTITIES, IS_AWAKE, RUN_TIME, "smartctl_device_smartctl_exit_status", DEVICE_COUNT)

_EXIT_STATUS, _HEALTH = "smartctl.exit_status", "smart_status.passed"
_IS_AVAILABLE, _IS_ENABLED = "smart_support.available", "smart_support.enabled"
_DISK_FAILING_BIT, _SELF_TEST_BIT = 8, 128
# smartmon.sh prints seven digits, so a larger number has lost its low ones, which hold the count.
_FIRST_ROUNDED = 10**7
# After a device of any other type, smartmon.sh ends.
_TYPES_OF_SCRIPT = re.compile(r"sat|scsi|(?:sat\+megaraid|megaraid|nvme).*")
_FOR_ANY_DRIVE = {
    "smartctl_device_smart_status": _HEALTH,
    "smartctl_device_smartctl_exit_status": _EXIT_STATUS,
    "smartctl_device_rotation_rate": "rotation_rate",
    "smartctl_device_power_cycle_count": "power_cycle_count",
    "smartmon_device_smart_healthy": _HEALTH,
    "smartmon_device_smart_available": _IS_AVAILABLE,
    "smartmon_device_smart_enabled": _IS_ENABLED,
    # smartmon.sh gives it the number of another attribute, or -1.
    "smartmon_grown_defects_count_raw_value": "scsi_grown_defect_list",
}
# Early versions of smartctl_exporter give these for every kind of drive, as 0.
_BY_PROTOCOL = {
    "nvme": {
        f"smartctl_device_{name}": f"{NVME}.{name}"
        for name in (
            *("percentage_used", "available_spare", "available_spare_threshold"),
            *("critical_warning", "media_errors", "num_err_log_entries"),
        )
    },
    "scsi": {
        "smartctl_scsi_grown_defect_list": "scsi_grown_defect_list",
        "smartctl_scsi_percentage_used_endurance_indicator": (
            "scsi_percentage_used_endurance_indicator"
        ),
        **{
            f"smartctl_{way}_total_uncorrected_errors": (
                f"scsi_error_counter_log.{way}.total_uncorrected_errors"
            )
            for way in ("read", "write", "verify")
        },
    },
}
_PARTS = {"raw_value": "raw", "value": "value", "worst": "worst", "threshold": "thresh"}
_SMARTMON_ATTRIBUTE = re.compile(r"smartmon_(.+?)_(raw_value|value|worst|threshold)")
# smartmon.py names attributes and does not number them.
_ATTRIBUTE_NUMBERS = {
    "raw_read_error_rate": 1,
    "spin_up_time": 3,
    "start_stop_count": 4,
    "reallocated_sector_ct": 5,
    "seek_error_rate": 7,
    "power_on_hours": 9,
    "spin_retry_count": 10,
    "power_cycle_count": 12,
    "wear_leveling_count": 177,
    "end_to_end_error": 184,
    "reported_uncorrect": 187,
    "command_timeout": 188,
    "airflow_temperature_cel": 190,
    "g_sense_error_rate": 191,
    "load_cycle_count": 193,
    "temperature_celsius": 194,
    "hardware_ecc_recovered": 195,
    "reallocated_event_count": 196,
    "current_pending_sector": 197,
    "offline_uncorrectable": 198,
    "udma_crc_error_count": 199,
    "media_wearout_indicator": 233,
}
# Patterns for the names of everything that `report_of` reads.
MEASURES = (
    "smartctl_device_(attribute|capacity_bytes|error_log_count|power_on_seconds|statistics)",
    "smartctl_device_temperature",
    "smartmon_.+_(value|worst|threshold)",
    *_FOR_ANY_DRIVE,
    *(name for names in _BY_PROTOCOL.values() for name in names),
)
_BEHIND_CONTROLLER = re.compile(r"(.+?)_((?:sat\+)?(?:megaraid|cciss|aacraid|areca|3ware)_[\d_]+)")


def _is_smartmon(labels: Mapping[str, str]) -> bool:
    return labels.get("__name__", "").startswith("smartmon_")


def device_labels(labels: Mapping[str, str]) -> dict[str, str]:
    """Those that tell one device of a host from another."""
    names = ("device", "disk", "type") if _is_smartmon(labels) else ("device",)
    return {name: labels.get(name, "") for name in names}


def device_of(labels: Mapping[str, str]) -> tuple[str, str]:
    """The device's path, and smartctl's `-d` option if it is behind a controller."""
    device, disk = labels.get("device", ""), labels.get("disk", "")
    if not _is_smartmon(labels):
        # smartctl_exporter writes `/dev/bus/0 -d megaraid,5` as bus_0_megaraid_5.
        behind = _BEHIND_CONTROLLER.fullmatch(device)
        path, option = behind.groups() if behind else (device, "")
        path = re.sub(r"^bus_(\d+)", r"bus/\1", path)
        return path if path.startswith("/") else f"/dev/{path}", option.replace("_", ",")
    return (device, disk) if device else (disk, labels.get("type", ""))


def report_of(identity: Mapping[str, str], measures: Sequence[Series]) -> Report:
    """`identity` has the labels of one of SIGNS."""
    product = " ".join(filter(None, (identity.get("vendor"), identity.get("product"))))
    model = identity.get("model_name") or identity.get("device_model") or product
    device, option = device_of(identity)
    report = Report(
        serial_number=identity.get("serial_number") or None,
        model=model if model not in ("", "unknown") else None,
        wwn=parse.wwn(identity.get("lun_id")),
        device=device,
        options=f"{option} {identity.get('interface', '')}",
    )
    protocol = _protocol(identity)
    plain = _FOR_ANY_DRIVE | _BY_PROTOCOL.get(protocol, {})
    for labels, samples in measures:
        # NaN is Prometheus's word for unknown.
        if math.isfinite(value := samples[-1][1]):
            _record(report, labels, round(value), plain)
    _mark_failing_attributes(report.values)
    # smartctl sets this bit for a failed test that no later long one has made good.
    if (parse.count(report.values.get(_EXIT_STATUS)) or 0) & _SELF_TEST_BIT:
        report.record("self_test.status", "failed")
    _forget_made_up_zeros(report, protocol)
    return report


def shortfall(identity: Mapping[str, str], report: Report) -> str | None:
    """What smartctl's own report would have said of this drive, and its exporter does not."""
    values, protocol = report.values, _protocol(identity)
    if values.get(_IS_AVAILABLE) == 1 and values.get(_IS_ENABLED) == 0:
        return "SMART is switched off, so nothing is known. `smartctl -s on` switches it on."
    if not _is_smartmon(identity):
        if protocol == "scsi" and "," in report.options and "scsi_grown_defect_list" not in values:
            return "smartctl_exporter gives no counters of a SAS drive behind a RAID controller."
    elif protocol == "nvme":
        return "The smartmon scripts give no errors, wear or model of an NVMe drive."
    elif protocol == "scsi":
        return "The smartmon scripts give no serial number or uncorrected errors of a SAS drive."
    elif "ata.5.raw" not in values:
        return "The smartmon scripts give no reallocated sectors of this drive."
    elif "smartmon.command_timeout.raw" in values:
        return "smartmon.sh rounds this drive's count of aborted commands, so it is not used."
    # Only a hard drive seeks and spins.
    elif values.keys().isdisjoint(("ata.7.value", "ata.10.value")):
        return "If this is an SSD, the smartmon scripts may not give its wear."
    return None


def ends_the_script(identity: Mapping[str, str], report: Report) -> bool:
    """Later versions know more types, and then give the drive's attributes."""
    is_known = _TYPES_OF_SCRIPT.fullmatch(identity.get("type", "sat"))
    has_attributes = any(key.startswith("ata.") for key in report.values)
    return _is_smartmon(identity) and not (is_known or has_attributes)


def _protocol(identity: Mapping[str, str]) -> str:
    device, option = device_of(identity)
    if "nvme" in device or option.startswith(("nvme", "snt")):
        return "nvme"
    return identity.get("protocol", "").lower() or ("scsi" if identity.get("product") else "ata")


def _record(
    report: Report, labels: Mapping[str, str], value: int, plain: Mapping[str, str]
) -> None:
    name = labels["__name__"]
    if name in plain:
        report.record(plain[name], value)
    elif name == "smartctl_device_attribute":
        parts = {labels.get("attribute_value_type", "raw"): value}
        report.record_attribute(
            labels.get("attribute_id"), name=labels.get("attribute_name"), **parts
        )
    elif name == "smartctl_device_statistics" and "valid" in labels.get("statistic_flags_long", ""):
        report.record_statistic(labels.get("statistic_name", ""), value)
    elif name == "smartctl_device_error_log_count":
        report.record(f"ata_smart_error_log.{labels.get('error_log_type')}.count", value)
    elif name == "smartctl_device_capacity_bytes":
        report.capacity_bytes = parse.count(value)
    elif name == "smartctl_device_power_on_seconds" and value:
        report.record("power_on_time.hours", value // 3600)
    elif name == "smartctl_device_temperature":
        report.record(f"temperature.{labels.get('temperature_type', 'current')}", value)
    elif found := _SMARTMON_ATTRIBUTE.fullmatch(name):
        attribute = labels.get("name", "") if found[1] == "attr" else found[1]
        part = _PARTS[found[2]]
        number = labels.get("smart_id") or _ATTRIBUTE_NUMBERS.get(attribute)
        if number and not ("smart_id" in labels and value >= _FIRST_ROUNDED):
            report.record_attribute(number, name=attribute, **{part: value})
        else:
            report.record(f"smartmon.{attribute}.{part}", value)


def _forget_made_up_zeros(report: Report, protocol: str) -> None:
    """Where smartctl says nothing, the exporters write 0, which means failed or free of errors."""
    values = report.values
    if protocol == "nvme":
        # The scripts look for these on a line that only ATA and SAS drives have.
        made_up = [_IS_AVAILABLE, _IS_ENABLED]
        log = [key for key in values if key.startswith(NVME)]
        made_up += [] if any(map(values.get, log)) else log
        report.values = values = {key: values[key] for key in values if key not in made_up}
    status = values.get(_EXIT_STATUS)
    is_denied = isinstance(status, int) and not status & _DISK_FAILING_BIT
    is_borne_out = any(key.endswith(".when_failed") for key in values)
    lacks_smart = 0 in (values.get(_IS_AVAILABLE), values.get(_IS_ENABLED)) and not is_borne_out
    is_unread = status is None and not (report.serial_number or report.model)
    if values.get(_HEALTH) == 0 and (is_denied or lacks_smart or is_unread):
        del values[_HEALTH]


def _mark_failing_attributes(values: dict[str, int | str]) -> None:
    """smartctl's own WHEN_FAILED column, which no exporter passes on."""
    for attribute in [key.removesuffix(".thresh") for key in values if key.endswith(".thresh")]:
        score, threshold = values.get(f"{attribute}.value"), values[f"{attribute}.thresh"]
        if isinstance(score, int) and isinstance(threshold, int) and 0 < score <= threshold:
            values[f"{attribute}.when_failed"] = "now"
