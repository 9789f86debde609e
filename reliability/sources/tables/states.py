"""Where each drive of a sheet is now: in service, failed, retired, on the shelf or on order."""

import polars as pl

from reliability.sources.tables import outcomes, wording
from reliability.sources.tables.cells import only_where
from reliability.sources.tables.columns import key_of
from reliability.sources.tables.dates import has_date
from reliability.sources.tables.removals import read_reasons, read_removals
from reliability.sources.tables.table import Table


def read_status(table: Table) -> pl.Series:
    """The state that each row's status names; null where it is blank or not understood."""
    stated = outcomes.stated_words(table, "status").replace("healthy", "in_service")
    states = stated.fill_null(table.map("status", wording.state_of, pl.String))
    if "host" in table:
        # A spare that is checked out, or in a host that has working drives, is not on the shelf.
        hosts = table.cells("host")
        if not key_of(table.heading("host")).startswith("checkedout"):
            hosts = only_where(hosts.is_in(hosts.filter(states == "in_service").implode()), hosts)
        is_fitted = (states == "spare") & hosts.is_not_null() & stated.is_null()
        states = states.set(is_fitted.fill_null(False), "in_service")
    return states


def read_states(table: Table, has_left: pl.Series) -> pl.Series:
    """Null where nothing is said. `has_left` marks the rows that date the drive's end."""
    status = read_status(table)
    if table.words("status") & {"condition", "category"} and not status.count():
        # Such a heading may stand over anything.
        table.columns.pop("status")
    field = table.outcome
    flags, is_retired = outcomes.read_flags(table, field), status.eq_missing("retired")
    has_left = has_left | (
        table.map("reason", wording.state_of, pl.String).eq_missing("retired") & status.is_null()
    )
    has_fault = read_reasons(table) | has_date(table, "failure_date")
    has_fault = (has_fault | (is_retired & read_reasons(table, "notes"))).fill_null(False)
    # "Retired" does not undo a fault, and "replaced" leaves the answer to dates and reasons.
    is_overruled = has_fault & (is_retired | has_left) & outcomes.stated(table, field).is_null()
    is_open = (has_left | has_fault) & flags.is_null()
    failed = flags.set(is_overruled & (field == "status"), True)
    failed = failed.fill_null(
        only_where(is_open, read_removals(table, is_open, has_survivors=True))
    )

    is_worded = (
        table.has(field) & status.is_null() & ~table.map(field, wording.is_ailing).fill_null(False)
    )
    failed = outcomes.with_answer(table, failed, is_worded)
    is_unsure = is_worded & failed.is_null() & table.is_kept
    # Each such drive may be one more failure.
    if table.weigh(is_unsure) > table.weigh(failed) / 10:
        raise outcomes.unclear_word(table, field, is_unsure)
    states = status.set(has_left & status.ne_missing("spare"), "retired")
    states = states.set(failed.fill_null(False) | status.eq_missing("failed"), "failed")
    meanings = states.fill_null("in_service").set(is_unsure, "in service (unsure)")
    table.record_verdicts(
        only_where(~is_open, table.cells("status")), meanings.str.replace("_", " ")
    )
    return states
