"""From the lake to the published warehouse."""

import datetime as dt
import logging
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from reliability.errors import UserError
from reliability.home import Home
from reliability.pipeline.attaching import attach
from reliability.pipeline.histories import read_histories
from reliability.pipeline.migration import migrate
from reliability.pipeline.runs import exclusive, is_up_to_date, stage, start_run
from reliability.settings import Settings, load_settings
from reliability.warehouse import (
    audit,
    catalog,
    dbt,
    lake_index,
    lake_sources,
    publishing,
    validation,
    working,
)
from reliability.warehouse.frames import write_table
from reliability.warehouse.run_log import Run

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunSummary:
    rows: int
    failures: int
    drives_to_replace: int


def refresh(home: Home, as_of: dt.date | None = None) -> RunSummary:
    """Every stage after ingest, with no other run in between."""
    with exclusive(home):
        run_id = build(home, as_of)
        validate_tables(home, run_id)
        analyse(home, run_id)
        validate_results(home, run_id)
        return publish(home, run_id)


def skip_if_up_to_date(home: Home) -> bool:
    """True if a run has nothing new to publish, in which case this has done all that it would.

    That is to retry unsent messages, and to renew the metrics that say when a run last ended well.
    """
    from reliability.alerts import watch

    with exclusive(home):
        if not is_up_to_date(home) or watch.is_due(home):
            return False
        watch.announce(home, load_settings(home).notify)
    return True


def build(home: Home, as_of: dt.date | None = None) -> str:
    """Start a run and build the dbt models. Returns the id that the later stages take."""
    settings = load_settings(home)
    with exclusive(home):
        migrate(home, settings)
        everything = lake_index.list_files(home)
        files = lake_sources.visible_files(everything, as_of)
        if everything and all(file.kind == "notes" for file in files) and as_of:
            raise UserError(f"The lake has nothing on or before {as_of}. Choose a later --as-of.")
        # With a warehouse in place, an empty lake means that its last fleet was removed.
        if not files and not (home.warehouse.exists() and home.lake.exists()):
            raise UserError(
                f"The lake at {home.lake} is empty. Name a file, a folder or a Backblaze period, "
                "as in `drive-reliability run 2025Q1`, or try `drive-reliability demo`."
            )
        run = start_run(home, settings, files, as_of)
        with stage(home, run.run_id, "build"):
            log.info("Building lives and buckets")
            working.discard_if_outdated(home)
            with working.open_working(home, settings) as connection:
                attach(connection, home, files, as_of)
            dbt.build_models(home, settings)
    return run.run_id


def validate_tables(home: Home, run_id: str) -> None:
    with stage(home, run_id, "validate_tables"):
        log.info("Validating the tables")
        _validate(home, catalog.dbt_tables().values(), "checks_of_tables")


def analyse(home: Home, run_id: str) -> None:
    settings = load_settings(home)
    with stage(home, run_id, "analyse"):
        results = _results(home, settings)
        with working.open_working(home, settings) as connection:
            connection.begin()
            for name, table in catalog.result_tables().items():
                write_table(connection, table, results[name] if results else pl.DataFrame())
            connection.commit()


def _results(home: Home, settings: Settings) -> dict[str, pl.DataFrame]:
    from reliability.analysis import decisions, life, raid

    # Closed before the analyses start, so that DuckDB's memory does not add to theirs.
    with working.open_working(home, settings) as connection:
        histories = read_histories(connection)
    results: dict[str, pl.DataFrame] = {}
    if histories:
        log.info("Fitting lifetimes")
        results |= life.analyse(histories, settings, results)
        log.info("Forecasting spares and drive risk")
        results |= decisions.analyse(histories, settings, results, home.work / "backtests")
        log.info("Assessing arrays")
        results |= raid.analyse(histories, settings, results)
    return results


def validate_results(home: Home, run_id: str) -> None:
    with stage(home, run_id, "validate_results"):
        log.info("Validating the results")
        _validate(home, catalog.result_tables().values(), "checks_of_results")


def publish(home: Home, run_id: str) -> RunSummary:
    """Put the tables and the report in place, and then tell the operator what changed."""
    from reliability.alerts.watch import announce

    settings = load_settings(home)
    with exclusive(home):
        with stage(home, run_id, "publish") as run:
            log.info("Publishing")
            summary = _publish_files(home, settings, run)
            try:
                _publish_to_postgres(home, settings)
            except UserError:
                # News of a dying drive must not wait for a database.
                if run.as_of is None:
                    announce(home, settings.notify, is_complete=False)
                raise
        if run.as_of is None:
            announce(home, settings.notify)
    return summary


def _publish_files(home: Home, settings: Settings, run: Run) -> RunSummary:
    from reliability.alerts.publication import write_alert_tables
    from reliability.report import write_report

    with publishing.staged_home(home) as staged:
        with working.open_working(home, settings) as connection:
            audit.write_audit_tables(connection, home, run)
            write_alert_tables(connection, home, staged, run)
            publishing.write_outputs(connection, staged)
            (totals,) = connection.sql(
                "select coalesce(sum(readings), 0), coalesce(sum(failures), 0), "
                "(select count(*) from marts.drive_risk where should_replace) from marts.fleets"
            ).fetchall()
        write_report(staged.warehouse, staged.report)
        publishing.switch_over(staged, home)
    return RunSummary(*totals)


def _publish_to_postgres(home: Home, settings: Settings) -> None:
    if settings.publish.postgres_url:
        from reliability.warehouse.postgres import publish_to_postgres

        publish_to_postgres(home.warehouse, settings.publish)


def _validate(home: Home, tables: Iterable[catalog.Table], kept_as: str) -> None:
    with working.open_working(home, load_settings(home)) as connection:
        checks = validation.check_tables(connection, home, tables)
        audit.keep_checks(connection, checks, kept_as)
    validation.require_passed(checks)
