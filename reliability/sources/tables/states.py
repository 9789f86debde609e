"""Where each drive of a sheet is now: in service, failed, retired, on the shelf or on order."""

import polars as pl

from reliability.sources.tables import outcomes, wording
from reliability.sources.tables.cells import map_distinct, only_where
from reliability.sources.tables.columns import key_of
from reliability.sources.tables.dates import has_date
from reliability.sources.tables.table import Table


def read_status(table: Table) -> pl.Series:
    """The state that each row's status names; null where it is blank or not understood."""
    stated = outcomes.stated_words(table, "status").replace("healthy", "in_service")
    states = stated.fill_null(map_distinct(table.cells("status"), wording.state_of, pl.String))
    if "host" in table:
        # A spare that is checked out, or in a host that has working drives, is not on the shelf.
        hosts = table.cells("host")
        if not key_of(table.heading("host")).startswith("checkedout"):
            hosts = only_where(hosts.is_in(hosts.filter(states == "in_service").implode()), hosts)
        is_fitted = (states == "spare") & hosts.is_not_null() & stated.is_null()
        states = states.set(is_fitted.fill_null(False), "in_service")
    return states


def read_states(table: Table, has_left: pl.Series, drives: pl.Series | None = None) -> pl.Series:
    """Null where nothing is said. `has_left` marks the rows that date the drive's end."""
    status = read_status(table)
    if table.words("status") & {"condition", "category"} and not status.count():
        # Such a heading may stand over anything.
        table.columns.pop("status")
    field = table.first_of(*outcomes.OUTCOME_FIELDS)
    cells = table.cells(field or "")
    flags = outcomes.read_flags(table, field) if field else table.nulls(pl.Boolean)
    has_fault = outcomes.read_reasons(table).fill_null(False)
    has_fault |= has_date(table, "failure_date")
    # "Retired" does not undo a fault, and "replaced" leaves the answer to dates and reasons.
    is_retired = (status == "retired").fill_null(False)
    has_fault |= is_retired & outcomes.read_reasons(table, "notes").fill_null(False)
    is_open = (has_left | has_fault) & flags.is_null()
    is_overruled = has_fault & (is_retired | has_left) & (field == "status")
    failed = flags.set(is_overruled & outcomes.stated(table, "status").is_null(), True)
    failed = failed.fill_null(only_where(is_open, outcomes.read_removals(table, is_open, drives)))

    is_ailing = map_distinct(cells, wording.is_ailing, pl.Boolean)
    is_unsure = (
        cells.is_not_null() & failed.is_null() & status.is_null() & ~is_ailing & table.is_kept
    )
    if (answer := table.options.outcomes.get("unsure")) is not None:
        failed = failed.set(is_unsure, answer == "failed")
    # Each such drive may be one more failure.
    elif field and is_unsure.sum() > int(failed.sum()) / 10:
        raise outcomes.unclear_word(table, field, is_unsure, drives)
    states = pl.select(
        pl.when(failed | (status == "failed"))
        .then(pl.lit("failed"))
        .when(has_left & status.ne_missing("spare"))
        .then(pl.lit("retired"))
        .otherwise(status)
    ).to_series()
    if field == "status":
        meanings = states.fill_null("in_service").str.replace("_", " ")
        meanings = meanings.set(is_unsure & failed.is_null(), "in service (unsure)")
        outcomes.record_verdicts(table, only_where(~is_open, cells), meanings, drives)
    return states
