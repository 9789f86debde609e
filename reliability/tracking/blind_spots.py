"""Why some of a host's drives cannot be seen, and what to do about it."""

from reliability.tracking.drive import Drive
from reliability.tracking.memory import HostDay, Problem, Track
from reliability.tracking.presence import is_polled
from reliability.words import counted

_MOST_BOOT_DRIVES = 2
_SEE_BEHIND_VOLUMES = (
    "Install the controller's tool there (storcli, perccli, arcconf or ssacli), or list its drives "
    "in the collector's COLLECT_DEVICES file, such as `/dev/sda -d cciss,0`."
)
_RUN_BY_HAND = "Run the collector there by hand, as root, and mend what it reports."


def find_problem(day: HostDay, drives: list[Drive], hidden: list[Track]) -> Problem | None:
    hidden = list(filter(is_polled, hidden))
    errors = [
        (output.tool, *output.tool_error.partition(". "))
        for output in day.outputs
        # A file that is no tool's output matters only if something is lacking.
        if output.tool_error and (output.tool or hidden or not drives)
    ]
    if day.listing.volumes and _are_only_boot_drives(drives):
        models = ", ".join(sorted({volume.model or "unnamed" for volume in day.listing.volumes}))
        detail = f"It shows RAID volumes or virtual disks ({models}), and no drive behind them."
        return Problem("only_volumes", detail, _SEE_BEHIND_VOLUMES)
    if errors:
        tool, cause, _, cure = errors[0]
        who = "" if tool and cause.startswith(tool) else f"{tool or 'A tool'} fails: "
        return Problem("tool_fails", f"{who}{cause.rstrip('.')}.", cure or _RUN_BY_HAND)

    dead = {track.drive.slot for slot in _unanswering(day) for track in _dead_in(slot, day)}
    if slots := sorted(_unanswering(day) - dead - {drive.slot for drive in drives}):
        cure = "Look at the drive and its cable. If it is dead, replace it."
        return Problem("tool_fails", f"No answer from {', '.join(slots)}.", cure)
    if hidden:
        detail = f"Its last report lacks the output that shows {counted(len(hidden), 'drive')}."
        return Problem("tool_fails", detail, _RUN_BY_HAND)
    if not drives and not day.listing.views:
        return Problem("tool_fails", "Its last report shows no drive.", _RUN_BY_HAND)
    return None


def _are_only_boot_drives(drives: list[Drive]) -> bool:
    """A slot such as `/dev/bus/0:megaraid,4` is behind a controller too."""
    return len(drives) <= _MOST_BOOT_DRIVES and all(
        drive.is_ssd and not drive.controller and ":" not in (drive.slot or "") for drive in drives
    )


def _unanswering(day: HostDay) -> set[str]:
    return {slot for o in day.outputs for slot in o.unread_slots if slot not in o.sleeping_slots}


def _dead_in(slot: str, day: HostDay) -> list[Track]:
    return [track for track in day.last_in_slot(slot) if track.has_failed]
