"""Numbers as people write them: decimal commas, thousands marks, exponents and units."""

import re
from collections.abc import Callable
from fractions import Fraction

import polars as pl

from reliability.counters import COUNTER_NAMES, PACKED_COUNT_MASK
from reliability.entries import Finding
from reliability.sources.tables.cells import map_distinct, only_where
from reliability.sources.tables.table import Table
from reliability.sources.tables.units import UNITS_OF_FIELD, convert

_NUMERIC_FIELDS = (*UNITS_OF_FIELD, *COUNTER_NAMES, "count")
_DRIVE_COUNTS = ("count", "failed", "censored", "at_risk", "remaining", "inspected")
_WHOLE_FIELDS = (*COUNTER_NAMES, *_DRIVE_COUNTS, "power_on_hours")
_UNIT = r"\s*°?\s*([A-Za-z]+)\.?$"
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>[\d.,][\d.,' ’]{0,60}?)(?:[eE](?P<exponent>[-+]?\d{1,3}))?"
    rf"(?:{_UNIT}|°?$)",
    re.ASCII,
)
# smartctl prints raw values such as "35 (Min/Max 20/45)" and "1200h+07m+12.345s".
_SMARTCTL_DETAIL = re.compile(r" \((Min/Max|Average|\d+ \d+).*\)$|(?<=\dh)\+\d+m.*$")
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:([{others}' ’])\d{{3}}(?:\1\d{{3}})*)(?:\{mark}\d*)?")
    for mark, others in ((".", ","), (",", "."))
}
_DOUBTFUL = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}(\s*°?[A-Za-z]+\.?)?$"
# Each of these can be read in one way only, which shows the table's convention.
_SHOWS_MARK = {
    "point": r"^-?([0-9, ]*\.([0-9]{1,2}|[0-9]{4,})|(0|[0-9]{4,}|.*[, ][0-9]{3})\.[0-9]{3}"
    r"|[0-9]+(,[0-9]{3}){2,})$",
    "comma": r"^-?([0-9. ]*,([0-9]{1,2}|[0-9]{4,})|(0|[0-9]{4,}|.*[. ][0-9]{3}),[0-9]{3}"
    r"|[0-9]+(\.[0-9]{3}){2,})$",
}
_MOST_IN_A_ROW = 10**12
_INT64_LIMIT = 2**63
_FLOAT_LIMIT = 10**300
# Under a heading with no unit, 4 or 4000 cannot be bytes, and might be anything else.
_SMALLEST_UNNAMED_CAPACITY = 10**9


def parse_number(text: str, mark: str = "point") -> tuple[Fraction, str | None] | None:
    """A number's exact value and the word after it. `mark` decides only what is in doubt."""
    match = _NUMBER.fullmatch(_SMARTCTL_DETAIL.sub("", text[:200].replace("−", "-")))
    if match is None:
        return None
    digits = match["digits"]
    for decimal in ".," if mark == "point" else ",.":
        is_grouped = not match["exponent"] and _GROUPED[decimal].fullmatch(digits)
        if is_grouped or re.fullmatch(rf"\d+\{decimal}?\d*|\{decimal}\d+", digits):
            plain = re.sub(rf"[^\d{decimal}]", "", digits).replace(",", ".")
            value = Fraction(f"{match['sign']}{plain}e{match['exponent'] or 0}")
            return value, match[4] and match[4].lower()
    return None


def read_floats(table: Table, field: str, unit: str | None = None) -> pl.Series:
    """A column in `unit`, which numbers with no unit of their own are taken to be in already."""
    cells = table.cells(field)
    is_plain = ~cells.str.contains(_DOUBTFUL)
    plain = (
        only_where(is_plain, cells)
        .str.replace(",", ".", literal=True)
        .cast(pl.Float64, strict=False)
    )
    plain = only_where(plain.is_finite(), plain)
    exact = _exact_reader(table, field, cells, unit, unit)

    def parse(cell: str) -> float | None:
        value = exact(cell)
        return float(value) if value is not None and abs(value) < _FLOAT_LIMIT else None

    return plain.fill_null(map_distinct(only_where(plain.is_null(), cells), parse, pl.Float64))


def read_counts(table: Table, field: str) -> pl.Series:
    """Whole numbers, exact to 64 bits; null for anything else."""
    cells = table.cells(field)
    exact = _exact_reader(table, field, cells, None, None)

    def parse(cell: str) -> int | None:
        value = exact(cell)
        if value is None or value.denominator != 1:
            return None
        # 4.29503E+09 has lost the low word, which is all that a packed count is read for.
        is_packed = field == "aborted_commands" and value > PACKED_COUNT_MASK
        return None if is_packed and "e" in cell.lower() and value % 10 == 0 else int(value)

    counts = _read_integers(cells, parse)
    return only_where(counts >= 0, counts)


def read_drive_counts(table: Table, field: str, *, blank: int | None = None) -> pl.Series:
    counts = read_counts(table, field)
    if blank is not None:
        counts = counts.set(table.cells(field).is_null() & table.is_kept, blank)
    counts = only_where(counts <= _MOST_IN_A_ROW, counts)
    table.reject(counts.is_null(), "is not a number of drives", quoting=field)
    return counts


def read_measure(table: Table, field: str, target: str, *, unit: str | None = None) -> pl.Series:
    """Hours, bytes or degrees Celsius, to the nearest whole one."""
    cells = table.cells(field)
    unit = unit or table.columns[field].unit
    exact = _exact_reader(table, field, cells, unit or target, target)

    def parse(cell: str) -> int | None:
        value = exact(cell)
        return None if value is None else round(value)

    values = _read_integers(cells, parse, is_converted=unit not in (None, target))
    if field == "capacity_bytes" and unit is None:
        return only_where(values >= _SMALLEST_UNNAMED_CAPACITY, values)
    return values


def unit_in_cells(table: Table, field: str) -> str | None:
    """The unit written beside the numbers, if most have one."""
    cells = table.cells(field).drop_nulls()
    words = cells.str.extract(rf"[0-9]{_UNIT}").str.to_lowercase().drop_nulls()
    if len(words) <= len(cells) / 2:
        return None
    return UNITS_OF_FIELD[field].get(words.mode().sort()[0])


def unreadable(field: str) -> Finding:
    description = f"Rows whose {field} could not be read, or had no unit; it is unknown there."
    return Finding(f"unreadable_{field}", "repaired", description)


def unknown_where_unreadable(table: Table, field: str, values: pl.Series) -> pl.Series:
    """Count the cells of an optional column that held something but gave no value."""
    if values.has_nulls():
        table.note(values.is_null() & table.has(field), unreadable(field))
    return values


def _read_integers(
    cells: pl.Series, parse: Callable[[str], int | None], *, is_converted: bool = False
) -> pl.Series:
    def parse_int64(cell: str) -> int | None:
        value = parse(cell)
        return value if value is not None and abs(value) < _INT64_LIMIT else None

    if is_converted:
        return map_distinct(cells, parse_int64, pl.Int64)
    plain = cells.str.strip_suffix(".0").cast(pl.Int64, strict=False)
    if plain.null_count() == cells.null_count():
        return plain
    return plain.fill_null(map_distinct(only_where(plain.is_null(), cells), parse_int64, pl.Int64))


def _exact_reader(
    table: Table, field: str, cells: pl.Series, unit: str | None, target: str | None
) -> Callable[[str], Fraction | None]:
    mark = _decimal_mark(table, field, cells)
    units = UNITS_OF_FIELD.get(field, {})

    def read(cell: str) -> Fraction | None:
        parsed = parse_number(cell, mark)
        if parsed is None:
            return None
        value, word = parsed
        if word and (word not in units or target is None):
            return None
        written = units[word] if word else unit
        return convert(value, written, target) if written and target else value

    return read


def _decimal_mark(table: Table, field: str, cells: pl.Series) -> str:
    """What 1.234 and 1,234 mean in this column."""
    is_doubtful = cells.str.contains(_DOUBTFUL)
    if table.options.decimal_mark or not is_doubtful.any():
        return table.options.decimal_mark or "point"
    others = {name: table.cells(name) for name in _NUMERIC_FIELDS if name in table}
    # From the strongest evidence to the weakest.
    marks = (
        _marks_shown(cells)
        or {mark for other in others.values() for mark in _marks_shown(other)}
        or set(filter(None, [table.decimal_mark]))
        or _marks_implied(field, cells)
        or {mark for name, other in others.items() for mark in _marks_implied(name, other)}
    )
    if len(marks) == 1:
        return marks.pop()
    cure = "Say which mark is the decimal one with --decimal-mark point or --decimal-mark comma."
    raise table.refuse(field, is_doubtful, "may be a fraction or thousands", cure)


def _marks_shown(cells: pl.Series) -> set[str]:
    return {mark for mark, pattern in _SHOWS_MARK.items() if cells.str.contains(pattern).any()}


def _marks_implied(field: str, cells: pl.Series) -> set[str]:
    """The decimal mark, where a column's doubtful numbers make sense only as thousands."""
    doubtful = cells.filter(cells.str.contains(_DOUBTFUL))
    is_whole = field in _WHOLE_FIELDS and not doubtful.str.ends_with("000").all()
    # Whoever writes 950 for 950.000 would not write 1.150 for 1.15.
    keeps_zeros = cells.str.contains("^[0-9]+$").any() and doubtful.str.ends_with("0").any()
    if not (is_whole or keeps_zeros):
        return set()
    return {"comma" if mark == "." else "point" for mark in doubtful.str.extract("([.,])").unique()}
