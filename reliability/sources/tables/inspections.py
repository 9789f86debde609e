"""Ages that are not exact: marks such as 26000+, ranges, and the two ends of an interval.

Each layout is rewritten into one: `time` is the age of a failure's finding, `failed_after` the last
age at which the drive was seen working, and a row with no `time` is a survivor to `failed_after`.
"""

import polars as pl

from reliability.sources.tables.cells import only_where
from reliability.sources.tables.numbers import read_floats
from reliability.sources.tables.outcomes import choice, has_stated_codes, read_flags
from reliability.sources.tables.table import Table

_AGE = r"[0-9][0-9.,' ]*?"
_UNIT = r"(?:\s*[A-Za-z]+\.?)?"
_SURVIVOR_MARK = (
    r"(?i)^(?:>=?|≥)\s*|\s*\+|\s*\((?:s|c|susp\w*|cens\w*|(?:still )?running|ok)\)$|\s+(?-i:S)$"
)
_FAILURE_MARK = r"(?i)\s*\((?:f|fail\w*)\)$|\s+(?-i:F)$"
_BEFORE = rf"^(?:<=?|≤)\s*({_AGE}{_UNIT})$|^({_AGE})-$"
_RANGES = (
    rf"^({_AGE})\s*(?:-|–|—|~|to|\.\.)\s*({_AGE}{_UNIT})$",
    rf"^[(\[]\s*({_AGE})\s*[,;]\s*({_AGE})\s*[)\]]$",
)
_OPEN_END = r"(?i)^(\*|\.|[-+]?inf(inity)?|∞)( \w+)?$"
_LEFT, _INTERVAL = r"(?i)^(left\W*(cens\w*)?|lc?)$", r"(?i)^(interval\W*(cens\w*)?|ic?)$"
_ONLY_OF_CENSORING = r"(?i)cens|^(right|exact|interval)$"
# Fewer failures than this, or fewer intervals, may line up by chance.
_PATTERN = 3


def read_marks(table: Table, field: str) -> pl.Series:
    """Take the marks off a column of ages. The result is true where one marks a survivor."""
    cells = table.cells(field)
    is_plain = cells.str.contains(r"^[0-9.,]+([eE][-+]?[0-9]+)?$").fill_null(True)
    if is_plain.all():
        return ~is_plain
    odd = only_where(~is_plain, cells)
    is_survivor = odd.str.contains(_SURVIVOR_MARK).fill_null(False)
    bare = odd.str.replace(_SURVIVOR_MARK, "").str.replace(_FAILURE_MARK, "")
    ends = odd.str.extract(_BEFORE, 1).fill_null(odd.str.extract(_BEFORE, 2))
    starts = only_where(ends.is_not_null(), ends.str.replace(".*", "0"))
    for pattern in _RANGES:
        starts = starts.fill_null(odd.str.extract(pattern, 1))
        ends = ends.fill_null(odd.str.extract(pattern, 2))
    ages = ends.fill_null(bare).fill_null(cells)
    table.rewrite(field, ages)
    if starts.count() and "failed_after" not in table:
        table.rewrite("failed_after", starts.fill_null(ages), source=field)
    return is_survivor


def settle_intervals(table: Table, field: str, *, is_tallied: bool) -> None:
    outcome = "" if is_tallied else table.outcome
    words = table.cells(outcome)
    is_worded = words.str.contains(_ONLY_OF_CENSORING).any()
    is_left = words.str.contains(_LEFT).fill_null(False) & is_worded
    is_between = words.str.contains(_INTERVAL).fill_null(False) & is_worded
    codes = set(words.drop_nulls().unique().str.strip_suffix(".0"))
    is_r_coded = codes <= set("0123") and "3" in codes and not has_stated_codes(table)

    if _has_vague_start(table) and (
        is_r_coded or is_between.any() or _are_inspections(table, outcome)
    ):
        table.assign("failed_after", table.columns["entry"].index)
    if outcome and is_between.any() and "failed_after" not in table:
        cure = f"Add a column of those ages, and name it with {choice('failed_after', 'HEADING')}."
        raise table.refuse(outcome, is_between, "needs the age when the drive last worked", cure)
    if outcome and is_left.any() and "failed_after" not in table:
        table.rewrite("failed_after", table.cells(field), source=field)
    if "failed_after" not in table:
        return

    starts, ends = (_without_open_ends(table.cells(name)) for name in ("failed_after", field))
    if outcome and is_r_coded:
        # Surv(time, time2, event): 0 survived, 1 failed then, 2 failed before, 3 failed between.
        is_left, code = words.str.starts_with("2"), words.str.head(1)
        ends = only_where(code != "0", ends.zip_with(code == "3", starts))
        del table.columns[outcome]
    elif outcome and _flags_exact_failures(starts, ends, words):
        del table.columns[outcome]
    elif outcome and is_worded:
        is_exact = words.str.contains("(?i)^exact$").fill_null(False)
        ends = ends.fill_null(only_where(is_left | is_exact, starts))
        starts = ends.zip_with(is_exact, starts)
        table.rewrite(outcome, words.set(is_left | is_between, "failed"))
    table.rewrite("failed_after", starts.set(is_left.fill_null(False), "0"))
    table.rewrite(field, ends)


def close_gaps(starts: pl.Series, ends: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Bands written 1-12, 13-24 or 0-999, 1000-1999 leave out no age."""
    bands = (
        pl.DataFrame({"start": starts, "end": ends}).filter(starts < ends).unique().sort("start")
    )
    gaps = (bands["start"].shift(-1) - bands["end"]).drop_nulls()
    if len(gaps) < 2 or not (gaps == 1).all():
        return starts, ends
    step = (starts < ends).fill_null(False).cast(pl.Float64)
    # The round numbers are the true edges.
    if (bands["start"] % 10 == 0).all():
        return starts, ends + step
    return (starts - step).clip(lower_bound=0), ends


def _without_open_ends(cells: pl.Series) -> pl.Series:
    return only_where(~cells.str.contains(_OPEN_END), cells)


def _flags_exact_failures(starts: pl.Series, ends: pl.Series, flags: pl.Series) -> bool:
    """In lifelines' layout the flag is true for exact failures alone, and the ends say the rest."""
    is_true, is_false = (
        flags.str.contains(f"(?i)^({word})$") for word in (r"1|1\.0|true", r"0|0\.0|false")
    )
    is_exact = starts.eq_missing(ends)
    has_interval = (ends.is_not_null() & ~is_exact).any()
    return bool(has_interval and ((is_true & is_exact) | (is_false & ~is_exact)).all())


def _has_vague_start(table: Table) -> bool:
    """Whether a column may say either when watching began or when the drive last worked."""
    if "entry" not in table or "time" not in table or "failed_after" in table:
        return False
    words = table.words("entry")
    is_vague = words & {"start", "begin", "from", "min", "t0", "t1", "time1"} or words == {"time"}
    return bool(is_vague) and not table.is_stated("entry")


def _are_inspections(table: Table, outcome: str) -> bool:
    """Late entry befalls survivors and failures alike. Intervals belong to failures alone."""
    if not outcome and "reason" in table:
        return False
    starts, ends = (
        read_floats(table, name, table.columns[name].unit) for name in ("entry", "time")
    )
    flags = read_flags(table, outcome) if outcome else table.filled(True)
    rows = pl.DataFrame({"start": starts.fill_null(0), "end": ends, "failed": flags})
    rows, start, end = (
        rows.filter(table.is_kept & ~table.is_aside()),
        pl.col("start"),
        pl.col("end"),
    )
    failures, survivors = rows.filter("failed", start < end), rows.filter(failed=False)
    spans = failures.select("start", "end").unique().sort("start", "end")
    gaps = (spans["start"].shift(-1) - spans["end"]).drop_nulls()
    is_tiled = spans.height >= _PATTERN and (gaps >= 0).all() and (gaps <= 1).any()
    late = survivors.filter(start > 0)
    enter_late = late.filter(start != end).height
    has_open_ends = late.height == survivors.height > 0 if outcome else rows["end"].has_nulls()
    if not enter_late and (is_tiled or has_open_ends):
        return True
    is_lopsided = failures.filter(start > 0).height >= max(_PATTERN, failures.height / 2)
    if outcome and not is_tiled and not (is_lopsided and survivors.height and not enter_late):
        return False
    heading = table.heading("entry")
    raise table.error(
        f"{heading!r} could be the age at which each drive was last seen working, or that at which "
        "its record began",
        f"If the drives failed between the two ages, give {choice('failed_after', heading)}. If "
        f"they failed at the second, unwatched before the first, give {choice('entry', heading)}.",
    )
