"""Life tables: an age and a fate for each drive, or for each group of like drives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from reliability.entries import Finding, RejectedRow
from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources.tables import drives
from reliability.sources.tables.account import describe_lives
from reliability.sources.tables.columns import (
    AGE_FIELDS,
    END_FIELDS,
    OUTCOME_FIELDS,
    REMOVAL_FIELDS,
)
from reliability.sources.tables.dates import has_date
from reliability.sources.tables.events import event_field, fold_events
from reliability.sources.tables.fates import refuse_log, refuse_unlisted_survivors
from reliability.sources.tables.headings import settle_headings
from reliability.sources.tables.kinds import has_repeated_drives
from reliability.sources.tables.life_rows import read_life_rows
from reliability.sources.tables.limits import check_size
from reliability.sources.tables.numbers import read_floats
from reliability.sources.tables.removals import HEALTHY_REMOVAL
from reliability.sources.tables.states import read_status
from reliability.sources.tables.table import Table, extra_field
from reliability.sources.tables.units import HOURS_PER

REPEATED_SERIAL = Finding(
    "repeated_serial_in_life_table",
    "noted",
    "Rows of a life table whose serial number is on an earlier row; each is a life of its own.",
)
NO_SURVIVORS = Finding(
    "life_table_without_survivors",
    "noted",
    "Rows of a life table in which every drive failed. Unless the drives in service are loaded "
    "too, lives come out far too short.",
)
_FITTED_FIELDS = {"time", "entry", "count", "failed_after", "survivor_time", *OUTCOME_FIELDS}
_FITTED_FIELDS |= {"at_risk", "remaining", "inspected"}
_OWN_COLUMNS = ("time", "failed", "count", "entry", "group")


@dataclass(frozen=True)
class LifeTable:
    # time, failed, count, entry, group, a column per covariate, and failed_after if some failures
    # lie between inspections.
    rows: pl.DataFrame
    # Of the ages; None where the file does not say.
    unit: str | None
    rejected: Sequence[RejectedRow]
    findings: Mapping[Finding, int]
    # What was understood, in lines for the user to check.
    account: Sequence[str]


def read_life_table(
    path: Path,
    settings: Settings,
    *,
    by: str | None = None,
    covariates: Sequence[str] = (),
    is_complete: bool = False,
) -> LifeTable:
    """A life table in its own unit of time, for fitting with no warehouse.

    `is_complete` is the user's word that no drive is missing, though none is still in service.
    """
    name = str(path)
    try:
        check_size(name, Path(path).stat().st_size, settings.limits)
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(name, str(error.strerror), cure="Give the path of a table.") from None
    for covariate in set(covariates) & {*_OWN_COLUMNS, "failed_after"}:
        raise InputError(name, f"a covariate cannot be called {covariate}", cure="Rename it.")
    table = Table(name, content, settings, extra=[*covariates, *filter(None, [by])])
    settle_headings(table)
    for field, heading in table.unmatched_headings().items():
        if field in _FITTED_FIELDS:
            raise table.missing(f"no column is called {heading!r}", field)
    if not table.height:
        raise InputError(name, "it has a header and no rows", cure="Add a row for each drive.")
    if events := event_field(table):
        fold_events(table, events)
    elif "entry" not in table and has_repeated_drives(table):
        cure = "Give it to `run`, which turns readings into lives and fits them."
        raise InputError(name, "these are daily readings, not a life table", cure=cure)
    if not events and not is_complete:
        refuse_log(table)

    values = {covariate: read_floats(table, extra_field(covariate)) for covariate in covariates}
    for covariate, column in values.items():
        table.reject(column.is_null(), "is not a number", quoting=extra_field(covariate))
    # A bare list of ages is a complete sample. With serial numbers it may be drives in service.
    is_bare = not table.unknown_headings() and not table.first_of("serial_number", *END_FIELDS)
    groups = table.names(extra_field(by)).fill_null("(blank)") if by else None
    lives = read_life_rows(table, groups, is_bare=is_bare)
    rejected = table.rejected(name)
    if lives.rows.is_empty():
        raise InputError(name, "it counts no drives", cure="Add a row for each drive.")
    if lives.rows["failed"].all() and not is_complete:
        refuse_unlisted_survivors(table, int(lives.rows["count"].sum()))
    rows = lives.rows.select(
        *_OWN_COLUMNS,
        *(column[lives.rows["row"]].rename(covariate) for covariate, column in values.items()),
        *["failed_after"] * lives.has_intervals,
    )
    account = describe_lives(table, rows, lives.drives_left_out)
    # The account lists the healthy removals by reason.
    findings = {each: count for each, count in table.findings().items() if each != HEALTHY_REMOVAL}
    return LifeTable(rows, lives.unit, rejected, findings, account)


def read_lives_in_hours(table: Table, prefix: str) -> pl.DataFrame:
    """A row per drive for the lake. Drives with no serial number are numbered after `prefix`."""
    columns = drives.read_identity(table)
    ends, until = drives.read_optional_dates(table, *END_FIELDS), table.options.observed_until
    columns["last_date"] = ends.fill_null(until) if until else ends
    columns |= drives.read_warranty(table)
    if (is_retired := (read_status(table) == "retired") | has_date(table, *REMOVAL_FIELDS)).any():
        columns["is_retired"] = is_retired
    lives = read_life_rows(table, None, is_bare=False)
    if lives.has_intervals:
        cause = "its failures lie between inspections, and the warehouse holds only exact ages"
        raise table.error(cause, "Give it to `fit`, which fits such lives.")
    if lives.unit is None:
        raise _unknown_unit(table)
    names = drives.drive_names(table, columns["serial_number"])
    table.note(names.is_not_null() & ~names.is_first_distinct(), REPEATED_SERIAL)
    if lives.rows["failed"].all():
        table.note(table.is_kept, NO_SURVIVORS)
    rows = lives.rows.hstack(pl.DataFrame({**columns, "drive": names})[lives.rows["row"]])
    serial, place = pl.col("serial_number"), pl.int_range(1, pl.len() + 1).over("drive")
    is_repeat, hours = pl.col("drive").is_not_null() & (place > 1), float(HOURS_PER[lives.unit])
    return drives.one_row_each(table, rows, prefix).select(
        pl.when(is_repeat)
        .then(pl.format("{}#{}", serial, place))
        .otherwise(serial)
        .alias("serial_number"),
        *(name for name in columns if name != "serial_number"),
        entry_age_hours=pl.col("entry") * hours,
        exit_age_hours=pl.col("time") * hours,
        is_failure="failed",
    )


def _unknown_unit(table: Table) -> InputError:
    column = table.columns[table.first_of(*AGE_FIELDS) or "time"]
    if column.is_scaled:
        cause = f"the ages under {column.heading!r} are in a multiple of some unit"
        return table.error(cause, "Write them in full, under age_hours.")
    return InputError(
        table.name,
        f"the heading {column.heading!r} names no unit of time",
        cure="Give --time-unit hours, days, weeks, months or years, or rename it, as in age_hours.",
    )
