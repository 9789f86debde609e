"""The columns that say which drive a row is about, where it sits, and how old it is."""

import datetime as dt
import re
from functools import partial

import polars as pl

from reliability.entries import Finding
from reliability.layouts import recorded_layout
from reliability.names import model_key
from reliability.sources.tables.cells import UNKNOWN, map_distinct, only_where
from reliability.sources.tables.dates import has_date, read_dates
from reliability.sources.tables.numbers import (
    parse_number,
    read_measure,
    unit_in_cells,
    unknown_where_unreadable,
    unreadable,
)
from reliability.sources.tables.table import Table
from reliability.sources.tables.units import HOURS_PER, UNITS_OF_FIELD

Columns = dict[str, pl.Series]

AGE_WITHOUT_UNIT = Finding(
    "age_without_unit",
    "missing",
    "Rows whose age was left out because its heading names no unit; give --time-unit.",
)
_MOST_DRIVES = 5_000_000


def read_identity(table: Table) -> Columns:
    columns = {"serial_number": table.names("serial_number")}
    is_mangled = columns["serial_number"].str.contains(r"^[0-9][.,][0-9]+[Ee]\+[0-9]+$")
    table.reject(is_mangled, "was rounded by a spreadsheet", quoting="serial_number")
    if "model" in table:
        columns["model"] = table.names("model")
    if "capacity_bytes" in table:
        columns["capacity_bytes"] = read_optional(table, "capacity_bytes", "bytes")
    return columns


def drive_names(table: Table, serial_numbers: pl.Series | None = None) -> pl.Series:
    """Each row's serial number, with its model where drives of several models share it."""
    serials = table.cells("serial_number") if serial_numbers is None else serial_numbers
    if "model" not in table:
        return serials
    models = map_distinct(table.cells("model"), model_key, pl.String)
    rows = pl.DataFrame({"serial": serials, "model": models})
    pairs = rows.drop_nulls().unique()
    shared = pairs["serial"].filter(pairs["serial"].is_duplicated())
    if shared.is_empty():
        return serials
    with_model = pl.when(pl.col("serial").is_in(shared.implode())).then("\n" + pl.col("model"))
    return rows.select(pl.col("serial") + with_model.fill_null("")).to_series().alias(serials.name)


def require_serial_numbers(table: Table, serial_numbers: pl.Series) -> None:
    if "serial_number" not in table:
        raise table.missing("no column holds serial numbers", "serial_number")
    table.reject(serial_numbers.is_null(), "the row has no serial number")


def read_place(table: Table) -> Columns:
    place = {field: table.names(field) for field in ("host", "slot") if field in table}
    if "slot" in place:
        # A spreadsheet may have formatted slot numbers like any others.
        slots = place["slot"]
        numbers = only_where(slots.str.contains(r"^[0-9.]+E\+0[0-9]$"), slots)
        whole = numbers.cast(pl.Float64, strict=False).cast(pl.Int64, strict=False)
        place["slot"] = whole.cast(pl.String).fill_null(slots)
    if "slot" in place and "enclosure" in table:
        place["slot"] = (table.names("enclosure") + "/").fill_null("") + place["slot"]
    return place


def read_array(table: Table, host: pl.Series | None) -> Columns:
    if "array_name" not in table:
        return {}
    layouts = map_distinct(table.cells("array_layout"), recorded_layout, pl.String)
    names = table.names("array_name")
    if host is not None:
        # Every host has its own md0, while an erasure code spreads one array over many.
        name = pl.col("name")
        is_local = ~pl.col("layout").str.contains("+", literal=True).fill_null(False)
        is_shared = pl.col("host").drop_nulls().n_unique().over(name) > 1
        own_name = pl.when(is_local & is_shared).then(pl.format("{}/{}", "host", name))
        frame = pl.DataFrame({"host": host, "name": names, "layout": layouts})
        names = frame.select(pl.coalesce(own_name, name)).to_series()
    return {
        "array_name": names,
        "array_layout": unknown_where_unreadable(table, "array_layout", layouts),
    }


def read_optional(table: Table, field: str, target: str, *, unit: str | None = None) -> pl.Series:
    return unknown_where_unreadable(table, field, read_measure(table, field, target, unit=unit))


def read_optional_dates(table: Table, *fields: str) -> pl.Series:
    """Each row's date in the first of these columns that has a readable one."""
    dates = table.nulls(pl.Date)
    for field in filter(table.__contains__, fields):
        found = read_dates(table, field)
        table.note(found.is_null() & has_date(table, field), unreadable(field))
        dates = dates.fill_null(found)
    return dates


def read_warranty(table: Table) -> Columns:
    """Each cell may be a last day, a length, or a word for a warranty that is over."""
    fields = list(filter(table.__contains__, ("warranty_end_date", "warranty_length")))
    if not fields:
        return {}
    starts, ends = read_optional_dates(table, "purchase_date", "install_date"), table.nulls(pl.Date)
    for field in fields:
        months = table.map(field, partial(_warranty_months, table.columns[field].unit), pl.String)
        months = months.set(table.written(field).str.to_lowercase() == "none", "0mo")
        found = read_dates(table, field).fill_null(starts.dt.offset_by(months))
        # With no start to date it by, all that is known is that it had ended by now.
        found = found.set(
            found.is_null() & months.eq_missing("0mo"), dt.date.today() - dt.timedelta(1)
        )
        ends = ends.fill_null(unknown_where_unreadable(table, field, found))
    return {"warranty_end_date": ends}


def _warranty_months(unit: str | None, cell: str) -> str | None:
    if re.fullmatch(r"(?i)expired|ended|void|no|(no|out of) warranty|oow", cell):
        return "0mo"
    length, word = parse_number(cell) or (-1, None)
    # With no unit, 5 is years and 36 is months.
    unit = (
        UNITS_OF_FIELD["time"].get(word)
        if word
        else unit or ("years" if length <= 10 else "months")
    )
    months = round(length * HOURS_PER[unit] / HOURS_PER["months"]) if unit else -1
    return f"{months}mo" if 0 <= months <= 600 else None


def require_dates(table: Table) -> pl.Series:
    dates = read_end_dates(table, "date")
    table.reject(dates.is_null(), "the row has no date")
    return dates


def one_row_each(table: Table, rows: pl.DataFrame, prefix: str) -> pl.DataFrame:
    """Repeat each row `count` times, and number the drives that have no serial number."""
    if rows["count"].cast(pl.Float64).sum() > _MOST_DRIVES:
        cause = f"its counts add up to more than {_MOST_DRIVES:,} drives"
        raise table.error(cause, "Use `fit`, which takes counts of any size.")
    repeats = rows.select(pl.int_range(pl.len()).repeat_by("count").explode().drop_nulls())
    numbered = pl.concat_str(pl.lit(prefix), pl.int_range(1, pl.len() + 1))
    return (
        rows[repeats.to_series()]
        .drop("count")
        .with_columns(pl.col("serial_number").fill_null(numbered))
    )


def read_end_dates(table: Table, *fields: str) -> pl.Series:
    """Each row's date in the first of these columns that it fills. An unreadable one rejects it."""
    ends = table.nulls(pl.Date)
    present = list(filter(table.__contains__, fields))
    for field in present:
        ends = ends.fill_null(read_dates(table, field))
        # A later column may date what this one calls unknown.
        if ends.has_nulls():
            is_written = has_date(table, field) & ~table.cells(field).str.contains(UNKNOWN)
            table.reject(ends.is_null() & is_written, "is not a date", quoting=field)
    for field in present if ends.has_nulls() else ():
        table.reject(ends.is_null() & has_date(table, field), "is not a date", quoting=field)
    return ends


def time_unit(table: Table, field: str) -> str | None:
    """The unit of a column of ages: its heading's, else its cells', else the user's."""
    column = table.columns[field]
    if column.is_scaled:
        return None
    by_default = "hours" if field == "power_on_hours" else table.options.time_unit
    return column.unit or unit_in_cells(table, field) or by_default


def read_hours(table: Table) -> Columns:
    """Power-on hours, from a column of ages in any stated unit."""
    for field in filter(table.__contains__, ("power_on_hours", "time")):
        if unit := time_unit(table, field):
            return {"power_on_hours": read_optional(table, field, "hours", unit=unit)}
        # A column of clock times beside the date is no age.
        table.note(table.cells(field).str.contains("^[^:]+$"), AGE_WITHOUT_UNIT)
    return {}
