"""One host's reports, as readings of its drives and what the reports leave unread."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.evidence import State
from reliability.rows import Row
from reliability.scoring.rules import DISTRUSTED, OFFLINE, OUT_OF_SERVICE
from reliability.scoring.signals import CONTROLLER_ERRORS
from reliability.sources.host_outputs.output import Output
from reliability.tracking import Drive, HostReading, read_host
from reliability.tracking.serials import is_made_up
from reliability.words import counted

Reports = Mapping[dt.date, Sequence[Output]]

READING = pl.Schema(
    {
        # Readings with the same identity are of one drive, by the same tools.
        "identity": pl.String,
        "date": pl.Date,
        **dict.fromkeys(("source", "serial_number", "model", "host", "slot"), pl.String),
        **dict.fromkeys(("array_name", "state", "warnings"), pl.String),
        **dict.fromkeys(("power_on_hours", "wear_pct", "spare_pct"), pl.Int64),
        **dict.fromkeys((*COUNTER_NAMES, CONTROLLER_ERRORS), pl.Int64),
        "is_ssd": pl.Boolean,
    }
)


def read_reports(source: str, reports: Reports, is_whole: bool) -> tuple[pl.DataFrame, list[Row]]:
    """If each report `is_whole`, a drive that the last one lacks has left the host."""
    host = read_host(reports)
    past = [drive for _, drives in host.days for drive in drives]
    outputs = reports[max(reports)] if is_whole else list(chain(*reports.values()))
    unread = {slot for output in outputs for slot in output.unread_slots}
    # A drive that has stopped answering is still in its slot.
    silent = {drive.slot: drive for drive in past if drive.slot in unread}.values()
    latest = {drive.name: drive for drive in (*(silent if is_whole else past), *host.drives)}
    rows = [
        _reading(drive) | {"identity": _identity(latest[drive.name], source), "source": source}
        for drive in (*past, *host.drives)
        if drive.name in latest
    ]
    findings = [{"source": source} | found for found in _findings(host, outputs)]
    return pl.DataFrame(rows, schema=READING), findings


def _identity(drive: Drive, source: str) -> str:
    """Files of one drive on several days join, unless one tool's 0 could hide another's count."""
    if is_made_up(drive.name):
        return f"{source}\n{drive.name}"
    return "\n".join([drive.name, drive.model or "", *sorted(drive.views), *sorted(drive.counts)])


def _reading(drive: Drive) -> Row:
    warnings = list(drive.warnings)
    if drive.is_failed:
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
        "power_on_hours": drive.power_on_hours,
        "wear_pct": drive.wear_pct,
        "spare_pct": drive.spare_pct,
        "is_ssd": drive.is_ssd,
        CONTROLLER_ERRORS: drive.counts.get("controller", {}).get("media_errors"),
        **drive.counters,
    }


def _findings(host: HostReading, outputs: Sequence[Output]) -> Iterator[Row]:
    """What the outputs show to be wrong or unread, beyond its drives."""
    slots = {drive.slot for drive in host.drives}
    dead = {drive.slot for drive in host.drives if drive.is_failed}
    for bay in (bay for output in outputs for bay in output.bays):
        if bay.evidence.state.is_out and bay.slot not in slots:
            dead.add(bay.slot)
            slots.add(bay.slot)
            reason = f"The controller gives this slot's drive as {bay.state}."
            yield _dead(reason) | {"slot": bay.slot, "state": bay.state}
    degraded = {array.name for o in outputs for array in o.arrays if array.has_missing_member}
    # A dead drive is listed already, and a rebuild shows that one has been replaced.
    mending = {drive.array_name for drive in host.drives if drive.state is State.REBUILDING}
    for name in () if dead else sorted(degraded - mending):
        yield _dead(f"Array {name} lacks a member.") | {"array_name": name}

    asleep = {slot for output in outputs for slot in output.sleeping_slots}
    for slot in sorted(asleep - slots):
        yield _unknown("The drive is asleep, and was not woken.") | {"slot": slot}
    if any(output.may_be_cut for output in outputs):
        yield _unknown("The output is cut short, so drives may be lacking. Collect it again.")
    if gap := _gap(host, outputs, slots | asleep, is_empty=not (host.drives or dead or asleep)):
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
        return f"The controller lists {drives} that no output describes. {remarks}".strip()
    if volumes and not any(drive.controller or ":" in (drive.slot or "") for drive in host.drives):
        return " ".join(volumes[0].remarks) or "A RAID volume hides its drives."
    return next(
        (output.tool_error for output in outputs if output.tool and output.tool_error), None
    )


def _dead(reason: str) -> Row:
    return {"verdict": "replace", "replace_rules": OUT_OF_SERVICE, "reason": f"By rule: {reason}"}


def _unknown(reason: str) -> Row:
    return {"verdict": "unknown", "reason": reason}
