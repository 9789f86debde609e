"""Whether a drive failed, from a flag or a status word."""

import re

import polars as pl

from reliability.entries import Finding
from reliability.errors import InputError
from reliability.sources.tables import wording
from reliability.sources.tables.cells import map_distinct, only_where
from reliability.sources.tables.columns import key_of
from reliability.sources.tables.numbers import parse_number
from reliability.sources.tables.table import Table

CENSOR_SENSE = Finding(
    "censor_column",
    "noted",
    "Rows of a `censor` column, where 1 was read as censored. If 1 means failed, "
    "give --column failed=HEADING.",
)
_YES = {"true", "t", "yes", "y", "x", "ja", "oui", "si", "sí", "wahr", "vrai", "はい"}
_NO = {"false", "no", "n", "nein", "non", "falsch", "faux", "いいえ"}
_LEGEND = re.compile(r"(\w+)\s*=\s*([^\W\d][\w ]*?)(?=\s*(?:[,;/)\]]|\w+\s*=|$))")
_LARGEST_CODE = 9


def read_flags(table: Table, field: str) -> pl.Series:
    """Whether each row failed; null where its cell is blank or is not understood."""
    heading, cells = table.heading(field), table.cells(field)
    legend = {key_of(code): _has_failed(word) for code, word in _LEGEND.findall(heading)}
    # Under "failed", F stands for false where T stands beside it.
    is_f_false = bool(cells.is_in(["T", "t"]).any())
    yes_means_failed = field != "censored"
    for code in {"0", "1"} & legend.keys():
        yes_means_failed = legend[code] == (code == "1")

    def meaning(cell: str) -> bool | None:
        key = _key(cell)
        if legend.get(key) is not None:
            return legend[key]
        if key in _YES or key == "1" or cell in ("✓", "✔"):
            return yes_means_failed
        if key in _NO or key == "0" or (key == "f" and is_f_false):
            return not yes_means_failed
        return _has_failed(cell)

    if key_of(heading) in ("censor", "censoring"):
        table.note(cells.is_in(["0", "1"]), CENSOR_SENSE)
    return stated(table, field).fill_null(table.map(field, meaning))


def _has_failed(status: str) -> bool | None:
    state = wording.state_of(status)
    return None if state in (None, "ordered") else state == "failed"


def with_answer(table: Table, failed: pl.Series, has_word: pl.Series) -> pl.Series:
    """Fill in what the user said of all words that are not understood."""
    answer = table.options.outcomes.get("unsure")
    return failed.set(failed.is_null() & has_word, answer == "failed") if answer else failed


def require_flags(table: Table, *, is_readings: bool = False) -> pl.Series:
    """Flags for every kept row. A slip rejects its row; a word in regular use stops the table.

    Leaving out every row with some word would leave out one kind of drive and bend the result.
    """
    field = table.outcome
    flags = read_flags(table, field)
    if is_readings and flags.has_nulls():
        # Such a drive still runs. In a life table the word may be why it was taken out.
        flags = flags.fill_null(
            only_where(table.map(field, wording.is_ailing), table.filled(False))
        )
    flags = with_answer(table, flags, table.has(field))
    if not (is_unclear := flags.is_null() & table.is_kept).any():
        return flags
    cells = table.cells(field).fill_null("blank")
    has_word = (cells == cells.filter(is_unclear).mode().sort()[0]) & is_unclear
    others = table.height / 10 if is_readings else min(table.weigh(flags), table.weigh(~flags))
    if not others or table.weigh(has_word if is_readings else is_unclear) > max(2, others / 10):
        raise unclear_word(table, field, has_word)
    table.reject(is_unclear, "says neither failed nor healthy", quoting=field)
    return flags


def unclear_word(table: Table, field: str, rows: pl.Series) -> InputError:
    """The question about the words in these rows."""
    cells = table.cells(field).fill_null("blank")
    word, *others = cells.filter(rows).unique(maintain_order=True).head(12)
    failed, healthy = (quoted(f"{word[:200]}={meaning}") for meaning in ("failed", "healthy"))
    cure = f"Say which with --outcome {failed} or --outcome {healthy}."
    if others:
        cure += f" Also unknown: {', '.join(repr(other[:60]) for other in others)}."
        cure += " Name the healthy ones, and --outcome unsure=failed settles the rest."
    if word == "2" and not (cells == "0").any():
        cure = "In R's coding, where 1 survived and 2 failed, give --outcome 1=healthy "
        cure += "--outcome 2=failed. If 1 failed and 2 survived, give --outcome 2=healthy."
    elif word.isdecimal() and int(word[:9]) > _LARGEST_CODE:
        cure = "If the column counts drives, the table needs a column of failures and one of "
        cure += "survivors. Name them with --column failed=HEADING and --column censored=HEADING."
    extent = f"{table.weigh(cells == word):,} of {table.drives.sum():,}"
    return table.refuse(
        field, rows, f"is neither failed nor healthy, and stands for {extent}", cure
    )


def quoted(argument: str) -> str:
    """Ready to paste into a shell."""
    return "'" + argument.replace("'", "'\\''") + "'"


def choice(field: str, heading: str) -> str:
    return f"--column {quoted(f'{field}={heading}')}"


def has_stated_codes(table: Table) -> bool:
    """Whether the user said what codes such as 0 and 1 mean, and not only some reasons."""
    return any(_key(word).isdecimal() or _key(word) in _YES for word in table.options.outcomes)


def stated_words(table: Table, field: str) -> pl.Series:
    """What the user said that their words mean."""
    words = {_key(word): meaning for word, meaning in table.options.outcomes.items()}
    if not words or field not in table or table.is_folded:
        return table.nulls(pl.String)
    cells = table.cells(field)
    cells = cells.fill_null("blank") if field != "notes" else cells
    return map_distinct(cells, lambda cell: words.get(_key(cell)), pl.String)


def stated(table: Table, field: str) -> pl.Series:
    return stated_words(table, field) == "failed"


def _key(cell: str) -> str:
    number = parse_number(cell)
    return str(number[0]) if number and not number[1] else key_of(cell) or cell
