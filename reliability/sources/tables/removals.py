"""Whether a drive that was taken out had failed, from its reason, its notes and its dates."""

import re

import polars as pl

from reliability.entries import Finding
from reliability.sources.tables import outcomes, wording
from reliability.sources.tables.cells import map_distinct, only_where
from reliability.sources.tables.columns import OUTCOME_FIELDS, REMOVAL_FIELDS, field_of
from reliability.sources.tables.dates import has_date
from reliability.sources.tables.table import Table

UNSURE_FAILURE = "failed (unsure)"
ASSUMED_FAILURE = Finding(
    "removal_counted_as_failure",
    "noted",
    "Removed drives counted as failed because nothing said that they were healthy. "
    "--outcome WORD=healthy names a reason that does.",
)
HEALTHY_REMOVAL = Finding(
    "healthy_removal",
    "noted",
    "Removed drives not counted as failed, because a flag or a reason such as an upgrade says so. "
    "--outcome WORD=failed overrules a reason.",
)
# Under such a heading, any words name a way to fail.
_OF_FAULTS = {"fail", "failed", "failure", "symptom", "problem"}
_TICKET = re.compile(r"(?i)\b(rma|ticket|incident|claim|issue key|case ?(#|no\b|number|id))")
_NOT_OF_A_FAULT = re.compile(r"(?i)install|deploy|change|order|purchas")
_TICKET_STATE = r"(?i)^(open|closed|resolved|done|completed?|in progress)\b"


def has_tickets(table: Table) -> bool:
    """Whether most rows are about an RMA or another ticket."""

    def names_ticket(heading: str) -> bool:
        return bool(
            _TICKET.search(heading.replace("_", " ")) and not _NOT_OF_A_FAULT.search(heading)
        )

    counts = [cells.count() for cells in table.under(names_ticket).values()]
    return max([*counts, int(table.matches("status", _TICKET_STATE).sum())]) > table.height / 2


def read_reasons(table: Table, field: str = "reason") -> pl.Series:
    """Whether each row's reason is a fault; null where it is blank or does not say."""
    is_note = field == "notes" or bool(table.words(field) & _OF_FAULTS)
    reasons = table.map(field, lambda text: wording.meaning_of_reason(text, is_note=is_note))
    if field == "notes" and not reasons.all() and has_tickets(table):
        # "Upgraded to 8 TB" may be what the vendor did about a failure.
        reasons = only_where(reasons, reasons)
    return outcomes.stated(table, field).fill_null(reasons)


def read_removals(table: Table, is_removed: pl.Series, *, has_survivors: bool = False) -> pl.Series:
    """Whether removed drives failed: they did unless a flag or a whole reason says otherwise.

    `has_survivors` if a column of failure modes may also hold marks such as S.
    """
    said = table.nulls(pl.Boolean)
    for field in filter(table.__contains__, ("failed", "censored")):
        flags = outcomes.read_flags(table, field)
        is_unclear = flags.is_null() & table.has(field) & is_removed
        table.reject(is_unclear, "is neither yes nor no", quoting=field)
        said = said.fill_null(flags)
    reasons, meanings = _reasons_with_symptoms(table)
    notes = only_where(reasons.is_null(), read_reasons(table, "notes"))
    status = _status_of_drive(table)
    is_dated_failure = has_date(table, "failure_date") & bool(table.first_of(*REMOVAL_FIELDS[1:]))
    is_retirement = reasons.is_null() & ~has_date(table, "removal_date")
    # Among failure modes A and B, C is a third mode and no mark for a survivor.
    is_mark = table.map("reason", wording.is_survivor) & meanings.is_null() & has_survivors
    is_mark &= (reasons != "C") | (not reasons.is_in(["A", "B"]).any())
    # From the strongest evidence to the weakest: where it holds, and whether it means a failure.
    for holds, is_failure in [
        (is_dated_failure | meanings, True),
        (is_mark | ~meanings, False),
        (status | notes, True),
        (~outcomes.stated(table, "status") | (~status & reasons.is_null()) | ~notes, False),
        (has_date(table, *REMOVAL_FIELDS[1:]) & (is_retirement | is_dated_failure.any()), False),
        (reasons.is_not_null() & bool(has_survivors and table.words("reason") & _OF_FAULTS), True),
    ]:
        said = said.fill_null(only_where(holds, table.filled(is_failure)))
    texts = reasons.fill_null(only_where(said.is_null() | (notes == said), table.cells("notes")))
    texts = texts.fill_null(only_where(status.is_not_null(), table.cells("status")))
    return settle_removals(table, is_removed, texts, said)


def settle_removals(
    table: Table, removed: pl.Series, texts: pl.Series, said: pl.Series
) -> pl.Series:
    """Count as failed the removals of which nothing is known, unless many give unknown reasons."""
    said = outcomes.with_answer(table, said, texts.is_not_null())
    is_unsure = said.is_null() & removed & table.is_kept & table.has("reason")
    is_many = table.weigh(is_unsure) > max(2, table.weigh(said & removed) / 4)
    if is_many and not (table.words("reason") & _OF_FAULTS or has_tickets(table)):
        raise outcomes.unclear_word(table, "reason", is_unsure)
    if table.first_of(*OUTCOME_FIELDS, "reason"):
        table.note(said.is_null() & removed, ASSUMED_FAILURE)
    silent = table.weigh(said.is_null() & removed & texts.is_null() & table.is_kept)
    if silent and "failure_date" not in table:
        table.remarks.append(f"Removals with no reason are counted as failures: {silent:,}.")
    table.note(~said & removed, HEALTHY_REMOVAL)
    meanings = said.cast(pl.String).replace({"true": "failed", "false": "healthy"})
    table.record_verdicts(only_where(removed, texts), meanings.fill_null(UNSURE_FAILURE))
    return said.fill_null(True)


def _reasons_with_symptoms(table: Table) -> tuple[pl.Series, pl.Series]:
    """A drive whose symptom is a fault was not healthy, even if its swap was "preventive"."""
    reasons, meanings = table.cells("reason"), read_reasons(table)
    is_healthy = ~meanings & outcomes.stated(table, "reason").is_null()
    notes = only_where(
        table.matches("reason", "(?i)prevent|proactiv|precaut"), table.cells("notes")
    )
    for words in (*table.unused(lambda heading: field_of(heading) == "reason").values(), notes):
        is_fault = is_healthy & map_distinct(words, wording.meaning_of_reason, pl.Boolean)
        reasons = only_where(is_fault, reasons + ": " + words).fill_null(reasons)
        meanings = only_where(is_fault, is_fault).fill_null(meanings)
    return reasons, meanings


def _status_of_drive(table: Table) -> pl.Series:
    """A log's status may be the ticket's or the new drive's, so "OK" says nothing."""
    words = set(table.cells("status").drop_nulls().unique().str.to_lowercase())
    # C is "closed" as often as "censored".
    if words <= {"0", "1"} or ("f" in words and words <= {"f", "s", "c"}):
        return outcomes.read_flags(table, "status")
    states = table.map("status", wording.state_of, pl.String)
    is_known = states.is_in(["failed"] if has_tickets(table) else ["failed", "retired"])
    return outcomes.stated(table, "status").fill_null(only_where(is_known, states == "failed"))
