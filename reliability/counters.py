"""The error counters, and what each tool calls them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Counter:
    name: str
    label: str
    smart_attribute: int | None = None
    # Its names in the device log, under Runtime Error Counters and under Device Error Counters.
    arcconf: tuple[str, ...] = ()
    # Its name in storcli, perccli and MegaCli.
    megaraid: tuple[str, ...] = ()
    # Dotted paths into smartctl's JSON for SCSI and NVMe drives. Their values add up.
    smartctl: tuple[str, ...] = ()


COUNTERS = (
    Counter(
        "aborted_commands",
        "aborted commands",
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
        arcconf=("smartWarning", "SMART Warning Count", "S.M.A.R.T. warnings"),
        megaraid=("Predictive Failure Count",),
    ),
    Counter(
        "uncorrectable_errors",
        "uncorrectable errors",
        smart_attribute=187,
        smartctl=(
            "scsi_error_counter_log.read.total_uncorrected_errors",
            "scsi_error_counter_log.write.total_uncorrected_errors",
            "scsi_error_counter_log.verify.total_uncorrected_errors",
            "nvme_smart_health_information_log.media_errors",
        ),
    ),
    Counter("pending_sectors", "pending sectors", smart_attribute=197),
    Counter("offline_uncorrectable", "offline uncorrectable sectors", smart_attribute=198),
    Counter("other_errors", "other errors", megaraid=("Other Error Count",)),
)
COUNTER_NAMES = tuple(counter.name for counter in COUNTERS)
COUNTER_LABELS = {counter.name: counter.label for counter in COUNTERS}
# The counters that some RAID controller keeps itself.
CONTROLLER_COUNTERS = frozenset(c.name for c in COUNTERS if c.arcconf or c.megaraid)

# Backblaze's column names, which other SMART exports copy, and the reading each one gives.
SMART_COLUMNS = {
    "smart_9_raw": "power_on_hours",
    "smart_194_raw": "temperature_c",
    **{f"smart_{c.smart_attribute}_raw": c.name for c in COUNTERS if c.smart_attribute},
}

# Seagate packs three 16-bit counts into SMART 188; the low word is the total.
PACKED_COUNT_MASK = 0xFFFF
