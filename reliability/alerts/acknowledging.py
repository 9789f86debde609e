"""Making, ending and listing acknowledgements. The caller holds the home's lock."""

import datetime as dt
import uuid
from collections.abc import Sequence

from duckdb import DuckDBPyConnection

from reliability.alerts import store
from reliability.alerts.acknowledgements import (
    Acknowledgement,
    Acknowledgements,
    FindingAcknowledgement,
    acknowledgements_path,
)
from reliability.alerts.findings import as_told
from reliability.alerts.memory import FleetMemory, Memory, memory_path
from reliability.alerts.queries import key_drives, read_drives
from reliability.errors import UserError
from reliability.home import Home
from reliability.names import serial_key
from reliability.report.wording import describe
from reliability.rows import Row, query
from reliability.warehouse.published import open_published


def acknowledge(
    home: Home,
    serials: Sequence[str],
    fleet: str | None,
    until_date: dt.date | None,
    note: str | None,
) -> None:
    """All of the drives and findings, or none if one cannot be."""
    now = store.now()
    if until_date and until_date <= now.date():
        raise UserError(f"--until is {until_date}. Give a day after today, {now.date()}.")
    stored = Acknowledgements.read(acknowledgements_path(home))
    with open_published(home) as connection:
        key_drives(connection)
        (run,) = query(connection, "from marts.runs order by finished_at desc nulls last limit 1")
        # Either way, the counters on show are not those that the next run will compare.
        if run["as_of"] or not memory_path(home).exists():
            shows = f"shows {run['as_of']}" if run["as_of"] else "is from an earlier release"
            raise UserError(f"The warehouse {shows}. Run `drive-reliability run` first.")
        terms: Row = {"acknowledged_at": now, "until_date": until_date, "note": note}
        open_now = query(connection, "from marts.host_findings where is_open")
        findings, serials = _named(open_now, serials, fleet)
        for finding in findings:
            about = {key: finding[key] for key in ("fleet", "subject", "topic")}
            stored.findings = [a for a in stored.findings if not about.items() <= vars(a).items()]
            stored.findings.append(
                FindingAcknowledgement(**about, **terms, id=uuid.uuid4().hex, seen=as_told(finding))
            )
        for drive in _find(connection, serials, fleet):
            if drive["exit_reason"] != "in_service":
                raise UserError(
                    f"{describe(drive)} is {drive['exit_reason']}, so there is nothing to silence. "
                    "If it works, say so with `drive-reliability mark`."
                )
            stored.take_out(drive["fleet"], drive["drive_key"])
            stored.drives.append(
                Acknowledgement(
                    **{key: drive[key] for key in ("fleet", "drive_key", "damage")},
                    id=uuid.uuid4().hex,
                    **terms,
                )
            )
    stored.write(acknowledgements_path(home))


def clear(home: Home, serials: Sequence[str], fleet: str | None) -> None:
    stored = Acknowledgements.read(acknowledgements_path(home))
    silenced, serials = _named([vars(each) for each in stored.findings], serials, fleet)
    stored.findings = [each for each in stored.findings if vars(each) not in silenced]
    with open_published(home) as connection:
        key_drives(connection)
        for drive in _find(connection, serials, fleet):
            if not stored.take_out(drive["fleet"], drive["drive_key"]):
                raise UserError(f"{describe(drive)} is not acknowledged.")
    stored.write(acknowledgements_path(home))


def listing(home: Home, fleet: str | None) -> list[Row]:
    """The rows of `marts.acknowledgements`, with those made since the last run."""
    stored = Acknowledgements.read(acknowledgements_path(home))
    memory = Memory.read_or_set_aside(memory_path(home))
    rows = []
    with open_published(home) as connection:
        key_drives(connection)
        fleets = {each.fleet for each in (*stored.drives, *stored.findings)}
        for name in sorted(name for name in fleets if fleet in (None, name)):
            own, told = stored.of_fleet(name), memory.fleets.get(name, FleetMemory())
            drives = read_drives(connection, name, own)
            rows += [own[drive["drive_key"]].as_row(drive, told) for drive in drives]
            rows += stored.finding_rows(name, told)
    return rows


def is_called(subject: str | None, name: str) -> bool:
    """A finding's subject is HOST/NAME, and the host may be left out."""
    return subject is not None and name in (subject, subject.partition("/")[2] or subject)


def _named(
    findings: Sequence[Row], names: Sequence[str], fleet: str | None
) -> tuple[list[Row], list[str]]:
    """The findings that have one of these names, and the names that are left."""
    chosen, left = [], []
    for name in names:
        found = [
            f for f in findings if is_called(f["subject"], name) and fleet in (None, f["fleet"])
        ]
        if len(subjects := sorted({f"{f['subject']} in {f['fleet']}" for f in found})) > 1:
            raise UserError(
                f"{name!r} may be {' or '.join(subjects[:5])}. Give HOST/NAME, or --fleet."
            )
        chosen += found
        left += [] if found else [name]
    return chosen, left


def _find(connection: DuckDBPyConnection, serials: Sequence[str], fleet: str | None) -> list[Row]:
    drives = []
    for key, serial in {serial_key(serial): serial for serial in serials}.items():
        found = connection.execute(
            """select fleet, list(drive_key) from keyed_drives
               where serial_key = ? and coalesce(fleet = ?, true) group by fleet order by fleet""",
            [key, fleet],
        ).fetchall()
        if not found:
            where = "The warehouse" if fleet is None else f"Fleet {fleet!r}"
            raise UserError(
                f"{where} has no drive {serial!r}, and no such finding. `drive-reliability "
                "replace` lists the drives to replace, and `status` the findings."
            )
        if len(found) > 1:
            names = ", ".join(name for name, _ in found)
            raise UserError(f"{serial!r} is in several fleets: {names}. Name one with --fleet.")
        drives += read_drives(connection, *found[0])
    return drives
