"""One file's drives as `inspect` shows them: interpreted, but not joined to any other file's."""

from typing import Any

from reliability.counters import COUNTER_NAMES
from reliability.evidence.notes import WARNINGS
from reliability.sources.host_outputs.members import join_members
from reliability.sources.host_outputs.output import Output, Sighting


def rows_of(output: Output) -> list[dict[str, Any]]:
    join_members([output])
    # A drive that carries several volumes goes with the first.
    arrays = {member: array for array in reversed(output.arrays) for member in array.members}
    rows = []
    for drive in [*output.drives, *(entry for log in output.logs for entry in log.entries)]:
        row = _row(drive)
        if array := arrays.get(drive.slot or "") or arrays.get(drive.serial_number or ""):
            row |= {"array_name": array.name, "array_layout": array.layout}
        rows.append(row)
    return rows


def _row(drive: Sighting) -> dict[str, Any]:
    evidence = drive.evidence
    return {
        "date": drive.day and drive.day.isoformat(),
        "serial_number": drive.serial_number,
        "model": drive.model,
        "slot": drive.slot,
        "state": drive.state,
        "is_failure": evidence.state.is_out,
        "capacity_bytes": drive.capacity_bytes,
        "power_on_hours": evidence.power_on_hours,
        "temperature_c": evidence.temperature_c,
        **{name: evidence.counters.get(name) for name in COUNTER_NAMES},
        "array_name": drive.array_name,
        "array_layout": drive.array_layout,
        "wear_pct": evidence.wear_percent,
        "spare_pct": evidence.spare_percent,
        "source": evidence.source,
        "warnings": list(evidence.warnings),
        "notes": [note.text or WARNINGS[note.code] for note in evidence.notes],
    }
