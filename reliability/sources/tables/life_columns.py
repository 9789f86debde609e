"""Which columns of a life table hold its ages and counts. Headings are checked against cells."""

import re

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.errors import InputError
from reliability.sources.tables.age_headings import AGE
from reliability.sources.tables.columns import column_for, field_of, key_of, words_of
from reliability.sources.tables.outcomes import quoted
from reliability.sources.tables.table import Table

AGE_FIELDS = ("time", "power_on_hours")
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
    if table.first_of(*COUNTER_NAMES) is None and not table.is_stated("time"):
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
    field = table.first_of(*AGE_FIELDS)
    if field is None:
        return
    rivals = table.unused(lambda heading: _names_an_age(heading) or field_of(heading))
    if field == "time" and "power_on_hours" in table:
        rivals[table.columns["power_on_hours"].index] = table.cells("power_on_hours")
    for index, cells in rivals.items():
        heading = table.headings[index]
        is_age = field_of(heading) in AGE_FIELDS or _names_an_age(heading)
        if not is_age or not _are_numbers(cells):
            continue
        is_blank = table.cells(field).is_null()
        is_failure_age = "fail" in key_of(table.heading(field))
        fills_blanks = int((is_blank & cells.is_not_null()).sum()) > int(is_blank.sum()) / 2
        is_sparse_failure_age = (
            "fail" in key_of(heading) and field_of(heading) and cells.has_nulls()
        )
        if is_failure_age and fills_blanks and "survivor_time" not in table:
            table.assign("survivor_time", index)
        elif is_sparse_failure_age and not is_failure_age and not table.is_stated(field):
            table.assign("survivor_time", table.columns[field].index)
            table.assign("time", index)
            return
        elif _AT_START.search(heading) and not table.is_stated("entry") and "entry" not in table:
            _ask_about_entry(table, field, heading, cells)
        elif field == "time" and not table.is_stated("time") and _is_vaguer(table, heading):
            _choose_between(table, index, cells)


def check_count_column(table: Table, failed: pl.Series, time: pl.Series) -> None:
    """Ask about a count beside serial numbers, and about an unused column that looks like one."""
    if table.is_stated("count"):
        return
    serials = table.cells("serial_number").drop_nulls()
    has_row_per_drive = len(serials) > table.height / 2 and serials.is_unique().all()
    if "count" in table:
        # Among serial numbers with digits, "the rest" is none.
        is_serial = table.cells("serial_number").str.contains(
            r"\d" if serials.str.contains(r"\d").any() else "."
        )
        is_many = (_whole(table.cells("count")) > 1) & is_serial
        if has_row_per_drive and is_many.any():
            cause = "stands beside a serial number, which names one drive"
            raise table.refuse("count", is_many, cause, _count_cure(table.heading("count")))
        return
    if has_row_per_drive:
        return
    is_many = table.cells("notes").str.contains(_SO_MANY)
    if is_many.any():
        cure = (
            "Put the numbers in a column `count`. If each row is one drive, give --column count=."
        )
        raise table.refuse("notes", is_many, "may say how many drives the row stands for", cure)
    # "Failures" is a number of drives even where it is never above 1, so it is out of some number.
    is_plural = "failed" in table and "failures" in key_of(table.heading("failed"))
    is_out_of = is_plural and time.drop_nulls().is_unique().all()
    for index, cells in table.unused(
        lambda heading: heading and not _names_an_age(heading)
    ).items():
        counts = _whole(cells)
        if (is_out_of and (counts > 1).fill_null(False).all()) or _looks_like_counts(
            table.headings[index], counts, failed, time, is_first=not index
        ):
            cause = f"the column {table.headings[index]!r} looks like numbers of drives"
            raise InputError(table.name, cause, cure=_count_cure(table.headings[index]))


def choice(field: str, heading: str) -> str:
    return f"--column {quoted(f'{field}={heading}')}"


def _names_an_age(heading: str) -> bool:
    return not AGE.isdisjoint(words_of(heading))


def _pair_ends(table: Table) -> None:
    words = [words_of(heading) for heading in table.headings]
    ends = {word for pair in _BOUNDS | _SPANS for word in pair}
    held = [index for index, each in enumerate(words) if not ends.isdisjoint(each)]
    for first, second in ((i, j) for i in held for j in held if len(words[i]) == len(words[j])):
        changes = [(a, b) for a, b in zip(words[first], words[second], strict=True) if a != b]
        if len(changes) != 1 or changes[0] not in _BOUNDS | _SPANS:
            continue
        rest = set(words[first]) - {changes[0][0], "bound", "limit", "interval"}
        if (
            (rest or changes[0][0] == "min")
            and not rest & AGE
            and not column_for("time", 0, " ".join(rest)).unit
        ):
            continue
        field = "failed_after" if changes[0] in _BOUNDS else "entry"
        owners = {column.index: name for name, column in table.columns.items()}
        if not all(_are_numbers(_cells_at(table, index)) for index in (first, second)):
            continue
        if table.is_stated(owners.get(first, field)) and first in owners:
            table.assign("time", second)
            return
        if field in table and table.columns[field].index != first:
            # Beside a column of entry ages, a start can only be that of an interval.
            field = "failed_after"
        if not table.is_stated(field):
            table.assign(field, first)
            table.assign("time", second)
            return


def _cells_at(table: Table, index: int) -> pl.Series:
    owner = next((name for name, column in table.columns.items() if column.index == index), None)
    return table.cells(owner) if owner else table.unused(table.headings[index].__eq__)[index]


def _are_lists_of_ages(table: Table) -> bool:
    """Whether "failures" and "suspensions" stand alone, so that what they hold must be ages."""
    is_alone = set(table.columns) == {"failed", "censored"} and not table.unknown_headings()
    return is_alone and all(_are_numbers(table.cells(field)) for field in table.columns)


def _are_numbers(cells: pl.Series) -> bool:
    return int(cells.str.contains(_NUMBER).sum()) > cells.count() / 2


def _whole(cells: pl.Series) -> pl.Series:
    digits = cells.str.strip_suffix(".0").str.replace_all(r"[,.' ](\d{3})", "$1")
    return digits.cast(pl.Int64, strict=False)


def _is_vaguer(table: Table, rival: str) -> bool:
    """Whether the heading of the ages says less than this other one does."""
    own = table.words("time") - {"in", "drive", "disk"}
    if not own <= _VAGUE or (table.first_of("entry", "failed_after") and "age" not in own):
        return False
    is_hours = column_for("time", 0, rival).unit == "hours"
    return (
        is_hours or field_of(rival) == "power_on_hours" or ("age" in own and bool(field_of(rival)))
    )


def _side_by_side(own: pl.Series, rival: pl.Series) -> pl.DataFrame:
    """Roughly as numbers, in the rows that have both."""
    number = pl.all().str.replace_all(",", "").str.extract(r"([\d.]+)")
    both = pl.DataFrame({"own": own, "rival": rival}).select(number.cast(pl.Float64, strict=False))
    return both.drop_nulls()


def _ask_about_entry(table: Table, field: str, heading: str, cells: pl.Series) -> None:
    both = _side_by_side(table.cells(field), cells)
    if (both["rival"] <= both["own"]).all() and (both["rival"] > 0).any():
        raise InputError(
            table.name,
            f"{heading!r} looks like the age at which each drive's record began",
            cure=f"If it is, give {choice('entry', heading)}. If not, give --column entry= alone.",
        )


def _choose_between(table: Table, index: int, cells: pl.Series) -> None:
    own, rival = table.heading("time"), table.headings[index]
    both = _side_by_side(table.cells("time"), cells)
    is_agreed = both.height < 2 or both.select(pl.corr("own", "rival")).item() >= _AGREEMENT
    if not is_agreed and both["rival"].n_unique() > 1:
        cause = f"both {own!r} and {rival!r} could be the drives' ages, and they do not agree"
        cure = f"Choose with {choice('time', rival)} or {choice('time', own)}."
        raise InputError(table.name, cause, cure=cure)
    is_rounded = (both["own"] < _COARSE_BELOW).all() and (both["own"] % 1 == 0).all()
    is_finer = both["own"].n_unique() < both["rival"].n_unique()
    if is_rounded and is_finer and cells.count() >= table.cells("time").count():
        table.assign("time", index)
        table.remarks.append(f"{rival!r} gives the same ages as {own!r}, but more finely.")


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
