"""Life tables: an age and a fate for each drive, or for each group of like drives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from reliability.entries import Finding, RejectedRow
from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources.tables import drives
from reliability.sources.tables.account import log_reading
from reliability.sources.tables.columns import headings_by_field, key_of
from reliability.sources.tables.dates import has_date, read_dates
from reliability.sources.tables.headings import settle_headings
from reliability.sources.tables.kinds import has_repeated_drives
from reliability.sources.tables.limits import check_size
from reliability.sources.tables.numbers import read_counts, read_floats
from reliability.sources.tables.outcomes import (
    OUTCOME_FIELDS,
    read_flags,
    read_reasons,
    read_removals,
    require_flags,
)
from reliability.sources.tables.table import Table, extra_field
from reliability.sources.tables.units import HOURS_PER

REPEATED_SERIAL = Finding(
    "repeated_serial_in_life_table",
    "noted",
    "Rows of a life table whose serial number is on an earlier row; each is a life of its own.",
)
_ALL_FAILED = Finding(
    "all_taken_as_failed", "noted", "No column says which units failed, so all are taken as failed."
)
_REMOVAL_FIELDS = ("failure_date", "removal_date")
_END_FIELDS = (*_REMOVAL_FIELDS, "last_date", "date")
_FAILURE_TIMES = ("ttf", "tofailure", "failuretime", "failtime", "atfailure")
_FITTED_FIELDS = ("time", "entry", "count", *OUTCOME_FIELDS)
_OWN_COLUMNS = ("time", "failed", "count", "entry", "group")
_MOST_LIVES = 5_000_000
_MOST_IN_A_ROW = 10**12


@dataclass(frozen=True)
class LifeTable:
    # time, failed, count, entry, group, and a column per covariate.
    rows: pl.DataFrame
    # Of time and entry; None where the file does not say.
    unit: str | None
    rejected: Sequence[RejectedRow]
    findings: Mapping[Finding, int]


def read_life_table(
    path: Path, settings: Settings, *, by: str | None = None, covariates: Sequence[str] = ()
) -> LifeTable:
    """A life table in its own unit of time, for fitting with no warehouse."""
    name = str(path)
    try:
        check_size(name, Path(path).stat().st_size, settings.limits)
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(name, str(error.strerror), cure="Give the path of a table.") from None
    for covariate in set(covariates) & set(_OWN_COLUMNS):
        raise InputError(name, f"a covariate cannot be called {covariate}", cure="Rename it.")
    table = Table(name, content, settings, extra=[*covariates, *filter(None, [by])])
    settle_headings(table)
    for field, heading in table.unmatched_headings().items():
        if field in _FITTED_FIELDS:
            raise table.missing(f"no column is called {heading!r}", field)
    if not table.height:
        raise InputError(name, "it has a header and no rows", cure="Add a row for each drive.")
    if "entry" not in table and has_repeated_drives(table):
        cure = "Give it to `run`, which turns readings into lives and fits them."
        raise InputError(name, "these are daily readings, not a life table", cure=cure)

    columns = {"group": table.nulls(pl.String)}
    if by:
        columns["group"] = table.names(extra_field(by)).fill_null("(blank)")
    for covariate in covariates:
        field = extra_field(covariate)
        columns[covariate] = read_floats(table, field)
        table.reject(columns[covariate].is_null(), "is not a number", quoting=field)
    # A bare list of ages is a complete sample. With serial numbers it may be drives in service.
    is_bare = not table.unknown_headings() and not table.first_of("serial_number", *_END_FIELDS)
    rows, unit = _read_lives(table, columns, is_bare=is_bare)
    rejected = table.rejected(name)
    if rows.is_empty():
        raise InputError(name, "it counts no drives", cure="Add a row for each drive.")
    log_reading(table, "lives")
    rows = rows.select(*_OWN_COLUMNS, *dict.fromkeys(covariates))
    return LifeTable(rows, unit, rejected, table.findings())


def read_lives_in_hours(table: Table, label: str) -> pl.DataFrame:
    """A row per drive for the lake. Drives with no serial number are numbered after `label`."""
    columns = drives.read_identity(table)
    columns["last_date"] = _last_dates(table)
    repeats = columns["serial_number"]
    table.note(repeats.is_not_null() & ~repeats.is_first_distinct(), REPEATED_SERIAL)
    rows, unit = _read_lives(table, columns)
    if unit is None:
        raise _unknown_unit(table)
    if rows["count"].cast(pl.Float64).sum() > _MOST_LIVES:
        cause = f"its counts add up to more than {_MOST_LIVES:,} drives"
        raise InputError(table.name, cause, cure="Use `fit`, which takes counts of any size.")
    rows = rows[
        pl.select(pl.int_range(rows.height).repeat_by(rows["count"]).explode())
        .to_series()
        .drop_nulls()
    ]
    serial, position = pl.col("serial_number"), pl.int_range(1, pl.len() + 1)
    numbered = pl.concat_str(pl.lit(f"{label}#"), position)
    repeated = pl.format("{}#{}", serial, position.over(serial))
    hours = float(HOURS_PER[unit])
    return rows.select(
        pl.when(serial.is_null())
        .then(numbered)
        .when(serial.is_first_distinct())
        .then(serial)
        .otherwise(repeated)
        .alias("serial_number"),
        *(name for name in columns if name != "serial_number"),
        entry_age_hours=pl.col("entry") * hours,
        exit_age_hours=pl.col("time") * hours,
        is_failure="failed",
    )


def _unknown_unit(table: Table) -> InputError:
    column = table.columns["time" if "time" in table else "power_on_hours"]
    if column.is_scaled:
        cause = f"the ages under {column.heading!r} are in a multiple of some unit"
        return InputError(table.name, cause, cure="Write them in full, under age_hours.")
    return InputError(
        table.name,
        f"the heading {column.heading!r} names no unit of time",
        cure="Give --time-unit hours, days, weeks, months or years, or rename it, as in age_hours.",
    )


def _last_dates(table: Table) -> pl.Series:
    ends = table.nulls(pl.Date)
    for field in filter(table.__contains__, _END_FIELDS):
        ends = ends.fill_null(read_dates(table, field))
    return ends.fill_null(table.options.observed_until) if table.options.observed_until else ends


def _read_lives(
    table: Table, others: drives.Columns, *, is_bare: bool = False
) -> tuple[pl.DataFrame, str | None]:
    field = table.first_of("time", "power_on_hours")
    time, unit = _ages(table, field) if field else _ages_from_dates(table)
    entry = table.nulls(pl.Float64)
    if "entry" in table:
        entry_unit = table.columns["entry"].unit
        entry = read_floats(table, "entry", entry_unit or unit)
        is_unreadable = entry.is_null() & table.cells("entry").is_not_null()
        table.reject(is_unreadable | (entry < 0), "is not an age", quoting="entry")
        if entry_unit and unit and entry_unit != unit:
            entry *= float(HOURS_PER[entry_unit] / HOURS_PER[unit])
        table.reject(entry > time, "is later than the drive's last age", quoting="entry")
    lives = pl.DataFrame({"time": time, "entry": entry.fill_null(0.0), **others})

    if _is_tallied(table):
        failed, censored = (_counts(table, name, blank=0) for name in ("failed", "censored"))
        parts = [
            lives.with_columns(failed=True, count=failed),
            lives.with_columns(failed=False, count=censored),
        ]
    else:
        count = _counts(table, "count") if "count" in table else pl.lit(1, pl.Int64)
        parts = [lives.with_columns(failed=_fates(table, field, is_bare), count=count)]
    return pl.concat(part.filter(table.is_kept & (part["count"] > 0)) for part in parts), unit


def _ages(table: Table, field: str) -> tuple[pl.Series, str | None]:
    unit = drives.time_unit(table, field)
    time = read_floats(table, field, unit)
    table.reject(time.is_null() | (time < 0), "is not an age", quoting=field)
    return time, unit


def _ages_from_dates(table: Table) -> tuple[pl.Series, str]:
    if "install_date" not in table:
        alternative = ", or give install and removal dates"
        raise table.missing("no column holds the drives' ages", "time", alternative=alternative)
    installed = read_dates(table, "install_date")
    table.reject(installed.is_null(), "is not a date", quoting="install_date")
    ends = drives.read_end_dates(table, *_END_FIELDS)
    if not table.first_of(*_END_FIELDS):
        raise table.missing("no column says when the drives left", "removal_date")
    field = table.first_of(*OUTCOME_FIELDS)
    has_failed = read_flags(table, field) if field else read_reasons(table)
    table.reject(ends.is_null() & has_failed, "the failure has no date")
    is_running = ends.is_null() & table.is_kept
    if is_running.any():
        if table.options.observed_until is None:
            raise InputError(
                table.name,
                f"this drive has no end date, so no age ({is_running.sum():,} drives have none)",
                line=table.lines.filter(is_running)[0],
                cure="Give the day on which they were still in service with --observed-until "
                "YYYY-MM-DD. If readings give the ages, use --kind inventory.",
            )
        ends = ends.fill_null(table.options.observed_until)
    table.reject(ends < installed, "is after the drive's end date", quoting="install_date")
    unit = table.options.time_unit or "days"
    return (ends - installed).dt.total_days() * 24 / float(HOURS_PER[unit]), unit


def _is_tallied(table: Table) -> bool:
    """Whether each row counts the failures and the survivors at its age."""
    if "failed" not in table or "censored" not in table or "count" in table:
        return False
    both = pl.concat([table.cells("failed"), table.cells("censored")]).drop_nulls()
    return int(both.str.contains(r"^[0-9]").sum()) > len(both) / 2


def _counts(table: Table, field: str, *, blank: int | None = None) -> pl.Series:
    counts = read_counts(table, field)
    if blank is not None:
        counts = counts.set(table.cells(field).is_null(), blank)
    is_bad = counts.is_null() | (counts > _MOST_IN_A_ROW)
    table.reject(is_bad, "is not a number of drives", quoting=field)
    return counts


def _fates(table: Table, age_field: str | None, is_bare: bool) -> pl.Series:
    field = table.first_of(*OUTCOME_FIELDS)
    has_removals = table.first_of(*_REMOVAL_FIELDS) is not None
    if field and not (field == "status" and has_removals):
        return require_flags(table, field, is_life_table=True)
    if has_removals or "reason" in table:
        is_removed = table.cells("reason").is_not_null()
        if has_removals:
            is_removed = has_date(table, *_REMOVAL_FIELDS) | read_reasons(table).fill_null(False)
        # A status such as "replaced" leaves the answer to the dates and the reason.
        said = read_flags(table, field) if field else table.nulls(pl.Boolean)
        return said.fill_null(read_removals(table, is_removed & said.is_null()) & is_removed)
    is_declared = headings_by_field(table.options.columns).get("failed") == ""
    # Under "time to failure", with no unknown column that could be a flag, every drive failed.
    heading = key_of(table.columns[age_field].heading) if age_field else ""
    is_implied = any(words in heading for words in _FAILURE_TIMES) and not table.unknown_headings()
    everyone = table.nulls(pl.Boolean).fill_null(True)
    if is_declared or is_implied:
        return everyone
    if is_bare:
        table.note(everyone, _ALL_FAILED)
        return everyone
    alternative = (
        " or --column censored=HEADING. If every drive failed, give --column failed= alone"
    )
    raise table.missing("no column says which drives failed", "failed", alternative=alternative)
