"""The fast path: one day in Backblaze's layout, parsing only the columns that we keep.

It repairs nothing. The day is read in pieces, and the lines around anything odd go to the table
reader, which is ten times slower but can repair a row or say why it is rejected.
"""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from reliability.counters import COUNTER_NAMES, SMART_COLUMNS
from reliability.entries import LOCATION_COLUMNS, TABLE_ORIGIN, Entry
from reliability.errors import InputError
from reliability.sources.smart import unpack_smart_188

_REQUIRED = {"serial_number", "model", "failure"}
_TEXT = ("date", "serial_number", "model", *LOCATION_COLUMNS)
_NUMBERS = {"capacity_bytes": "capacity_bytes", "failure": "is_failure", **SMART_COLUMNS}
# Columns with no bearing on the result. Any other name may be one that the table reader knows.
_IGNORED = ("smart_", "cluster_id", "is_legacy_format")
# Any other may hide characters that would make two drives of one, or be a word for "none".
_PLAIN_SERIAL = r"^ *[0-9A-Za-z][0-9A-Za-z_-]* *$"
_NO_SERIAL = r"(?i-u)^ *(nan|nat|null|none|unknown) *$"
_LARGEST_EXACT_FLOAT = 2**53
_SAMPLE_BYTES = 1 << 16
# An odd piece is parsed twice, and each piece costs ten milliseconds besides its rows.
_PIECE_BYTES = 30_000_000
_PARTS_OF_AN_ODD_PIECE = 24
_SMALLEST_PART_BYTES = 1 << 16


@dataclass(frozen=True)
class _Part:
    """Whole lines of a file, by their place in it."""

    start: int
    end: int
    # None if anything in them is odd.
    rows: pl.DataFrame | None
    lines: int


def read_header(content: bytes) -> list[str] | None:
    """The names of the columns, if a file starts as Backblaze's do."""
    line, newline, _ = content[:_SAMPLE_BYTES].partition(b"\n")
    names = line.decode("latin-1").removesuffix("\r").split(",")
    is_known = all(name in _TEXT or name in _NUMBERS or name.startswith(_IGNORED) for name in names)
    is_backblaze = set(names) > _REQUIRED and not SMART_COLUMNS.keys().isdisjoint(names)
    is_plain = newline and b"\r" not in line[:-1] and len(set(names)) == len(names)
    return names if is_known and is_backblaze and is_plain else None


def read_day(
    content: bytes,
    read_odd: Callable[[bytes], Iterable[Entry]] | None = None,
    *,
    day: dt.date,
    fleet: str,
    source: str,
    digest: str,
) -> Entry | None:
    """None where the table reader must see the whole file. `read_odd` gives it an excerpt."""
    header = read_header(content)
    parts = _read_parts(content, header, day) if header else None
    if not parts:
        return None
    odd_parts = _excerpt_parts(parts)
    clean = [part.rows for part in parts if part.rows is not None and part.start not in odd_parts]
    if not clean:
        return None
    rows, findings = unpack_smart_188(pl.concat(clean))
    entry = Entry(
        fleet=fleet,
        origin=TABLE_ORIGIN,
        kind="readings",
        rows=rows,
        source=source,
        digest=digest,
        layout="backblaze",
        day=day,
        smart_counters=[name for name in COUNTER_NAMES if name in rows.columns],
        findings=findings,
    )
    if not odd_parts:
        return entry
    odd = _read_excerpt(content, parts, odd_parts, read_odd) if read_odd else None
    return _merged(entry, odd) if odd else None


def _read_parts(content: bytes, header: list[str], day: dt.date) -> list[_Part] | None:
    """None as soon as most of what was read is odd."""
    parse = _Parser(header, day, has_floats=b".0," in content[:_SAMPLE_BYTES])

    def read(start: int, end: int) -> _Part:
        text = content[start:end]
        rows = parse(text)
        return _Part(start, end, rows, text.count(b"\n") if rows is None else rows.height)

    parts: list[_Part] = []
    for start, end in _cut(content, content.index(b"\n") + 1, len(content), _PIECE_BYTES):
        if (rows := parse(content[start:end])) is not None:
            parts.append(_Part(start, end, rows, rows.height))
            continue
        size = max((end - start) // _PARTS_OF_AN_ODD_PIECE, _SMALLEST_PART_BYTES)
        parts += [read(*bounds) for bounds in _cut(content, start, end, size)]
        if sum(part.end - part.start for part in parts if part.rows is None) > end / 2:
            return None
    return parts


def _cut(content: bytes, start: int, end: int, size: int) -> Iterator[tuple[int, int]]:
    """At the first line's end after every `size` bytes."""
    while start < end:
        stop = content.find(b"\n", start + size, end) + 1 or end
        yield start, stop
        start = stop


def _excerpt_parts(parts: list[_Part]) -> set[int]:
    """The starts of the odd parts, and of a clean one with a drive that works.

    The table reader judges a cell by its column: a blank failure flag means one thing in a column
    of ones and blanks, and another beside zeros.
    """
    odd = {part.start for part in parts if part.rows is None}
    for part in sorted(parts, key=lambda part: part.end - part.start) if odd else ():
        if part.rows is not None and not part.rows["is_failure"].all():
            return odd | {part.start}
    return odd


def _read_excerpt(
    content: bytes,
    parts: list[_Part],
    chosen: set[int],
    read_odd: Callable[[bytes], Iterable[Entry]],
) -> Entry | None:
    """With its rejected rows numbered as in the whole file."""
    texts, numbers, line = [content[: parts[0].start]], [1], 2
    for part in parts:
        if part.start in chosen:
            texts.append(content[part.start : part.end])
            # The file's last line may have no end.
            numbers += range(line, line + part.lines + (part is parts[-1]))
        line += part.lines
    excerpt = b"".join(texts)
    # A carriage return by itself ends a line too, and so would shift the numbers.
    if excerpt.count(b"\r") != excerpt.count(b"\r\n"):
        return None
    try:
        entries = list(read_odd(excerpt))
    except InputError:
        # Given the whole file, the table reader says what is wrong and on which line.
        return None
    if [entry.kind for entry in entries] != ["readings"]:
        return None
    rejected = [
        replace(row, line=row.line and numbers[row.line - 1]) for row in entries[0].rejected
    ]
    return replace(entries[0], rejected=rejected)


def _merged(clean: Entry, odd: Entry) -> Entry | None:
    # A drive that is in both may show that the file holds several days, which neither shows alone.
    if clean.rows["serial_number"].is_in(odd.rows["serial_number"].implode()).any():
        return None
    findings = dict(clean.findings)
    for finding, count in odd.findings.items():
        findings[finding] = findings.get(finding, 0) + count
    return replace(
        clean,
        rows=pl.concat([clean.rows, odd.rows], how="diagonal_relaxed"),
        # The table reader's digest is of its result, so a corrected rule loads the day anew.
        digest=f"{clean.digest}-{odd.digest}",
        findings=findings,
        rejected=odd.rejected,
    )


class _Parser:
    """Turns lines with no header into readings, or into None if anything in them is odd."""

    def __init__(self, header: list[str], day: dt.date, *, has_floats: bool):
        self._commas_in_a_row = len(header) - 1
        self._wanted = [at for at, name in enumerate(header) if name in _TEXT or name in _NUMBERS]
        self._numbers = pl.col([name for name in header if name in _NUMBERS])
        # Extracts made with pandas write 0.0 for 0.
        self._schemas = [
            pl.Schema({name: number() if name in _NUMBERS else pl.String() for name in header})
            for number in (pl.Int64, pl.Float64)[:: -1 if has_floats else 1]
        ]
        serial = pl.col("serial_number")
        checks = [
            serial.str.contains(_PLAIN_SERIAL).fill_null(False) & ~serial.str.contains(_NO_SERIAL),
            pl.col("failure").is_between(0, 1).fill_null(False),
            *(pl.col(name) >= 0 for name in SMART_COLUMNS if name in header),
        ]
        if "date" in header:
            spellings = [day.isoformat(), f"{day.year}/{day.month}/{day.day}"]
            checks.append(pl.any_horizontal(pl.col("date").eq_missing(text) for text in spellings))
        self._is_clean = pl.all_horizontal(check.all() for check in checks)
        self._columns = {
            **{_NUMBERS.get(header[at], header[at]): pl.col(header[at]) for at in self._wanted},
            "date": pl.lit(day),
            "serial_number": pl.col("serial_number").str.strip_chars(),
            "model": pl.col("model").str.strip_chars(),
            "is_failure": pl.col("failure") == 1,
        }

    def __call__(self, text: bytes) -> pl.DataFrame | None:
        rows = None if b'"' in text else self._parse(text)
        # Polars skips what follows the last wanted column, so it misses short and long rows.
        if rows is None or _count_commas(text) != self._commas_in_a_row * rows.height:
            return None
        return rows.select(**self._columns) if rows.select(self._is_clean).item() else None

    def _parse(self, text: bytes) -> pl.DataFrame | None:
        for schema in self._schemas:
            try:
                rows = pl.read_csv(
                    text, has_header=False, schema=schema, columns=self._wanted, quote_char=None
                )
            except pl.exceptions.PolarsError:
                # Lines that neither schema fits go to the table reader.
                continue
            if schema["failure"] == pl.Int64:
                return rows
            values = self._numbers
            is_whole = (values == values.floor()) & (values.abs() < _LARGEST_EXACT_FLOAT)
            if all(rows.select(is_whole.all()).row(0)):
                return rows.with_columns(values.cast(pl.Int64))
        return None


def _count_commas(content: bytes) -> int:
    """In pieces that stay in the processor's cache; `bytes.count` is slower and holds the GIL."""
    codes, step = np.frombuffer(content, np.uint8), 1 << 18
    return sum(
        int(np.count_nonzero(codes[start : start + step] == ord(",")))
        for start in range(0, len(codes), step)
    )
