"""Why some of a host's drives cannot be seen, and what to do about it."""

from collections.abc import Iterator

from reliability.tracking.drive import SMART, Drive
from reliability.tracking.memory import HostDay, Problem, Track
from reliability.tracking.presence import is_polled
from reliability.tracking.stillness import oversleepers
from reliability.words import counted

_MOST_BOOT_DRIVES = 2
_SEE_BEHIND_VOLUMES = (
    "Install the controller's tool there (storcli, perccli, arcconf or ssacli), or list its drives "
    "in the collector's COLLECT_DEVICES file, such as `/dev/sda -d cciss,0`."
)
_RUN_BY_HAND = "Run the collector there by hand, as root, and mend what it reports."
_LOOK_AT_DRIVE = "Look at the drive and its cable. If it is dead, replace it."
_LOOK_AT_SOURCE = (
    "Run smartctl on the drive by hand. If it does not answer, replace it. If it does, it was "
    "asleep, has SMART switched off, or its exporter or script needs a restart."
)
_WAKE = (
    "Run `smartctl -x` on the drive, which wakes it. If it does not answer, replace it. If it "
    "does, take readings at an hour when it is awake."
)


def find_problem(day: HostDay, drives: list[Drive], hidden: list[Track]) -> Problem | None:
    """All that is wrong, under the status of the first. One fault must not hide another."""
    still = [*_repeating(day), *_oversleeping(day, drives)]
    if all(output.is_history for output in day.outputs):
        # A file of many days says nothing of the host's tools, so their fault stands.
        earlier = day.memory.problem
        if earlier and earlier.cure != _LOOK_AT_SOURCE:
            return earlier
        found = still
    else:
        unexplained = [t for t in filter(is_polled, hidden) if t.drive.name not in day.repeating]
        found = [*_faults(day, drives, unexplained), *still]
    if not found:
        return None
    cures = dict.fromkeys(each.cure for each in found)
    return Problem(found[0].status, " ".join(each.detail for each in found), " ".join(cures))


def _faults(day: HostDay, drives: list[Drive], hidden: list[Track]) -> Iterator[Problem]:
    is_empty = not (drives or day.repeating)
    errors = [
        (output.tool, *output.tool_error.partition(". "))
        for output in day.outputs
        # A file that is no tool's output matters only if something is lacking.
        if output.tool_error and (output.tool or hidden or is_empty)
    ]
    # A pool that lists a drive has not read its health.
    read = {d.slot for d in drives if d.is_failed or d.controller or SMART in d.views}
    slots = [slot for slot in sorted(_unanswering(day) - read) if not _is_dead(slot, day)]
    has_only_volumes = day.listing.volumes and _are_only_boot_drives(drives or day.listing.drives)
    if has_only_volumes:
        models = ", ".join(sorted({volume.model or "unnamed" for volume in day.listing.volumes}))
        detail = f"It shows RAID volumes or virtual disks ({models}), and no drive behind them."
        yield Problem("only_volumes", detail, _SEE_BEHIND_VOLUMES)
    if errors:
        tool, cause, _, cure = errors[0]
        who = "" if tool and cause.startswith(tool) else f"{tool or 'A tool'} fails: "
        yield Problem("tool_fails", f"{who}{cause.rstrip('.')}.", cure or _RUN_BY_HAND)
    elif hidden and not (slots or has_only_volumes):
        detail = f"Its last report lacks the output that shows {counted(len(hidden), 'drive')}."
        yield Problem("tool_fails", detail, _RUN_BY_HAND)
    elif is_empty and not (slots or has_only_volumes or day.listing.views):
        yield Problem("tool_fails", "Its last report shows no drive.", _RUN_BY_HAND)
    # Where no drive answers, the tool's error is the cause.
    if slots and not (errors and is_empty):
        yield Problem("tool_fails", f"No answer from {', '.join(slots)}.", _LOOK_AT_DRIVE)


def _repeating(day: HostDay) -> Iterator[Problem]:
    # A source may also go on repeating a drive that has failed, or has moved to another host.
    tracks = (day.fleet.tracks.get(name) for name in day.repeating)
    if own := [t.drive for t in tracks if t and t.host == day.host and not t.has_failed]:
        since = max(day.repeating[drive.name] for drive in own)
        names = ", ".join(f"{d.name} ({d.slot})" if d.slot else d.name for d in own)
        detail = f"No new reading since {since}, only the same one or one with no data: {names}."
        yield Problem("tool_fails", detail, _LOOK_AT_SOURCE)


def _oversleeping(day: HostDay, drives: list[Drive]) -> Iterator[Problem]:
    if slots := [slot for slot in day.oversleeping if not _is_dead(slot, day)]:
        since = max(map(day.oversleeping.__getitem__, slots))
        detail = f"Asleep or not answering at every report since {since}: {', '.join(slots)}."
        if names := [track.drive.name for track, _ in oversleepers(drives, day)]:
            detail += f" That leaves {', '.join(names)} unread."
        yield Problem("tool_fails", detail, _WAKE)


def _are_only_boot_drives(drives: list[Drive]) -> bool:
    """A slot such as `/dev/bus/0:megaraid,4` is behind a controller too."""
    return len(drives) <= _MOST_BOOT_DRIVES and all(
        drive.is_ssd and not drive.controller and ":" not in (drive.slot or "") for drive in drives
    )


def _unanswering(day: HostDay) -> set[str]:
    return {slot for o in day.outputs for slot in o.unread_slots if slot not in o.sleeping_slots}


def _is_dead(slot: str, day: HostDay) -> bool:
    return any(track.has_failed for track in day.last_in_slot(slot))
