"""nvme-cli's `nvme smart-log DEVICE`, as JSON or text, and `nvme list -o json`."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from reliability.errors import InputError
from reliability.evidence.record import NVME
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.output import Format, Output, Sighting, Text
from reliability.sources.host_outputs.syntax import Fields

_HEADING = "Smart Log for NVME device"
_DEVICE = re.compile(r"nvme\d+(?:n\d+)?")
_NUMBER = re.compile(r"\s*(0x[0-9a-f]{1,2}\b|\d{1,18}(?:[,.]\d{3}){0,5}(?!\d))")
# Where its JSON differs from smartctl's.
_RENAMED = {
    "avail_spare": "available_spare",
    "spare_thresh": "available_spare_threshold",
    "percent_used": "percentage_used",
}
_KELVIN = 273


def parse(text: Text) -> Output:
    output = Output()
    if _HEADING in text.content:
        logs = _text_logs(syntax.ended_lines(text, output, bool))
        output.drives = [_drive(heading, fields) for heading, fields in logs if fields]
    else:
        for document in syntax.json_documents(text):
            if "critical_warning" in document:
                output.drives.append(_drive(PurePath(text.name).name, _in_celsius(document)))
            else:
                output.disks += _listed(document, {})
    if output.disks and not output.drives:
        named = ", ".join(dict.fromkeys(str(disk.serial_number) for disk in output.disks))
        output.remarks.append(
            f"It is nvme-cli's list of drives ({named}), which says nothing of their health. "
            "Run `smartctl -x DEVICE` for each."
        )
    elif output.drives:
        output.remarks.append("nvme-cli's log has no serial number; `smartctl -x DEVICE` has.")
    else:
        cure = "Run `smartctl -x DEVICE` or `nvme smart-log DEVICE`."
        raise InputError(text.name, "nvme-cli's output shows no drive", cure=cure)
    return output


def _text_logs(lines: list[str]) -> list[tuple[str, Fields]]:
    logs: list[tuple[str, Fields]] = []
    for line in lines:
        key, value = syntax.field(line)
        if _HEADING in line:
            logs.append((line, {}))
        elif logs and (number := _NUMBER.match(value)):
            digits = re.sub("[,.]", "", number[1])
            logs[-1][1][key.replace(" ", "_")] = int(digits, 16 if "x" in digits else 10)
    return logs


def _in_celsius(document: Fields) -> Fields:
    kelvin = values.count(document.get("temperature"))
    # With -H the warning is an object of its bits, and their value.
    warning = document["critical_warning"]
    return document | {
        "temperature": kelvin and kelvin - _KELVIN,
        "critical_warning": warning.get("value") if isinstance(warning, dict) else warning,
    }


def _drive(heading: str, fields: Fields) -> Sighting:
    device = _DEVICE.search(heading)
    counts = {_RENAMED.get(key, key): values.count(value) for key, value in fields.items()}
    return Sighting(
        slot=f"/dev/{device[0]}" if device else None,
        values={f"{NVME}.{key}": count for key, count in counts.items() if count is not None},
    )


def _listed(value: Any, above: Fields) -> Iterator[Sighting]:
    """Version 1 lists namespaces; version 2 may nest them in controllers and subsystems."""
    for fields in syntax.objects(value):
        known = above | {
            key: fields[key] for key in ("serialnumber", "modelnumber") if key in fields
        }
        names = (values.text(fields.get(key)) for key in ("devicepath", "namespace", "controller"))
        device = _DEVICE.search(" ".join(filter(None, names)))
        if device and (serial_number := values.text(known.get("serialnumber"))):
            model = values.text(known.get("modelnumber"))
            yield Sighting(serial_number, model=model, slot=f"/dev/{device[0]}")
        for inner in fields.values():
            yield from _listed(inner, known)


FORMAT = Format(
    "nvme-cli",
    re.compile(
        rf'^{_HEADING}|"(?:avail_spare|spare_thresh|percent_used)"\s*:\s*"?\d'
        r'|"Devices"\s*:\s*\[[^\]]{0,600}?"(?:NameSpace|DevicePath|HostNQN|Subsystems?)"',
        re.MULTILINE,
    ),
    parse,
)
