"""Where each drive of a sheet is now: in service, failed, retired, on the shelf or on order."""

import re

import polars as pl

from reliability.sources.tables import outcomes, wording
from reliability.sources.tables.cells import map_distinct, only_where
from reliability.sources.tables.columns import field_of, key_of
from reliability.sources.tables.dates import has_date
from reliability.sources.tables.removals import read_reasons, read_removals
from reliability.sources.tables.table import Table

_PLACES = re.compile(r"\w*location|where|place|role|use|usage|purpose|host|server|notes?|comments?")
# "Shelf 2" holds working drives, and "upgrade" or "for the failed disk" may be why one was bought.
_TELLS_STATE = r"(?i)^((cold )?spares?|(in )?stock|unused|dead|died|failed|sold)\b"
_TELLS_STATE += r"|^(on the )?shelf($|\W+spare)"
_TICKED = ("spare", "coldspare", "instock", "sold", "retired", "decommissioned", "disposed")
_YES = r"(?i)^(y|yes|x|true|1|✓)$"


def read_status(table: Table) -> pl.Series:
    """The state that each row names; null where it names none, or is not understood."""
    stated = outcomes.stated_words(table, "status").replace("healthy", "in_service")
    states = table.map("status", wording.state_of, pl.String)
    # A sheet may say so in a place, a note, or a tick under "Sold". "OK" can be said of a spare.
    for index, cells in table.under(_may_tell_state).items():
        words = only_where(cells.str.contains(_TELLS_STATE), cells)
        if not _PLACES.fullmatch(key_of(heading := table.headings[index])):
            words = only_where(cells.str.contains(_YES), table.filled(heading))
        said = map_distinct(words, wording.state_of, pl.String).replace("in_service", None)
        is_shelved = (states == "in_service") & (said == "spare") & (field_of(heading) != "notes")
        is_open = is_shelved | ~table.has("status")
        states = only_where(is_open, said).fill_null(states)
    # A spare that is checked out, or in a host that has working drives, is not on the shelf.
    hosts = table.cells("host")
    if not key_of(table.heading("host")).startswith("checkedout"):
        is_working = states.fill_null("in_service") == "in_service"
        hosts = only_where(hosts.is_in(hosts.filter(is_working).implode()), hosts)
    is_fitted = states.eq_missing("spare") & hosts.is_not_null()
    return stated.fill_null(states.set(is_fitted, "in_service"))


def _may_tell_state(heading: str) -> bool:
    return bool(_PLACES.fullmatch(key_of(heading))) or key_of(heading) in _TICKED


def read_states(table: Table, has_left: pl.Series) -> pl.Series:
    """Null where nothing is said. `has_left` marks the rows that date the drive's end."""
    if (
        table.words("status") & {"condition", "category"}
        and not table.map("status", wording.state_of, pl.String).count()
    ):
        # Such a heading may stand over anything.
        del table.columns["status"]
    field, status = table.outcome, read_status(table)
    status = status.fill_null(
        table.map("reason", wording.state_of, pl.String).replace("in_service", None)
    )
    is_retired = status.eq_missing("retired")
    if "reason" not in table and (read_reasons(table, "notes") & is_retired).any():
        table.rewrite("reason", only_where(is_retired, table.cells("notes")), source="notes")
    failed = outcomes.read_flags(table, field)
    has_fault = (read_reasons(table) | has_date(table, "failure_date")).fill_null(False)
    if field in ("", "status"):
        # "Retired" does not undo a fault, and may stand for failures if no other word does.
        is_explained = has_fault | (table.has("reason") & is_retired & (not failed.any()))
        is_overruled = (
            is_explained & (is_retired | has_left) & outcomes.stated(table, field).is_null()
        )
        failed = failed.set(is_overruled & ~failed.fill_null(True), None)
        has_left = has_left | is_overruled
    is_open = (has_left | has_fault) & failed.is_null()
    removals = read_removals(table, is_open, has_survivors=True) | has_fault
    failed = failed.fill_null(only_where(is_open, removals))

    is_worded = (
        table.has(field) & status.is_null() & ~table.map(field, wording.is_ailing).fill_null(False)
    )
    failed = outcomes.with_answer(table, failed, is_worded)
    is_unsure = is_worded & failed.is_null() & table.is_kept
    # Each such drive may be one more failure.
    if table.weigh(is_unsure) > table.weigh(failed) / 10:
        raise outcomes.unclear_word(table, field, is_unsure)
    states = status.set(has_left & status.ne_missing("spare"), "retired")
    states = states.set(failed.fill_null(status.eq_missing("failed")), "failed")
    states = states.set(states.eq_missing("failed") & failed.eq_missing(False), "retired")
    meanings = states.fill_null("in_service").set(is_unsure, "in service (unsure)")
    table.record_verdicts(
        only_where(~is_open, table.cells("status")), meanings.str.replace("_", " ")
    )
    return states
