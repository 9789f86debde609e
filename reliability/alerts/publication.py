"""The tables that compare a publication with those before it."""

import datetime as dt
from collections.abc import Sequence
from itertools import takewhile

import polars as pl
from duckdb import DuckDBPyConnection

from reliability.alerts import findings, history, store, surroundings
from reliability.alerts.acknowledgements import (
    Acknowledgements,
    acknowledgements_path,
)
from reliability.alerts.changes import Change
from reliability.alerts.delivery import Deliveries, deliveries_path
from reliability.alerts.drives import QUIET_DAYS, drive_changes, with_swap_advice
from reliability.alerts.memory import FleetMemory, Memory, memory_path
from reliability.alerts.queries import key_drives, read_drives
from reliability.alerts.stock import stock_changes
from reliability.home import Home
from reliability.report.swaps import array_plans
from reliability.rows import Row, query
from reliability.warehouse import catalog, run_log
from reliability.warehouse.frames import write_table

# A fleet has no last day until a drive is read, but its hosts may have news before that.
_FLEETS = """
    select fleets.* replace (coalesce(last_date, last_report_date) as last_date)
    from marts.fleets left join (
        select fleet, max(last_report_date) as last_report_date
        from marts.host_status group by fleet
    ) using (fleet)
    where coalesce(last_date, last_report_date) is not null order by fleet
"""
_ARRAYS = """
    select
        fleet, array_name, host, drives, failed_drives, loss_probability_30d,
        loss_probability_30d_correlated, riskiest_serial_number, status
    from marts.raid_risk where fleet = ? and kind = 'array' order by risk_rank, array_name
"""
_FINDINGS = """
    from marts.host_findings where fleet = ? and (is_open or is_marked_gone or end_date >= ?)
    order by first_date, severity_rank, subject
"""
_REMOVALS = """
    from marts.unclassified_removals where fleet = ? and missing_date >= ?
    order by missing_date, serial_number
"""
_BLIND_SPOTS = "from marts.host_status where fleet = ? and is_blind_spot order by host"
_RATE_ALARMS = "from marts.rate_alarms where fleet = ? and is_alarm order by failures desc, model"


def write_alert_tables(
    connection: DuckDBPyConnection, home: Home, staged: Home, run: run_log.Run
) -> None:
    """Add the tables to the working database, and put what must be remembered in `staged`.

    The memory thus changes only after the warehouse has, by one rename. A run that is killed
    before then finds the same changes again, and one that is killed later has logged them.
    """
    key_drives(connection)
    memory = Memory.read_or_set_aside(memory_path(home))
    risk = history.read_risk(home)
    changes: list[Row] = []
    acknowledged: list[Row] = []
    # A look at the past is no news, and must leave the memory of the present alone.
    if run.as_of is None:
        fleets = query(connection, _FLEETS)
        acknowledged = _remember(connection, home, memory, fleets, run.run_id)
        memory.write(memory_path(staged))
        risk = history.with_present_risk(connection, risk)
        history.risk_path(staged).write_bytes(history.as_parquet(risk))
        names, new_runs = {fleet["fleet"] for fleet in fleets}, _runs_since_publication(home)
        changes = [
            each.as_row() | {"is_new": each.run_id in new_runs}
            for each in memory.changes
            if each.fleet in names
        ]
    frames = {
        "changes": pl.DataFrame(changes, infer_schema_length=None),
        "acknowledgements": pl.DataFrame(acknowledged, infer_schema_length=None),
        "risk_history": history.risk_history(connection, risk),
        "counter_history": history.counter_history(connection),
    }
    for name, frame in frames.items():
        write_table(connection, catalog.audit_tables()[name], frame)


def _remember(
    connection: DuckDBPyConnection, home: Home, memory: Memory, fleets: Sequence[Row], run_id: str
) -> list[Row]:
    """Log what has changed. Returns the rows of `acknowledgements`."""
    now, stored = store.now(), Acknowledgements.read(acknowledgements_path(home))
    found: list[Change] = []
    acknowledged: list[Row] = []
    for name in memory.fleets.keys() - {fleet["fleet"] for fleet in fleets}:
        memory.fleets[name].is_live = False
    for fleet in fleets:
        name = fleet["fleet"]
        told = memory.fleets.setdefault(name, FleetMemory())
        own = stored.of_fleet(name)
        since = min(told.last_date or dt.date.max, fleet["last_date"]) - dt.timedelta(QUIET_DAYS)
        previous, told.last_date = told.last_date, fleet["last_date"]
        drives = read_drives(connection, name, {*told.drives, *own}, since)
        news = list(drive_changes(told, drives, own, now.date()))
        found += with_swap_advice(news, array_plans(connection, name))
        found += findings.removal_changes(told, query(connection, _REMOVALS, [name, since]), news)
        arrays, rows = (
            query(connection, _ARRAYS, [name]),
            query(connection, _FINDINGS, [name, since]),
        )
        found += findings.finding_changes(
            told, rows, arrays, stored.of_findings(name), since=previous, today=now.date()
        )
        found += surroundings.array_changes(told, arrays, findings.arrays_told_of(rows, arrays))
        acknowledged += stored.finding_rows(name, told)
        alarms = (query(connection, sql, [name]) for sql in (_BLIND_SPOTS, _RATE_ALARMS))
        found += surroundings.alarm_changes(told, *alarms)
        found += stock_changes(told, connection, name)
        found += surroundings.fleet_changes(told, fleet, now.date())
        acknowledged += [
            own[drive["drive_key"]].as_row(drive, told)
            for drive in drives
            if drive["drive_key"] in own
        ]
    memory.acknowledgements = stored.unexpired(now.date())
    # After a lost or restored memory, new numbers must still pass those that were sent.
    sent = Deliveries.read_or_set_aside(deliveries_path(home)).last_sent.values()
    memory.last_change_number = max([memory.last_change_number, *sent])
    memory.log(found, run_id, now)
    return acknowledged


def _runs_since_publication(home: Home) -> set[str]:
    """This run, and any that logged changes but was cut off before it could show them."""
    runs = reversed(run_log.read_runs(home))
    return {run.run_id for run in takewhile(lambda run: run.status != "published", runs)}
