"""The error counters, and what each tool calls them. A new counter is one entry here."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Counter:
    """In a tool's names, `a + b` is a sum. If a tool prints several names, the largest counts."""

    name: str
    label: str
    # What a count points to: harm to the drive, its cable, a command that took too long, or the
    # drive's own prediction that it will fail.
    role: Literal["damage", "link", "timeout", "warning"] = "damage"
    # True if it counts sectors that are bad now, so that it can fall without being reset.
    is_gauge: bool = False
    smart_attribute: int | None = None
    # In arcconf's device log, under Runtime Error Counters and under Device Error Counters.
    arcconf: tuple[str, ...] = ()
    # Printed by arcconf for SmartRAID and SmartHBA cards only.
    smartraid: tuple[str, ...] = ()
    # In storcli, perccli and MegaCli.
    megaraid: tuple[str, ...] = ()
    # Dotted paths into smartctl's JSON, for SCSI and NVMe drives.
    smartctl: tuple[str, ...] = ()
    # Columns of `zpool status`.
    zfs: tuple[str, ...] = ()

    @property
    def sums(self) -> tuple[tuple[str, ...], ...]:
        """Each way to get the count, as the lower-case names of the values to add up."""
        names = (*self.arcconf, *self.smartraid, *self.megaraid, *self.smartctl, *self.zfs)
        return tuple(tuple(name.lower().split(" + ")) for name in names)


COUNTERS = (
    Counter(
        "aborted_commands",
        "aborted commands",
        role="timeout",
        smart_attribute=188,
        arcconf=("abortedCmds", "Aborted Command Count", "Aborted Commands"),
    ),
    Counter(
        "media_errors",
        "media errors",
        smart_attribute=5,
        arcconf=("mediumErrors", "Medium Error Count", "Media Failures"),
        megaraid=("Media Error Count",),
        smartctl=("scsi_grown_defect_list",),
    ),
    Counter(
        "link_failures",
        "link failures",
        role="link",
        smart_attribute=199,
        arcconf=("linkFailures", "Link Failure Count"),
    ),
    Counter(
        "parity_errors",
        "parity errors",
        smart_attribute=184,
        arcconf=("numParityErrors", "Parity Error Count"),
    ),
    Counter(
        "hardware_errors",
        "hardware errors",
        arcconf=("hwErrors", "Hardware Error Count", "Hardware Errors"),
    ),
    Counter(
        "smart_warnings",
        "SMART warnings",
        role="warning",
        arcconf=("smartWarning", "SMART Warning Count", "S.M.A.R.T. warnings"),
        smartraid=("Predictive Failures",),
        megaraid=("Predictive Failure Count",),
    ),
    Counter(
        "uncorrectable_errors",
        "uncorrectable errors",
        smart_attribute=187,
        smartraid=(
            "Hard Read Errors + Hard Write Errors",
            "Failed Read Recovers + Failed Write Recovers",
        ),
        smartctl=(
            "scsi_error_counter_log.read.total_uncorrected_errors"
            " + scsi_error_counter_log.write.total_uncorrected_errors"
            " + scsi_error_counter_log.verify.total_uncorrected_errors",
            "nvme_smart_health_information_log.media_errors",
        ),
        zfs=("READ + WRITE",),
    ),
    Counter(
        "pending_sectors",
        "pending sectors",
        is_gauge=True,
        smart_attribute=197,
        smartctl=("scsi_pending_defects.count",),
    ),
    Counter(
        "offline_uncorrectable", "offline uncorrectable sectors", is_gauge=True, smart_attribute=198
    ),
    Counter("other_errors", "other errors", role="link", megaraid=("Other Error Count",)),
    Counter("checksum_errors", "checksum errors", zfs=("CKSUM",)),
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
