"""What is news about pools, arrays and controllers, and about drives that vanish."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

from reliability.alerts.acknowledgements import FindingAcknowledgement, key_of
from reliability.alerts.changes import Change, change
from reliability.alerts.memory import FleetMemory, ToldFinding
from reliability.alerts.surroundings import loss_in_words
from reliability.report.wording import describe
from reliability.rows import Row

# Any other finding is a storage_warning.
_KINDS = {
    "stopped": "array_stopped",
    "vanished": "array_stopped",
    "data_lost": "data_lost",
    "degraded": "array_degraded",
}


def as_told(finding: Row) -> ToldFinding:
    return ToldFinding(**{key: finding[key] for key in ToldFinding.model_fields})


def finding_changes(
    memory: FleetMemory,
    findings: Sequence[Row],
    arrays: Sequence[Row],
    acknowledgements: Mapping[str, FindingAcknowledgement],
    *,
    since: dt.date | None,
    today: dt.date,
) -> Iterator[Change]:
    """Brings `memory` up to date as it goes.

    `findings` are rows of `host_findings`, oldest first, and `arrays` rows of `raid_risk`.
    `since` is the fleet's last day at the previous publication.
    """
    latest = {key_of(finding): finding for finding in findings}
    risks = {array["array_name"]: array for array in arrays}
    busy_hosts = {finding["host"] for finding in findings if finding["is_open"]}
    earlier, memory.findings = memory.findings, {}
    # A finding keeps its first day when its array or its host is renamed.
    orphans = {
        (told.finding, told.first_date): told
        for key, told in earlier.items()
        if key not in latest and key not in acknowledgements
    }
    for key in acknowledgements.keys() - latest.keys():
        memory.ended_acknowledgements.setdefault(acknowledgements[key].id, "it was renamed")
    for key, finding in latest.items():
        told = earlier.get(key) or orphans.pop((finding["finding"], finding["first_date"]), None)
        told, silence = told or _told_as_array(finding, memory), acknowledgements.get(key)
        ending, array = None, risks.get(finding["array_name"])
        if silence and silence.id not in memory.ended_acknowledgements:
            if ending := _ending(silence, finding, today):
                memory.ended_acknowledgements[silence.id] = ending
            else:
                memory.findings[key] = as_told(finding)
                continue
        if not finding["is_open"]:
            # A summary that gave way to its cause has not been mended.
            is_replaced = finding["topic"] == "attention" and finding["host"] in busy_hosts
            # One that came and went between two publications is told of now, or never.
            is_new = since is not None and finding["end_date"] > since
            is_new = is_new and not finding["is_marked_gone"]
            if not is_replaced and (key in earlier or is_new):
                yield _ended(finding, array)
            continue
        now = memory.findings[key] = as_told(finding)
        if told and not ending and now.finding == told.finding and not _is_worse(now, told):
            # The count is remembered as told, so that a slow climb is caught too.
            now.extent = min(now.extent, told.extent)
            continue
        said = [silence.status(ending)] if silence and ending else []
        yield _begun(finding, told, said, array)


def _told_as_array(finding: Row, memory: FleetMemory) -> ToldFinding | None:
    """As by a release that knew no findings, or from a day that was stored without them."""
    array = memory.arrays.get(finding["array_name"] or "")
    if array and array.failed_drives and finding["finding"] in ("degraded", "rebuilding"):
        return as_told(finding | {"extent": array.failed_drives})
    return None


def _is_worse(now: ToldFinding, told: ToldFinding) -> bool:
    """Data errors may grow daily, so they must double."""
    has_doubled = now.finding != "data_lost" or now.extent >= 2 * told.extent
    return now.first_date > told.last_date or (now.extent > told.extent and has_doubled)


def _ending(silence: FindingAcknowledgement, finding: Row, today: dt.date) -> str | None:
    seen, now = silence.seen, as_told(finding)
    if not finding["is_open"]:
        return "it has ended"
    has_returned = now.finding == seen.finding and now.first_date > seen.last_date
    if now.severity_rank < seen.severity_rank or now.extent > seen.extent or has_returned:
        return "it has got worse"
    if silence.has_expired(max(today, now.last_date)):
        return f"that ran out on {silence.until_date}"
    return None


def _begun(finding: Row, told: ToldFinding | None, said: list[str], array: Row | None) -> Change:
    kind = _KINDS.get(finding["finding"], "storage_warning")
    if finding["finding"] == "rebuilding" and (told or finding["extent"]):
        # An array that is first seen rebuilding has lost a member since it was last seen.
        kind = "array_rebuilding" if told else "array_degraded"
    said = [*said, finding["detail"]]
    if kind == "array_degraded" and array and array["loss_probability_30d"] is not None:
        said.insert(-1, loss_in_words(array))
    found = change(kind, "", finding, " ".join(said), finding["action"])
    return found.model_copy(update={"headline": finding["headline"]})


def _ended(finding: Row, array: Row | None) -> Change:
    span = f"from {finding['first_date']} to {finding['last_date']}"
    days = f"It was reported {span}."
    if finding["is_marked_gone"]:
        return change(
            "finding_ended", finding["headline"], finding, f"{days} You marked it as gone."
        )
    if array and array["failed_drives"] == 0 and finding["finding"] != "empty_places":
        reason = f"It has all its members. The trouble was reported {span}."
        return change("array_restored", finding["subject"], finding, reason)
    return change("finding_ended", finding["headline"], finding, days)


def arrays_told_of(findings: Sequence[Row], arrays: Sequence[Row]) -> set[str]:
    """The arrays of `raid_risk` whose lost members a finding speaks of."""
    starts = {
        f"{name.partition('/span')[0]}/"
        for finding in findings
        if finding["topic"] == "redundancy"
        for name in filter(None, (finding["subject"], finding["array_name"]))
    }
    return {a["array_name"] for a in arrays if f"{a['array_name']}/".startswith(tuple(starts))}


def removal_changes(
    memory: FleetMemory, removals: Sequence[Row], found: Sequence[Change]
) -> Iterator[Change]:
    """`removals` are the recent rows of `unclassified_removals`; `found` is the other news."""
    told = {each.serial_number for each in found}
    earlier = set(memory.removals)
    memory.removals = [f"{drive['serial_number']} {drive['missing_date']}" for drive in removals]
    for key, drive in zip(memory.removals, removals, strict=True):
        if key in earlier or drive["serial_number"] in told:
            continue
        errors = f"with {drive['counts']}" if drive["counts"] else "with no errors"
        reason = f"It was last read on {drive['last_date']}, {errors}. Nothing says why it left."
        if drive["replaced_by"]:
            reason += f" {drive['replaced_by']} is now in its slot."
        action = (
            "It counts as retired. Say what became of it with "
            f"`drive-reliability mark {drive['serial_number']} failed` or `retired`."
        )
        yield change("drive_vanished", describe(drive), drive, reason, action)
