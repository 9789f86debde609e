"""Life tables whose rows count the failures at each age, beside some count of the other drives."""

import re

import polars as pl

from reliability.sources.tables.age_headings import INSPECTION
from reliability.sources.tables.columns import AGE_FIELDS, key_of, words_of
from reliability.sources.tables.numbers import read_counts
from reliability.sources.tables.outcomes import choice, has_stated_codes
from reliability.sources.tables.table import Table

_TOTAL_FIELDS = ("at_risk", "remaining", "inspected")
_COUNTS_FAILURES = re.compile(r"failures|events|^(n|no|nr|num|number|qty|total|cum\w*|of) |drives")
_COUNTS_DRIVES = re.compile(r"drives|disks|units")
_CODES = re.compile(r"\b(event|flag|indicator|observed|is|has)\b")
_LEAVERS = re.compile(r"susp|cens|withdr")
_WHOLE_ROWS = " If 1 means that all the drives of its row failed, give --outcome 1=failed."

_failures, _survivors, _time = pl.col("failures"), pl.col("survivors"), pl.col("time")


def is_tallied(table: Table) -> bool:
    """Whether the column of failures holds numbers of drives, and not a flag."""
    if "failed" not in table:
        return False
    both = pl.concat([table.cells("failed"), table.cells("censored")]).drop_nulls()
    if int(both.str.contains(r"^[0-9]").sum()) <= len(both) / 2:
        return False
    if "censored" in table and "count" not in table:
        return True
    if "serial_number" not in table and table.first_of(*_TOTAL_FIELDS):
        return True
    heading = " ".join(words_of(table.heading("failed")))
    # Under "event", numbers are codes.
    if "serial_number" in table or has_stated_codes(table) or _CODES.search(heading):
        return False
    counts = read_counts(table, "failed")
    is_plural = bool(_COUNTS_FAILURES.search(heading))
    several = counts.filter(counts > 1)
    if len(several) if is_plural else several.n_unique() > 1:
        return True
    if "count" not in table:
        return False
    # "1,000 drives, 1 failed" is no row of 1,000 failures.
    drives = read_counts(table, "count")
    flagged = drives.filter(counts == 1)
    is_first = table.columns["count"].index < table.columns["failed"].index
    is_most = flagged.sum() > drives.sum() / 2 or _COUNTS_DRIVES.search(
        key_of(table.heading("count"))
    )
    return bool((is_plural or is_first) and is_most and len(flagged) and (flagged > 5).all())


def other_field(table: Table) -> str:
    """The column that counts the drives that did not fail, with or without those that did."""
    fields = [field for field in (*_TOTAL_FIELDS, "count", "censored") if field in table]
    if not fields:
        heading = table.heading("failed")
        raise table.error(
            f"{heading!r} counts failures, and no column counts the drives that did not fail",
            "Add a column `survivors`. If you have one, name it with --column "
            "censored=HEADING, or a column of all the drives with --column count=HEADING. Only if "
            f"every drive failed, give {choice('count', heading)} --column failed=.",
        )
    return min(fields, key=lambda field: not table.is_stated(field))


def settle_totals(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Make `survivors` the drives last seen working at each row's age, whatever it counted."""
    field = other_field(table)
    series = [pl.col("group"), pl.lit(table.cells("model")[rows["row"]])]
    rows = rows.with_columns(series=pl.struct(series).rank("dense"))
    if rows.select("series", "time").is_duplicated().any():
        # Several batches, one below the other.
        rows = rows.with_columns(
            series=(_time <= _time.shift().over("series")).fill_null(True).cum_sum()
        )
    ordered = rows.sort("series", "time", maintain_order=True)

    is_summed = _all(ordered, _change(_failures + _survivors) == 0, least=2)
    is_rising = _all(ordered, _change(_failures) >= 0, least=2)
    is_cumulative = "cum" in key_of(table.heading("failed"))
    if is_cumulative or (
        field != "count" and is_summed and is_rising and not table.is_stated(field)
    ):
        table.remarks.append(f"{table.heading('failed')!r} is read as a running total.")
        ordered = ordered.with_columns(failures=_change(_failures).fill_null(_failures))
        _require(table, ordered, _failures >= 0, "failed", "falls, which a running total cannot")
        if field in ("count", "inspected") and _all(ordered, _change(_survivors) == 0):
            earlier = _failures.cum_sum().over("series") - _failures
            ordered, field = ordered.with_columns(survivors=_survivors - earlier), "at_risk"
    if field in ("censored", "count"):
        field = _meaning_of_counts(table, field, ordered)
    if field == "censored":
        is_checked = table.words(table.first_of(*AGE_FIELDS)) & INSPECTION
        return _between_checks(table, ordered) if is_checked else ordered.sort("row")
    if field != "remaining":
        ordered = ordered.with_columns(survivors=_survivors - _failures)
        _require(table, ordered, _survivors >= 0, "failed", "is more than the drives in its row")
    if field == "inspected":
        return ordered.with_columns(failed_after=0.0)

    table.remarks.append(f"{table.heading(other_field(table))!r} is read as a running total.")
    later = (_survivors + _failures).shift(-1).over("series").fill_null(0)
    ordered = ordered.with_columns(survivors=_survivors - later)
    cause = "is fewer than the next row needs, so the rows do not follow the same drives"
    _require(table, ordered, _survivors >= 0, other_field(table), cause)
    # A table with a row at the age of each single failure is no record of checks.
    failures = ordered["failures"].filter(ordered["failures"] > 0)
    steps = ordered.select(_change(_time).round(6).drop_nulls().n_unique()).item()
    is_exact = int((failures == 1).sum()) > len(failures) / 2 and steps > ordered.height / 2
    return ordered if is_exact else _between_checks(table, ordered)


def _meaning_of_counts(table: Table, field: str, rows: pl.DataFrame) -> str:
    heading = table.heading(field)
    if field == "count":
        leavers = pl.lit(0)
        if "censored" in table and _LEAVERS.search(key_of(table.heading("censored"))):
            leavers = pl.lit(read_counts(table, "censored").fill_null(0)[rows["row"]])
        if _all(rows, _change(_survivors) == -(_failures + leavers).shift().over("series")):
            return "at_risk"
        raise table.error(
            f"{heading!r} and {table.heading('failed')!r} are both counts, which can be meant in "
            "two ways",
            "If the rows follow the same drives, and each gives those at the start of a "
            f"period and the failures up to its age, give {choice('at_risk', heading)}. If each "
            "row is a separate batch, with its failures since new, give "
            f"{choice('inspected', heading)}."
            + (_WHOLE_ROWS if (rows["failures"] <= 1).all() else ""),
        )
    if table.is_stated(field):
        return field
    names_leavers = _LEAVERS.search(key_of(heading))
    is_exact = _all(rows, _change(_survivors) == -_failures, least=2 if names_leavers else 1)
    if is_exact and (rows["failures"][1:] > 0).any():
        return "remaining"
    is_falling = _all(rows, (_change(_survivors) <= -_failures) & (_survivors > 0), least=2)
    if not is_falling or names_leavers:
        return field
    raise table.error(
        f"{heading!r} falls from row to row, as a running total does",
        f"If it counts the same drives again at each age, give {choice('remaining', heading)}."
        " If each row's drives are others, last seen at that age, give "
        f"{choice('censored', heading)}.",
    )


def _between_checks(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    cause = "has failures, so the ages cannot be the ends of periods; give the age at each end"
    _require(
        table, rows, (_time > 0) | (_failures == 0), table.first_of(*AGE_FIELDS) or "failed", cause
    )
    previous = _time.shift().over("series").fill_null(0)
    return rows.with_columns(pl.col("failed_after").fill_null(previous))


def _change(values: pl.Expr) -> pl.Expr:
    return values.diff().over("series")


def _all(rows: pl.DataFrame, condition: pl.Expr, least: int = 1) -> bool:
    """Whether it holds from each row to the next, over at least so many steps."""
    steps = rows.select(condition).to_series().drop_nulls()
    return len(steps) >= least and steps.all()


def _require(table: Table, rows: pl.DataFrame, holds: pl.Expr, field: str, cause: str) -> None:
    if (broken := rows.filter(~holds)).height:
        is_broken = pl.int_range(table.height, eager=True) == broken["row"][0]
        cure = (
            "Correct it, or list the failures and the survivors of each age in rows of their own."
        )
        raise table.refuse(field, is_broken, cause, cure)
