"""Which drives of a life table failed, and whether the table lists those that did not."""

import re

import polars as pl

from reliability.entries import Finding
from reliability.sources.tables import wording
from reliability.sources.tables.ages import Ages
from reliability.sources.tables.cells import only_where
from reliability.sources.tables.columns import AGE_FIELDS, REMOVAL_FIELDS, key_of
from reliability.sources.tables.dates import has_date
from reliability.sources.tables.kinds import lists_only_removals
from reliability.sources.tables.outcomes import has_stated_codes, require_flags, unclear_word
from reliability.sources.tables.removals import read_reasons, read_removals
from reliability.sources.tables.states import read_states, read_status
from reliability.sources.tables.table import Table

ALL_FAILED = Finding(
    "all_taken_as_failed", "noted", "No column says which units failed, so all are taken as failed."
)
_SO_MANY_DRIVES = re.compile(
    r"\b(\d[\d,]{0,12}) (?:[a-z]+ )?(?:drives|disks|units|hdds|ssds|still|surviv|suspen|running)"
    r"|\bn ?= ?(\d[\d,]{0,12})",
    re.IGNORECASE,
)
# Under these headings, some people write 1 for a failure and others for a survivor.
_TWO_FACED = ("status", "state", "censor", "censoring", "censorflag", "censoringindicator")
_FAILURE_TIMES = ("ttf", "tofailure", "failuretime", "failtime", "atfailure")


def read_fates(table: Table, ages: Ages, *, is_bare: bool) -> pl.Series:
    """Whether each row's drives failed; null only in rejected rows."""
    field = table.outcome
    # "Retired" leaves it to the reason whether the drive had failed.
    is_explained = ((read_status(table) == "retired") & table.has("reason")).any()
    has_removals = table.first_of(*REMOVAL_FIELDS) or (field == "status" and is_explained)
    if field and not (field == "status" and has_removals):
        if ages.is_survivor.any():
            is_unflagged = ages.is_survivor & table.cells(field).is_null()
            table.rewrite(field, table.cells(field).set(is_unflagged, "censored"))
        flags = require_flags(table)
        _check_sense(table, field, flags & table.is_kept, ages.is_oldest)
        table.reject(flags & ages.is_survivor, "contradicts the age of a survivor", quoting=field)
        return only_where(~(flags & ages.is_survivor), flags)
    if has_removals:
        states = read_states(table, has_date(table, *REMOVAL_FIELDS))
        return states.eq_missing("failed") & ~ages.is_survivor
    if ages.shows_fates and (ages.is_survivor.any() or "reason" not in table):
        return only_where(ages.time.is_not_null(), ~ages.is_survivor)
    if "reason" in table:
        return _fates_by_reasons(table, ages)

    # Under "time to failure", with no unknown column that could be a flag, every drive failed.
    heading = key_of(table.heading(table.first_of(*AGE_FIELDS)))
    is_implied = any(words in heading for words in _FAILURE_TIMES) and not table.unknown_headings()
    everyone = table.filled(True)
    if not (table.is_stated("failed") or is_implied or is_bare):
        alternative = (
            " or --column censored=HEADING. Only if every drive failed, and no other is still "
            "in service, give --column failed= alone"
        )
        raise table.missing("no column says which drives failed", "failed", alternative=alternative)
    if not (table.is_stated("failed") or is_implied):
        table.note(everyone, ALL_FAILED)
    # An age that cannot be read may bear a survivor's mark.
    return only_where(ages.time.is_not_null(), everyone)


def refuse_log(table: Table) -> None:
    """A list of the drives that left makes any drive look as if it wears out early."""
    if lists_only_removals(table):
        raise table.error(
            "it lists only drives that were taken out. The drives still in service are missing, "
            "and a fit without them would show short lives and wear-out whatever the truth",
            "Add a row for each drive in service, or give this log to `run` together with an "
            "inventory or readings. If no drive of this fleet is left, give --complete.",
        )


def refuse_unlisted_survivors(table: Table, failures: int) -> None:
    """For a table of failures alone, whose title or footnote may count the other drives."""
    for sentence in table.sentences():
        for match in _SO_MANY_DRIVES.finditer(sentence):
            if int((match[1] or match[2]).replace(",", "")) != failures:
                raise table.error(
                    f"it speaks of {match[0]!r}, but its rows hold only the {failures:,} failures",
                    "Add the drives that did not fail, with their age and number, as in the "
                    "columns hours,failed,count. If there are none, give --complete.",
                )


def _check_sense(table: Table, field: str, failed: pl.Series, is_last: pl.Series) -> None:
    """Survivors pile up at the last age, and are most of a fleet. Failures do neither."""
    if key_of(table.heading(field)) not in _TWO_FACED or has_stated_codes(table):
        return
    is_coded = failed & table.matches(field, r"^[01](\.0)?$")
    failures, drives = table.weigh(is_coded), int(table.drives.sum())
    is_piled = (
        table.weigh(is_coded & is_last) > max(2, failures / 2) and failed.filter(is_last).all()
    )
    is_most = "serial_number" in table and max(20, 0.8 * drives) < failures < drives
    if (is_piled or is_most) and not table.is_stated(field):
        cure = "Say what the codes mean with --outcome 1=failed --outcome 0=healthy, "
        cure += "or --outcome 0=failed --outcome 1=healthy."
        cause = "would make failures of drives that look like the survivors"
        raise table.refuse(field, is_coded, cause, cure)


def _fates_by_reasons(table: Table, ages: Ages) -> pl.Series:
    """A failure mode names a failure, unless the word may be one for survivors."""
    failed = read_removals(table, table.has("reason"), has_survivors=True) & table.has("reason")
    rows = pl.DataFrame(
        {"word": table.cells("reason"), "drives": table.drives, "old": ages.is_oldest}
    )
    # Survivors share the oldest age. So may a few failures, found as a large test ends.
    count, beside = pl.sum("drives").over("word"), table.weigh(~failed & ages.is_oldest)
    is_oldest = pl.all("old").over("word") & (count + beside > 1) & (count > beside / 50)
    is_suspect = rows.select(
        is_oldest | ((count > pl.sum("drives") / 2) & failed.all())
    ).to_series()
    is_suspect |= table.map("reason", wording.hints_at_survival)
    is_unclear = failed & read_reasons(table).is_null() & is_suspect & table.is_kept
    if is_unclear.any() and "unsure" not in table.options.outcomes:
        raise unclear_word(table, "reason", is_unclear)
    return failed
