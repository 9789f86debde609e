"""What there is to say of a drive beyond its counts: a code for the rules, and words for people."""

from typing import NamedTuple

WARNINGS = {
    "health_failed": "The drive has failed its own SMART health check.",
    "smart_alert": "The drive has told its controller that it expects to fail.",
    "self_test_failed": "The drive's last self-test failed.",
    "worn_out": "The SSD has used all of its rated life.",
    "spare_low": "The SSD has almost no spare flash left.",
    "hours_reset": "SMART shows fewer hours than Seagate's FARM log, whose hours are used. "
    "SMART was reset, as on a used drive that is sold as new, or its clock has wrapped.",
    "older_than_shown": "A self-test is logged at more hours than the drive now shows, so its "
    "clock was reset or has wrapped.",
    "reading_repeats": "Its latest readings are all the same, hours too, so it may have stopped "
    "answering. Run smartctl on it.",
    "unknown_state": "The tool gives a state that this program does not know.",
}
# These have no fixed sentence, as each note gives its own figures.
WORDED_WARNINGS = (
    *("attribute_failing", "failed_reads", "too_hot", "sas_warning"),
    *("helium_low", "spare_used", "running_out", "no_new_reading"),
)


class Note(NamedTuple):
    # A warning, or "" for a remark that calls for nothing.
    code: str
    text: str = ""
    # Of several notes on one subject, only the last is worded.
    subject: str = ""


def no_evidence(what: str, why: str) -> Note:
    return Note("", f"Not used as evidence: {what}, {why}.")
