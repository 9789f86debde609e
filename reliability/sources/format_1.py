"""A host's day in lake format 1: one joined row per drive, and not the tools' own output.

Such a day stays as it is stored, and is read as the output of one more tool.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from reliability.counters import COUNTER_NAMES
from reliability.sources.host_outputs.output import Output, Sighting, controller_of

TOOL = "format 1"
_MEASURES = ("power_on_hours", "temperature_c", "packed_smart_188")
# Format 1 did not keep a count's source. One counter gives each kind of controller away.
_CONTROLLER_COUNTERS = {
    "other_errors": ("media_errors", "smart_warnings"),
    "hardware_errors": (
        *("aborted_commands", "media_errors", "link_failures", "parity_errors", "smart_warnings"),
    ),
}


def output_of(rows: Iterable[Mapping[str, Any]]) -> Output:
    output = Output(tool=TOOL, lacks_parts=True)
    for row in rows:
        counts = {name: row[name] for name in COUNTER_NAMES if row.get(name) is not None}
        values = {name: row[name] for name in _MEASURES if row[name] is not None}
        by_controller = {
            name
            for sign, names in _CONTROLLER_COUNTERS.items()
            if sign in counts and controller_of(row["slot"])
            for name in (sign, *names)
        }
        for name, count in counts.items():
            values[f"{'controller' if name in by_controller else 'smart'}.{name}"] = count
        output.drives.append(
            Sighting(
                **{key: row[key] for key in ("serial_number", "model", "capacity_bytes", "slot")},
                tool=TOOL,
                state="failed" if row["is_failure"] else None,
                array_name=row["array_name"] and row["array_name"].removeprefix(f"{row['host']}/"),
                array_layout=row["array_layout"],
                values=values,
            )
        )
    return output
