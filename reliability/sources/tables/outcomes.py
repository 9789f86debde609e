"""Whether a drive failed, from a flag, a status word or a reason."""

import re
from functools import partial

import polars as pl

from reliability.entries import Finding
from reliability.errors import InputError
from reliability.sources.tables import wording
from reliability.sources.tables.cells import map_distinct, only_where
from reliability.sources.tables.columns import field_of, key_of
from reliability.sources.tables.dates import has_date
from reliability.sources.tables.numbers import parse_number
from reliability.sources.tables.table import Table

OUTCOME_FIELDS = ("failed", "censored", "status")
UNSURE_FAILURE = "failed (unsure)"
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
# Reasons that are not understood are asked about if they make more of the failures than this.
_MOST_UNSURE_SHARE = 0.2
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
    return stated(table, field).fill_null(map_distinct(cells, meaning, pl.Boolean))


def _has_failed(status: str) -> bool | None:
    state = wording.state_of(status)
    return None if state is None else state == "failed"


def read_reasons(table: Table, field: str = "reason") -> pl.Series:
    """Whether each row's reason is a fault; null where it is blank or does not say."""
    meaning = partial(
        wording.meaning_of_reason, is_note=field == "notes" or _names_faults(table, field)
    )
    reasons = map_distinct(table.cells(field), meaning, pl.Boolean)
    if field == "notes" and not reasons.all() and has_tickets(table):
        # "Upgraded to 8 TB" may be what the vendor did about a failure.
        reasons = only_where(reasons, reasons)
    return stated(table, field).fill_null(reasons)


def read_removals(
    table: Table, is_removed: pl.Series, drives: pl.Series | None = None
) -> pl.Series:
    """Whether removed drives failed: they did unless a flag or a whole reason says otherwise.

    `drives` is given for a life table, whose rows may stand for many drives.
    """
    said = table.nulls(pl.Boolean)
    for field in filter(table.__contains__, ("failed", "censored")):
        flags = read_flags(table, field)
        is_unclear = flags.is_null() & table.cells(field).is_not_null()
        table.reject(is_unclear & is_removed, "is neither yes nor no", quoting=field)
        said = said.fill_null(flags)
    reasons, meanings = _reasons_with_symptoms(table)
    notes = only_where(reasons.is_null(), read_reasons(table, "notes"))
    status = _status_of_drive(table)
    has_both_dates = "removal_date" in table and has_date(table, "failure_date").any()
    is_retirement = (
        "removal_date" in table and wording.state_of(table.heading("removal_date")) == "retired"
    )
    # Among failure modes A and B, C is a third mode and no mark for a survivor.
    marks = reasons.replace("C", None) if reasons.is_in(["A", "B"]).any() else reasons
    # From the strongest evidence to the weakest: where it holds, and whether it means a failure.
    evidence = [
        (has_date(table, "failure_date") & has_both_dates, True),
        (
            map_distinct(marks, wording.is_survivor, pl.Boolean)
            & meanings.is_null()
            & (drives is not None),
            False,
        ),
        (meanings, True),
        (~meanings, False),
        (status | notes, True),
        (~stated(table, "status") | (~status & reasons.is_null()) | ~notes, False),
        (
            has_date(table, "removal_date")
            & (has_both_dates | (reasons.is_null() & is_retirement)),
            False,
        ),
        (reasons.is_not_null() & _names_faults(table, "reason") & (drives is not None), True),
    ]
    for holds, is_failure in evidence:
        said = said.fill_null(only_where(holds, table.filled(is_failure)))

    notes_words = only_where(said.is_null() | (notes == said), table.cells("notes"))
    texts = reasons.fill_null(notes_words).fill_null(
        only_where(status.is_not_null(), table.cells("status"))
    )
    return settle_removals(table, is_removed, texts, said, drives)


def settle_removals(
    table: Table,
    is_removed: pl.Series,
    texts: pl.Series,
    said: pl.Series,
    drives: pl.Series | None = None,
) -> pl.Series:
    """Count as failed the removals of which nothing is known, or ask if many give some reason."""
    is_unsure = said.is_null() & is_removed & table.is_kept
    weights = table.filled(1) if drives is None else drives
    unsure = int(weights.filter(is_unsure & table.cells("reason").is_not_null()).sum())
    is_many = unsure >= _RECURRING_DRIVES and unsure > _MOST_UNSURE_SHARE * int(
        weights.filter(said.fill_null(True) & is_removed).sum()
    )
    if (answer := table.options.outcomes.get("unsure")) is not None:
        said = said.set(is_unsure & texts.is_not_null(), answer == "failed")
    elif is_many and not (_names_faults(table, "reason") or has_tickets(table)):
        raise unclear_word(table, "reason", is_unsure & table.cells("reason").is_not_null(), drives)
    if table.first_of(*OUTCOME_FIELDS, "reason"):
        table.note(said.is_null() & is_removed, ASSUMED_FAILURE)
    table.note(~said & is_removed, HEALTHY_REMOVAL)
    meanings = said.replace_strict(
        {True: "failed", False: "healthy"}, default=UNSURE_FAILURE, return_dtype=pl.String
    )
    record_verdicts(table, only_where(is_removed, texts), meanings, drives)
    return said.fill_null(True)


def record_verdicts(
    table: Table, texts: pl.Series, meanings: pl.Series, drives: pl.Series | None
) -> None:
    """Keep what each distinct word was taken to mean, for the user to check."""
    rows = pl.DataFrame(
        {
            "text": texts,
            "meaning": meanings,
            "drives": table.filled(1) if drives is None else drives,
        }
    )
    counted = rows.filter(table.is_kept).drop_nulls("text").group_by("text", "meaning").sum()
    table.verdicts += counted.sort("drives", "text", descending=[True, False]).rows()


def _names_faults(table: Table, field: str) -> bool:
    return field in table and bool(_NAMES_FAULTS.search(table.heading(field)))


def _reasons_with_symptoms(table: Table) -> tuple[pl.Series, pl.Series]:
    """A drive whose symptom is a fault was not healthy, even if its swap was "preventive"."""
    reasons, meanings = table.cells("reason"), read_reasons(table)
    is_healthy = ~meanings & stated(table, "reason").is_null()
    notes = only_where(
        reasons.str.contains("(?i)prevent|proactiv|precaution"), table.cells("notes")
    )
    for words in (*table.unused(lambda heading: field_of(heading) == "reason").values(), notes):
        is_fault = (
            is_healthy & map_distinct(words, wording.meaning_of_reason, pl.Boolean)
        ).fill_null(False)
        reasons, meanings = (
            (reasons + ": " + words).zip_with(is_fault, reasons),
            meanings.set(is_fault, True),
        )
    return reasons, meanings


def _status_of_drive(table: Table) -> pl.Series:
    """A log's status may be the ticket's or the new drive's, so "OK" says nothing."""
    cells = table.cells("status")
    words = set(cells.drop_nulls().unique().str.to_lowercase())
    # C is "closed" as often as "censored".
    if words and (words <= {"0", "1"} or ("f" in words and words <= {"f", "s", "c"})):
        return read_flags(table, "status")
    states = map_distinct(cells, wording.state_of, pl.String)
    is_known = (states == "failed") | (
        (states == "retired") & (not words or not has_tickets(table))
    )
    return stated(table, "status").fill_null(only_where(is_known, states == "failed"))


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
        is_ailing = map_distinct(table.cells(field), wording.is_ailing, pl.Boolean)
        flags = flags.fill_null(only_where(is_ailing, ~is_ailing))
    if (answer := table.options.outcomes.get("unsure")) is not None:
        flags = flags.set(flags.is_null() & table.cells(field).is_not_null(), answer == "failed")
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
    if len(others := cells.filter(rows & ~has_word).unique(maintain_order=True)):
        cure += (
            f" The same goes for {', '.join(repr(other[:60]) for other in others[:10])}"
            f"{' and more' * (len(others) > 10)}. --outcome unsure=failed settles all of them."
        )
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
