"""smartd's `attrlog.MODEL-SERIAL.ata.csv`, also `.scsi` and `.nvme`: a line for each check."""

import datetime as dt
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import PurePath

from reliability.errors import InputError
from reliability.evidence.record import NVME
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.output import Format, Output, Sighting, Text
from reliability.words import counted

_STATE_FILE = "# smartd state file"
# smartd writes `_` for all but letters and digits, so dashes only part the name. SCSI drives
# have a vendor before the model, and NVMe namespaces their number after the serial number.
_NAME = re.compile(
    r"(?:.*attrlog[.-])?(?P<model>[\w-]+?)-(?P<serial>\w+)(?:-n\d+)?\.(?:ata|scsi|nvme)\.csv"
)
_PART_NUMBER = re.compile(r"\b(ST\d+[A-Z]{2}\w*|WD\d+[A-Z]+) (?=\d)")
_TIME = r"\d{4}-\d\d-\d\d[ \t]\d\d:\d\d:\d\d;"
_ATA_LINE = re.compile(rf"{_TIME}((?:\s*\d{{1,3}};\d{{1,3}};\d{{1,18}};)+)\s*")
_NAMED_LINE = re.compile(rf"{_TIME}((?:\s*[a-z][a-z\d-]{{0,60}};-?[\d.,]{{1,40}};)+)\s*")
_SCSI_COLUMNS = {
    "total-unc-errors": "total_uncorrected_errors",
    "total-err-corrected": "total_errors_corrected",
    "corr-by-ecc-fast": "errors_corrected_by_eccfast",
    "corr-by-ecc-delayed": "errors_corrected_by_eccdelayed",
    "corr-by-retry": "errors_corrected_by_rereads_rewrites",
    "corr-algorithm-invocations": "correction_algorithm_invocations",
}


def parse(text: Text) -> Output:
    output = Output(is_history=True)
    if text.content.startswith(_STATE_FILE):
        output.remarks.append("It is smartd's state file. Its readings are in attrlog.*.csv.")
        return output
    model, serial_number = _drive_in_name(text.name)
    by_day: dict[str, list[str]] = defaultdict(list)
    for line in syntax.lines_of(text):
        if line := line.strip():
            by_day[line[:10]].append(line)
    damaged = 0
    for date, lines in sorted(by_day.items()):
        day = _day(date)
        for line in reversed(lines):
            if day and (read := _values(line)):
                output.drives.append(Sighting(serial_number, model=model, day=day, values=read))
                break
            damaged += 1
    if damaged:
        output.remarks.append(f"{counted(damaged, 'damaged or undated line')} left out.")
    return output


def _drive_in_name(name: str) -> tuple[str, str]:
    match = _NAME.match(PurePath(name).name[:300])
    if match is None:
        raise InputError(
            name,
            "is an attribute log of smartd, but its name does not say of which drive",
            cure="Keep smartd's name for it: attrlog.MODEL-SERIAL.ata.csv.",
        )
    model = " ".join(re.sub("[-_]", " ", match["model"]).split())
    return _PART_NUMBER.sub(r"\1-", model), match["serial"].strip("_").replace("_", "-")


def _day(date: str) -> dt.date | None:
    with suppress(ValueError):
        return values.believable(dt.date.fromisoformat(date))
    return None


def _values(line: str) -> dict[str, int | str]:
    found: dict[str, int | str] = {}
    if match := _ATA_LINE.fullmatch(line):
        numbers = list(map(int, match[1].split(";")[:-1]))
        for attribute, value, raw in zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True):
            found |= {f"ata.{attribute}.value": value, f"ata.{attribute}.raw": raw}
    elif match := _NAMED_LINE.fullmatch(line):
        cells = [cell.strip() for cell in match[1].split(";")[:-1]]
        is_nvme = "critical-warning" in cells or "percentage-used" in cells
        for name, cell in zip(cells[::2], cells[1::2], strict=True):
            if (count := values.count(cell)) is not None:
                found[_key(name, is_nvme)] = count
    return found


def _key(name: str, is_nvme: bool) -> str:
    """What smartctl's JSON calls the same value."""
    if name == "temperature":
        return "temperature.current"
    if is_nvme:
        return f"{NVME}.{name.replace('-', '_')}"
    direction, _, column = name.partition("-")
    is_logged = column in _SCSI_COLUMNS
    return f"scsi_error_counter_log.{direction}.{_SCSI_COLUMNS[column]}" if is_logged else name


FORMAT = Format(
    "smartd",
    re.compile(
        rf"^{_TIME}\s+(?:\d+;\d+;\d+;(?:\s|$)|(?:read|write|verify|non|critical)-[a-z-]+;\d"
        rf"|temperature;\d)|\A{_STATE_FILE}",
        re.MULTILINE,
    ),
    parse,
    may_have_holes=True,
)
