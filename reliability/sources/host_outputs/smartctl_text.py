"""The text of `smartctl -a` or `-x`, from version 5 on, under the names that its JSON uses."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

from reliability.evidence.counts import INVALID_WORDS, UNREPAIRED
from reliability.evidence.health import SAS_CAUSE
from reliability.evidence.record import NVME
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.smart_reports import Report, SelfTest

BANNER = r"smartctl (?:version |pre-)?\d+\.\d+[-\w.]* (?:.{0,20}\d{4}-\d\d-\d\d|\[|Copyright)"

_BANNER = re.compile(BANNER)
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")
_FIRST_SECTION = "=== START OF INFORMATION SECTION"
# smartctl does not print which device it read. A command line or a heading above it may.
_DEVICE = re.compile(r"/dev/[\w/.:-]*\w")
_FAILURE = re.compile(r"failed|unable|unknown|please|\bmode\b|denied", re.IGNORECASE)
# No longer value starts with one of these.
_WHOLE_ENDINGS = ("]", ")", "%", " 0", " C", "Celsius", "PASSED", "FAILED!", ": OK")
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_TIME = re.compile(r"\w{3} (\w{3}) +(\d\d?) [\d:]+ (\d{4})")
# The locale chooses what stands between the thousands.
_NUMBER = re.compile(r"\s*(\d+(?:[^\w\s(\[]{1,3}\d{3}|\s\d{3})*)(?![\d:])")

_NVME_KEYS = {
    "available spare": "available_spare",
    "available spare threshold": "available_spare_threshold",
    "percentage used": "percentage_used",
    "data units read": "data_units_read",
    "data units written": "data_units_written",
    "power cycles": "power_cycles",
    "power on hours": "power_on_hours",
    "unsafe shutdowns": "unsafe_shutdowns",
    "media and data integrity errors": "media_errors",
    "error information log entries": "num_err_log_entries",
}
_NUMBERS = {
    "elements in grown defect list": "scsi_grown_defect_list",
    "pending defect count": "scsi_pending_defects.count",
    "percentage used endurance indicator": "scsi_percentage_used_endurance_indicator",
    "ss media used endurance indicator": "scsi_percentage_used_endurance_indicator",
    "ata error count": "ata_smart_error_log.summary.count",
    "device error count": "ata_smart_error_log.extended.count",
    "rotation rate": "rotation_rate",
    "current drive temperature": "temperature.current",
    "current temperature": "temperature.current",
    "temperature": "temperature.current",
    "drive trip temperature": "temperature.op_limit_max",
    "warning comp. temp. threshold": "temperature.op_limit_max",
}

# `-a` prints flags in hex, then a type and mostly when it is updated; `-x` prints letters only.
_ATTRIBUTE = re.compile(
    r"(?P<id>\d{1,3}) +(?P<name>\S+) +(?:0x\w{4}|[-POSRCK+]{6,7}) +(?P<value>\d+|---) +"
    r"(?P<worst>\d+|---) +(?P<thresh>\d+|---) +(?:(?:Pre-fail|Old_age) +(?:Always +|Offline +)?)?"
    r"(?P<when_failed>[-?]|NOW|Past|FAILING_NOW|In_the_past) +(?P<string>\S.*)"
)
_LIKE_AN_ATTRIBUTE = re.compile(r"(?:\d{1,3}|0x\w\w) +[A-Za-z]\S*_\S+ +(?:0x\w|[-POSRCK]{6})")
_WHEN_FAILED = {"NOW": "now", "FAILING_NOW": "now", "Past": "past", "In_the_past": "past"}
_STATISTIC = re.compile(r"(?:0x\w\w|\d{1,3}) +0x\w{3} +\d +(\d+)~? +(?:[-NDC+]{3,4} +)?(\w.*)")
_ERROR_ROW = re.compile(r"(read|write|verify):((?: +\d+){5}) +[\d.,]+ +(\d+)")
_ERROR_COLUMNS = (
    "errors_corrected_by_eccfast",
    "errors_corrected_by_eccdelayed",
    "errors_corrected_by_rereads_rewrites",
    "total_errors_corrected",
    "correction_algorithm_invocations",
    "total_uncorrected_errors",
)
_SELF_TEST = re.compile(
    r"(?:# ?\d+|\d\d?(?= +(?:Short|Extended|Vendor))) +(\S.{0,24}?) +"
    r"((?:Completed|Aborted|Interrupted|Fatal|Failed|Self.test|Unknown)\D*?)"
    r" *(?:(?:\d\d%|-|\d+) +(?=\d|NOW))?(\d+|NOW)\b"
)
# Its hours come before the failing address, and there is no column of percent.
_NVME_SELF_TEST = re.compile(r"\d\d? +(Short|Extended|Vendor\D{0,10}?) +([A-Z]\D+?) +(\d+) ")
_INVALID_WORDS = re.compile(r"Invalid DWORD count = (\d+)")
# A medium error that the background scan found, and that the drive has not mended.
_UNREPAIRED = re.compile(r"\d+ +\d+:\d+ +\w+ +\[3,\w+,\w+\] +(?:Require Write|.*fail|Unsucc)")
_PENDING_DEFECT = re.compile(r"\d+ +\d+ +(?:\d+|-)")
_SCSI_HOURS = re.compile(
    r"(?:Accumulated power on time, hours:minutes|number of hours powered up =) *(\d+)"
)
_LOGGED_ERROR = re.compile(
    r"Error (\d{1,9}) (?:\[\d+\] )?occurred at disk power-on lifetime: (\d{1,9}) hours"
)
_FARM = re.compile(r"Field Access Reliability Metrics|FARM Log (?:Page|Parameter)")
_FARM_HOURS = re.compile(r"Power.on Hours?: *(\d+)", re.IGNORECASE)


def reports(lines: list[str]) -> Iterator[Report]:
    """One for each run of smartctl whose output is among the lines."""
    lines = [_COLOUR.sub("", line[:400]).replace("\t", " ").strip() for line in lines]
    starts, has_section = [0], False
    for index, line in enumerate(lines):
        is_section = line.startswith(_FIRST_SECTION)
        if _BANNER.match(line) or (is_section and has_section):
            starts.append(index)
            has_section = False
        has_section |= is_section
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        report = _report(lines[start:end])
        is_run = start < end and _BANNER.match(lines[start])
        if is_run or report.model or report.serial_number or report.values:
            above = [line for line in lines[max(0, start - 2) : start] if line][-1:]
            _name_device(report, "".join(above if is_run else lines[start : start + 1]))
            yield report


def is_read(line: str) -> bool:
    if line.endswith(_WHOLE_ENDINGS):
        return False
    return replace(_report([line]), messages=[], self_tests=[]) != Report()


def _name_device(report: Report, heading: str) -> None:
    # The last line of the run before may be its complaint about another device.
    named = [] if _FAILURE.search(heading) else [heading]
    report.options = next(filter(_DEVICE.search, named + report.messages), "")
    if device := _DEVICE.search(report.options):
        report.device = device[0]


def _report(lines: list[str]) -> Report:
    farm_at = next((at for at, line in enumerate(lines) if _FARM.search(line)), len(lines))
    # Of a key that repeats, the first is the drive's.
    fields = dict(map(syntax.field, reversed(lines[:farm_at])))
    report = _identity(fields)
    _record_health(fields, report)
    _record_numbers(fields, report)
    for line in lines:
        _record_row(line, report)
    _record_errors(lines, report)
    if hours := next(filter(None, map(_FARM_HOURS.match, lines[farm_at:])), None):
        report.record("seagate_farm_log.poh", hours[1])
    if not (report.model or report.serial_number):
        report.messages = [line for line in lines[:12] if _FAILURE.search(line)]
    return report


def _identity(fields: dict[str, str]) -> Report:
    any_of = partial(values.first_text, fields)
    product = any_of("product")
    # Version 5 prints `Device: VENDOR PRODUCT Version: 0001` for SCSI.
    old_name, is_old, _ = fields.get("device", "").partition("Version:")
    model = (
        any_of("device model", "model number")
        or (product and values.text(f"{any_of('vendor') or ''} {product}"))
        or values.text(old_name if is_old else None)
    )
    sizes = ("user capacity", "total nvm capacity", "namespace 1 size/capacity")
    wwn = any_of("lu wwn device id", "logical unit id") or ""
    return Report(
        serial_number=any_of("serial number"),
        model=None if model == "[No Information Found]" else model,
        capacity_bytes=next(filter(None, (_number(fields.get(key)) for key in sizes)), None),
        wwn=values.wwn(wwn.replace(" ", "")),
        kind=any_of("device type"),
        day=_day(fields.get("local time is", "")),
    )


def _record_health(fields: dict[str, str], report: Report) -> None:
    verdict = fields.get("smart overall-health self-assessment test result", "").strip()
    if verdict.startswith(("PASSED", "FAILED")):
        report.record("smart_status.passed", verdict.startswith("PASSED"))
    elif verdict and not verdict.startswith("UNKNOWN"):
        report.record("smart_status.passed", verdict)
    elif status := (fields.get("smart health status") or fields.get("smart sense", "")).strip():
        report.record("smart_status.passed", status.upper().startswith("OK"))
        report.record(SAS_CAUSE, None if report.values["smart_status.passed"] else status)
    if "Unavailable" in fields.get("smart support is", "") or (
        "device does not support smart" in fields
    ):
        report.record("smart_support.available", False)
    if status_byte := re.match(r" *\( *(\d+)\)", fields.get("self-test execution status", "")):
        report.record("ata_smart_data.self_test.status.value", status_byte[1])


def _record_numbers(fields: dict[str, str], report: Report) -> None:
    report.record("firmware_version", fields.get("firmware version"))
    for label, key in _NUMBERS.items():
        if key not in report.values:
            report.record(key, _number(fields.get(label)))
    if limits := re.search(r"/ *(\d{1,3}) C", fields.get("min/max recommended temperature", "")):
        report.record("temperature.op_limit_max", limits[1])
    if "Solid State" in fields.get("rotation rate", ""):
        report.record("rotation_rate", 0)
    for label, key in _NVME_KEYS.items():
        report.record(f"{NVME}.{key}", _number(fields.get(label)))
    if bits := re.match(r" *0x([0-9a-fA-F]{2})\b", fields.get("critical warning", "")):
        report.record(f"{NVME}.critical_warning", int(bits[1], 16))


def _record_row(line: str, report: Report) -> None:
    if row := _ATTRIBUTE.fullmatch(line):
        parts = {part: text for part, text in row.groupdict().items() if text != "---"}
        parts["when_failed"] = _WHEN_FAILED.get(row["when_failed"])
        report.record_attribute(parts.pop("id"), raw=_raw(row["string"]), **parts)
    elif _LIKE_AN_ATTRIBUTE.match(line):
        report.unread_rows += 1
    elif row := _STATISTIC.fullmatch(line):
        report.record_statistic(row[2], row[1])
    elif row := _ERROR_ROW.fullmatch(line):
        for column, count in zip(_ERROR_COLUMNS, [*row[2].split(), row[3]], strict=True):
            report.record(f"scsi_error_counter_log.{row[1]}.{column}", count)
    elif row := _NVME_SELF_TEST.match(line) or _SELF_TEST.match(line):
        report.self_tests.append(SelfTest(row[1], row[2], values.count(row[3])))
    elif row := _SCSI_HOURS.match(line):
        report.record("power_on_time.hours", row[1])
    elif row := _INVALID_WORDS.match(line):
        report.add(INVALID_WORDS, row[1])
    elif _UNREPAIRED.match(line):
        report.add(UNREPAIRED, 1)
    elif line.startswith("Index") and "LBA" in line and "Hours" in line:
        report.record("ata_pending_defects_log.count", 0)
    elif "ata_pending_defects_log.count" in report.values and _PENDING_DEFECT.fullmatch(line):
        report.add("ata_pending_defects_log.count", 1)


def _record_errors(lines: list[str], report: Report) -> None:
    """An entry's description is some lines below its heading. Some entries have none."""
    heading = None
    for above, line in pairwise(["", *lines]):
        if line == "No Errors Logged" and "Error Log" in above:
            report.values.setdefault("ata_smart_error_log.summary.count", 0)
        if line.startswith("Error ") and (heading := _LOGGED_ERROR.match(line)):
            report.errors[int(heading[1])] = int(heading[2]), ""
        elif heading and "Error: " in line:
            report.errors[int(heading[1])] = int(heading[2]), line
            heading = None


def _raw(shown: str) -> int | None:
    """The number behind what smartctl shows, where that shows all of it."""
    if re.fullmatch(r"0x[0-9a-f]{1,15}", shown):
        return int(shown, 16)
    words = [values.count(word) for word in shown.split()]
    # Three 16-bit words or six bytes, the highest first.
    bits = {1: 0, 3: 16, 6: 8}.get(len(words))
    if bits is None or None in words:
        return None
    return sum((word or 0) << bits * place for place, word in enumerate(reversed(words)))


def _number(shown: str | None) -> int | None:
    match = _NUMBER.match(shown or "")
    return values.count(re.sub(r"\D", "", match[1])) if match else None


def _day(shown: str) -> dt.date | None:
    if time := _TIME.search(shown):
        # With no date here, the day comes from the path or the file's time.
        with suppress(ValueError):
            return values.believable(
                dt.date(int(time[3]), _MONTHS.index(time[1]) + 1, int(time[2]))
            )
    return None
