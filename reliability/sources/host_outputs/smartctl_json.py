"""One document of `smartctl --json`, as smartctl, smartd and Ceph write it."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from reliability.evidence.counts import INVALID_WORDS
from reliability.evidence.record import NVME
from reliability.sources.host_outputs import values
from reliability.sources.host_outputs.smart_reports import Report, SelfTest
from reliability.sources.host_outputs.syntax import Fields, dig, objects

# Every number and word under these is recorded, by its dotted path.
_RECORDED = (
    "smart_status",
    "power_on_time",
    "power_cycle_count",
    "temperature.current",
    "temperature.op_limit_max",
    "rotation_rate",
    "firmware_version",
    "smart_support.available",
    "ata_smart_data.self_test.status.value",
    "ata_smart_error_log.summary.count",
    "ata_smart_error_log.extended.count",
    "ata_pending_defects_log.count",
    "scsi_grown_defect_list",
    "scsi_pending_defects.count",
    "scsi_error_counter_log",
    "scsi_start_stop_cycle_counter",
    "scsi_percentage_used_endurance_indicator",
    NVME,
)
_KEYS_OF_PATHS = {path: path.split(".") for path in (*_RECORDED, *values.SMARTCTL_PATHS)}
_SCSI_SELF_TESTS = [f"scsi_self_test_{index}" for index in range(20)]
_MODEL_KEYS = ("model_name", "scsi_model_name", "scsi_product", "product")
# smartd names a drive in one line: `MODEL, S/N:..., WWN:5-000c50-0a1b2c3d4, FW:..., 4.00 TB`, or
# for SCSI `[VENDOR   PRODUCT          REV ], lu id: 0x..., S/N: ..., 4.00 TB`.
_INFO_MODEL = re.compile(r"\[(.{1,25}).{0,6}\]|([^,]*)")
_INFO_SERIAL = re.compile(r"S/N:([^,]*)")
_INFO_WWN = re.compile(r"(?:WWN|lu id):([^,]*)")


def report_of(document: Fields) -> Report:
    info = str(document.get("device_info", ""))[:400]
    argv = dig(document, "smartctl", "argv")
    words = [str(word) for word in argv] if isinstance(argv, list) else []
    messages = objects(dig(document, "smartctl", "messages"))
    report = Report(
        serial_number=values.text(document.get("serial_number") or _found(_INFO_SERIAL, info)),
        model=values.first(values.text(document.get(key)) for key in _MODEL_KEYS)
        or values.text(_found(_INFO_MODEL, info)),
        capacity_bytes=values.count(dig(document, "user_capacity", "bytes"))
        or values.count(document.get("nvme_total_capacity")),
        wwn=_wwn(document) or values.wwn(_found(_INFO_WWN, info).replace("-", "")),
        # Only the command line has the device when smartctl fails.
        device=values.text(dig(document, "device", "name"))
        or values.first(values.text(word) for word in words[1:] if word.startswith("/dev/")),
        options=" ".join([str(dig(document, "device", "type")), *words]),
        kind=values.text(dig(document, "device_type", "name")),
        day=values.day_of(dig(document, "local_time", "time_t")),
        messages=[said for message in messages if (said := values.text(message.get("string")))],
        self_tests=list(_self_tests(document)),
    )
    for path, keys in _KEYS_OF_PATHS.items():
        if keys[0] in document:
            _record(report, path, dig(document, *keys))
    if not report.values.get("temperature.current"):
        sensor = dig(document, "scsi_environmental_reports", "temperature_1", "current")
        report.record("temperature.current", sensor)
    for row in objects(dig(document, "ata_smart_attributes", "table")):
        report.record_attribute(
            row.get("id"),
            raw=dig(row, "raw", "value"),
            string=dig(row, "raw", "string"),
            name=row.get("name"),
            value=row.get("value"),
            worst=row.get("worst"),
            thresh=row.get("thresh"),
            when_failed=row.get("when_failed"),
        )
    for page in objects(dig(document, "ata_device_statistics", "pages")):
        for row in objects(page.get("table")):
            report.record_statistic(str(row.get("name")), row.get("value"))
    if "temperature.op_limit_max" not in report.values:
        report.record("temperature.op_limit_max", dig(document, "temperature", "drive_trip"))
    for port in objects([item for key, item in document.items() if "sas_port" in key]):
        for phy in objects(list(port.values())):
            report.add(INVALID_WORDS, phy.get("invalid_dword_count"))
    log = document.get("ata_smart_error_log")
    for row in objects(dig(log, "extended", "table") or dig(log, "summary", "table")):
        number, hours = (values.count(row.get(key)) for key in ("error_number", "lifetime_hours"))
        if number is not None and hours is not None:
            report.errors[number] = hours, str(row.get("error_description"))[:200]
    report.record("seagate_farm_log.poh", _farm_hours(document.get("seagate_farm_log")))
    return report


def _found(pattern: re.Pattern[str], info: str) -> str:
    match = pattern.search(info)
    return "".join(match.groups("")) if match else ""


def _record(report: Report, path: str, value: Any) -> None:
    if isinstance(value, dict):
        for key, item in value.items():
            _record(report, f"{path}.{key}", item)
    else:
        report.record(path, value)


def _wwn(document: Fields) -> str | None:
    naa, oui, number = (values.count(dig(document, "wwn", key)) for key in ("naa", "oui", "id"))
    if naa and oui and number:
        return values.wwn(f"{naa:x}{oui:06x}{number:09x}")
    return values.wwn(document.get("logical_unit_id"))


def _farm_hours(log: Any) -> Any:
    """The page and the key differ between ATA and SCSI, and between versions of smartctl."""
    pages = objects(list(log.values())) if isinstance(log, dict) else []
    keys = ("poh", "power_on_hour", "power_on_hours")
    return next((page[key] for page in pages for key in keys if key in page), None)


def _self_tests(document: Fields) -> Iterator[SelfTest]:
    """Newest first."""
    log = document.get("ata_smart_self_test_log")
    rows = objects(dig(log, "extended", "table") or dig(log, "standard", "table"))
    # Of a run of like tests, only the newest says anything.
    for _, (row, *_) in groupby(rows, lambda row: (row.get("type"), row.get("status"))):
        yield _self_test(row, "type", "status", row.get("lifetime_hours"))
    for row in objects(dig(document, "nvme_self_test_log", "table")):
        yield _self_test(row, "self_test_code", "self_test_result", row.get("power_on_hours"))
    for row in objects(list(map(document.get, _SCSI_SELF_TESTS))):
        yield _self_test(row, "code", "result", dig(row, "power_on_time", "hours"))


def _self_test(row: Fields, kind: str, status: str, hours: Any) -> SelfTest:
    return SelfTest(
        values.text(dig(row, kind, "string")) or "",
        values.text(dig(row, status, "string")) or "",
        values.count(hours),
    )
