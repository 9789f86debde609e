"""Dates as people write them. Day and month are never told apart by a guess."""

import datetime as dt
import re
from collections.abc import Iterable
from contextlib import suppress

import polars as pl

from reliability.entries import Finding
from reliability.sources.tables.cells import look_up, only_where
from reliability.sources.tables.columns import DATE_FIELDS
from reliability.sources.tables.table import Table

_NO_DAY = Finding(
    "date_without_day",
    "repaired",
    "Rows whose date names only a month or a year; the middle of it is taken.",
)
_SPREADSHEET_DATES = Finding(
    "spreadsheet_serial_dates",
    "repaired",
    "Rows whose date was a spreadsheet's day number, such as 45292; read in the 1900 system.",
)

_ORDERS = ("dmy", "mdy", "ymd")
_YEARS = range(1900, 2100)
# Databases and people write these for "not yet".
_PLACEHOLDERS = (
    r"^(0000-00-00|9999-12-31)"
    r"|(?i)^((still )?(running|working|active|alive|in (service|use))|present|ongoing|not yet)$"
)
_CLOCK = r"(?:[,T\s]\s*\d{1,2}[:.]\d\d.*)?"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_NUMERIC = re.compile(rf"(\d{{1,4}})[-/.年] ?(\d{{1,2}})[-/.月] ?(\d{{1,4}})[.日]?{_CLOCK}")
_DAY, _MONTH, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[a-zäéû]{3,9})", r"(?P<y>\d{4}|\d\d)"
_GAP = r"[-/., ]*"
_WORDED = [
    re.compile(pattern + _CLOCK, re.IGNORECASE)
    for pattern in (
        rf"(?P<y>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}",
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}",
        rf"{_MONTH}{_GAP}{_DAY}[-/., ]+(?:[\d:]{{8}} (?:[a-z]+ )?)?{_YEAR}",
    )
]
_MONTH_ONLY = re.compile(
    r"(?i)(?P<y>(?:19|20)\d\d)(?:[-/年 ] ?(?P<m>\d\d?|[a-zäéû]{3,9})月?)?"
    r"|(?P<m2>\d\d?(?=[/.]\d{4})|\d\d(?=-\d{4})|[a-zäéû]{3,9})[-/.,' ]+(?P<y2>\d{4}|\d\d)"
)
_ZONED = re.compile(
    r"(?i)(\d\d?):(\d\d)[\d:.,]* ?([ap]m)? ?(?:(?:utc|gmt)? ?([+-])(\d\d?):?(\d\d)?|([a-z]{3,4})\b)"
)
# Hours ahead of UTC. Names that several zones share, such as CST and IST, are left out.
_ZONES = {"pst": -8, "pdt": -7, "mst": -7, "mdt": -6, "cdt": -5, "est": -5, "edt": -4}
_ZONES |= {"cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11}
_MONTH_NAMES = (
    "january januar janvier",
    "february februar février",
    "march märz mrz mars",
    "april avril",
    "may mai",
    "june juni juin",
    "july juli juillet",
    "august août",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember décembre",
)
SERIAL_DATE = r"^[2-6][0-9]{4}([.,][0-9]+)?$"
_SERIAL_ZERO = dt.date(1899, 12, 30)


def parse_date(text: str, order: str) -> dt.date | None:
    """The day that a cell names. `order` decides only for three numbers with a short first one."""
    # The callers reject or count a cell that names no day.
    with suppress(ValueError, OverflowError):
        day = _parse(_WEEKDAY.sub("", text), order)
        return day + _days_to_utc(text) if day is not None and day.year in _YEARS else None
    return None


def _days_to_utc(text: str) -> dt.timedelta:
    """A time with a zone counts on its UTC day, however it is written."""
    if not (match := _ZONED.search(text)):
        return dt.timedelta(0)
    hour, minute, half, sign, hours, minutes, zone = match.groups("")
    clock = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    ahead = (
        _ZONES.get(zone.lower(), 0)
        if zone
        else int(sign + hours) + int(sign + (minutes or "0")) / 60
    )
    return dt.timedelta((clock + int(minute) / 60 - ahead) // 24)


def _parse(text: str, order: str) -> dt.date | None:
    if re.match(r"\d{4}-\d\d-\d\d|(19|20)\d{6}(T|$)", text):
        with suppress(ValueError):
            return dt.datetime.fromisoformat(text).date()
    if match := _NUMERIC.fullmatch(text):
        parts = dict(zip("ymd" if len(match[1]) == 4 else order, match.groups(), strict=True))
        return _date(parts["y"], parts["m"], parts["d"])
    if re.fullmatch(SERIAL_DATE, text):
        return _SERIAL_ZERO + dt.timedelta(days=int(text[:5]))
    if re.fullmatch(r"1\d{9}(\d{3})*(\.\d+)?", text):
        return dt.datetime.fromtimestamp(int(text[:10]), dt.UTC).date()
    if match := _MONTH_ONLY.fullmatch(text):
        month = match["m"] or match["m2"]
        return _date(match["y"] or match["y2"], month or "7", "15" if month else "1")
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _WORDED)), None)
    return match and _date(match["y"], match["m"], match["d"])


def _date(year: str, month: str, day: str) -> dt.date | None:
    named = (n for n, names in enumerate(_MONTH_NAMES, 1) if f" {month.lower()}" in f" {names}")
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    return dt.date(century + int(year), next(named, None) or int(month), int(day))


def are_dates(cells: pl.Series) -> bool:
    """Whether a column is one of dates. Bare numbers do not count, since 45292 may be an age."""
    sample = cells.drop_nulls().head(200)
    found = sum(
        any(parse_date(cell, order) for order in _ORDERS)
        and not re.fullmatch(r"\d+([.,]\d+)?", cell)
        for cell in sample
    )
    return found > len(sample) / 2


def date_cells(table: Table, field: str) -> pl.Series:
    cells = table.cells(field)
    return only_where(~cells.str.contains(_PLACEHOLDERS), cells)


def has_date(table: Table, *fields: str) -> pl.Series:
    """The rows that fill any of these columns."""
    filled = (date_cells(table, field).is_not_null() for field in fields)
    return pl.select(pl.any_horizontal(table.filled(False), *filled)).to_series()


def read_dates(table: Table, field: str) -> pl.Series:
    """A column's dates; null where a cell is blank or unreadable."""
    cells = date_cells(table, field)
    readings = _readings(cells.drop_nulls().unique())
    is_open = any(len(set(days.values())) > 1 for days in readings.values())
    order = _settle_order(table, field) if is_open else _ORDERS[0]
    table.note(cells.str.contains(SERIAL_DATE), _SPREADSHEET_DATES)
    vague = [cell for cell, days in readings.items() if days[order] and _MONTH_ONLY.fullmatch(cell)]
    table.note(cells.is_in(vague), _NO_DAY)
    return look_up(cells, {cell: days[order] for cell, days in readings.items()}, pl.Date)


def differs_from(table: Table, field: str, day: dt.date) -> pl.Series:
    """The rows whose date cannot be this day, in whatever order it is read."""
    return table.map(field, lambda cell: all(parse_date(cell, order) != day for order in _ORDERS))


def _readings(cells: Iterable[str]) -> dict[str, dict[str, dt.date | None]]:
    def read(cell: str) -> dict[str, dt.date | None]:
        if cell[:4].isdecimal():
            return dict.fromkeys(_ORDERS, parse_date(cell, "ymd"))
        return {order: parse_date(cell, order) for order in _ORDERS}

    return {cell: read(cell) for cell in cells}


def _settle_order(table: Table, field: str) -> str:
    """One order for the whole table: the user's, a heading's, or the only one its dates allow."""
    fields = dict.fromkeys(
        [*DATE_FIELDS, "purchase_date", "warranty_end_date", "warranty_length", field]
    )
    cells = pl.concat([date_cells(table, name) for name in fields]).drop_nulls().unique()
    readings = {c: d for c, d in _readings(cells.sort()).items() if len(set(d.values())) > 1}
    days = {o: {c: day for c, d in readings.items() if (day := d[o])} for o in _ORDERS}
    stated = _order_in_heading(table.columns[field].heading) or table.options.date_order
    most = max(len(read) for read in days.values())
    fitting = [order for order in _ORDERS if len(days[order]) == most]
    if stated in fitting:
        return stated
    # 25/02/18 could be in 2025, but year-first is believed only if it brings the dates closer.
    if "ymd" in fitting and any(_span(days[o]) <= _span(days["ymd"]) for o in fitting[:-1]):
        fitting.remove("ymd")
    # Nobody writes the month first with dots.
    if "dmy" in fitting and "mdy" in fitting and all("." in cell[:3] for cell in readings):
        fitting.remove("mdy")
    best = fitting[0]
    if stated:
        at_fault, cause = days[best].keys() - days[stated].keys(), f"is not in {stated} order"
    elif len(fitting) > 1 and days[best] != days[fitting[-1]]:
        at_fault = {cell for cell, day in days[best].items() if days[fitting[-1]].get(cell) != day}
        cause = f"can be read in {' or '.join(fitting)} order, and no other date settles it"
    else:
        rival = {"dmy": "mdy", "mdy": "dmy", "ymd": "ymd"}[best]
        at_fault = days[rival].keys() - days[best].keys()
        cause = f"is in {rival} order while other dates are in {best} order"
    for name in fields:
        is_at_fault = table.cells(name).is_in(list(at_fault))
        if is_at_fault.any():
            cure = "Give the right order with --date-order dmy, mdy or ymd, or write YYYY-MM-DD."
            raise table.refuse(name, is_at_fault, cause, cure)
    return best


def _span(days: dict[str, dt.date]) -> dt.timedelta:
    return max(days.values()) - min(days.values())


def _order_in_heading(heading: str) -> str | None:
    match = re.search(r"\b([dmy])\1*\W([dmy])\2*\W([dmy])\3*\b", heading.lower())
    order = match and "".join(match.groups())
    return order if order in _ORDERS else None
