"""A table's recognised columns as text, with the account of every repair and rejected row."""

import logging
import re
from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from reliability.entries import Finding, RejectedRow
from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources.tables import columns
from reliability.sources.tables.cells import map_distinct, only_where, tidied
from reliability.sources.tables.columns import OUTCOME_FIELDS, Column, column_for, field_of
from reliability.sources.tables.formats import open_grid
from reliability.sources.tables.grid import HEADER_SEARCH_ROWS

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

_SPREADSHEET_ERROR = r"^#(REF!|VALUE!|NAME\?|DIV/0!|NULL!|NUM!|#+)$"
_LONGEST_REJECTED_TEXT = 2000
_NUMBER = re.compile(r"[\d.,+*]+")
_TOTALS = (
    r"(?i)^\W*(grand |sub-?)?(totals?|sum|summe|gesamt|average|合計)\s*(:.*)?$|\s(sub-?)?total$"
)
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
        self.columns = columns.match_columns(name, self.headings, self.options.columns, spare=spare)
        self.columns |= extras
        first = next((index for index, heading in enumerate(self.headings) if heading), None)
        if first is None:
            raise InputError(name, "it holds no table", cure="Export it again, or leave it out.")

        self._load, self.titles, self.other_sheets = grid.load, grid.titles, grid.other_sheets
        self._cells = grid.load(sorted({first, *(c.index for c in self.columns.values())}))
        self._rows = pl.int_range(self._cells.height, eager=True)
        self._reasons = self._cells.get_column("fault", default=self.nulls(pl.String))
        self._is_set_aside = self._is_misshapen = self.filled(False)
        # How many drives each row stands for.
        self.drives = self.filled(1)
        self.touched: dict[Finding, pl.Series] = {}
        # For each column read so far, its untidy cells and what they become.
        self._untidy: dict[int, pl.DataFrame] = {}
        self._drop_repeated_headers()
        self.set_aside(self._raw(first).str.contains(_TOTALS), "a row of totals is not a drive")
        if "is_comment" in self._cells:
            self.set_aside(self._cells["is_comment"], "it starts with '# ', as a comment does")
        self._is_misshapen = ~self.is_kept
        self._first = first
        # For the account: each distinct word, what it was taken to mean, and for how many drives.
        self.verdicts: list[tuple[str, str, int]] = []
        self.remarks: list[str] = []
        self.is_folded = False
        if self.columns:
            self._refuse_if_mostly_rejected()

    @property
    def height(self) -> int:
        return self._cells.height

    @property
    def lines(self) -> pl.Series:
        return self._cells["line"]

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def first_of(self, *fields: str) -> str:
        return next((field for field in fields if field in self.columns), "")

    @property
    def outcome(self) -> str:
        """The field that says which drives failed, if any."""
        return self.first_of(*OUTCOME_FIELDS)

    def nulls(self, dtype: Any) -> pl.Series:
        return pl.repeat(None, self.height, dtype=dtype, eager=True)

    def filled(self, value: Any) -> pl.Series:
        return pl.Series([value]).new_from_index(0, self.height)

    @property
    def is_kept(self) -> pl.Series:
        return self._reasons.is_null()

    def cells(self, field: str) -> pl.Series:
        """A field's trimmed cells; null where there is no value, or the row has the wrong shape."""
        if field not in self.columns:
            return self.nulls(pl.String).rename(field)
        index = self.columns[field].index
        if index not in self._untidy:
            raw = self._cells[str(index)].unique().drop_nulls().cast(pl.String)
            tidy = tidied(raw, field)
            changes = pl.DataFrame({"raw": raw, "tidy": tidy})
            self._untidy[index] = changes.filter(raw.ne_missing(tidy))
        cells, changes = self._raw(index).rename(field), self._untidy[index]
        if changes.height:
            cells = cells.replace(changes["raw"], changes["tidy"])
        return only_where(~self._is_misshapen, cells) if self._is_misshapen.any() else cells

    def has(self, field: str) -> pl.Series:
        return self.cells(field).is_not_null()

    def matches(self, field: str, pattern: str) -> pl.Series:
        return self.cells(field).str.contains(pattern).fill_null(False)

    def map(self, field: str, parse: Callable[[str], Any], dtype: Any = pl.Boolean) -> pl.Series:
        return map_distinct(self.cells(field), parse, dtype)

    def weigh(self, rows: pl.Series) -> int:
        """How many drives these rows stand for."""
        return int(self.drives.filter(rows).sum())

    def is_aside(self) -> pl.Series:
        """The rows that stand for no drive: totals, and remarks in the first column."""
        first = self._raw(self._first)
        is_remark = first.str.contains(r"^\W*\p{L}(\S* +\S|\D*$)") & ~self.is_kept
        others = {column.index for column in self.columns.values()} - {self._first}
        if not others:
            # In a bare list of ages, "still running" stands for a drive.
            is_remark &= first.str.contains(r"(\S+ +){4}") & first.is_unique()
        for index in others:
            is_remark &= self._raw(index).fill_null("").str.strip_chars() == ""
        return is_remark.fill_null(False) | self._is_set_aside

    def sentences(self) -> list[str]:
        """What is written above the header, and on the rows that stand for no drive."""
        return [*self.titles, *self._raw(self._first).filter(self.is_aside()).drop_nulls()]

    def written(self, field: str) -> pl.Series:
        """A field's cells as they stand in the file, in every row."""
        return self._raw(self.columns[field].index).fill_null("").str.strip_chars()

    def heading(self, field: str) -> str:
        return self.columns[field].heading if field in self else ""

    def words(self, field: str) -> set[str]:
        return set(columns.words_of(self.heading(field)))

    def is_stated(self, field: str) -> bool:
        """Whether the user named this field's column, or said that there is none."""
        stated = columns.headings_by_field(self.options.columns)
        return field in stated and field not in self.unmatched_headings()

    def unused(self, is_wanted: Callable[[str], object] = bool) -> dict[int, pl.Series]:
        """Of `under`, the columns that have no field."""
        return self.under(is_wanted, but={column.index for column in self.columns.values()})

    def under(
        self, is_wanted: Callable[[str], object], but: Container[int] = ()
    ) -> dict[int, pl.Series]:
        """By position, the cells below the headings that are wanted."""
        wanted = [i for i, name in enumerate(self.headings) if i not in but and is_wanted(name)]
        if absent := [index for index in wanted if str(index) not in self._cells.columns]:
            self._cells = self._cells.hstack(
                self._load(absent).select(map(str, absent))[self._rows]
            )
        return {i: only_where(~self._is_misshapen, tidied(self._raw(i))) for i in wanted}

    def assign(self, field: str, index: int) -> None:
        """Give a loaded column to a field, and take it from any other."""
        self.columns = {name: c for name, c in self.columns.items() if c.index != index}
        self.columns[field] = column_for(field, index, self.headings[index])
        self._untidy.pop(index, None)

    def rewrite(self, field: str, cells: pl.Series, *, source: str | None = None) -> None:
        """Put other text in a field's place. `source` is the field that a new one is split from."""
        if source:
            self.columns[field] = replace(self.columns[source], index=-self._cells.width)
        index = self.columns[field].index
        self._cells = self._cells.with_columns(cells.rename(str(index)))
        self._untidy.pop(index, None)

    def take(self, rows: pl.Series) -> None:
        """Keep only the rows at these positions."""
        for name in ("_cells", "_rows", "_reasons", "_is_set_aside", "_is_misshapen", "drives"):
            setattr(self, name, getattr(self, name)[rows])
        self.touched = {finding: touched[rows] for finding, touched in self.touched.items()}

    def fold(self, fields: dict[str, tuple[str, pl.Series]]) -> None:
        """Have only these fields, each with the field that it was made from, and its cells."""
        for field, (source, cells) in fields.items():
            self.rewrite(f"new {field}", cells.cast(pl.String), source=source)
        extras = {
            field: c for field, c in self.columns.items() if field.startswith(extra_field(""))
        }
        self.columns = {field: self.columns[f"new {field}"] for field in fields} | extras
        self.is_folded = True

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
            column, cell = self.columns[quoting], pl.lit(self.written(quoting))
            text = pl.concat_str(
                pl.lit(f"{column.heading} '"), cell.str.head(60), pl.lit("' "), text
            )
        self._reasons = pl.select(pl.coalesce(self._reasons, pl.when(rows).then(text))).to_series()

    def set_aside(self, rows: pl.Series, reason: str) -> None:
        """Reject rows that stand for no drive, so that no drive is lost with them."""
        self.reject(rows, reason)
        self._is_set_aside |= rows.fill_null(False)

    def note(self, rows: pl.Series, finding: Finding) -> None:
        if rows.any():
            rows = rows.fill_null(False)
            self.touched[finding] = (
                self.touched[finding] | rows if finding in self.touched else rows
            )

    def record_verdicts(self, texts: pl.Series, meanings: pl.Series) -> None:
        """Keep what each distinct word was taken to mean, for the user to check."""
        rows = pl.DataFrame({"text": texts, "meaning": meanings, "drives": self.drives})
        counted = rows.filter(self.is_kept).drop_nulls("text").group_by("text", "meaning").sum()
        self.verdicts += counted.sort("drives", "text", descending=[True, False]).rows()

    def findings(self) -> dict[Finding, int]:
        counts = {f: int((rows & self.is_kept).sum()) for f, rows in self.touched.items()}
        return {finding: count for finding, count in counts.items() if count}

    def rejected(self, file: str) -> list[RejectedRow]:
        """The rejected rows in file order. A table in which they are most is refused."""
        self._refuse_if_mostly_rejected()
        bad = self._cells.with_columns(reason=self._reasons).filter(~self.is_kept)
        if "text" not in bad.columns:
            loaded = [str(i) for i in range(len(self.headings)) if str(i) in bad.columns]
            cells = pl.col(loaded).fill_null("")
            bad = bad.with_columns(text=pl.concat_str(cells, separator=","))
        texts = pl.col("text").str.head(_LONGEST_REJECTED_TEXT)
        return [RejectedRow(file, *row) for row in bad.select("line", "reason", texts).rows()]

    def why_rejected(self, row: int) -> str:
        return str(self._reasons[row])

    def error(self, cause: str, cure: str, row: int | None = None) -> InputError:
        return InputError(
            self.name, cause, line=None if row is None else self.lines[row], cure=cure
        )

    def refuse(self, field: str, rows: pl.Series, cause: str, cure: str) -> InputError:
        """An error that points at the first of these rows and quotes its cell."""
        row = rows.arg_true()[0]
        cell = (self.cells(field)[row] or "")[:60]
        return self.error(f"{self.heading(field)} {cell!r} {cause}", cure, row)

    def missing(self, cause: str, field: str, *, alternative: str = "") -> InputError:
        cure = f"Name the column with --column {field}=HEADING{alternative}."
        if all(_NUMBER.fullmatch(heading) for heading in self.headings[:1]) and not self.columns:
            cure = "Add a first row of headings, such as hours,failed,count."
            return InputError(self.name, "its first row holds values, not headings", cure=cure)
        if not self.columns and self.height >= HEADER_SEARCH_ROWS - 1:
            cause = f"{cause}; the header is looked for in the first {HEADER_SEARCH_ROWS} rows only"
            cure = f"If it is further down, delete the rows above it. Otherwise: {cure}"
        if unmatched := self.unmatched_headings():
            cure += f" This table has no heading {' or '.join(map(repr, unmatched.values()))}."
        if self._is_encoding_guessed:
            cure += " If the headings look garbled, give --encoding."
        return InputError(self.name, f"{cause} (its headings: {self._shown()})", cure=cure)

    def unmatched_headings(self) -> dict[str, str]:
        """The part of the user's mapping that names headings which this table lacks."""
        return {
            field: heading
            for field, heading in columns.headings_by_field(self.options.columns).items()
            if heading and columns.find_heading(self.headings, heading) is None
        }

    def unknown_headings(self) -> list[str]:
        known = {column.heading for column in self.columns.values()}
        return [name for name in self.headings if name and name not in known]

    def _drop_repeated_headers(self) -> None:
        """Files that were joined, and the tables of one page, each bring their header."""
        headings = {column.index: column.heading.lower() for column in self.columns.values()}
        found = in_place = self.filled(0)
        for index, own in headings.items():
            raw = self._cells[str(index)].unique().drop_nulls().cast(pl.String)
            bare = (
                raw.str.strip_chars(' \t"*\ufeff').str.replace_all(r"\s+", " ").str.to_lowercase()
            )
            if len(known := raw.filter(bare.is_in(list(headings.values())))):
                cells = self._raw(index).fill_null("")
                found = found + cells.is_in(known.implode())
                in_place = in_place + cells.is_in(raw.filter(bare == own).implode())
        # A lone "failed" may be a value.
        is_header = found > min(len(headings) / 2, 2)
        for row in (is_header & (in_place < len(headings))).arg_true():
            cause = "a second table with other columns starts here"
            raise self.error(cause, "Save each table as a file of its own.", row)
        if is_header.any():
            self.take((~is_header).arg_true())

    def _refuse_if_mostly_rejected(self) -> None:
        count, asides = self._reasons.count(), int(self._is_set_aside.sum())
        if count - asides > (self.height - asides) / 2:
            row = (~self.is_kept & ~self._is_set_aside).arg_true()[0]
            cause = f"{self._reasons[row]}; {count:,} of the {self.height:,} rows cannot be read"
            cure = "Correct them, or name the right columns with --column NAME=HEADING."
            raise self.error(cause, cure, row)

    def _raw(self, index: int) -> pl.Series:
        return self._cells[str(index)].cast(pl.String)

    def _shown(self) -> str:
        named = [heading[:40] for heading in self.headings if heading]
        return ", ".join(named[:15]) + (", ..." if len(named) > 15 else "") if named else "none"

    def _locate(self, heading: str) -> Column:
        index = columns.find_heading(self.headings, heading)
        if index is None and (field := field_of(heading)):
            known = columns.match_columns(self.name, self.headings, self.options.columns)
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
