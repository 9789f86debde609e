"""Whether a drive failed, from a flag, a status word or a reason."""

import re

import polars as pl

from reliability.entries import Finding
from reliability.errors import InputError
from reliability.sources.tables import wording
from reliability.sources.tables.cells import map_distinct, only_where
from reliability.sources.tables.columns import key_of
from reliability.sources.tables.dates import has_date
from reliability.sources.tables.numbers import parse_number
from reliability.sources.tables.table import Table, Verdict

OUTCOME_FIELDS = ("failed", "censored", "status")
CENSOR_SENSE = Finding(
    "censor_column",
    "noted",
    "Rows of a `censor` column, where 1 was read as censored. If 1 means failed, "
    "give --column failed=HEADING.",
)
ASSUMED_FAILURE = Finding(
    "removal_counted_as_failure",
    "noted",
    "Removed drives counted as failed because nothing said that they were healthy. "
    "--outcome WORD=healthy names a reason that does.",
)

HEALTHY_REMOVAL = Finding(
    "healthy_removal",
    "noted",
    "Removed drives not counted as failed, because a flag or a reason such as an upgrade says so. "
    "--outcome WORD=failed overrules a reason.",
)

_YES = {"true", "t", "yes", "y", "x", "ja", "oui", "si", "sí", "wahr", "vrai", "はい"}
_NO = {"false", "no", "n", "nein", "non", "falsch", "faux", "いいえ"}
_LEGEND = re.compile(r"(\w+)\s*=\s*([^\W\d][\w ]*?)(?=\s*(?:[,;/)\]]|\w+\s*=|$))")
_RECURRING_DRIVES = 3
_LARGEST_CODE = 9
# Under such a heading, any words name a way to fail.
_NAMES_FAULTS = re.compile(r"fail|symptom|problem", re.IGNORECASE)
_TICKET = re.compile(
    r"\b(rma|ticket|incident|claim|issue key|case ?(#|no\b|number|id))", re.IGNORECASE
)
_NOT_OF_A_FAULT = re.compile(r"install|deploy|change|order|purchas", re.IGNORECASE)
_TICKET_STATE = r"(?i)^(open|closed|resolved|done|completed?|in progress)\b"


def read_flags(table: Table, field: str) -> pl.Series:
    """Whether each row failed; null where its cell is blank or is not understood."""
    heading = table.columns[field].heading
    cells = table.cells(field)
    legend = {
        key_of(code): wording.meaning_of_status(word) for code, word in _LEGEND.findall(heading)
    }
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
        return wording.meaning_of_status(cell)

    if key_of(heading) in ("censor", "censoring"):
        table.note(cells.is_in(["0", "1"]), CENSOR_SENSE)
    return stated(table, field).fill_null(map_distinct(cells, meaning, pl.Boolean))


def read_reasons(table: Table, field: str = "reason") -> pl.Series:
    """Whether each row's reason is a fault; null where it is blank or does not say."""
    is_loose = field == "notes" or (field in table and _NAMES_FAULTS.search(table.heading(field)))
    meaning = wording.meaning_of_note if is_loose else wording.meaning_of_reason
    reasons = map_distinct(table.cells(field), meaning, pl.Boolean)
    if field == "notes" and not reasons.all() and has_tickets(table):
        # "Upgraded to 8 TB" may be what the vendor did about a failure.
        reasons = only_where(reasons, reasons)
    return stated(table, field).fill_null(reasons) if field in table else reasons


def read_removals(
    table: Table, is_removed: pl.Series, *, drives: pl.Series | None = None
) -> pl.Series:
    """Whether removed drives failed: they did unless a flag or a whole reason says otherwise.

    `drives` is given for a life table, whose rows may stand for many drives.
    """
    said = _flags_of_removals(table, is_removed)
    reasons, meanings = table.cells("reason"), read_reasons(table)
    if drives is not None:
        meanings = stated(table, "reason").fill_null(_survivor_marks(reasons)).fill_null(meanings)
    said = said.fill_null(meanings)

    # The notes and the status speak only where no reason is given. A fault in either comes first.
    is_open = reasons.is_null()
    notes, status = only_where(is_open, read_reasons(table, "notes")), _status_of_drive(table)
    said = said.fill_null(only_where(status.fill_null(False) | notes, status | notes))
    said = said.fill_null(stated(table, "status")).fill_null(only_where(is_open, status))
    said = said.fill_null(notes)
    if "removal_date" in table:
        is_dated = has_date(table, "removal_date")
        # Beside a column of failure dates, a removal with none was not a failure.
        if "failure_date" in table and has_date(table, "failure_date").any():
            said = said.fill_null(only_where(is_dated, ~is_dated))
        elif wording.is_healthy_removal(re.sub("(?i)date", "", table.heading("removal_date"))):
            said = said.fill_null(only_where(is_dated & is_open, ~is_dated))
    if drives is not None and "reason" in table and _NAMES_FAULTS.search(table.heading("reason")):
        said = said.fill_null(only_where(~is_open, ~is_open))

    if table.first_of(*OUTCOME_FIELDS, "reason"):
        table.note(said.is_null() & is_removed, ASSUMED_FAILURE)
    table.note(~said & is_removed, HEALTHY_REMOVAL)
    status_words = only_where(status.is_not_null(), table.cells("status"))
    notes_words = only_where(said.is_null() | (notes == said), table.cells("notes"))
    texts = reasons.fill_null(notes_words).fill_null(status_words)
    record_verdicts(table, only_where(is_removed, texts), said, drives)
    return said.fill_null(True)


def record_verdicts(
    table: Table, texts: pl.Series, said: pl.Series, drives: pl.Series | None = None
) -> None:
    """Keep what each distinct reason was taken to mean, for the user to check."""
    rows = pl.DataFrame({"text": texts, "said": said}).with_columns(
        drives=pl.lit(1) if drives is None else drives.fill_null(0)
    )
    counted = (
        rows.filter(table.is_kept & texts.is_not_null())
        .group_by("text", "said")
        .agg(pl.col("drives").sum())
        .sort("drives", "text", descending=[True, False])
    )
    table.verdicts = [
        Verdict(text, count, "unsure" if failed is None else "failed" if failed else "healthy")
        for text, failed, count in counted.rows()
    ]


def _flags_of_removals(table: Table, is_removed: pl.Series) -> pl.Series:
    said = table.nulls(pl.Boolean)
    for field in filter(table.__contains__, ("failed", "censored")):
        flags = read_flags(table, field)
        is_unclear = flags.is_null() & table.cells(field).is_not_null()
        table.reject(is_unclear & is_removed, "is neither yes nor no", quoting=field)
        said = said.fill_null(flags)
    if "failure_date" in table and "removal_date" in table:
        is_dated = has_date(table, "failure_date")
        said = said.fill_null(only_where(is_dated, is_dated))
    return said


def _survivor_marks(reasons: pl.Series) -> pl.Series:
    """False where a column of failure modes holds a mark for a survivor, and null elsewhere."""
    is_marked = map_distinct(reasons, wording.is_survivor, pl.Boolean)
    letters = reasons.str.to_uppercase()
    if letters.is_in(["A", "B"]).any():
        # Among modes A and B, C is a third mode.
        is_marked &= letters != "C"
    return only_where(is_marked, ~is_marked)


def _status_of_drive(table: Table) -> pl.Series:
    """A log's status may be the ticket's or the new drive's, so "OK" says nothing."""
    if "status" not in table:
        return table.nulls(pl.Boolean)
    cells = table.cells("status")
    words = set(cells.drop_nulls().unique().str.to_lowercase())
    # C is "closed" as often as "censored".
    if words <= {"0", "1"} or ("f" in words and words <= {"f", "s", "c"}):
        return read_flags(table, "status")
    is_ticket = has_tickets(table) or any(map(wording.is_ticket_state, words))

    def meaning(cell: str) -> bool | None:
        status = wording.meaning_of_status(cell)
        is_retired = status is False and wording.is_healthy_removal(cell) and not is_ticket
        return status if status or is_retired else None

    return stated(table, "status").fill_null(map_distinct(cells, meaning, pl.Boolean))


def has_tickets(table: Table) -> bool:
    """Whether most rows are about an RMA or another ticket."""

    def names_ticket(heading: str) -> bool:
        return bool(
            _TICKET.search(heading.replace("_", " ")) and not _NOT_OF_A_FAULT.search(heading)
        )

    if int(table.cells("status").str.contains(_TICKET_STATE).sum()) > table.height / 2:
        return True
    columns = [table.cells(name) for name in table.columns if names_ticket(table.heading(name))]
    columns += table.unused(names_ticket).values()
    return any(cells.count() > table.height / 2 for cells in columns)


def require_flags(table: Table, field: str, *, drives: pl.Series | None = None) -> pl.Series:
    """Flags for every kept row. A slip rejects its row; a word in regular use stops the table.

    Leaving out every row with some word would leave out one kind of drive and bend the result.
    `drives` is given for a life table, whose rows may stand for many drives.
    """
    flags = read_flags(table, field)
    if flags.has_nulls() and drives is None:
        # Such a drive still runs. In a life table the word may be why it was taken out.
        is_ailing = table.cells(field).str.contains(wording.AILING)
        flags = flags.fill_null(only_where(is_ailing, ~is_ailing))
    is_unclear = flags.is_null() & table.is_kept
    if not is_unclear.any():
        return flags
    cells = table.cells(field).fill_null("blank")
    has_word = (cells == cells.filter(is_unclear).mode().sort()[0]) & is_unclear
    if drives is None:
        uses = int(has_word.sum())
        is_regular = uses >= _RECURRING_DRIVES and uses > table.height / 100
    else:
        unclear = int(drives.filter(is_unclear).sum())
        rarer = min(int(drives.filter(flags).sum()), int(drives.filter(~flags).sum()))
        is_regular = not rarer or (unclear >= _RECURRING_DRIVES and unclear > rarer / 10)
    if is_regular:
        raise unclear_word(table, field, has_word, drives)
    table.reject(is_unclear, "says neither failed nor healthy", quoting=field)
    return flags


def unclear_word(
    table: Table, field: str, rows: pl.Series, drives: pl.Series | None = None
) -> InputError:
    """The question about the word in the first of these rows."""
    cells = table.cells(field).fill_null("blank")
    word = cells.filter(rows)[0]
    has_word = cells == word
    extent = f"in {has_word.sum():,} of {table.height:,} rows"
    if drives is not None:
        extent = f"for {drives.filter(has_word).sum():,} of {drives.sum():,} drives"
    failed, healthy = (quoted(f"{word[:200]}={meaning}") for meaning in ("failed", "healthy"))
    cure = f"Say which with --outcome {failed} or --outcome {healthy}."
    if word == "2" and not (cells == "0").any():
        cure = (
            "In R's coding, where 1 survived and 2 failed, give --outcome 1=healthy "
            "--outcome 2=failed. If 1 failed and 2 survived, give --outcome 2=healthy."
        )
    elif word.isdecimal() and int(word[:9]) > _LARGEST_CODE:
        cure = (
            "If the column counts drives, the table needs a column of failures and one of "
            "survivors. Name them with --column failed=HEADING and --column censored=HEADING."
        )
    return table.refuse(field, rows, f"is neither failed nor healthy, and stands {extent}", cure)


def quoted(argument: str) -> str:
    """Ready to paste into a shell."""
    return "'" + argument.replace("'", "'\\''") + "'"


def has_stated_codes(table: Table) -> bool:
    """Whether the user said what codes such as 0 and 1 mean, and not only some reasons."""
    return any(_key(word).isdecimal() or _key(word) in _YES for word in table.options.outcomes)


def stated(table: Table, field: str) -> pl.Series:
    """What the user said that their words mean."""
    words = {_key(word): meaning == "failed" for word, meaning in table.options.outcomes.items()}
    if not words or field not in table:
        return table.nulls(pl.Boolean)
    cells = table.cells(field)
    cells = cells.fill_null("blank") if field != "notes" else cells
    return map_distinct(cells, lambda cell: words.get(_key(cell)), pl.Boolean)


def _key(cell: str) -> str:
    number = parse_number(cell)
    return str(number[0]) if number and not number[1] else key_of(cell) or cell
