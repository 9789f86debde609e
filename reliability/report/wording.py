"""The words of the published tables, as the report, the summary and the messages spell them out."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from reliability.rows import Row
from reliability.words import counted


class Kind(NamedTuple):
    # `{}` is the drive, array, host, model or fleet. A finding brings its own headline.
    headline: str
    # Together, as in "3 drives to replace".
    noun: str
    state: str
    needs_action: bool = True


# The most urgent first.
CHANGE_KINDS = {
    "array_stopped": Kind("{}", "array", "stopped or gone"),
    "data_lost": Kind("{}", "array", "with lost data"),
    "array_degraded": Kind("Array {} is degraded", "array", "degraded"),
    "drive_failed": Kind("Failed: {}", "drive", "failed"),
    "drive_worsened": Kind("Worse: {}", "drive", "worse"),
    "drive_to_replace": Kind("Replace {}", "drive", "to replace"),
    "storage_warning": Kind("{}", "storage warning", "raised"),
    "drive_vanished": Kind("Vanished: {}", "drive", "vanished"),
    "acknowledgement_expired": Kind("Still to replace: {}", "acknowledgement", "expired"),
    "drive_warned": Kind("Watch {}", "drive", "to watch"),
    "warranty_ending": Kind("Warranty ends soon: {}", "damaged drive", "with a warranty ending"),
    "array_riskier": Kind("Array {} is much riskier", "array", "much riskier"),
    "fleet_silent": Kind("Fleet {} has gone silent", "fleet", "silent"),
    "host_silent": Kind("Host {} has gone silent", "host", "silent"),
    "host_unreadable": Kind("Host {} cannot be read", "host", "unreadable"),
    "model_rate_jumped": Kind("Model {} is failing faster", "model", "failing faster"),
    "stock_low": Kind("Spares are low: {}", "pool", "low on spares"),
    "drive_replaced": Kind("Replaced: {}", "drive", "replaced", False),
    "drive_removed": Kind("Removed: {}", "drive", "removed", False),
    "failure_withdrawn": Kind("Working again: {}", "drive", "working again", False),
    "array_rebuilding": Kind("{}", "array", "rebuilding", False),
    "array_restored": Kind("Array {} is whole again", "array", "whole again", False),
    "finding_ended": Kind("Ended: {}", "finding", "ended", False),
}

FAILURE_EVIDENCE = {
    "flagged": "The data flags it as failed.",
    "logged": "Your log lists it as failed.",
    "marked": "An operator marked it as failed.",
    "life_table": "The life table lists it as failed.",
    "reported_failed": "Its controller or its array reports it as failed.",
    "missing_from_array": "Its array reports it as missing.",
    "rebuilt_onto_another": "It vanished, and its array rebuilt onto another drive.",
    "vanished_while_dying": "It showed signs of dying, and then vanished.",
    "stopped_answering": "It stopped answering, and was then taken out.",
}

SOURCES = {"controller": "controller", "smart": "SMART", "zfs": "ZFS", "mdadm": "mdadm"}

VERDICTS = {
    "worse": "Worse",
    "better": "Better",
    "similar": "Similar",
    "too_few_failures": "Too early to say",
    "no_reference": "No record",
}


def place(host: str | None, slot: str | None) -> str:
    """Such as "store1, slot 8:2"."""
    return ", ".join(filter(None, [host, slot and f"slot {slot}"]))


def describe(drive: Row) -> str:
    """Such as "Z1TA0001 (ST4000NM0023) in store1, slot 8:2"."""
    where = place(drive["host"], drive["slot"])
    model = f" ({drive['model']})" if drive["model"] else ""
    return f"{drive['serial_number']}{model}" + (f" in {where}" if where else "")


def tally(kinds: Iterable[str]) -> str:
    """Of the kinds of some changes. Such as "1 array degraded, 3 drives to replace"."""
    counts = Counter(kinds)
    return ", ".join(
        f"{counted(counts[name], kind.noun)} {kind.state}"
        for name, kind in CHANGE_KINDS.items()
        if counts[name]
    )
