"""Publications of tables written row by row, with no dbt, and a clock that the test sets."""

import datetime as dt
import json

import duckdb
import polars as pl

from reliability.alerts import watch
from reliability.alerts.publication import write_alert_tables
from reliability.counters import COUNTER_NAMES
from reliability.rows import query
from reliability.settings import load_settings
from reliability.tracking.findings import RANKS, TROUBLES
from reliability.warehouse import catalog, publishing, run_log
from reliability.warehouse.frames import write_table

START = dt.date(2024, 3, 1)
INPUTS = ("fleets", "drive_lifetimes", "drive_risk", "drive_status", "raid_risk")
INPUTS += ("host_status", "rate_alarms", "runs", "host_findings", "unclassified_removals")
INPUTS += ("spares_orders",)
INPUTS += ("drive_warranties",)


def day(number):
    return START + dt.timedelta(number)


def drive(serial, risk=0.001, *, counters=None, **columns):
    """The rows of one drive. It is listed from a risk of 5 %."""
    life = {"model": "M", "serial_number": serial, "host": "store1", "slot": serial}
    life |= {"exit_reason": "in_service", "first_date": day(0)} | columns
    return life | {"risk": risk, "counters": counters or {}}


def failed(serial, on, **columns):
    return drive(serial, exit_reason="failed", is_failure=True, last_date=day(on), **columns)


def array(failed_drives=0, loss=1e-6, name="md0"):
    return {
        "kind": "array",
        "array_name": name,
        "drives": 4,
        "failed_drives": failed_drives,
        "is_degraded": failed_drives > 0,
        "loss_probability_30d": loss,
        "loss_probability_30d_correlated": 4 * loss,
    }


def finding(trouble, first=0, last=0, *, end=None, extent=0, name="md0", **columns):
    """A row of `host_findings`."""
    severity, topic, _, action = TROUBLES[trouble]
    return {
        **{"host": "h1", "kind": "array", "name": name, "subject": f"h1/{name}", "topic": topic},
        **{"finding": trouble, "severity": severity, "severity_rank": RANKS[trouble]},
        **{"first_date": day(first), "last_date": day(last), "end_date": end and day(end)},
        **{"is_open": end is None, "is_marked_gone": False, "extent": extent},
        **{"headline": f"{name} {trouble}", "detail": "The tool says so.", "action": action},
        "array_name": f"h1/{name}" if topic == "redundancy" else None,
    } | columns


def blind_spot(host, status="silent"):
    row = {"host": host, "status": status, "is_blind_spot": True}
    return row | {"detail": "It sent nothing.", "cure": "Check its collector."}


class Publisher:
    def __init__(self, home):
        self.home, self.now = home, dt.datetime(2026, 1, 1)
        self.connection = duckdb.connect()
        counters = ", ".join(f"{name} bigint" for name in COUNTER_NAMES)
        self.connection.execute(
            f"""create schema marts; create schema intermediate;
            create table intermediate.int_life_spells (
                drive_id bigint, spell_number bigint, first_date date, {counters});
            create table intermediate.int_lives (
                drive_id bigint, fleet text, model text, serial_number text, exit_reason text,
                last_date date)"""
        )
        for table in catalog.published_tables().values():
            write_table(self.connection, table, pl.DataFrame())

    def publish(self, today, *drives, as_of=None, ending="published", **tables):
        """The new changes, as (kind, subject). `ending` may be "lost" or "unfinished".

        A lost run is cut off before its files go into place, and an unfinished one just after.
        """
        number = len(run_log.read_runs(self.home))
        run = run_log.Run(f"run{number}", "", "", [], as_of and str(as_of), {}, {}, {})
        run_log.record(self.home, run)
        runs = [{"run_id": run.run_id, "finished_at": self.now, "as_of": as_of}]
        self.fill(today, drives, {"runs": runs} | tables)
        with publishing.staged_home(self.home) as staged:
            write_alert_tables(self.connection, self.home, staged, run)
            staged.warehouse.touch()
            if ending != "lost":
                publishing.switch_over(staged, self.home)
        if ending == "published":
            run_log.record(self.home, run, status="published")
        return [
            (row["kind"], row["serial_number"] or row["array_name"] or row["host"] or row["model"])
            for row in self.rows("from marts.changes where is_new order by change_number")
        ]

    def fill(self, today, drives, tables):
        drives = [{"fleet": "lab", "last_date": day(today)} | each for each in drives]
        fleets = sorted({each["fleet"] for each in drives} or {"lab"})
        facts = {"last_date": day(today), "days_loaded": 1, "drives_in_service": len(drives)}
        rows = {
            "fleets": [{"fleet": name} | facts for name in fleets],
            "drive_lifetimes": drives,
            "drive_risk": [
                each
                | {"failure_probability_30d": each["risk"], "should_replace": each["risk"] >= 0.05}
                | {"as_of_date": day(today), "risk_rank": rank, "reason": "Its reason."}
                for rank, each in enumerate(sorted(drives, key=lambda each: -each["risk"]), 1)
                if each["exit_reason"] == "in_service"
            ],
            "drive_status": [
                each | {"counter": counter, "value": value}
                for each in drives
                for counter, value in each["counters"].items()
            ],
        } | tables
        for name in INPUTS:
            table = catalog.published_tables()[name]
            filled = [
                {c.name: ({"fleet": "lab"} | row).get(c.name) for c in table.columns}
                for row in rows.get(name, [])
            ]
            write_table(self.connection, table, pl.DataFrame(filled, infer_schema_length=None))

    def rows(self, sql):
        return query(self.connection, sql)

    def send(self):
        watch.announce(self.home, load_settings(self.home).notify, is_complete=False)


def posted(server):
    """Takes the webhook's messages, each as a list of (kind, serial number)."""
    messages = [json.loads(post)["changes"] for post in server.posts]
    server.posts.clear()
    return [[(each["kind"], each["serial_number"]) for each in changes] for changes in messages]
