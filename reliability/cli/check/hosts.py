"""One host's reports, as readings of its drives and what the reports leave unread."""

import datetime as dt
import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.evidence import State
from reliability.rows import Row
from reliability.scoring.rules import DISTRUSTED, OFFLINE, OUT_OF_SERVICE
from reliability.scoring.signals import CONTROLLER_ERRORS
from reliability.sources.host_outputs.output import Output, Part, controller_of
from reliability.tracking import Drive, HostReading, read_host
from reliability.tracking.drive import HISTORY, SMART
from reliability.tracking.failures import LONGEST_SILENCE
from reliability.tracking.findings import TROUBLES, HostFinding
from reliability.tracking.health import STORES
from reliability.tracking.serials import is_made_up
from reliability.words import counted

log = logging.getLogger(__name__)
Reports = Mapping[dt.date, Sequence[Output]]

READING = pl.Schema(
    {
        # Readings with the same identity are of one drive, by the same tools.
        "identity": pl.String,
        "date": pl.Date,
        **dict.fromkeys(("source", "serial_number", "model", "host", "slot"), pl.String),
        **dict.fromkeys(("array_name", "state", "warnings", "notes"), pl.String),
        **dict.fromkeys(("power_on_hours", "wear_pct", "spare_pct"), pl.Int64),
        **dict.fromkeys((*COUNTER_NAMES, CONTROLLER_ERRORS), pl.Int64),
        **dict.fromkeys(("is_ssd", "has_vanished"), pl.Boolean),
    }
)


class Report(NamedTuple):
    readings: pl.DataFrame
    # Findings, and what could not be read.
    others: list[Row]
    # Such as "pool tank": those with no finding.
    sound_parts: list[str]


def read_reports(
    source: str, reports: Reports, is_whole: bool, *, lacks_a_file: bool = False
) -> Report:
    """If each report `is_whole`, a drive or an array that the last one lacks is gone."""
    host = read_host(reports)
    past = [drive for _, drives in host.days for drive in drives]
    outputs = reports[max(reports)] if is_whole else list(chain(*reports.values()))
    unread = {slot for output in outputs for slot in output.unread_slots}
    # A drive that has stopped answering is still in its slot.
    silent = {drive.slot: drive for drive in past if drive.slot in unread}.values()
    # One whose log ended long before the others' has left.
    logged = max((drive.day for drive in past if HISTORY in drive.views), default=None)
    stayed = (
        d for d in past if d.views != {HISTORY} or (logged or d.day) - d.day <= LONGEST_SILENCE
    )
    latest = {drive.name: drive for drive in (*(silent if is_whole else stayed), *host.drives)}
    for drive in {d.name: d for d in past if d.name not in latest and not is_whole}.values():
        log.warning("%s has left: its log ended on %s.", drive.name, drive.day)
    latest = {name: drive for name, drive in latest.items() if not _is_stand_in(drive)}
    gone = _unexplained(host, past, latest, max(reports)) if is_whole else {}
    latest |= gone
    rows = [
        _reading(drive)
        | {"identity": _identity(latest[drive.name], source), "source": source}
        | {"has_vanished": drive.name in gone}
        for drive in (*past, *host.drives)
        if drive.name in latest
    ]
    findings = host.findings if is_whole and not lacks_a_file else host.findings_as_shown
    others = [*map(_of_finding, findings), *_unread(host, outputs)]
    if is_whole:
        others += [vanished(d.name, d.day, d.slot) for d in host.lost if not _is_swapped(d, past)]
        others += [_unknown(f"The last report does not show {name}.") for name in host.unheard]
    # One report may be old on purpose. A series that ended long ago has lost its collector.
    is_series = (is_whole and len(reports) > 1) or all(d.views == {HISTORY} for d in past)
    last = max((drive.day for drive in past), default=dt.date.max)
    if is_series and dt.date.today() - last > LONGEST_SILENCE:
        log.warning("The last reading in %s is of %s.", source, last)
    named = {finding.name for finding in findings}
    parts = (part for o in reports[max(reports)] if not o.may_be_cut for part in o.parts)
    sound = (_describe(p) for p in parts if p.kind in STORES and p.name not in named)
    others = [{"source": source} | row for row in others]
    return Report(pl.DataFrame(rows, schema=READING), others, list(dict.fromkeys(sound)))


def _unexplained(
    host: HostReading, past: Sequence[Drive], present: Collection[str], day: dt.date
) -> dict[str, Drive]:
    """Drives that left lately, of which no array and no sign of dying speaks."""
    told = {*present, *(drive.name for drive in host.lost)}
    return {
        name: drive
        for name, drive in {d.name: d for d in past if d.name not in told}.items()
        if day - drive.day <= LONGEST_SILENCE
        and not (drive.array_name or drive.is_failed or is_made_up(name))
        and not _is_swapped(drive, past)
    }


def _is_swapped(gone: Drive, past: Sequence[Drive]) -> bool:
    """Whether a drive that the host never had has since taken its slot."""
    known = {drive.name for drive in past if drive.day <= gone.day}
    return bool(gone.slot) and any(d.slot == gone.slot and d.name not in known for d in past)


def _is_stand_in(drive: Drive) -> bool:
    """A member that leads to no drive, or a spare that is gone. A finding speaks for it."""
    if drive.is_bay and not drive.controller:
        return True
    is_unread = drive.state is State.MISSING and SMART not in drive.views
    return is_unread and (is_made_up(drive.name) or not (drive.array_name or drive.controller))


def _describe(part: Part) -> str:
    """One report cannot say for how long a pool has had no scrub, unless it gives a date."""
    scan = part.values.get("scan", "")
    is_unscrubbed = scan.startswith(("none", "resilver", "scrub canceled", "scrub paused"))
    return f"{part.kind} {part.name}" + " (no finished scrub is known)" * is_unscrubbed


def _of_finding(finding: HostFinding) -> Row:
    trouble = TROUBLES[finding.trouble]
    return {
        "verdict": trouble.severity,
        "reason": f"{finding.headline()}. {finding.detail} {trouble.action}",
        "array_name": finding.array_name,
        "finding": finding.trouble,
        "kind": finding.kind,
        "name": finding.name or None,
        "headline": finding.headline(),
    }


def _identity(drive: Drive, source: str) -> str:
    """Files of one drive on several days join, unless one tool's 0 could hide another's count."""
    if is_made_up(drive.name):
        return f"{source}\n{drive.name}"
    return "\n".join([drive.name, drive.model or "", *sorted(drive.views), *sorted(drive.counts)])


def _reading(drive: Drive) -> Row:
    warnings = list(drive.warnings)
    # A spare that its pool cannot open, and that smartctl reads, has not failed.
    is_lost_spare = drive.state is State.MISSING and not (drive.array_name or drive.controller)
    if drive.is_failed and not is_lost_spare:
        warnings.append(OUT_OF_SERVICE)
    if drive.state is State.OFFLINE:
        warnings.append(OFFLINE)
    elif drive.state is State.FAILING and "smart_alert" not in warnings:
        warnings.append(DISTRUSTED)
    return {
        "date": drive.day,
        "serial_number": None if is_made_up(drive.name) else drive.name,
        "model": drive.model,
        "slot": drive.slot,
        "array_name": drive.array_name,
        "state": drive.state_word,
        "warnings": ",".join(warnings) or None,
        "notes": drive.notes,
        "power_on_hours": drive.power_on_hours,
        "wear_pct": drive.wear_pct,
        "spare_pct": drive.spare_pct,
        "is_ssd": drive.is_ssd,
        CONTROLLER_ERRORS: drive.counts.get("controller", {}).get("media_errors"),
        **drive.counters,
    }


def _unread(host: HostReading, outputs: Sequence[Output]) -> Iterator[Row]:
    """What the outputs leave unread, and dead drives of which only the bay is known."""
    slots = {drive.slot for drive in host.drives}
    for bay in (bay for output in outputs for bay in output.bays):
        state = bay.evidence.state
        if state.is_out and bay.slot not in slots:
            slots.add(bay.slot)
            if bay.controller and state is not State.MISSING:
                reason = f"By rule: The controller gives this slot's drive as {bay.state}."
                dead = {"verdict": "replace", "replace_rules": OUT_OF_SERVICE, "reason": reason}
                yield dead | {"slot": bay.slot, "state": bay.state}
    asleep = {slot for output in outputs for slot in output.sleeping_slots}
    for slot in sorted(asleep - slots):
        yield _unknown("The drive is asleep, and was not woken.") | {"slot": slot}
    if any(output.may_be_cut for output in outputs):
        yield _unknown("The output is cut short, so drives may be lacking. Collect it again.")
    if gap := _gap(host, outputs, slots | asleep, is_empty=not (slots or asleep)):
        yield _unknown(gap)


def _gap(
    host: HostReading, outputs: Sequence[Output], shown: set[str | None], *, is_empty: bool
) -> str | None:
    """Why there may be drives that are not shown."""
    remarks = " ".join(dict.fromkeys(remark for output in outputs for remark in output.remarks))
    volumes = [output for output in outputs if output.volumes]
    if host.problem and (volumes or not (is_empty and remarks)):
        return f"{host.problem.detail} {host.problem.cure}"
    if is_empty:
        return remarks or "It shows no drive."
    if unread := {slot for output in outputs for slot in output.unread_slots} - shown:
        return f"No answer from {', '.join(sorted(unread))}. If it is dead, replace it."
    if listed := {bay.slot for output in outputs for bay in output.bays if bay.slot} - shown:
        drives = counted(len(listed), "drive")
        who = "controller" if any(map(controller_of, listed)) else "pool or array"
        return f"The {who} lists {drives} that no output describes. {remarks}".strip()
    if volumes and not any(drive.controller or ":" in (drive.slot or "") for drive in host.drives):
        return " ".join(volumes[0].remarks) or "A RAID volume hides its drives."
    return next(
        (output.tool_error for output in outputs if output.tool and output.tool_error), None
    )


def vanished(name: str, day: dt.date, slot: str | None) -> Row:
    reason = f"{name} showed signs of dying on {day}, and has since vanished."
    return {"verdict": "watch", "reason": reason, "slot": slot}


def _unknown(reason: str) -> Row:
    return {"verdict": "unknown", "reason": reason}
