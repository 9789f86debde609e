"""What one tool's record of one drive means.

The lake stores records as the tools printed them, and every build interprets them anew. So a rule
that is mended here also mends the past. Nothing here looks at another tool or another day.
"""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from reliability.evidence import counts, devices, health, wear
from reliability.evidence.hours import power_on_hours
from reliability.evidence.record import NVME, Values
from reliability.evidence.states import State, state_of

WARNINGS = {
    "health_failed": "The drive has failed its own SMART health check.",
    "smart_alert": "The drive has told its controller that it expects to fail.",
    "self_test_failed": "The drive's last self-test failed.",
    "worn_out": "The SSD has used all of its rated life.",
    "spare_low": "The SSD has almost no spare flash left.",
    "attribute_failing": "A SMART attribute is at or below its maker's threshold.",
    "too_hot": "The drive is outside its temperature range.",
    "hours_reset": "SMART shows fewer hours than Seagate's FARM log, whose hours are used. "
    "SMART was reset, as on a used drive that is sold as new, or its clock has wrapped.",
    "older_than_shown": "A self-test is logged at more hours than the drive now shows, so its "
    "clock was reset or has wrapped.",
    "unknown_state": "The tool gives a state that this program does not know.",
}

# Who did the counting. Any other tool speaks for a RAID controller.
_SOURCES = {
    **dict.fromkeys(("smartctl", "smartd", "ceph", "nvme-cli"), "smart"),
    "zpool": "zfs",
    "mdadm": "mdadm",
}
# All that is read but hours and temperature, which change daily and would defeat the cache.
_STEADY_KEYS = frozenset(counts.KEYS | devices.KEYS | health.KEYS | wear.KEYS)
_TEMPERATURES = (
    "temperature.current",
    "drive temperature",
    "temperature(c)",
    "current temperature",
    "current temperature (c)",
    "temperature",
    f"{NVME}.temperature",
    "ata.194.string",
    "ata.194.raw",
    "ata.190.string",
    "ata.190.raw",
)
_CELSIUS = re.compile(r"\s*(\d{1,3})(?:\.\d+)?\s*(?:(?:deg\.? ?)?C|\(|$)", re.IGNORECASE)


class Evidence(NamedTuple):
    """None is unknown, and so is a counter that is absent."""

    power_on_hours: int | None
    temperature_c: int | None
    # Keys of WARNINGS.
    warnings: tuple[str, ...]
    # `controller`, `smart`, `zfs` or `mdadm`.
    source: str
    # Shared between records that agree.
    counters: Mapping[str, int]
    packed_smart_188: int | None
    # The share of an SSD's rated life that is used. It can pass 100.
    wear_percent: int | None
    spare_percent: int | None
    state: State
    is_volume: bool
    # False also when the tool does not say.
    is_ssd: bool

    @property
    def is_health_failed(self) -> bool:
        return "health_failed" in self.warnings or "smart_alert" in self.warnings

    @property
    def is_self_test_failed(self) -> bool:
        return "self_test_failed" in self.warnings

    @property
    def is_worn_out(self) -> bool:
        return "worn_out" in self.warnings or "spare_low" in self.warnings


def interpret(tool: str, model: str | None, state: str | None, values: Values) -> Evidence:
    hours, doubts = power_on_hours(values)
    steady = frozenset([(key, values[key]) for key in _STEADY_KEYS.intersection(values)])
    known = _interpret_steady(tool, model or "", state, steady, bool(hours))
    return Evidence(hours, _temperature(values), known.warnings + doubts, *known[3:])


@lru_cache(maxsize=1 << 14)
def _interpret_steady(
    tool: str,
    model: str,
    state_word: str | None,
    steady: frozenset[tuple[str, int | str]],
    has_hours: bool,
) -> Evidence:
    values = dict(steady)
    source = _SOURCES.get(tool, "controller")
    state = State.UNKNOWN if source == "smart" else state_of(state_word)
    counters = counts.counts(model, values)
    is_volume = source == "smart" and devices.is_volume(model, values, counters, has_hours)
    wear_percent, spare_percent, is_spare_low = wear.flash_left(model, values, has_hours)
    has_failed_check = health.has_failed_health_check(values)
    has_alert = "predictive" in (state_word or "").lower() or health.has_alert(values)
    if has_failed_check is not None or has_alert is not None:
        is_warned = bool(has_failed_check or has_alert)
        counters["smart_warnings"] = max(counters.get("smart_warnings", 0), int(is_warned))
    holds = {
        "health_failed": has_failed_check,
        "smart_alert": has_alert,
        "self_test_failed": health.has_failed_self_test(values),
        "worn_out": (wear_percent or 0) >= 100 or health.has_wear_alert(values),
        "spare_low": is_spare_low,
        "attribute_failing": health.has_failing_attribute(values),
        "too_hot": health.is_too_hot(values),
        "unknown_state": state_word and source != "smart" and state is State.UNKNOWN,
    }
    return Evidence(
        power_on_hours=None,
        temperature_c=None,
        warnings=tuple(code for code, is_so in holds.items() if is_so),
        source=source,
        counters=counters,
        packed_smart_188=counts.packed_188(values),
        wear_percent=wear_percent,
        spare_percent=spare_percent,
        state=state,
        is_volume=is_volume,
        is_ssd=devices.is_ssd(values) or wear_percent is not None,
    )


def _temperature(values: Values) -> int | None:
    for key in _TEMPERATURES:
        if key in values and (celsius := _celsius(values[key], key.endswith(".raw"))):
            return celsius
    return None


@lru_cache(maxsize=4096)
def _celsius(value: int | str, is_packed: bool) -> int | None:
    if isinstance(value, str):
        value = int(match[1]) if (match := _CELSIUS.match(value)) else 0
    # An attribute keeps the lowest and highest temperature above the present one.
    celsius = value & 0xFF if is_packed else value
    # Drives with no sensor report 0, and some report 255.
    return celsius if 0 < celsius < 128 else None
