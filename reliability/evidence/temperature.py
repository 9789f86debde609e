"""How warm a drive is, and whether that is too warm."""

import re
from functools import lru_cache

from reliability.evidence.devices import is_hard_drive
from reliability.evidence.notes import Note
from reliability.evidence.record import NVME, Values, number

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
NVME_TEMPERATURE_BIT = 0b10
ATTRIBUTES = ("ata.190.when_failed", "ata.194.when_failed")
# The limits that most hard drives and most SSDs state, for a drive that states none.
_HARD_DRIVE_LIMIT, _OTHER_LIMIT = 60, 70
# Drives also state 0, 25 or 127, and some fail their attribute at room temperature.
_BELIEVABLE_LIMITS, _COOL = range(55, 91), 40


def celsius_of(values: Values) -> int | None:
    for key in _TEMPERATURES:
        if key in values and (celsius := _celsius(values[key], key.endswith(".raw"))):
            return celsius
    return None


def too_hot(values: Values, celsius: int | None) -> Note | None:
    if (number(values, f"{NVME}.critical_warning") or 0) & NVME_TEMPERATURE_BIT or (
        "now" in map(values.get, ATTRIBUTES) and (celsius is None or celsius > _COOL)
    ):
        now = f", at {celsius} °C" if celsius else ""
        how = "too hot" if (celsius or 0) > _COOL else "outside its temperature range"
        return Note("too_hot", f"It says that it is {how}{now}. Look at the cooling.")
    if celsius is None or celsius <= _BELIEVABLE_LIMITS.start:
        return None
    limit, whose = number(values, "temperature.op_limit_max") or 0, "its"
    usual = _HARD_DRIVE_LIMIT if is_hard_drive(values) else _OTHER_LIMIT
    if limit not in _BELIEVABLE_LIMITS or (usual == _HARD_DRIVE_LIMIT and limit > _OTHER_LIMIT):
        limit, whose = usual, "the usual"
    text = f"It is too hot: {celsius} °C, above {whose} limit of {limit} °C. Look at the cooling."
    return Note("too_hot", text) if celsius > limit else None


@lru_cache(maxsize=4096)
def _celsius(value: int | str, is_packed: bool) -> int | None:
    if isinstance(value, str):
        value = int(match[1]) if (match := _CELSIUS.match(value)) else 0
    # An attribute keeps the lowest and highest temperature above the present one.
    celsius = value & 0xFF if is_packed else value
    # Drives with no sensor report 0, and some report 255.
    return celsius if 0 < celsius < 128 else None
