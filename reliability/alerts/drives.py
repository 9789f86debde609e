"""What is news about a drive, given what the operator has been told. See docs/alerts.md."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping, Sequence

from reliability.alerts.acknowledgements import Acknowledgement
from reliability.alerts.changes import Change, change
from reliability.alerts.memory import Damage, FleetMemory, ToldDrive
from reliability.counters import COUNTERS
from reliability.report.swaps import Plan, warranty_in_words
from reliability.report.wording import FAILURE_EVIDENCE, describe
from reliability.rows import Row
from reliability.scoring.wording import risk_in_words

# A drive must be off the list this long before its return is news, and a failure that is this
# much older than the last publication is history.
QUIET_DAYS = 30
# How long a failure is remembered, so that its withdrawal or its replacement can be told.
_FAILURE_DAYS = 90
_WORSE_FACTOR = 2

_REPLACE = "Replace it, or silence it with `drive-reliability acknowledge`."
_TO_DO = {
    **dict.fromkeys(("running_out", "helium_low", "spare_used"), "Have a replacement at hand."),
    **dict.fromkeys(("failed_reads", "attribute_failing"), "Run a long self-test on it."),
    "too_hot": "Check its fans and air flow.",
    "reading_repeats": "Run smartctl on it by hand. If it does not answer, replace it.",
}


def drive_changes(
    memory: FleetMemory,
    drives: Sequence[Row],
    acknowledgements: Mapping[str, Acknowledgement],
    today: dt.date,
) -> Iterator[Change]:
    """`drives` are as `read_drives` gives them. Brings `memory` up to date as it goes."""
    assert memory.last_date is not None
    day = memory.last_date
    for drive in drives:
        key = drive["drive_key"]
        yield from _new_warning(memory, drive, day)
        yield from _warranty_ending(memory, drive, day)
        ending, acknowledgement = None, acknowledgements.get(key)
        if acknowledgement and acknowledgement.id not in memory.ended_acknowledgements:
            ending = _ending(acknowledgement, drive, max(today, day))
            if ending is None:
                if drive["should_replace"]:
                    memory.drives[key] = _listed(drive, day)
                continue
            memory.ended_acknowledgements[acknowledgement.id] = ending

        before = memory.drives.get(key)
        if drive["exit_reason"] != "in_service":
            found, after = _out_of_service(drive, before, day)
        elif acknowledgement and ending:
            found, after = _after_acknowledgement(drive, acknowledgement, ending, day)
        else:
            found, after = _in_service(drive, before, day)
        if after is None:
            memory.drives.pop(key, None)
        else:
            memory.drives[key] = after
        if found:
            yield found
    memory.drives = {
        key: told
        for key, told in memory.drives.items()
        if (day - told.date).days <= (QUIET_DAYS if told.state == "listed" else _FAILURE_DAYS)
    }


def with_swap_advice(changes: Sequence[Change], plans: Iterable[Plan]) -> Iterator[Change]:
    """A bare "replace it" could stop an array that already lacks a member."""
    advice = {serial: plan.advice for plan in [*plans][::-1] for serial in plan.serial_numbers}
    for each in changes:
        if each.action == _REPLACE and (care := advice.get(each.serial_number or "")):
            each.action = f"{care} To keep the drive, use `drive-reliability acknowledge`."
        yield each


def _new_warning(memory: FleetMemory, drive: Row, day: dt.date) -> Iterator[Change]:
    """Each is told once while it lasts. A drive on the list to replace has been told of already."""
    codes = (drive["warnings"] or "").split(",") if drive["verdict"] else ()
    standing = {f"drive {drive['drive_key']} {code}": code for code in codes if code in _TO_DO}
    new = [code for key, code in standing.items() if key not in memory.alarms]
    memory.alarms |= dict.fromkeys(standing, day)
    if new and not drive["should_replace"]:
        action = " ".join(dict.fromkeys(_TO_DO[code] for code in new))
        yield _change("drive_warned", drive, drive["reason"], action)


def _warranty_ending(memory: FleetMemory, drive: Row, day: dt.date) -> Iterator[Change]:
    """Damage too slight or too old for the list is still worth a claim, and so is acknowledged."""
    if not drive["is_warranty_ending"] or drive["exit_reason"] != "in_service":
        return
    counts = drive["damage"].counters
    signs = [
        f"{counter.label} {counts[counter.name]:,}"
        for counter in COUNTERS
        if counter.role in ("damage", "warning") and counter.name in counts
    ]
    if not (signs or drive["should_replace"]):
        return
    key = f"warranty {drive['drive_key']}"
    if key not in memory.alarms:
        reason = f"It shows {', '.join(signs)}." if signs else drive["reason"]
        action = "Ask its maker or seller for a replacement while you can."
        yield _change("warranty_ending", drive, reason, action)
    memory.alarms[key] = day


def growth(before: Damage, now: Damage) -> str | None:
    """Such as "media errors grew from 8 to 24". A cable's errors are not the drive's."""
    grown = ["it has a new warning"] if _has_new_warning(before, now) else []
    for counter in COUNTERS:
        was, count = (each.counters.get(counter.name, 0) for each in (before, now))
        if counter.role != "link" and count > was:
            grown.append(f"{counter.label} grew from {was:,} to {count:,}")
    return " and ".join(grown[:2]) or None


def _has_new_warning(before: Damage, now: Damage) -> bool:
    return not set(now.warnings) <= set(before.warnings)


def _ending(acknowledgement: Acknowledgement, drive: Row, today: dt.date) -> str | None:
    if drive["exit_reason"] != "in_service":
        return "it failed" if drive["exit_reason"] == "failed" else "it left service"
    if grown := growth(acknowledgement.damage, drive["damage"]):
        return grown
    if acknowledgement.has_expired(today):
        return f"that ran out on {acknowledgement.until_date}"
    return None


Outcome = tuple[Change | None, ToldDrive | None]


def _after_acknowledgement(
    drive: Row, acknowledgement: Acknowledgement, ending: str, day: dt.date
) -> Outcome:
    reason = f"{acknowledgement.status(ending)} {_outlook(drive)}"
    has_grown = growth(acknowledgement.damage, drive["damage"])
    if drive["should_replace"]:
        kind = "drive_worsened" if has_grown else "acknowledgement_expired"
        return _change(kind, drive, reason, _REPLACE), _listed(drive, day)
    action = "It is not on the list to replace, but watch it."
    return _change("drive_worsened", drive, reason, action) if has_grown else None, None


def _in_service(drive: Row, before: ToldDrive | None, day: dt.date) -> Outcome:
    if not drive["should_replace"]:
        if before is None or before.state == "listed":
            return None, before
        reason = f"It no longer counts as failed. {_outlook(drive)}"
        return _change("failure_withdrawn", drive, reason), None
    if before is None or before.state != "listed":
        return _change("drive_to_replace", drive, _outlook(drive), _REPLACE), _listed(drive, day)
    grown = growth(before.damage, drive["damage"])
    has_doubled = drive["failure_probability_30d"] >= _WORSE_FACTOR * before.probability
    if grown and (has_doubled or _has_new_warning(before.damage, drive["damage"])):
        reason = f"Since it was last reported, {grown}. {_outlook(drive)}"
        return _change("drive_worsened", drive, reason, _REPLACE), _listed(drive, day)
    return None, before.model_copy(update={"date": day})


def _out_of_service(drive: Row, before: ToldDrive | None, day: dt.date) -> Outcome:
    has_failed, successor = drive["exit_reason"] == "failed", drive["successor"]
    if before and (before.state == "replaced" or (before.state == "failed" and not successor)):
        return None, before if has_failed else None
    when = f" on {drive['last_date']}" if drive["last_date"] else ""
    reason = f"It failed{when}." if has_failed else f"It was last seen{when}."
    if evidence := FAILURE_EVIDENCE.get(drive["failure_evidence"]):
        reason += f" {evidence}"
    if successor:
        reason += f" {successor} is now in its slot."
    after = ToldDrive(state="replaced" if successor else "failed", date=day) if has_failed else None
    if before and successor:
        return _change("drive_replaced", drive, reason), after
    if has_failed:
        action = (
            "Check that its array has rebuilt." if successor else "Replace it, if not done yet."
        )
        return _change("drive_failed", drive, reason, action), after
    action = "If it failed, record that with `drive-reliability mark`."
    return _change("drive_removed", drive, reason, action) if before else None, None


def _listed(drive: Row, day: dt.date) -> ToldDrive:
    probability = drive["failure_probability_30d"]
    return ToldDrive(state="listed", date=day, probability=probability, damage=drive["damage"])


def _outlook(drive: Row) -> str:
    if drive["failure_probability_30d"] is None:
        return "It has not been read lately."
    if drive["replace_rules"]:
        return str(drive["reason"])
    return f"Its chance of failing within 30 days is {risk_in_words(drive)}. {drive['reason']}"


def _change(kind: str, drive: Row, reason: str, action: str | None = None) -> Change:
    if action and drive["is_under_warranty"]:
        reason += f" It {warranty_in_words(drive)}."
    return change(kind, describe(drive), drive, reason, action)
