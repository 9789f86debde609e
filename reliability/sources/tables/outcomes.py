"""Whether a drive failed, from a flag, a status word or a reason."""

import re

import polars as pl

from reliability.entries import Finding
from reliability.sources.tables.columns import key_of, words_of
from reliability.sources.tables.dates import has_date
from reliability.sources.tables.numbers import parse_number
from reliability.sources.tables.table import Table, map_distinct, only_where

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
_FAILED_NAMES = """f fail failed failure failures event exact dead died death defunct broken bad
    faulty faulted fault defective ubad unconfiguredbad uncensored notcensored ausgefallen defekt
    故障"""
_HEALTHY_NAMES = """s c rc susp suspended suspension censored censor right rightcensored running
    stillrunning alive survived survivor surviving working operating operational inservice inuse
    active ok okay good healthy normal pass passed online onln optimal ready spare hotspare ugood
    unconfiguredgood jbod rebuild rebuilding unfailed notfailed nofailure 正常 稼働中 打ち切り"""
_FAILED, _HEALTHY = set(_FAILED_NAMES.split()), set(_HEALTHY_NAMES.split())
# "Rebuild" or "spare" as a reason tells of the repair, not of the drive that left.
_STILL_GOOD = {"ok", "good", "working", "running", "alive", "active", "inservice", "survived"}
_FAULT = (
    r"(fail\w*|dead|died|defunct|broken|bad|fault\w*|defect\w*|errors?|smart|click\w*|crash\w*|"
    r"timeouts?|sectors?|realloc\w*|unreadable|unresponsive|unhealthy|rma|doa|defekt|ausfall)"
)
_DENIED_FAULT = re.compile(rf"\b(no|not|non|never|without) (a |an |drive |smart )?{_FAULT}")
_NAMES_FAULT = re.compile(rf"\b({_FAULT}|not (healthy|ok|good|working))\b|故障")
_NAMES_HEALTHY_REMOVAL = re.compile(
    r"\b(upgrad\w*|upsiz\w*|retir\w*|decom\w*|migrat\w*|capacity|expan\w*|larger|bigger|healthy|"
    r"planned|scheduled|routine|prevent\w*|proactive\w*|precaution\w*|refresh|end of life|eol|"
    r"end of lease|lease|life ?cycle|obsolete|old age|aged out|moved|relocat\w*|redeploy\w*|"
    r"repurpos\w*|reus\w*|sold|surplus|nff|ntf|no (trouble|problem)s? found|still (good|working)|"
    r"censored|suspended|suspension|tested (ok|good))\b"
)
_AILING = "(?i)predict|warn|failing|caution|degraded"
_LEGEND = re.compile(r"(\w+)\s*=\s*([^\W\d][\w ]*?)(?=\s*(?:[,;/)\]]|\w+\s*=|$))")
_RECURRING_ROWS = 3


def meaning_of_reason(text: str) -> bool | None:
    """True for a fault, False for a healthy drive's removal, None where the words do not say."""
    phrase, denials = _DENIED_FAULT.subn(" ", " ".join(words_of(text)))
    if _NAMES_FAULT.search(phrase):
        return True
    return False if denials or _NAMES_HEALTHY_REMOVAL.search(phrase) else None


def read_flags(table: Table, field: str) -> pl.Series:
    """Whether each row failed; null where its cell is blank or is not understood."""
    heading = table.columns[field].heading
    cells = table.cells(field)
    legend = {key_of(code): _meaning_of_word(word) for code, word in _LEGEND.findall(heading)}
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
        return _meaning_of_word(cell)

    if key_of(heading) in ("censor", "censoring"):
        table.note(cells.is_in(["0", "1"]), CENSOR_SENSE)
    return _stated(table, field).fill_null(map_distinct(cells, meaning, pl.Boolean))


def read_reasons(table: Table) -> pl.Series:
    """Whether each row's reason is a fault; null where it is blank or does not say."""
    reasons = map_distinct(table.cells("reason"), _meaning_of_cause, pl.Boolean)
    return _stated(table, "reason").fill_null(reasons) if "reason" in table else reasons


def read_removals(table: Table, is_removed: pl.Series) -> pl.Series:
    """Whether removed drives failed: they did unless a flag or a reason says otherwise."""
    said = table.nulls(pl.Boolean)
    for field in filter(table.__contains__, ("failed", "censored")):
        flags = read_flags(table, field)
        is_unclear = flags.is_null() & table.cells(field).is_not_null()
        table.reject(is_unclear & is_removed, "is neither yes nor no", quoting=field)
        said = said.fill_null(flags)
    if "failure_date" in table and "removal_date" in table:
        said = said.fill_null(_where_dated(table, "failure_date", meaning=True))
    said = said.fill_null(read_reasons(table))
    for field in filter(table.__contains__, ("status", "notes")):
        # A log's status may be the ticket's or the new drive's, so "OK" says nothing.
        cells = table.cells(field)
        words = map_distinct(cells, meaning_of_reason, pl.Boolean)
        if field == "status":
            codes = only_where(cells.str.contains(r"(?i)^[01fsc]$"), read_flags(table, field))
            words = codes.fill_null(words)
        else:
            words = only_where(table.cells("reason").is_null(), words)
        said = said.fill_null(_stated(table, field).fill_null(words))
    if "removal_date" in table:
        is_retirement = meaning_of_reason(table.columns["removal_date"].heading) is False
        # Beside a column of failure dates, a removal with none was not a failure.
        if is_retirement or ("failure_date" in table and has_date(table, "failure_date").any()):
            said = said.fill_null(_where_dated(table, "removal_date", meaning=False))
    if table.first_of(*OUTCOME_FIELDS, "reason"):
        table.note(said.is_null() & is_removed, ASSUMED_FAILURE)
    table.note(~said & is_removed, HEALTHY_REMOVAL)
    return said.fill_null(True)


def _where_dated(table: Table, field: str, *, meaning: bool) -> pl.Series:
    return only_where(has_date(table, field), table.nulls(pl.Boolean).fill_null(meaning))


def require_flags(table: Table, field: str, *, is_life_table: bool) -> pl.Series:
    """Flags for every kept row. A slip rejects its row; a word in regular use stops the table.

    Leaving out every row with some word would leave out one kind of drive and bend the result.
    """
    flags = read_flags(table, field)
    if flags.has_nulls() and not is_life_table:
        # Such a drive still runs. In a life table the word may be why it was taken out.
        is_ailing = table.cells(field).str.contains(_AILING)
        flags = flags.fill_null(only_where(is_ailing, ~is_ailing))
    is_unclear = flags.is_null() & table.is_kept
    if not is_unclear.any():
        return flags
    cells = table.cells(field).fill_null("blank")
    word = cells.filter(is_unclear).mode().sort()[0]
    has_word = (cells == word) & is_unclear
    failures, uses = int(flags.sum()), int(has_word.sum())
    rarer = min(failures, flags.count() - failures)
    if is_life_table:
        unclear = int(is_unclear.sum())
        is_regular = not rarer or (unclear >= _RECURRING_ROWS and unclear > rarer / 10)
    else:
        is_regular = uses >= _RECURRING_ROWS and uses > table.height / 100
    if is_regular:
        raise table.refuse(
            field,
            has_word,
            f"is neither failed nor healthy, and stands in {uses:,} of {table.height:,} rows",
            f"Say which with --outcome '{word[:60]}=failed' or --outcome '{word[:60]}=healthy'."
            + (" In R's coding, add --outcome 1=healthy." if word == "2" else ""),
        )
    table.reject(is_unclear, "says neither failed nor healthy", quoting=field)
    return flags


def _stated(table: Table, field: str) -> pl.Series:
    """What the user said that their words mean."""
    stated = {_key(word): meaning == "failed" for word, meaning in table.options.outcomes.items()}
    if not stated:
        return table.nulls(pl.Boolean)
    cells = table.cells(field)
    cells = cells.fill_null("blank") if field != "notes" else cells
    return map_distinct(cells, lambda cell: stated.get(_key(cell)), pl.Boolean)


def _key(cell: str) -> str:
    number = parse_number(cell)
    return str(number[0]) if number and not number[1] else key_of(cell) or cell


def _meaning_of_cause(cell: str) -> bool | None:
    return False if key_of(cell) in _STILL_GOOD else meaning_of_reason(cell)


def _meaning_of_word(cell: str) -> bool | None:
    key = key_of(cell)
    if key in _FAILED or key in _HEALTHY:
        return key in _FAILED
    # Left- and interval-censored drives failed, at an unknown age.
    if key.startswith(("left", "interval")) or re.search(_AILING, key):
        return None
    return meaning_of_reason(cell)
