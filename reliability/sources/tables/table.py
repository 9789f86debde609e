"""A table's recognised columns as text, with the account of every repair and rejected row."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import polars as pl

from reliability.entries import Finding, RejectedRow
from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources.tables.columns import (
    Column,
    field_of,
    find_heading,
    headings_by_field,
    match_columns,
)
from reliability.sources.tables.formats import open_grid

logger = logging.getLogger(__name__)

GUESSED_ENCODING = Finding(
    "guessed_encoding",
    "noted",
    "Rows with accented letters in a file that is not Unicode; they were read as Windows-1252. "
    "If they look wrong, give --encoding.",
)
RESPELLED = Finding(
    "name_respelled",
    "repaired",
    "Rows with a name that differed from the table's usual spelling in case or a final full stop.",
)

_INVISIBLE = r"\x1b\[[\d;]*m|[\x00\u{ad}\u{200b}\u{200e}\u{200f}\u{feff}]"
_SPREADSHEET_ERROR = r"^#(REF!|VALUE!|NAME\?|DIV/0!|NULL!|NUM!|#+)$"
_LONGEST_REJECTED_TEXT = 2000
_NO_VALUE = r"(?i)^(|-+|–|—|\?+|n/a|n\.a\.|#n/a|nan|nat|null|none|unknown|\\N|<na>)$"
_TOTALS = r"(?i)^\W*(grand |sub-?)?(totals?|sum|summe|gesamt|average|合計)\s*(:.*)?$"
# Words in Western languages have an accent here and there; other scripts misread as these do not.
_NOT_WESTERN = r"[^\x00-\x7f\xa0°µ®™–—‘’“”€À-ÖØ-öø-ÿ]|[À-ÿ]{3}"


class Table:
    def __init__(self, name: str, content: bytes, settings: Settings, *, extra: Sequence[str] = ()):
        """`extra` are headings to load besides those recognised; their fields are `extra_field`."""
        grid = open_grid(name, content, settings)
        self.name, self.sheet, self.options = name, grid.sheet, settings.tables
        self.headings, self.decimal_mark = grid.headings, grid.decimal_mark
        self._is_encoding_guessed = grid.is_encoding_guessed
        extras = {extra_field(heading): self._locate(heading) for heading in extra}
        spare = [column.index for column in extras.values()]
        self.columns = match_columns(name, self.headings, self.options.columns, spare=spare)
        if not self.columns:
            raise self.missing("no column is one that this program knows", "serial_number")
        self.columns |= extras

        first = next(index for index, heading in enumerate(self.headings) if heading)
        self._cells = grid.load(sorted({first, *(c.index for c in self.columns.values())}))
        self.height = self._cells.height
        self.lines = self._cells["line"]
        self.touched: dict[Finding, pl.Series] = {}
        self._reasons = self._cells.get_column("fault", default=self.nulls(pl.String))
        is_total = self._raw(first).str.contains(_TOTALS)
        self.reject(is_total, "a row of totals is not a drive")
        self._asides = int(is_total.sum())
        self._refuse_if_mostly_rejected()
        # For each column read so far, its untidy cells and what they become.
        self._untidy: dict[int, pl.DataFrame] = {}

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def first_of(self, *fields: str) -> str | None:
        return next((field for field in fields if field in self.columns), None)

    def nulls(self, dtype: Any) -> pl.Series:
        return pl.repeat(None, self.height, dtype=dtype, eager=True)

    @property
    def is_kept(self) -> pl.Series:
        return self._reasons.is_null()

    def cells(self, field: str) -> pl.Series:
        """A field's trimmed cells; null where there is no value, or the row is rejected."""
        if field not in self.columns:
            return self.nulls(pl.String).rename(field)
        index = self.columns[field].index
        if index not in self._untidy:
            raw = self._cells[str(index)].unique().drop_nulls().cast(pl.String)
            tidy = _tidied(raw, keeps_na=field == "serial_number")
            changes = pl.DataFrame({"raw": raw, "tidy": tidy})
            self._untidy[index] = changes.filter(raw.ne_missing(tidy))
        cells, changes = self._raw(index).rename(field), self._untidy[index]
        if changes.height:
            cells = cells.replace(changes["raw"], changes["tidy"])
        is_none_rejected = self._reasons.null_count() == self.height
        return cells if is_none_rejected else only_where(self.is_kept, cells)

    def append_to_cells(self, field: str, words: pl.Series) -> None:
        index = self.columns[field].index
        joined = self.cells(field) + (" " + words).fill_null("")
        self._cells = self._cells.with_columns(joined.rename(str(index)))
        del self._untidy[index]

    def names(self, field: str) -> pl.Series:
        """Text that identifies something, in one spelling throughout."""
        self._check_encoding(field)
        cells = self.cells(field)
        cell = pl.col("cell")
        # Spreadsheets guard text as ="007", and data frames write 7 as 7.0.
        bare = cell.str.replace(r'^(?:="(.*)"|(\d+)\.0)$', "${1}${2}")
        name = pl.when(~cell.str.contains(_SPREADSHEET_ERROR)).then(bare)
        spellings = cells.drop_nulls().rename("cell").value_counts().with_columns(name=name)
        key = pl.col("name").str.to_lowercase().str.strip_suffix(".")
        if spellings.select(key.n_unique() < pl.col("name").n_unique()).item():
            usual = pl.col("name").sort_by("count", "name", descending=[True, False]).first()
            spellings = spellings.with_columns(usual=usual.over(key))
            rare = spellings.filter(pl.col("usual") != pl.col("name"))
            self.note(cells.is_in(rare["cell"].implode()), RESPELLED)
            spellings = spellings.with_columns(name="usual")
        changed = spellings.filter(cell.ne_missing(pl.col("name")))
        return cells.replace(changed["cell"], changed["name"]) if changed.height else cells

    def reject(self, rows: pl.Series, reason: str, *, quoting: str | None = None) -> None:
        """Set rows aside. With `quoting`, the reason follows that field's heading and cell."""
        if not rows.any():
            return
        text = pl.lit(reason)
        if quoting is not None:
            column = self.columns[quoting]
            cell = pl.lit(self._raw(column.index)).fill_null("").str.strip_chars()
            text = pl.concat_str(
                pl.lit(f"{column.heading} '"), cell.str.head(60), pl.lit("' "), text
            )
        self._reasons = pl.select(pl.coalesce(self._reasons, pl.when(rows).then(text))).to_series()

    def note(self, rows: pl.Series, finding: Finding) -> None:
        if rows.any():
            rows = rows.fill_null(False)
            self.touched[finding] = (
                self.touched[finding] | rows if finding in self.touched else rows
            )

    def findings(self) -> dict[Finding, int]:
        counts = {f: int((rows & self.is_kept).sum()) for f, rows in self.touched.items()}
        return {finding: count for finding, count in counts.items() if count}

    def rejected(self, file: str) -> list[RejectedRow]:
        """The rejected rows in file order. A table in which they are most is refused."""
        self._refuse_if_mostly_rejected()
        bad = self._cells.with_columns(reason=self._reasons).filter(~self.is_kept)
        if "text" not in bad.columns:
            cells = pl.exclude("line", "reason").fill_null("")
            bad = bad.with_columns(text=pl.concat_str(cells, separator=","))
        texts = pl.col("text").str.head(_LONGEST_REJECTED_TEXT)
        return [RejectedRow(file, *row) for row in bad.select("line", "reason", texts).rows()]

    def refuse(self, field: str, rows: pl.Series, cause: str, cure: str) -> InputError:
        """An error that points at the first of these rows and quotes its cell."""
        row = rows.arg_true()[0]
        cell = (self.cells(field)[row] or "")[:60]
        cause = f"{self.columns[field].heading} {cell!r} {cause}"
        return InputError(self.name, cause, line=self.lines[row], cure=cure)

    def missing(self, cause: str, field: str, *, alternative: str = "") -> InputError:
        cure = f"Name the column with --column {field}=HEADING{alternative}."
        if unmatched := self.unmatched_headings():
            cure += f" This table has no heading {' or '.join(map(repr, unmatched.values()))}."
        if self._is_encoding_guessed:
            cure += " If the headings look garbled, give --encoding."
        return InputError(self.name, f"{cause} (its headings: {self._shown()})", cure=cure)

    def unmatched_headings(self) -> dict[str, str]:
        """The part of the user's mapping that names headings which this table lacks."""
        return {
            field: heading
            for field, heading in headings_by_field(self.options.columns).items()
            if heading and find_heading(self.headings, heading) is None
        }

    def unknown_headings(self) -> list[str]:
        known = {column.index for column in self.columns.values()}
        return [name for index, name in enumerate(self.headings) if name and index not in known]

    def _refuse_if_mostly_rejected(self) -> None:
        count = self._reasons.count()
        if count - self._asides > (self.height - self._asides) / 2:
            row = (~self.is_kept).arg_true()[0]
            raise InputError(
                self.name,
                f"{self._reasons[row]}; {count:,} of the {self.height:,} rows cannot be read",
                line=self.lines[row],
                cure="Correct them, or name the right columns with --column NAME=HEADING.",
            )

    def _raw(self, index: int) -> pl.Series:
        return self._cells[str(index)].cast(pl.String)

    def _shown(self) -> str:
        named = [heading[:40] for heading in self.headings if heading]
        return ", ".join(named[:15]) + (", ..." if len(named) > 15 else "") if named else "none"

    def _locate(self, heading: str) -> Column:
        index = find_heading(self.headings, heading)
        if index is None and (field := field_of(heading)):
            known = match_columns(self.name, self.headings, self.options.columns)
            index = known[field].index if field in known else None
        if index is None:
            cause = f"it has no column {heading!r}"
            raise InputError(self.name, cause, cure=f"Choose from {self._shown()}.")
        return Column(index, self.headings[index])

    def _check_encoding(self, field: str) -> None:
        """A guessed code page matters only where it changes text that is kept."""
        if not self._is_encoding_guessed or field not in self.columns:
            return
        raw = self._raw(self.columns[field].index)
        is_foreign = raw.str.contains(_NOT_WESTERN)
        if is_foreign.any():
            cure = "Name it with --encoding, such as cp932, cp1251 or gbk, or save it as UTF-8."
            raise self.refuse(field, is_foreign, "is in an encoding that is not known", cure)
        has_accents = raw.str.contains(r"[^\x00-\x7f\xa0]")
        if has_accents.any() and GUESSED_ENCODING not in self.touched:
            logger.warning("%s is not Unicode; read as Windows-1252 (see --encoding).", self.name)
        self.note(has_accents, GUESSED_ENCODING)


def extra_field(heading: str) -> str:
    return f"column {heading}"


def map_distinct(cells: pl.Series, parse: Callable[[str], Any], dtype: Any) -> pl.Series:
    """Parse each different cell once: a million rows hold few different dates or odd numbers."""
    distinct = cells.drop_nulls().unique()
    return look_up(cells, {cell: parse(cell) for cell in distinct}, dtype)


def look_up(cells: pl.Series, values: Mapping[str, Any], dtype: Any) -> pl.Series:
    if not values:
        return pl.repeat(None, len(cells), dtype=dtype, eager=True).rename(cells.name)
    new = pl.Series(list(values.values()), dtype=dtype)
    return cells.replace_strict(pl.Series(list(values)), new, default=None, return_dtype=dtype)


def only_where(condition: pl.Series, values: pl.Series) -> pl.Series:
    """The values where the condition is true, and null elsewhere."""
    return values.zip_with(condition.fill_null(False), values.clear(1))


def _tidied(cells: pl.Series, *, keeps_na: bool) -> pl.Series:
    """Without terminal colours, invisible characters, and full-width or decomposed forms."""
    if cells.str.contains(r"[^ -~]").any():
        cells = cells.str.replace_all(_INVISIBLE, "").str.normalize("NFKC")
        cells = cells.str.replace_all(r"[\s\p{Cc}]+", " ")
    cells = cells.str.strip_chars()
    # NA is R's word for unknown, but it may also be somebody's serial number.
    return only_where(~cells.str.contains(_NO_VALUE if keeps_na else f"^NA$|{_NO_VALUE}"), cells)
