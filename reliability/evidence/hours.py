"""A drive's power-on hours, from the several clocks that one record may hold."""

import re

from reliability.evidence.record import NVME, Values, number, word

# 23 years. A larger number is another unit, or no clock at all.
MOST_HOURS = 200_000
# Attribute 9 of Intel's 330 and 520 starts here. Their Device Statistics start at 0.
_INTEL_OFFSET = 894_794
# A drive saves its clocks at different moments, so they may differ by a few hours. This is a week.
_SLACK_HOURS = 168

_CLOCKS = (
    "power_on_time.hours",
    "device_statistics.power-on hours",
    f"{NVME}.power_on_hours",
    # ssacli
    "power on hours",
)
_UNITS_AN_HOUR = {"power_on_minutes": 60, "power_on_half_minutes": 120, "power_on_seconds": 3600}
_SHOWN_HOURS = re.compile(r"(\d{1,10})(?:h|\s*\()")


def smart_hours(values: Values) -> int | None:
    """Clocks that are wrong run slow or stand still, so the largest believable one is taken."""
    hours = None
    for clock in (*map(values.get, _CLOCKS), _attribute_9(values)):
        if isinstance(clock, int):
            since_new = clock - _INTEL_OFFSET if clock >= _INTEL_OFFSET else clock
            if (hours or 0) <= since_new <= MOST_HOURS:
                hours = since_new
    return hours


def power_on_hours(values: Values) -> tuple[int | None, tuple[str, ...]]:
    """The hours, and any warning about them."""
    hours = smart_hours(values)
    farm = number(values, "seagate_farm_log.poh")
    if farm is not None and farm <= MOST_HOURS:
        if hours is None:
            return farm, ()
        if farm > hours + _SLACK_HOURS:
            return farm, ("hours_reset",)
    # That is only a lower bound, and stands still, so it does not replace the clock.
    tested_at = number(values, "self_test.hours") or 0
    return hours, ("older_than_shown",) if hours and tested_at > hours + _SLACK_HOURS else ()


def _attribute_9(values: Values) -> int | None:
    raw, name = number(values, "ata.9.raw"), word(values, "ata.9.name")
    if name.startswith("proprietary"):
        return None
    if "ata.9.string" in values and (shown := _SHOWN_HOURS.match(word(values, "ata.9.string"))):
        return int(shown[1])
    if raw is None:
        return None
    # The upper bytes hold minutes or milliseconds.
    per_hour = _UNITS_AN_HOUR.get(name)
    return (raw & 0xFFFF_FFFF) // per_hour if per_hour else raw & 0xFF_FFFF
