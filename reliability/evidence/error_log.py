"""The reads that failed, as an ATA drive's error log and Device Statistics tell of them."""

import re

from reliability.evidence.notes import Note, no_evidence
from reliability.evidence.record import Values, number, word
from reliability.evidence.wear import is_phison
from reliability.units import HOURS_PER_DAY, HOURS_PER_YEAR
from reliability.words import counted

# The kinds of the entries that the log still holds, newest first, and their power-on hours.
# Both are joined by semicolons.
KINDS, HOURS = "ata_smart_error_log.kinds", "ata_smart_error_log.hours"
STATISTIC = "device_statistics.number of reported uncorrectable errors"
_TOTALS = ("ata_smart_error_log.extended.count", "ata_smart_error_log.summary.count")
# smartctl calls the same bit WP where the last queued command was a write. ICRC is the link's.
_FAILED_READ = re.compile(r"^(?!.*icrc).*\b(?:unc|wp|amnf)\b")
# An address that was not found, or a link error. Aborted commands alone are mostly probes.
_OTHER_FAULT = re.compile("idnf|icrc")
_NEW_DAYS = 30
_MOST_UNLOGGED = 10
# An entry's clock has 16 bits, and may be a little ahead of the drive's last saved hours.
_CLOCK_WRAPS_AT, _SLACK_HOURS = 2**16, 168


def failed_reads(
    values: Values, hours: int | None, by_attribute: int | None, is_ssd: bool
) -> tuple[int | None, list[Note]]:
    """The count of uncorrectable errors, given that of attribute 187, and what to say of it."""
    kinds = word(values, KINDS).split(";")
    entries = zip(kinds, word(values, HOURS).split(";"), strict=False)
    logged = [int(at) for kind, at in entries if at.isdecimal() and _FAILED_READ.search(kind)]
    stated, notes = _stated(values, by_attribute, is_ssd, bool(logged))
    counts = [by_attribute, stated or None, len(logged) or None]
    if logged:
        total = max(len(kinds), *(number(values, key) or 0 for key in _TOTALS))
        if by_attribute is stated is None and len(logged) == len(kinds):
            # The log keeps only a few, so only its total can show growth.
            counts.append(total)
        text = f"Its error log has {counted(len(logged), 'failed read')}"
        if total > len(kinds):
            text += f" among the last {len(kinds)} of {total:,} errors"
        text += ", the latest" if len(logged) > 1 else ","
        ago = _hours_ago(logged[0], hours)
        if ago is None:
            notes.append(Note("", f"{text} at an unknown time."))
        elif ago <= _NEW_DAYS * HOURS_PER_DAY:
            when = counted(ago, "hour") if ago < 48 else counted(ago / HOURS_PER_DAY, "day")
            notes.append(Note("failed_reads", f"{text} {when} ago."))
        elif ago <= HOURS_PER_YEAR:
            notes.append(Note("", f"{text} over {_NEW_DAYS} days ago."))
        else:
            notes.append(Note("", f"{text} over a year ago."))
            # What the log cannot account for may be newer.
            counts = [by_attribute, stated if (stated or 0) > total else None]
    elif _OTHER_FAULT.search(kinds[0]) and (at := word(values, HOURS).split(";")[0]).isdecimal():
        ago = _hours_ago(int(at), hours)
        if ago is not None and ago <= _NEW_DAYS * HOURS_PER_DAY:
            text = f"Its error log has an entry from the last {_NEW_DAYS} days: {kinds[0].upper()}."
            notes.append(Note("", text))
    return max((count for count in counts if count is not None), default=None), notes


def _stated(
    values: Values, by_attribute: int | None, is_ssd: bool, is_logged: bool
) -> tuple[int | None, list[Note]]:
    stated = number(values, STATISTIC)
    if not stated or (is_ssd and by_attribute):
        return None, []
    entries = max((n for key in _TOTALS if (n := number(values, key)) is not None), default=None)
    if is_ssd:
        # Many count the errors that they corrected here, which leave no entry in the log.
        is_short = entries is not None and entries < stated / _MOST_UNLOGGED
        is_doubtful = is_short or (not is_logged and (by_attribute == 0 or is_phison(values)))
    else:
        # HP's put 187's score here, and many healthy Seagates show a 1.
        is_odd = stated < _MOST_UNLOGGED or stated == number(values, "ata.187.value")
        is_doubtful = by_attribute == 0 and not is_logged and is_odd
    if is_doubtful or stated >> 31:
        what = f"{counted(stated, 'uncorrectable error')} in its Device Statistics"
        return None, [no_evidence(what, "which its attributes and error log do not bear out")]
    return stated, []


def _hours_ago(logged_at: int, hours: int | None) -> int | None:
    """In power-on hours. Past 65,535, the latest time that the entry can mean."""
    if not hours or (logged_at == 0 and hours > _SLACK_HOURS) or logged_at > hours + _SLACK_HOURS:
        return None
    return max((hours + _SLACK_HOURS - logged_at) % _CLOCK_WRAPS_AT - _SLACK_HOURS, 0)
