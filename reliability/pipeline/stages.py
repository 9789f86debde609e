"""From the lake to the published warehouse."""

import datetime as dt
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import duckdb
import polars as pl

from reliability.errors import UserError
from reliability.home import Home
from reliability.pipeline import story
from reliability.pipeline.attaching import attach
from reliability.pipeline.migration import migrate
from reliability.pipeline.preloading import preload
from reliability.pipeline.runs import exclusive, is_next, is_up_to_date, restart, stage, start_run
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
from reliability.warehouse.lake_index import LakeFile
from reliability.warehouse.run_log import Run
from reliability.words import counted

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunSummary:
    rows: int
    failures: int
    drives_to_replace: int


def refresh(home: Home, as_of: dt.date | None = None) -> RunSummary:
    """Every stage after ingest, with no other run in between."""
    with exclusive(home):
        run_id = build(home, as_of, meanwhile=preload)
        validate_tables(home, run_id)
        fit_buckets(home, run_id)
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


def build(
    home: Home, as_of: dt.date | None = None, *, meanwhile: Callable[[], None] = lambda: None
) -> str:
    """Start a run and build the dbt models. Returns the id that the later stages take."""
    settings = load_settings(home)
    with exclusive(home):
        files = _files_to_build(home, settings, as_of)
        run = start_run(home, settings, files, as_of)
        with stage(home, run.run_id, "build"):
            log.info("Building lives and buckets")
            attach_sources = partial(_attach_sources, home, settings, files, as_of)
            nodes = dbt.build_models(home, settings, attach_sources, meanwhile)
            if story.is_told():
                with working.open_working(home, settings) as connection:
                    story.of_build(connection, nodes)
    return run.run_id


def run_dbt(home: Home, arguments: Sequence[str]) -> int:
    """An operator's own dbt command. Returns its exit status."""
    settings, words = load_settings(home), set(arguments)
    if words.isdisjoint(dbt.OPENING_COMMANDS) or not words.isdisjoint(("--help", "-h")):
        return dbt.run_command(home, settings, arguments)
    with exclusive(home):
        working.discard_if_outdated(home)
        is_writing = not words.isdisjoint(dbt.WRITING_COMMANDS)
        if is_writing:
            files = _files_to_build(home, settings, None)
            restart(home)
            _attach_sources(home, settings, files, None)
        elif not home.working_database.exists():
            raise UserError(
                f"Nothing has been built in {home.root} by this version. "
                "Run `drive-reliability run` or `drive-reliability dbt build` first."
            )
        return dbt.run_command(home, settings, arguments)


def _files_to_build(home: Home, settings: Settings, as_of: dt.date | None) -> list[LakeFile]:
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
    return files


def _attach_sources(
    home: Home, settings: Settings, files: Sequence[LakeFile], as_of: dt.date | None
) -> None:
    working.discard_if_outdated(home)
    with working.open_working(home, settings) as connection:
        attach(connection, home, files, as_of)
        dbt.write_settings(connection, settings)


def validate_tables(home: Home, run_id: str) -> None:
    with stage(home, run_id, "validate_tables"):
        log.info("Validating the tables")
        _validate(home, catalog.dbt_tables().values(), "checks_of_tables")


def fit_buckets(home: Home, run_id: str) -> None:
    from reliability.analysis import buckets
    from reliability.pipeline.buckets import read_buckets

    settings = load_settings(home)
    with stage(home, run_id, "fit_buckets"), working.open_working(home, settings) as connection:
        log.info("Fitting the buckets")
        _write_results(connection, buckets.analyse(read_buckets(connection), settings.fits))
        story.of_laws(connection)


def analyse(home: Home, run_id: str) -> None:
    from reliability.analysis import buckets

    # A copy of release 1.1's DAG has no task for it.
    if is_next(home, run_id, "fit_buckets"):
        fit_buckets(home, run_id)
    settings = load_settings(home)
    with stage(home, run_id, "analyse"):
        results = _results(home, settings)
        names = (name for name in catalog.result_tables() if name not in buckets.TABLES)
        with working.open_working(home, settings) as connection:
            _write_results(
                connection, {name: results[name] if results else pl.DataFrame() for name in names}
            )


def _write_results(connection: duckdb.DuckDBPyConnection, results: dict[str, pl.DataFrame]) -> None:
    connection.begin()
    for name, rows in results.items():
        write_table(connection, catalog.result_tables()[name], rows)
        story.log.info("Wrote %s: %s", name, counted(rows.height, "row"))
    connection.commit()


def _results(home: Home, settings: Settings) -> dict[str, pl.DataFrame]:
    from reliability.analysis import decisions, life, raid
    from reliability.pipeline.histories import read_histories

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
            story.of_changes(connection)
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
        if story.is_told():
            story.of_checks(connection, checks)
    validation.require_passed(checks)
