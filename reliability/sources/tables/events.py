"""Logs of events, in which a drive is installed on one row and fails or leaves on another."""

import datetime as dt
from collections import defaultdict
from typing import NamedTuple

import polars as pl

from reliability.entries import Finding
from reliability.names import serial_key
from reliability.sources.tables import drives, wording
from reliability.sources.tables.cells import map_distinct, only_where
from reliability.sources.tables.columns import key_of
from reliability.sources.tables.left_out import require_most_failures
from reliability.sources.tables.outcomes import (
    HEALTHY_REMOVAL,
    read_reasons,
    record_verdicts,
    stated,
    unclear_word,
)
from reliability.sources.tables.table import Table
from reliability.words import counted

OTHER_EVENT = Finding(
    "event_not_used",
    "noted",
    "Rows of a log of events that neither begin nor end a life, such as a move or a second fault.",
)
# A drive is installed once or twice. One that is "installed" day after day is in a table of states.
_MOST_ARRIVALS_PER_DRIVE = 1.5
_LEAVING = ("removal", "replacement", "retirement")


class _Event(NamedTuple):
    date: dt.date
    row: int
    kind: str


class _Life(NamedTuple):
    serial_number: str
    install_row: int | None
    end_row: int | None
    # None where nothing says why the drive left.
    is_failure: bool | None


def find_arrivals(table: Table, field: str) -> pl.Series:
    return (_kinds(table, field) == "arrival").fill_null(False)


def event_field(table: Table) -> str | None:
    """The column that names each row's event, if the table is a log of events."""
    if "serial_number" not in table or "date" not in table:
        return None
    for field in filter(table.__contains__, ("failed", "status", "reason")):
        is_arrival = find_arrivals(table, field)
        if not is_arrival.any():
            continue
        serials = drives.drive_names(table)
        arrived = serials.filter(is_arrival)
        has_story = serials.filter(~is_arrival).is_in(arrived.implode()).any()
        is_once = len(arrived) <= _MOST_ARRIVALS_PER_DRIVE * arrived.n_unique()
        # "Status: installed" may be an inventory's, beside the date of the stocktaking.
        if is_once and (has_story or "stat" not in key_of(table.heading(field))):
            return field
    return None


def read_event_lives(table: Table) -> pl.DataFrame:
    """A row per drive: `serial_number`, `row`, `end_row`, `install_date`, `date`, `is_failure`."""
    field = event_field(table) or "reason"
    table.show_rejected_cells()
    dates = drives.read_end_dates(table, "date")
    table.reject(dates.is_null(), "the row has no date")
    serials = drives.read_identity(table)["serial_number"]
    drives.require_serial_numbers(table, serials)
    kinds, texts = _classify(table, field)
    require_most_failures(table, kinds.is_in(["death", "fault"]))

    stories: dict[str, list[_Event]] = defaultdict(list)
    spellings: dict[str, str] = {}
    newcomers = table.names("new_serial_number")
    names = drives.drive_names(table, serials)
    for row in table.is_kept.arg_true():
        for name, kind in ((names[row], kinds[row]), (newcomers[row], "arrival")):
            if name is not None:
                spellings.setdefault(serial_key(name), name.partition("\n")[0])
                stories[serial_key(name)].append(_Event(dates[row], row, kind))
    known = dates.drop_nulls()
    order = -1 if len(known) and known[0] > known[-1] else 1
    # Where a log has a word for failure, a plain removal is something else.
    marks_failures = bool((kinds == "death").any())
    lives = pl.DataFrame(
        [
            _follow(spellings[key], sorted(story[::order], key=lambda e: e.date), marks_failures)
            for key, story in stories.items()
        ],
        schema=dict(zip(_Life._fields, (pl.String, pl.UInt32, pl.UInt32, pl.Boolean), strict=True)),
        orient="row",
    )

    used = pl.concat([lives["install_row"], lives["end_row"]]).drop_nulls().implode()
    table.note(~pl.int_range(table.height, dtype=pl.UInt32, eager=True).is_in(used), OTHER_EVENT)
    ended = lives.drop_nulls("end_row")
    is_end = table.nulls(pl.Boolean).scatter(ended["end_row"], True).fill_null(False)
    said = table.nulls(pl.Boolean).scatter(ended["end_row"], ended["is_failure"])
    is_unclear = is_end & (kinds == "unknown")
    # A last event such as "firmware update" need not be the end. A reason is that of a removal.
    if is_unclear.any() and "reason" not in key_of(table.heading(field)):
        raise unclear_word(table, field, is_unclear)
    table.note(is_end & ~said, HEALTHY_REMOVAL)
    record_verdicts(table, only_where(is_end, texts), said)
    return lives.select(
        "serial_number",
        "end_row",
        row=pl.coalesce("install_row", "end_row"),
        install_date=dates.gather(lives["install_row"]),
        date=dates.gather(lives["end_row"]),
        is_failure=pl.col("end_row").is_not_null() & pl.col("is_failure").fill_null(True),
    ).drop_nulls("row")


def read_event_records(table: Table) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The log as an inventory and a replacement log, which the warehouse joins to readings."""
    lives = read_event_lives(table)
    described = pl.DataFrame(drives.read_identity(table) | drives.read_place(table))
    first = described.drop("serial_number").with_columns(table.lines)
    at_install, at_end = first[lives["row"]], first.select(pl.all().gather(lives["end_row"]))
    records = lives.with_columns(at_install[n].fill_null(at_end[n]) for n in first.columns)
    names = [*described.columns, "install_date"]
    hours = {name: ages.gather(lives["end_row"]) for name, ages in drives.read_hours(table).items()}
    removals = records.select("date", *names, "is_failure", **hours).drop_nulls("date")
    failures = int(lives["is_failure"].sum())
    table.remarks.append(
        f"{counted(lives.height, 'drive')}, {lives['install_date'].count():,} with ages from an "
        f"install date: {failures:,} failed, {removals.height - failures:,} retired, "
        f"{lives.height - removals.height:,} in service."
    )
    return records.select(names).drop_nulls("install_date"), removals


def _kinds(table: Table, field: str) -> pl.Series:
    return map_distinct(table.cells(field), wording.kind_of_event, pl.String)


def _classify(table: Table, field: str) -> tuple[pl.Series, pl.Series]:
    """Each row's kind of event, and the words that decided it."""
    reason = "reason" if "reason" in table and field != "reason" else "notes"
    kind, why, given = pl.col("kind"), pl.col("why"), pl.col("given")
    rows = pl.DataFrame(
        {
            "kind": _kinds(table, field).fill_null("unknown"),
            "given": stated(table, field),
            "why": read_reasons(table, reason),
            "event": table.cells(field),
            "text": table.cells(reason),
        }
    )
    is_explained = kind.is_in(_LEAVING) & pl.col("text").is_not_null() & given.is_null()
    is_leaving = kind.is_in(_LEAVING) | pl.lit("reason" in key_of(table.heading(field)))
    classified = rows.select(
        kind=pl.when(kind == "arrival")
        .then(kind)
        .when(given | (is_explained & why))
        .then(pl.lit("death"))
        .when((~given & is_leaving) | (is_explained & ~why))
        .then(pl.lit("retirement"))
        .when(~given)
        .then(pl.lit("stay"))
        .when(is_explained & (kind == "removal"))
        .then(pl.lit("replacement"))
        .otherwise(kind),
        text=pl.when(is_explained).then("text").otherwise("event"),
    )
    return classified["kind"], classified["text"]


def _follow(serial_number: str, story: list[_Event], marks_failures: bool) -> _Life:
    """A life runs from the first install to the first failure, or to the drive's last removal."""
    arrivals = [place for place, event in enumerate(story) if event.kind == "arrival"]
    # A drive that is bought and then installed starts its life at the later of the two.
    opening = [place for rank, place in enumerate(arrivals) if place == arrivals[0] + rank]
    install = story[opening[-1]].row if opening else None
    if death := next((event for event in story if event.kind == "death"), None):
        return _Life(serial_number, install, death.row, True)
    since = story[arrivals[-1] + 1 :] if arrivals else story
    has_fault = any(event.kind == "fault" for event in since)
    left = next((event for event in since if event.kind in _LEAVING), None)
    if left is None:
        if not since or since[-1].kind == "stay":
            return _Life(serial_number, install, None, False)
        return _Life(serial_number, install, since[-1].row, has_fault or None)
    kinds = {event.kind for event in since}
    is_retired = "retirement" in kinds or (marks_failures and kinds <= {"removal", "stay"})
    return _Life(serial_number, install, left.row, has_fault or (False if is_retired else None))
