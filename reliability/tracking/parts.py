"""A host's pools, arrays and controllers from day to day: what began, ended or vanished."""

import datetime as dt
import re
from collections.abc import Container, Iterable, Iterator

from reliability.sources.host_outputs.output import Group, Output, Part
from reliability.tracking import good_words, health
from reliability.tracking.failures import LONGEST_SILENCE
from reliability.tracking.findings import HostFinding
from reliability.tracking.memory import Episode, HostDay, KnownPart, PlacedArray
from reliability.tracking.redundancy import Standing, is_down
from reliability.tracking.renumbering import follow_names
from reliability.tracking.scrubs import follow_scrubs
from reliability.tracking.serials import is_made_up
from reliability.words import counted

# The collector saves nothing of these tools on a host that has no pool or array.
_SOFTWARE_RAID = ("zpool", "mdadm")
# A learning cycle or a charge takes hours, or a day or two.
_LONGEST_LEARNING = dt.timedelta(8)


def follow_parts(day: HostDay, more: Iterable[HostFinding] = ()) -> None:
    """Bring the host's parts and findings up to today. `more` are findings from elsewhere."""
    memory = day.memory
    found = [*health.find(day.outputs), *more]
    stopped = {each.name for each in found if each.trouble == "stopped"}
    shown = [
        (part.name, _known(output.tool, part, day, is_stopped=part.name in stopped))
        for output, part in health.whole_parts(day.outputs)
    ]
    # Of two tools that show one part, the one that says more.
    today = dict(sorted(shown, key=lambda it: (len(it[1].arrays), it[1].has_battery is not None)))
    follow_names(memory, today)
    pools = {part.name: part for o in day.outputs if o.tool == "zpool" for part in o.parts}
    for name, known in today.items():
        earlier = memory.parts.get(name, known)
        troubles = {each.trouble for each in found if each.name == name}
        found += _carry_on(name, known, earlier, troubles)
        found += _battery(name, known, earlier)
        if name in pools:
            found += follow_scrubs(name, pools[name].values, known, earlier)

    # A part that nothing speaks of today keeps its findings, since silence mends nothing.
    unheard = {}
    for name, known in memory.parts.items():
        if name in today:
            continue
        is_overdue = day.date - known.last_date > LONGEST_SILENCE
        if known.kind not in health.STORES:
            is_kept = not is_overdue
        elif _is_still_named(known, today, day):
            is_kept = known.is_stopped or not is_overdue
        else:
            is_kept = not _has_moved(known, day)
            if is_kept and (known.is_stopped or is_overdue or not _may_be_unread(known, day)):
                found.append(_vanished(name, known, day))
        if is_kept:
            unheard[name] = known
    before = {array.name for name in today for array in memory.parts.get(name, today[name]).arrays}
    memory.parts, memory.parts_date = unheard | today, day.date
    memory.former_arrays |= before
    memory.former_arrays -= {array.name for part in memory.parts.values() for array in part.arrays}
    _record(health.worst_of_each(found), unheard, day)


def _known(tool: str, part: Part, day: HostDay, *, is_stopped: bool) -> KnownPart:
    places = set()
    for member in (member for group in part.groups for member in group.members if member.name):
        partition = re.search(r"\d*$" if tool == "mdadm" else "$", str(member.name))
        drive = _drive_of(member.drive or member.name, day) or member.name
        places.add(f"{drive} {partition and partition[0]}")
    arrays = [_placed(group, day) for group in part.groups]
    drives = (name for array in arrays for name in array.members if name)
    return KnownPart(
        part.kind,
        tool,
        day.date,
        arrays,
        places,
        has_serials=not all(map(is_made_up, drives)),
        spares=sum(member.role == "spare" for member in part.others),
        has_battery=good_words.has_battery(part.values),
        is_stopped=is_stopped,
        learning_since=day.date if good_words.is_learning(part.values) else None,
    )


def _carry_on(
    name: str, now: KnownPart, earlier: KnownPart, troubles: Container[str]
) -> Iterator[HostFinding]:
    """Only history tells a mirror or a spare that is gone from one that was never there."""
    layouts = {array.layout for array in now.arrays} - {None}
    # An array that is not running no longer tells its layout, nor all its members.
    if now.is_stopped and not layouts:
        now.arrays, now.places = earlier.arrays or now.arrays, earlier.places | now.places
    is_protected = layouts and "raid0" not in layouts
    now.protected_date = now.last_date if is_protected else earlier.protected_date
    if now.protected_date and "raid0" in layouts:
        detail = f"One drive's failure would now stop it. On {now.protected_date} none would have."
        yield HostFinding(now.kind, name, "unprotected", detail)

    if "empty_places" in troubles and len(now.arrays) == len(earlier.arrays) == 1:
        array, whole = now.arrays[0], earlier.arrays[0]
        if (lost := len(whole.members) - len(array.members)) > 0:
            members, is_down = array.members + [None] * lost, array.is_down + [True] * lost
            now.arrays = [PlacedArray(array.name, whole.layout, members, is_down)]
            detail = f"It had {len(members)} members, and has {len(array.members)}."
            yield HostFinding(now.kind, name, "degraded", detail, lost, array.name)
    # With other members than before, a spare has taken over.
    if now.places == earlier.places and now.spares < earlier.spares and not now.is_stopped:
        detail = f"It had {counted(earlier.spares, 'spare')}, and {now.tool} lists {now.spares}."
        yield HostFinding(now.kind, name, "spare_lost", detail, earlier.spares - now.spares)
        now.spares = earlier.spares


def _battery(name: str, now: KnownPart, earlier: KnownPart) -> Iterator[HostFinding]:
    now.battery_date = now.last_date if now.has_battery else earlier.battery_date
    if now.battery_date and now.has_battery is False:
        detail = f"{now.tool} says that it has none, but it had one on {now.battery_date}."
        yield HostFinding(now.kind, name, "battery", detail)
    now.learning_since = now.learning_since and (earlier.learning_since or now.learning_since)
    if now.learning_since and now.last_date - now.learning_since >= _LONGEST_LEARNING:
        detail = f"It has been charging or learning at every report since {now.learning_since}."
        yield HostFinding(now.kind, name, "battery", detail)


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


def _has_moved(known: KnownPart, day: HostDay) -> bool:
    hosts = {day.fleet.tracks[name].host for name in known.drives}
    return bool(hosts) and day.host not in hosts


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


def _record(findings: list[HostFinding], unheard: Container[str], day: HostDay) -> None:
    today = {finding.key: finding for finding in findings}
    for episode in day.memory.episodes:
        if episode.end_date:
            continue
        was = episode.finding
        now, part = today.get(was.key), day.memory.parts.get(was.name)
        # The battery has a command of its own, which may fail alone.
        is_unasked = was.trouble == "battery" and part and part.has_battery is None
        is_recent = day.date - episode.last_date <= LONGEST_SILENCE
        if now and now.trouble == was.trouble:
            episode.finding, episode.last_date = today.pop(was.key), day.date
        elif is_unasked and is_recent:
            today.pop(was.key, None)
        elif now or was.name not in unheard:
            episode.end_date = day.date
    day.memory.episodes += [Episode(finding, day.date, day.date) for finding in today.values()]
