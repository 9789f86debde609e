"""What can be wrong with a host's storage, other than with one drive. See docs/arrays.md."""

from dataclasses import dataclass
from typing import NamedTuple

CRITICAL, WARNING = "critical", "warning"


class Trouble(NamedTuple):
    severity: str
    # A thing has one finding of each topic at a time: the worst.
    topic: str
    # It follows the thing's name, as in "Pool tank is degraded".
    predicate: str
    action: str


# The worst first.
TROUBLES = {
    "stopped": Trouble(
        CRITICAL,
        "redundancy",
        "has stopped",
        "Check cables, power and the controller before you replace or force anything.",
    ),
    "vanished": Trouble(
        CRITICAL, "redundancy", "has vanished", "Find out why it was not assembled or imported."
    ),
    "data_lost": Trouble(
        CRITICAL, "data", "has lost data", "Restore what is damaged from a backup."
    ),
    "degraded": Trouble(
        CRITICAL,
        "redundancy",
        "is degraded",
        "Replace what failed, and check that the array rebuilds.",
    ),
    "rebuilding": Trouble(
        WARNING, "redundancy", "is rebuilding", "Leave its working members alone until it is done."
    ),
    "empty_places": Trouble(
        WARNING,
        "redundancy",
        "has empty places",
        "If it never had more members, as in a NAS with empty bays, nothing is wrong.",
    ),
    "unprotected": Trouble(
        WARNING,
        "protection",
        "no longer has redundancy",
        "A member was detached, or a single drive was added. Attach a mirror to it.",
    ),
    "spare_lost": Trouble(
        WARNING, "spares", "has lost a spare", "Replace the device, or take it off the list."
    ),
    "device_lost": Trouble(
        WARNING, "spares", "has lost a device", "Replace the device, or take it off the list."
    ),
    "battery": Trouble(
        WARNING, "cache", "has a bad cache battery", "Replace the battery or capacitor."
    ),
    "cache": Trouble(
        WARNING,
        "cache",
        "is not caching writes as configured",
        "Look at the controller's battery and its log.",
    ),
    "shared_errors": Trouble(
        WARNING,
        "shared",
        "has like errors on several drives",
        "Test its memory, controller and power, and any cable that they share.",
    ),
    "unknown_state": Trouble(
        WARNING, "state", "is in a state not known to be good", "Look it up in the tool's manual."
    ),
    "unlisted": Trouble(
        WARNING, "totals", "is not listed in full", "Run the tool by hand, and count."
    ),
    "attention": Trouble(
        WARNING, "attention", "needs attention", "Run the tool by hand, and read its log."
    ),
    "unscrubbed": Trouble(
        WARNING,
        "scrub",
        "has not been scrubbed for long",
        "Run `zpool scrub`, and schedule it monthly, so that no rebuild meets a bad sector first.",
    ),
}
RANKS = {name: rank for rank, name in enumerate(TROUBLES, start=1)}


@dataclass(frozen=True, slots=True)
class HostFinding:
    # pool, array, volume, controller, enclosure, slot or host.
    kind: str
    # Unique in the host. Empty for the host itself.
    name: str
    # A key of TROUBLES.
    trouble: str
    # The evidence in whole sentences, with the tool's own words.
    detail: str
    # Such as the members down or the data errors. When it grows, the finding has got worse.
    extent: int = 0
    # The array that is worst hit, if any.
    array_name: str | None = None

    @property
    def key(self) -> tuple[str, str]:
        return self.name, TROUBLES[self.trouble].topic

    def headline(self, host: str | None = None) -> str:
        subject = [self.kind.capitalize(), self.name, host and self.name and "in", host]
        if not (self.name or host):
            subject = ["The host"]
        return " ".join(filter(None, [*subject, TROUBLES[self.trouble].predicate]))
