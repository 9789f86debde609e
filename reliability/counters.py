"""The error counters, and what each tool calls them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Counter:
    name: str
    label: str
    smart_attribute: int | None = None


COUNTERS = (
    Counter("aborted_commands", "aborted commands", smart_attribute=188),
    Counter("media_errors", "media errors", smart_attribute=5),
    Counter("link_failures", "link failures", smart_attribute=199),
    Counter("parity_errors", "parity errors", smart_attribute=184),
    Counter("hardware_errors", "hardware errors"),
    Counter("smart_warnings", "SMART warnings"),
    Counter("uncorrectable_errors", "uncorrectable errors", smart_attribute=187),
    Counter("pending_sectors", "pending sectors", smart_attribute=197),
    Counter("offline_uncorrectable", "offline uncorrectable sectors", smart_attribute=198),
    Counter("other_errors", "other errors"),
)
COUNTER_NAMES = tuple(counter.name for counter in COUNTERS)
COUNTER_LABELS = {counter.name: counter.label for counter in COUNTERS}

# Backblaze's column names, which other SMART exports copy, and the reading each one gives.
SMART_COLUMNS = {
    "smart_9_raw": "power_on_hours",
    "smart_194_raw": "temperature_c",
    **{f"smart_{c.smart_attribute}_raw": c.name for c in COUNTERS if c.smart_attribute},
}

# Seagate packs three 16-bit counts into SMART 188; the low word is the total.
PACKED_COUNT_MASK = 0xFFFF
