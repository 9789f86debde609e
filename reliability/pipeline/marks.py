"""An operator's word on a drive, an array or a host, which overrules the readings."""

import datetime as dt
import logging
import uuid
from dataclasses import dataclass

import polars as pl

from reliability.entries import SCHEMAS, Entry
from reliability.errors import UserError
from reliability.home import Home
from reliability.names import is_same_serial, serial_key
from reliability.pipeline.runs import is_up_to_date
from reliability.pipeline.stages import refresh
from reliability.rows import Row, query
from reliability.warehouse import lake, lake_index
from reliability.warehouse.published import open_published

log = logging.getLogger(__name__)

_DRIVES = """
    select lives.*, removals.missing_date, fleets.last_date as fleet_date
    from marts.drive_lifetimes as lives
    inner join marts.fleets as fleets using (fleet)
    left join marts.unclassified_removals as removals using (fleet, serial_number)
    where fleet = coalesce($1, fleet) and age_source != 'life_table' and
"""
# Marking a whole host leaves these failures alone. Only a mark on the drive itself overrules them.
_KEPT_FAILURES = {
    "healthy": ("flagged", "logged"),
    "retired": ("flagged", "logged", "marked", "reported_failed"),
}


@dataclass(frozen=True)
class Mark:
    fleet: str
    # The drive's serial number or the host's name, as the warehouse spells it.
    name: str
    date: dt.date
    # By serial number.
    drives: dict[str, dt.date]


def mark_drive(
    home: Home, serial_number: str, verdict: str, date: dt.date | None, fleet: str | None
) -> Mark:
    """With no date, the day on which the drive was first missed, else that of its last reading."""
    # Every spelling has the start of the key in it.
    hint = serial_key(serial_number).partition("-")[0]
    sql = f"{_DRIVES} contains(upper(serial_number), $2)"
    alike = _look_up(home, sql, fleet, hint)
    found = [row for row in alike if row["serial_number"] == serial_number] or [
        row for row in alike if is_same_serial(row["serial_number"], serial_number)
    ]
    drive = _only_one(found, f"drive with the serial number {serial_number!r}", fleet)
    usual = {
        "failed": drive["missing_date"] or drive["last_date"],
        "retired": drive["last_date"],
        "healthy": max(drive["last_date"], drive["fleet_date"]),
    }
    name, date = drive["serial_number"], _checked(date, usual["healthy"]) or usual[verdict]
    if date < drive["first_date"]:
        raise UserError(
            f"{name} was first seen on {drive['first_date']}, which is after {date}. "
            "Give a later --date."
        )
    return _store(home, Mark(drive["fleet"], name, date, {name: date}), verdict)


def mark_host(home: Home, name: str, verdict: str, date: dt.date | None, fleet: str | None) -> Mark:
    """Marks the drives that the host had on the day, by default that of its last report."""
    sql = "from marts.host_status where fleet = coalesce($1, fleet) and lower(host) = lower($2)"
    alike = _look_up(home, sql, fleet, name)
    host = _only_one([r for r in alike if r["host"] == name] or alike, f"host {name!r}", fleet)
    last_report, date = host["last_report_date"], _checked(date, host["last_report_date"])
    with open_published(home) as connection:
        drives = query(connection, f"{_DRIVES} lives.host = $2", (host["fleet"], host["host"]))
    drives = [
        drive
        for drive in drives
        if not (drive["is_failure"] and verdict == "failed")
        and drive["failure_evidence"] not in _KEPT_FAILURES.get(verdict, ())
    ]
    failures = [drive["last_date"] for drive in drives if drive["is_failure"]]
    date = date or (max(failures) if failures and verdict == "healthy" else last_report)
    earliest = "last_date" if verdict == "healthy" else "first_date"
    dates = {
        drive["serial_number"]: max(date, drive[earliest])
        for drive in drives
        if drive["exit_reason"] == "in_service"
        or (drive["missing_date"] or drive["last_date"]) >= min(date, last_report)
    }
    return _store(home, Mark(host["fleet"], host["host"], date, dates), verdict, host["host"])


def mark_array(
    home: Home, name: str, verdict: str, date: dt.date | None, fleet: str | None
) -> Mark:
    """Says that an array that has stopped or vanished is gone, or takes that back."""
    sql = """
        from marts.host_findings
        where fleet = coalesce($1, fleet) and $2 in (subject, name)
            and finding in ('stopped', 'vanished') and (is_open or is_marked_gone)
    """
    found = _look_up(home, sql, fleet, name)
    if len(subjects := sorted({row["subject"] for row in found})) > 1:
        raise UserError(f"{name!r} may be {' or '.join(subjects[:5])}. Give HOST/NAME.")
    if not found:
        raise UserError(
            f"No array {name!r} has stopped or vanished. Nothing was marked. "
            "`drive-reliability status` lists the findings."
        )
    array = _only_one(found, f"stopped array {name!r}", fleet)
    # The mark is on this finding. If the array returns and is lost again, that is news.
    date = max(_checked(date, array["last_date"]) or array["last_date"], array["first_date"])
    return _store(home, Mark(array["fleet"], array["subject"], date, {}), verdict, array["subject"])


def _look_up(home: Home, sql: str, *parameters: str | None) -> list[Row]:
    """What was loaded since the last run is not in the warehouse, so it may need one first."""
    if home.warehouse.exists():
        with open_published(home) as connection:
            rows = query(connection, sql, parameters)
        if rows or is_up_to_date(home) or _has_only_new_marks(home):
            return rows
    if lake_index.list_files(home):
        log.info("The warehouse is behind the lake; running first")
        refresh(home)
    with open_published(home) as connection:
        return query(connection, sql, parameters)


def _has_only_new_marks(home: Home) -> bool:
    published = home.warehouse.stat().st_mtime
    files = lake_index.list_files(home)
    return {file.kind for file in files if file.path.stat().st_mtime > published} == {"marks"}


def _only_one(found: list[Row], what: str, fleet: str | None) -> Row:
    if not found:
        raise UserError(
            f"{'This home' if fleet is None else f'The fleet {fleet!r}'} has no {what}. Nothing "
            "was marked. Name a drive as `mark SERIAL`, and a host as `mark --host NAME`."
        )
    if len(fleets := sorted({row["fleet"] for row in found})) > 1:
        raise UserError(f"Several fleets have a {what}: {', '.join(fleets)}. Choose with --fleet.")
    return found[0]


def _checked(date: dt.date | None, latest_known: dt.date) -> dt.date | None:
    # It may be tomorrow already where the host stands.
    if date and date > max(dt.date.today() + dt.timedelta(1), latest_known):
        raise UserError(f"--date {date} is in the future. Nothing was marked.")
    return date


def _store(home: Home, mark: Mark, verdict: str, host: str | None = None) -> Mark:
    now = dt.datetime.now(dt.UTC).replace(tzinfo=None)
    marked = [*mark.drives.items(), *([(None, mark.date)] if host else [])]
    rows = [(serial_number, host, verdict, date, now) for serial_number, date in marked]
    unique = uuid.uuid4().hex
    entry = Entry(
        fleet=mark.fleet,
        origin="marks",
        kind="marks",
        rows=pl.DataFrame(rows, SCHEMAS["marks"], orient="row"),
        source=f"marks/{unique}",
        digest=unique,
        layout="table",
    )
    with lake.open_writer(home) as writer:
        writer.commit([writer.stage(entry)])
    return mark
