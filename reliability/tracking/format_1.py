"""What today's rules can still make of a host's day that is stored in lake format 1."""

import re
from collections.abc import Mapping
from typing import Any

from reliability.counters import COUNTERS
from reliability.evidence import State, interpret
from reliability.sources.host_outputs.output import Sighting
from reliability.tracking import serials
from reliability.tracking.drive import CONTROLLER_LOG, SMART, Drive, identity_of

_ATTRIBUTES = {c.name: f"ata.{c.smart_attribute}.raw" for c in COUNTERS if c.smart_attribute}
# What a controller makes up for a volume. It stands in for the signs that format 1 did not keep.
_VOLUME_SERIAL = re.compile("[0-9a-f]{32}", re.IGNORECASE)


def restore_names(sightings: list[Sighting]) -> None:
    """Undo the names that were made from a world-wide name, so that today's rules give them."""
    for sighting in sightings:
        if wwn := serials.wwn_in(sighting.serial_number or ""):
            sighting.wwn = wwn
            sighting.serial_number = serials.printed_in(sighting.serial_number or "")


def drive_of(sighting: Sighting) -> Drive | None:
    """None for a RAID volume. The values are named `smart.<counter>` or `controller.<counter>`."""
    drive = identity_of(sighting)
    values: Mapping[str, Any] = sighting.values
    view = drive.controller or SMART
    drive.views, drive.state_view = frozenset((view,)), view
    by_smart, by_controller = _counts(values, "smart."), _counts(values, "controller.")
    drive.power_on_hours = values.get("power_on_hours")
    drive.temperature_c = values.get("temperature_c")
    drive.packed_smart_188 = values.get("packed_smart_188")
    if sighting.state:
        drive.state = State.FAILED
    elif drive.controller:
        drive.state = State.ONLINE

    raw = {_ATTRIBUTES[name]: count for name, count in by_smart.items() if name in _ATTRIBUTES}
    if drive.power_on_hours:
        raw["power_on_time.hours"] = drive.power_on_hours
    if _VOLUME_SERIAL.fullmatch(drive.name):
        raw["smart_support.available"] = 0
    today = interpret("smartctl", drive.model, None, raw)
    if today.is_volume and drive.state is State.UNKNOWN:
        return None
    drive.reported[SMART] = {
        name: count
        for name, count in by_smart.items()
        if name not in _ATTRIBUTES or name in today.counters
    }
    # MegaRAID alone has this counter. arcconf's counts came mostly from its log.
    is_megaraid = "other_errors" in by_controller
    drive.reported["controller" if is_megaraid else CONTROLLER_LOG] = by_controller
    return drive


def _counts(values: Mapping[str, Any], prefix: str) -> dict[str, int]:
    return {key.removeprefix(prefix): n for key, n in values.items() if key.startswith(prefix)}
