"""Logs of events, in which a drive is installed on one row and fails or leaves on another."""

from collections import defaultdict

import polars as pl

from reliability.entries import Finding
from reliability.names import serial_key
from reliability.sources.tables import drives, outcomes, wording
from reliability.sources.tables.cells import only_where
from reliability.sources.tables.columns import key_of
from reliability.sources.tables.left_out import require_most_failures
from reliability.sources.tables.removals import read_reasons, settle_removals
from reliability.sources.tables.table import Table

OTHER_EVENT = Finding(
    "event_not_used",
    "noted",
    "Drives in a log of events with a row that neither begins nor ends a life, such as a move.",
)
# A drive is installed once or twice. One that is "installed" day after day is in a table of states.
_MOST_ARRIVALS_PER_DRIVE = 1.5
_LEAVING = ("removal", "replacement", "retirement")
_LIFE = {"serial": pl.String, "first": pl.UInt32, "last": pl.UInt32, "failed": pl.Boolean}


def find_arrivals(table: Table, field: str) -> pl.Series:
    return (_kinds(table, field) == "arrival").fill_null(False)


def event_field(table: Table) -> str | None:
    """The column that names each row's event, if the table is a log of events."""
    if "serial_number" not in table or "date" not in table:
        return None
    for field in filter(table.__contains__, ("failed", "status", "reason")):
        if not (is_arrival := find_arrivals(table, field)).any():
            continue
        serials = drives.drive_names(table)
        arrived = serials.filter(is_arrival)
        has_story = serials.filter(~is_arrival).is_in(arrived.implode()).any()
        is_once = len(arrived) <= _MOST_ARRIVALS_PER_DRIVE * arrived.n_unique()
        # "Status: installed" may be an inventory's, beside the date of the stocktaking.
        if is_once and (has_story or "stat" not in key_of(table.heading(field))):
            return field
    return None


def fold_events(table: Table, field: str) -> None:
    """Make the log an ordinary sheet: a row per drive, with its install, its end and its fate."""
    dates = drives.require_dates(table)
    serials = drives.read_identity(table)["serial_number"]
    drives.require_serial_numbers(table, serials)
    kinds, texts = _classify(table, field)
    require_most_failures(table, kinds.is_in(["death", "fault"]))

    events = pl.DataFrame({"date": dates, "kind": kinds}).with_row_index()
    names = [drives.drive_names(table, serials), table.names("new_serial_number")]
    events = events.with_columns(names).filter(table.is_kept)
    is_newest_first = events.height and events["date"][0] > events["date"][-1]
    stories: dict[str, list[tuple[str, int, str]]] = defaultdict(list)
    for row, _, kind, *both in events.sort(
        "date", "index", descending=[False, bool(is_newest_first)]
    ).rows():
        for name, its_kind in zip(both, (kind, "arrival"), strict=True):
            if name is not None:
                stories[serial_key(name)].append((name.partition("\n")[0], row, its_kind))
    # Where a log has a word for failure, a plain removal is something else.
    marks_failures = bool((kinds == "death").any())
    found: list[tuple[object, ...]]
    found = [(story[0][0], *_follow(story, marks_failures)) for story in stories.values()]
    found += [(None, row, None, None) for row in (~table.is_kept).arg_true()]
    lives = (
        pl.DataFrame(found, _LIFE, orient="row")
        .with_columns(
            events=pl.Series([*map(len, stories.values()), *[0] * (len(found) - len(stories))]),
            row=pl.coalesce("first", "last"),
        )
        .drop_nulls("row")
        .sort("row")
    )

    first, last, has_left = lives["first"], lives["last"], lives["last"].is_not_null()
    # A last event such as "firmware update" need not be the end. A reason is that of a removal.
    is_unclear = (kinds == "unknown") & pl.int_range(table.height, eager=True).is_in(last.implode())
    if is_unclear.any() and "reason" not in key_of(table.heading(field)):
        raise outcomes.unclear_word(table, field, is_unclear)
    hours = drives.read_hours(table).get("power_on_hours", table.nulls(pl.Int64))
    cells = {
        "install_date": ("date", dates.gather(first)),
        "removal_date": ("date", dates.gather(last)),
        "serial_number": ("serial_number", lives["serial"]),
        "entry": ("power_on_hours", hours.gather(first).cast(pl.String) + " hours"),
    }
    described = [name for name in ("model", "capacity_bytes", "host", "slot") if name in table]
    for name in described:
        cells[name] = (
            name,
            table.cells(name).gather(first).fill_null(table.cells(name).gather(last)),
        )
    table.take(lives["row"])
    failed = settle_removals(table, has_left, texts.gather(last), lives["failed"])
    cells["failed"] = field, (failed & has_left).cast(pl.Int8)
    table.note(lives["events"] > first.is_not_null().cast(int) + has_left.cast(int), OTHER_EVENT)
    table.fold({name: pair for name, pair in cells.items() if pair[0] in table})


def _kinds(table: Table, field: str) -> pl.Series:
    return table.map(field, wording.kind_of_event, pl.String)


def _classify(table: Table, field: str) -> tuple[pl.Series, pl.Series]:
    """Each row's kind of event, and the words that decided it."""
    reason = "reason" if "reason" in table and field != "reason" else "notes"
    kind, given = _kinds(table, field).fill_null("unknown"), outcomes.stated(table, field)
    is_explained = kind.is_in(_LEAVING) & table.has(reason) & given.is_null()
    said = given.fill_null(only_where(is_explained, read_reasons(table, reason)))
    is_leaving = kind.is_in(_LEAVING) | ("reason" in key_of(table.heading(field)))
    kinds = pl.when(kind == "arrival").then(kind).when(said).then(pl.lit("death"))
    kinds = (
        kinds.when(~said & is_leaving).then(pl.lit("retirement")).when(~said).then(pl.lit("stay"))
    )
    kinds = kinds.when(is_explained & (kind == "removal")).then(pl.lit("replacement"))
    texts = table.cells(reason).zip_with(is_explained, table.cells(field))
    return pl.select(kinds.otherwise(kind)).to_series(), texts


def _follow(
    story: list[tuple[str, int, str]], marks_failures: bool
) -> tuple[int | None, int | None, bool | None]:
    """The rows of the first install, and of the first failure or last removal; and which it was."""
    _, rows, kinds = zip(*story, strict=True)
    arrivals = [place for place, kind in enumerate(kinds) if kind == "arrival"]
    # A drive that is bought and then installed starts its life at the later of the two.
    opening = [place for rank, place in enumerate(arrivals) if place == arrivals[0] + rank]
    install = rows[opening[-1]] if opening else None
    if "death" in kinds:
        return install, rows[kinds.index("death")], True
    start = arrivals[-1] + 1 if arrivals else 0
    since = set(kinds[start:])
    left = next((rows[at] for at in range(start, len(rows)) if kinds[at] in _LEAVING), None)
    if left is None and (not since or kinds[-1] == "stay"):
        return install, None, False
    is_retired = "retirement" in since or (marks_failures and since <= {"removal", "stay"})
    return (
        install,
        rows[-1] if left is None else left,
        "fault" in since or (False if is_retired else None),
    )
