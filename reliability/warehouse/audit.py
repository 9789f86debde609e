"""The tables in which the pipeline accounts for itself: its runs, checks and rejected rows."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace

import duckdb
import polars as pl

from reliability.home import Home
from reliability.warehouse import catalog, run_log
from reliability.warehouse.frames import read_frame, write_table
from reliability.warehouse.validation import Check


def keep_checks(connection: duckdb.DuckDBPyConnection, checks: Sequence[Check], name: str) -> None:
    frame = pl.DataFrame(map(asdict, checks), schema_overrides={"detail": pl.String})
    connection.register("frame", frame.to_arrow())
    connection.execute(f"create or replace table intermediate.{name} as from frame")


def write_audit_tables(connection: duckdb.DuckDBPyConnection, home: Home, run: run_log.Run) -> None:
    this_run = replace(run, status="published", finished_at=run_log.now(), error=None)
    runs = [
        asdict(logged)
        | {key: json.dumps(getattr(logged, key)) for key in ("inputs", "settings", "versions")}
        | {"fleet": ", ".join(logged.fleets)}
        for logged in (*run_log.read_runs(home)[:-1], this_run)
    ]
    frames = {
        "runs": pl.DataFrame(runs, infer_schema_length=None),
        "rejected_rows": read_frame(connection, "from lake.rejected_rows"),
        "validations": read_frame(
            connection,
            "select ? as fleet, * from "
            "(from intermediate.checks_of_tables union all from intermediate.checks_of_results)",
            [", ".join(run.fleets)],
        ),
    }
    for name, frame in frames.items():
        write_table(connection, catalog.audit_tables()[name], frame)
