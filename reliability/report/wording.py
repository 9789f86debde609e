"""The words of the published tables, as the report, the summary and the messages spell them out."""

from reliability.rows import Row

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
