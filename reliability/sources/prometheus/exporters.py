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
# Of a sleeping drive, smartmon gives only this.
IS_AWAKE = "smartmon_device_active"
RUN_TIME = "smartmon_smartctl_run"

_EXIT_STATUS, _HEALTH = "smartctl.exit_status", "smart_status.passed"
_DISK_FAILING_BIT = 8
_FOR_ANY_DRIVE = {
    "smartctl_device_smart_status": _HEALTH,
    "smartctl_device_smartctl_exit_status": _EXIT_STATUS,
    "smartctl_device_rotation_rate": "rotation_rate",
    "smartctl_device_power_cycle_count": "power_cycle_count",
    "smartmon_device_smart_healthy": _HEALTH,
    "smartmon_device_smart_available": "smart_support.available",
    # smartmon.sh gives it the number of another attribute.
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
    "smartctl_device_(attribute|capacity_bytes|power_on_seconds|temperature)",
    "smartmon_.+_(value|worst|threshold)",
    RUN_TIME,
    *_FOR_ANY_DRIVE,
    *(name for names in _BY_PROTOCOL.values() for name in names),
)
_BEHIND_CONTROLLER = re.compile(r"(.+?)_((?:sat\+)?(?:megaraid|cciss|aacraid|areca|3ware)_[\d_]+)")


def device_labels(labels: Mapping[str, str]) -> dict[str, str]:
    """Those that tell one device of a host from another."""
    is_smartmon = labels.get("__name__", "").startswith("smartmon_")
    names = ("device", "disk", "type") if is_smartmon else ("device",)
    return {name: labels.get(name, "") for name in names}


def device_of(labels: Mapping[str, str]) -> tuple[str, str]:
    """The device's path, and smartctl's `-d` option if it is behind a controller."""
    device, disk = labels.get("device", ""), labels.get("disk", "")
    if not labels.get("__name__", "").startswith("smartmon_"):
        # smartctl_exporter writes `/dev/bus/0 -d megaraid,5` as bus_0_megaraid_5.
        behind = _BEHIND_CONTROLLER.fullmatch(device)
        path, option = behind.groups() if behind else (device, "")
        path = re.sub(r"^bus_(\d+)", r"bus/\1", path)
        return path if path.startswith("/") else f"/dev/{path}", option.replace("_", ",")
    return (device, disk) if device else (disk, labels.get("type", ""))


def report_of(identity: Mapping[str, str], measures: Sequence[Series]) -> Report:
    """`identity` has the labels of one of IDENTITIES."""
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
    protocol = identity.get("protocol", "").lower() or option
    plain = _FOR_ANY_DRIVE | _BY_PROTOCOL.get(protocol, {})
    for labels, samples in measures:
        if math.isfinite(value := samples[-1][1]):
            _record(report, labels, round(value), plain)
    _forget_made_up_failure(report.values, is_nvme="nvme" in f"{protocol} {device}")
    _mark_failing_attributes(report.values)
    return report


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
    elif name == "smartctl_device_capacity_bytes":
        report.capacity_bytes = parse.count(value)
    elif name == "smartctl_device_power_on_seconds" and value:
        report.record("power_on_time.hours", value // 3600)
    elif name == "smartctl_device_temperature":
        report.record(f"temperature.{labels.get('temperature_type', 'current')}", value)
    elif found := _SMARTMON_ATTRIBUTE.fullmatch(name):
        attribute = labels.get("name", "") if found[1] == "attr" else found[1]
        part = _PARTS[found[2]]
        if number := labels.get("smart_id") or _ATTRIBUTE_NUMBERS.get(attribute):
            report.record_attribute(number, name=attribute, **{part: value})
        else:
            report.record(f"smartmon.{attribute}.{part}", value)


def _forget_made_up_failure(values: dict[str, int | str], *, is_nvme: bool) -> None:
    """Where smartctl gives no verdict on health, the exporters write the 0 that means failed."""
    status = values.get(_EXIT_STATUS)
    is_denied = isinstance(status, int) and not status & _DISK_FAILING_BIT
    lacks_smart = values.get("smart_support.available") == 0 and not is_nvme
    if values.get(_HEALTH) == 0 and (is_denied or lacks_smart):
        del values[_HEALTH]


def _mark_failing_attributes(values: dict[str, int | str]) -> None:
    """smartctl's own WHEN_FAILED column, which no exporter passes on."""
    for attribute in [key.removesuffix(".thresh") for key in values if key.endswith(".thresh")]:
        score, threshold = values.get(f"{attribute}.value"), values[f"{attribute}.thresh"]
        if isinstance(score, int) and isinstance(threshold, int) and 0 < score <= threshold:
            values[f"{attribute}.when_failed"] = "now"
