"""Which columns of a life table hold its ages and counts. Headings are checked against cells."""

import re
from itertools import permutations, zip_longest

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.sources.tables.age_headings import AGE
from reliability.sources.tables.columns import AGE_FIELDS, column_for, field_of, key_of, words_of
from reliability.sources.tables.outcomes import choice
from reliability.sources.tables.table import Table
from reliability.sources.tables.units import UNITS_OF_FIELD

# Two headings that differ in just these words hold the two ends of something.
_BOUNDS = {("lower", "upper"), ("left", "right"), ("l", "r"), ("xl", "xr"), ("lb", "ub")}
_BOUNDS |= {("l", "u"), ("low", "high")}
_SPANS = {("start", "stop"), ("start", "end"), ("begin", "end"), ("from", "to"), ("t0", "t1")}
_SPANS |= {("tstart", "tstop"), ("time", "time2"), ("time1", "time2"), ("t1", "t2")}
_SPANS |= {("min", "max")}
_NUMBER = r"(?i)^([<>≥]?\s*[\d.,' ]*\d\s*\+?\s*[a-z]*|\*|[-+]?inf\w*|∞)$"
_COUNTING = re.compile(
    r"#|\b(no|nr|num|number|n|count|qty|quantity|pcs|pieces|total|freq\w*|population|how many|"
    r"anzahl|drives|disks|units|items|samples?|(batch|lot|group) size)\b"
)
_AT_START = re.compile(r"(?i)start|beg[aiu]n|initial|entr|first seen|acquir|receiv|arriv|already")
_SO_MANY = r"(?i)(^|\s)[x×] ?\d{2,}\b|\b\d+ (drives|disks|units)\b"
_LABEL = re.compile(
    r"\b(row|line|item|id|serial|lot|batch|test|unit|sample|slot|bay|rack)\b(?! size)"
)
# Headings that could be any span of time, and not only a drive's life.
_VAGUE = {"time", "t", "age", "duration", "days", "weeks", "months", "years", "end", "interval"}
# Two columns of ages tell the same story if they correlate this well.
_AGREEMENT = 0.9
# Whole numbers that are all below this, such as years, are too coarse to prefer.
_COARSE_BELOW = 20


def find_age_columns(table: Table) -> None:
    """Headings that mean an age only beside certain others, as T beside E, or left beside right."""
    if not table.first_of(*COUNTER_NAMES) and not table.is_stated("time"):
        _pair_ends(table)
    if "time" in table and key_of(table.heading("time")) == "t" and not table.is_stated("failed"):
        for index in table.unused(lambda heading: key_of(heading) == "e"):
            table.assign("failed", index)
    if "survivor_time" in table and not table.first_of(*AGE_FIELDS):
        table.assign("time", table.columns["survivor_time"].index)
    if not table.first_of(*AGE_FIELDS, "serial_number") and _are_lists_of_ages(table):
        table.assign("time", table.columns["failed"].index)
        table.assign("survivor_time", table.columns["censored"].index)


def check_age_columns(table: Table) -> None:
    """Settle, or ask about, a second column of ages."""
    if not (field := table.first_of(*AGE_FIELDS)):
        return
    own, is_blank = table.heading(field), ~table.has(field)
    taken = {
        c.index for name, c in table.columns.items() if name != "power_on_hours" or name == field
    }
    rivals = table.under(
        lambda name: _names_an_age(name) or field_of(name) in AGE_FIELDS, but=taken
    )
    for index, cells in rivals.items():
        rival = table.headings[index]
        if not _are_numbers(cells):
            continue
        number = (
            pl.all().str.replace_all(",", "").str.extract(r"([\d.]+)").cast(float, strict=False)
        )
        ours, theirs = pl.DataFrame([table.cells(field), cells]).select(number).drop_nulls()
        is_own_failure, is_rival_failure = "fail" in key_of(own), "fail" in key_of(rival)
        fills_blanks = int((is_blank & cells.is_not_null()).sum()) > int(is_blank.sum()) / 2
        is_free = not table.is_stated(field)
        if is_own_failure and fills_blanks and "survivor_time" not in table:
            table.assign("survivor_time", index)
        elif (
            is_rival_failure > is_own_failure and field_of(rival) and cells.has_nulls() and is_free
        ):
            table.assign("survivor_time", table.columns[field].index)
            table.assign("time", index)
            return
        elif _AT_START.search(rival) and not table.is_stated("entry") and "entry" not in table:
            if (theirs <= ours).all() and (theirs > 0).any():
                cure = (
                    f"If it is, give {choice('entry', rival)}. If not, give --column entry= alone."
                )
                raise table.error(f"{rival!r} looks like the age at which each record began", cure)
        elif field == "time" and is_free and _is_vaguer(table, rival):
            if theirs.n_unique() > 1 and not pl.select(pl.corr(ours, theirs)).item() >= _AGREEMENT:
                cause = (
                    f"both {own!r} and {rival!r} could be the drives' ages, and they do not agree"
                )
                raise table.error(
                    cause, f"Choose with {choice('time', rival)} or {choice('time', own)}."
                )
            is_coarse = ((ours < _COARSE_BELOW) & (ours % 1 == 0)).all()
            if is_coarse and ours.n_unique() < theirs.n_unique() and len(ours) >= (~is_blank).sum():
                table.assign("time", index)
                table.remarks.append(f"{rival!r} gives the same ages as {own!r}, but more finely.")


def check_count_column(table: Table, failed: pl.Series, time: pl.Series) -> None:
    """Ask about a count beside serial numbers, and about an unused column that looks like one."""
    serials = table.cells("serial_number").drop_nulls()
    has_row_per_drive = len(serials) > table.height / 2 and serials.is_unique().all()
    if table.is_stated("count") or has_row_per_drive != ("count" in table):
        return
    if has_row_per_drive:
        # Among serial numbers with digits, "the rest" is none.
        is_serial = table.matches(
            "serial_number", r"\d" if serials.str.contains(r"\d").any() else "."
        )
        if (is_many := (table.drives > 1) & is_serial).any():
            cause = "stands beside a serial number, which names one drive"
            raise table.refuse("count", is_many, cause, _count_cure(table.heading("count")))
        return
    if (is_many := table.matches("notes", _SO_MANY)).any():
        cure = (
            "Put the numbers in a column `count`. If each row is one drive, give --column count=."
        )
        raise table.refuse("notes", is_many, "may say how many drives the row stands for", cure)
    # "Failures" is a number of drives even where it is never above 1, so it is out of some number.
    is_out_of = "failures" in table.words("failed") and time.drop_nulls().is_unique().all()
    for index, cells in table.unused(lambda name: name and not _names_an_age(name)).items():
        digits = cells.str.strip_suffix(".0").str.replace_all(r"[,.' ](\d{3})", "$1")
        heading, counts = table.headings[index], digits.cast(pl.Int64, strict=False)
        is_base = is_out_of and (counts > 1).fill_null(False).all()
        if is_base or _looks_like_counts(heading, counts, failed, time, is_first=not index):
            cause = f"the column {heading!r} looks like numbers of drives"
            raise table.error(cause, _count_cure(heading))


def _names_an_age(heading: str) -> bool:
    return not AGE.isdisjoint(words_of(heading))


def _pair_ends(table: Table) -> None:
    ends = {word for pair in _BOUNDS | _SPANS for word in pair}
    found = table.under(lambda heading: ends.intersection(words_of(heading)))
    words = {i: words_of(table.headings[i]) for i, cells in found.items() if _are_numbers(cells)}
    owners = {column.index: name for name, column in table.columns.items()}
    for first, second in permutations(words, 2):
        changes = [(a, b) for a, b in zip_longest(words[first], words[second]) if a != b]
        if len(changes) != 1 or changes[0] not in _BOUNDS | _SPANS:
            continue
        rest = set(words[first]) - {changes[0][0], "bound", "limit", "interval"}
        if (rest or changes[0][0] == "min") and not rest & {*AGE, *UNITS_OF_FIELD["time"]}:
            continue
        # Beside a column of entry ages, a start can only be that of an interval.
        is_entry = changes[0] in _SPANS and ("entry" not in table or owners.get(first) == "entry")
        field = "entry" if is_entry else "failed_after"
        if not table.is_stated(owners.get(first, "")):
            if table.is_stated(field):
                continue
            table.assign(field, first)
        table.assign("time", second)
        return


def _are_lists_of_ages(table: Table) -> bool:
    """Whether "failures" and "suspensions" stand alone, so that what they hold must be ages."""
    is_alone = set(table.columns) == {"failed", "censored"} and not table.unknown_headings()
    return is_alone and all(_are_numbers(table.cells(field)) for field in table.columns)


def _are_numbers(cells: pl.Series) -> bool:
    return int(cells.str.contains(_NUMBER).sum()) > cells.count() / 2


def _is_vaguer(table: Table, rival: str) -> bool:
    """Whether the heading of the ages says less than this other one does."""
    own = table.words("time") - {"in", "drive", "disk"}
    if not own <= _VAGUE or (table.first_of("entry", "failed_after") and "age" not in own):
        return False
    is_hours = column_for("time", 0, rival).unit == "hours"
    return (
        is_hours or field_of(rival) == "power_on_hours" or ("age" in own and bool(field_of(rival)))
    )


def _looks_like_counts(
    heading: str, counts: pl.Series, failed: pl.Series, time: pl.Series, *, is_first: bool
) -> bool:
    rows = pl.DataFrame({"count": counts, "failed": failed, "time": time}).drop_nulls("time")
    counts = rows["count"].drop_nulls()
    is_rising = is_first and (counts.diff().drop_nulls() > 0).all()
    is_numbering = len(counts) > 2 and (is_rising or (counts.sort().diff().drop_nulls() == 1).all())
    if len(counts) <= rows.height / 2 or (counts < 0).any() or (counts <= 1).all() or is_numbering:
        return False
    phrase = " ".join(words_of(heading)) + " #" * ("#" in heading)
    if _COUNTING.search(phrase) and not _LABEL.search(phrase):
        return True
    # A grouped table has a row for each age and fate, with few failures and many survivors.
    failures, survivors = (rows.filter(failed=fate)["count"].drop_nulls() for fate in (True, False))
    if rows.select("time", "failed").is_duplicated().any() or not len(failures) * len(survivors):
        return False
    return min(failures) > 0 and max(survivors) > 3 * max(failures)


def _count_cure(heading: str) -> str:
    return (
        f"If each row stands for that many drives, give {choice('count', heading)}. "
        "If each row is one drive, give --column count= alone."
    )
