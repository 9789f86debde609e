"""Which drives of a life table failed, and whether the table lists those that did not."""

import re

import polars as pl

from reliability.entries import Finding
from reliability.errors import InputError
from reliability.sources.tables import wording
from reliability.sources.tables.ages import Ages
from reliability.sources.tables.cells import map_distinct, only_where
from reliability.sources.tables.columns import key_of
from reliability.sources.tables.dates import REMOVAL_FIELDS, has_date
from reliability.sources.tables.kinds import lists_only_removals
from reliability.sources.tables.life_columns import AGE_FIELDS
from reliability.sources.tables.outcomes import (
    OUTCOME_FIELDS,
    has_stated_codes,
    read_reasons,
    read_removals,
    require_flags,
    unclear_word,
)
from reliability.sources.tables.states import read_states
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


def read_fates(table: Table, ages: Ages, drives: pl.Series, *, is_bare: bool) -> pl.Series:
    """Whether each row's drives failed; null only in rejected rows."""
    field = table.first_of(*OUTCOME_FIELDS)
    has_removals = table.first_of(*REMOVAL_FIELDS) is not None
    if field and not (field == "status" and has_removals):
        if ages.is_survivor.any():
            is_unflagged = ages.is_survivor & table.cells(field).is_null()
            table.rewrite(field, table.cells(field).set(is_unflagged, "censored"))
        flags = require_flags(table, field, drives=drives)
        _check_sense(table, field, flags & table.is_kept, ages.is_oldest, drives)
        table.reject(flags & ages.is_survivor, "contradicts the age of a survivor", quoting=field)
        return only_where(~(flags & ages.is_survivor), flags)
    if has_removals:
        states = read_states(table, has_date(table, *REMOVAL_FIELDS), drives)
        return states.eq_missing("failed") & ~ages.is_survivor
    if ages.shows_fates and (ages.is_survivor.any() or "reason" not in table):
        return only_where(ages.time.is_not_null(), ~ages.is_survivor)
    if "reason" in table:
        return _fates_by_reasons(table, ages, drives)

    # Under "time to failure", with no unknown column that could be a flag, every drive failed.
    age_field = table.first_of(*AGE_FIELDS)
    heading = key_of(table.heading(age_field)) if age_field else ""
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
        raise InputError(
            table.name,
            "it lists only drives that were taken out. The drives still in service are missing, "
            "and a fit without them would show short lives and wear-out whatever the truth",
            cure="Add a row for each drive in service, or give this log to `run` together with an "
            "inventory or readings. If no drive of this fleet is left, give --complete.",
        )


def refuse_unlisted_survivors(table: Table, failures: int) -> None:
    """For a table of failures alone, whose title or footnote may count the other drives."""
    for sentence in table.sentences():
        for match in _SO_MANY_DRIVES.finditer(sentence):
            if int((match[1] or match[2]).replace(",", "")) != failures:
                raise InputError(
                    table.name,
                    f"it speaks of {match[0]!r}, but its rows hold only the {failures:,} failures",
                    cure="Add the drives that did not fail, with their age and number, as in the "
                    "columns hours,failed,count. If there are none, give --complete.",
                )


def _check_sense(
    table: Table, field: str, failed: pl.Series, is_last: pl.Series, drives: pl.Series
) -> None:
    """Survivors pile up at the last age, and are most of a fleet. Failures do neither."""
    if key_of(table.heading(field)) not in _TWO_FACED or has_stated_codes(table):
        return
    is_coded = failed & table.cells(field).str.contains(r"^[01](\.0)?$")
    failures, at_last = (
        int(drives.filter(is_coded).sum()),
        int(drives.filter(is_coded & is_last).sum()),
    )
    is_piled = at_last >= 3 and at_last > failures / 2 and failed.filter(is_last).all()
    is_most = (
        "serial_number" in table and max(20, 0.8 * int(drives.sum())) < failures < drives.sum()
    )
    if (is_piled or is_most) and not table.is_stated(field):
        cause = "would make failures of drives that look like the survivors"
        cure = (
            "Say what the codes mean with --outcome 1=failed --outcome 0=healthy, "
            "or --outcome 0=failed --outcome 1=healthy."
        )
        raise table.refuse(field, is_coded, cause, cure)


def _fates_by_reasons(table: Table, ages: Ages, drives: pl.Series) -> pl.Series:
    """A failure mode names a failure, unless the word may be one for survivors."""
    reasons = table.cells("reason")
    is_removed = reasons.is_not_null()
    failed = read_removals(table, is_removed, drives) & is_removed
    word, count = pl.col("word"), pl.col("drives")
    rows = pl.DataFrame({"word": reasons, "drives": drives, "is_oldest": ages.is_oldest})
    # Survivors share the oldest age. So may a few failures, found as a large test ends.
    beside = int(drives.filter(~failed & ages.is_oldest).sum())
    is_many = (count.sum().over(word) + beside > 1) & (count.sum().over(word) > beside / 50)
    is_oldest = pl.col("is_oldest").all().over(word) & is_many
    is_most = (count.sum().over(word) > count.sum() / 2) & pl.lit(failed.all())
    is_suspect = rows.select(is_oldest | is_most).to_series()
    hints = {"working", "sound", "doubt"}
    is_suspect |= map_distinct(
        reasons,
        lambda cell: cell.lower().startswith("still") or bool(wording.meanings(cell) & hints),
        pl.Boolean,
    )
    is_unclear = failed & read_reasons(table).is_null() & is_suspect & table.is_kept
    if is_unclear.any():
        raise unclear_word(table, "reason", is_unclear, drives)
    return failed
