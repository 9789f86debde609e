"""A host's pools, arrays and controllers from day to day: what began, ended or vanished."""

from collections.abc import Iterable, Iterator

from reliability.sources.host_outputs.output import Group, Output, Part
from reliability.tracking import good_words, health
from reliability.tracking.failures import LONGEST_SILENCE
from reliability.tracking.findings import HostFinding
from reliability.tracking.memory import Episode, HostDay, KnownPart, PlacedArray
from reliability.tracking.redundancy import Standing, is_down

# The collector saves nothing of these tools on a host that has no pool or array.
_SOFTWARE_RAID = ("zpool", "mdadm")


def follow_parts(day: HostDay, more: Iterable[HostFinding] = ()) -> None:
    """Bring the host's parts and findings up to today. `more` are findings from elsewhere."""
    memory = day.memory
    found = [*health.find(day.outputs), *more]
    stopped = {each.name for each in found if each.trouble == "stopped"}
    today: dict[str, KnownPart] = {}
    for output, part in health.whole_parts(day.outputs):
        known = _known(output.tool, part, day, is_stopped=part.name in stopped)
        today[part.name] = known if part.name not in today else _joined(today[part.name], known)
        found += _lost_battery(output.tool, part, day)

    # A part that nothing speaks of today keeps its findings, since silence mends nothing.
    unheard = set()
    for name, known in list(memory.parts.items()):
        if name in today:
            continue
        is_overdue = day.date - known.last_date > LONGEST_SILENCE
        if known.kind not in health.STORES or _has_moved(known, today, day):
            is_kept = known.kind not in health.STORES and not is_overdue
        elif _is_still_named(known, today, day):
            is_kept = known.is_stopped or not is_overdue
        else:
            is_kept = True
            if known.is_stopped or is_overdue or not _may_be_unread(known, day):
                found.append(_vanished(name, known, day))
        if is_kept:
            unheard.add(name)
        else:
            del memory.parts[name]
    memory.parts, memory.parts_date = memory.parts | today, day.date
    _record(health.worst_of_each(found), unheard, day)


def _known(tool: str, part: Part, day: HostDay, *, is_stopped: bool) -> KnownPart:
    earlier = day.memory.parts.get(part.name)
    arrays = [_placed(group, day) for group in part.groups]
    # An array that is not running no longer tells its layout, nor all its members.
    if earlier and is_stopped and not any(array.layout for array in arrays):
        arrays = earlier.arrays or arrays
    has_battery = good_words.has_battery(part.values)
    return KnownPart(
        part.kind,
        tool,
        day.date,
        arrays,
        is_stopped=is_stopped,
        battery_date=day.date if has_battery else earlier.battery_date if earlier else None,
        shows_battery=has_battery is not None,
    )


def _joined(first: KnownPart, second: KnownPart) -> KnownPart:
    """Of two tools that show one part."""
    return max(first, second, key=lambda known: (len(known.arrays), known.shows_battery))


def _placed(group: Group, day: HostDay) -> PlacedArray:
    members, layout = group.members, group.layout
    if Standing(group).has_only_empty_bays:
        members = tuple(member for member in members if member.name)
        layout = f"1+{len(members) - 1}" if len(members) > 2 else "raid1"
    names = [_drive_of(member.drive or member.name, day) for member in members]
    return PlacedArray(group.name, layout, names, list(map(is_down, members)))


def _drive_of(slot_or_serial: str | None, day: HostDay) -> str | None:
    tracks = day.last_in_slot(slot_or_serial) if slot_or_serial else []
    track = tracks[0] if len(tracks) == 1 else day.fleet.find(slot_or_serial)
    return track.drive.name if track else None


def _lost_battery(tool: str, part: Part, day: HostDay) -> Iterator[HostFinding]:
    """Only history tells a battery that has died away from one that was never there."""
    earlier = day.memory.parts.get(part.name)
    if earlier and earlier.battery_date and good_words.has_battery(part.values) is False:
        detail = f"{tool} says that it has none, but it had one on {earlier.battery_date}."
        yield HostFinding(part.kind, part.name, "battery", detail)


def _has_moved(known: KnownPart, today: dict[str, KnownPart], day: HostDay) -> bool:
    """md and controllers are numbered anew at boot, and a pool may go to another host."""
    drives = known.drives
    newcomers = (part for name, part in today.items() if name not in day.memory.parts)
    return any(drives & part.drives for part in newcomers) or (
        bool(drives) and all(day.fleet.tracks[name].host != day.host for name in drives)
    )


def _is_still_named(known: KnownPart, today: dict[str, KnownPart], day: HostDay) -> bool:
    """By a list of drives. A day that an older lake format stored cannot say that it is not."""
    if any(output.lacks_parts for output in day.outputs):
        return True
    named = {array.name for output in day.outputs for array in output.arrays}
    named |= {drive.array_name or "" for output in day.outputs for drive in output.drives}
    named -= {array.name.partition("/span")[0] for part in today.values() for array in part.arrays}
    return any({array.name, array.name.partition("/span")[0]} & named for array in known.arrays)


def _may_be_unread(known: KnownPart, day: HostDay) -> bool:
    """Whether the output that would show it is lacking, damaged or cut short."""

    def is_doubtful(output: Output) -> bool:
        if output.tool == known.tool:
            return bool(output.may_be_cut or output.tool_error)
        # The collector names a program that failed, such as MegaCli64.
        return bool(output.tool_error) and not output.tool.startswith(("smartctl", "nvme"))

    own = [output for output in day.outputs if output.tool == known.tool]
    lists_only_drives = any(o.drives for o in own) and not any(o.parts for o in own)
    is_silent = known.tool not in _SOFTWARE_RAID and not own
    return is_silent or lists_only_drives or any(map(is_doubtful, day.outputs))


def _vanished(name: str, known: KnownPart, day: HostDay) -> HostFinding:
    """One that had stopped stays so: that it is no longer listed is no news."""
    episodes = (each for each in day.memory.episodes if each.end_date is None)
    was = next(
        (each.finding for each in episodes if each.finding.key == (name, "redundancy")), None
    )
    known.is_stopped = True
    return HostFinding(
        known.kind,
        name,
        "stopped" if was and was.trouble == "stopped" else "vanished",
        f"The host still reports, but {known.tool} last showed it on {known.last_date}.",
        was.extent if was else 0,
        known.arrays[0].name if known.arrays else None,
    )


def _record(findings: list[HostFinding], unheard: set[str], day: HostDay) -> None:
    today = {finding.key: finding for finding in findings}
    for episode in day.memory.episodes:
        if episode.end_date:
            continue
        was = episode.finding
        now, part = today.get(was.key), day.memory.parts.get(was.name)
        # The battery has a command of its own, which may fail alone.
        is_unasked = was.trouble == "battery" and part and not part.shows_battery
        is_recent = day.date - episode.last_date <= LONGEST_SILENCE
        if now and now.trouble == was.trouble:
            episode.finding, episode.last_date = today.pop(was.key), day.date
        elif is_unasked and is_recent:
            today.pop(was.key, None)
        elif now or was.name not in unheard:
            episode.end_date = day.date
    day.memory.episodes += [Episode(finding, day.date, day.date) for finding in today.values()]
