"""Copying the published tables to PostgreSQL in one transaction.

Rows are deleted and copied in. Dropping a table would take its grants and views with it, and
TRUNCATE would block readers and show an empty table to those whose snapshot is older.
"""

import io
import logging
from dataclasses import dataclass
from pathlib import Path

import duckdb
import psycopg
import pyarrow.csv
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.sql import SQL, Identifier, Literal

from reliability.errors import UserError
from reliability.settings.operations import PublishSettings

log = logging.getLogger(__name__)

# `marts` is a common name, so ours carry a constraint that tells them from other people's tables.
_MARK = "published_by_drive_reliability"
_BATCH_ROWS = 50_000
# A server that vanishes without closing the connection fails the run instead of hanging it.
_CONNECTION_DEFAULTS = {
    "application_name": "drive-reliability",
    "connect_timeout": "20",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "6",
    "tcp_user_timeout": "300000",
}
# Spelt as PostgreSQL's format_type spells them. Any other type is published as text.
_TYPES = {
    "BOOLEAN": "boolean",
    "DATE": "date",
    "TIMESTAMP": "timestamp without time zone",
    "TIMESTAMP WITH TIME ZONE": "timestamp with time zone",
    **dict.fromkeys(["FLOAT", "DOUBLE"], "double precision"),
    **dict.fromkeys(["TINYINT", "SMALLINT", "INTEGER", "BIGINT"], "bigint"),
    **dict.fromkeys(["UTINYINT", "USMALLINT", "UINTEGER"], "bigint"),
    **dict.fromkeys(["UBIGINT", "HUGEINT", "DECIMAL"], "numeric"),
}


@dataclass(frozen=True)
class _Column:
    name: str
    type: str
    comment: str | None


@dataclass(frozen=True)
class _Table:
    name: str
    comment: str | None
    columns: list[_Column]


def publish_to_postgres(warehouse: Path, settings: PublishSettings) -> None:
    """Make the configured schema equal the warehouse's marts. With no URL, do nothing."""
    if settings.postgres_url is None:
        return
    conninfo = _conninfo(settings.postgres_url.get_secret_value())
    schema = settings.postgres_schema
    try:
        with (
            duckdb.connect(str(warehouse), read_only=True) as source,
            psycopg.connect(conninfo, client_encoding="UTF8") as target,
        ):
            _begin(target, settings)
            tables = _describe(source)
            ours = _our_tables(target, schema, [table.name for table in tables])
            for name in ours:
                target.execute(SQL("delete from {}").format(Identifier(schema, name)))
            for table in tables:
                _shape(target, schema, table, is_new=table.name not in ours)
                _copy(source, target, schema, table)
    except psycopg.Error as error:
        cause = " ".join(str(error).split()).rstrip(".")
        raise UserError(
            f"PostgreSQL was not updated and keeps its earlier tables: {cause}. {_cure(error)}"
        ) from None
    log.info("Published %d tables to PostgreSQL, schema %s.", len(tables), schema)


def _conninfo(url: str) -> str:
    try:
        written = conninfo_to_dict(url)
    except psycopg.Error:
        written = None
    # The driver's own messages would quote the password, or the part of it after a bare @ or /.
    if (
        written is None
        or "@" in str(written.get("host", ""))
        or ("@" in str(written.get("dbname", "")) and "password" not in written)
    ):
        raise UserError(
            "The publish.postgres_url setting cannot be read. Write it as "
            "postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with the password percent-encoded."
        )
    return make_conninfo(**{**_CONNECTION_DEFAULTS, **written})  # type: ignore[arg-type]


def _cure(error: psycopg.Error) -> str:
    match error:
        case psycopg.errors.LockNotAvailable() | psycopg.errors.DeadlockDetected():
            return "End the long transaction or raise publish.postgres_lock_seconds, and run again."
        case psycopg.errors.InsufficientPrivilege():
            return "The user must own the tables and be allowed to create more in the schema."
        case psycopg.OperationalError():
            return "Check the server and the publish.postgres_url setting, and run again."
    return "Drop the view, constraint or trigger that is in the way, and run again."


def _begin(target: psycopg.Connection, settings: PublishSettings) -> None:
    # Under a stricter default, a publisher that waited its turn would not see the other's rows.
    target.isolation_level = psycopg.IsolationLevel.READ_COMMITTED
    schema, wait = settings.postgres_schema, f"{settings.postgres_lock_seconds * 1000:.0f}ms"
    target.execute("select set_config('lock_timeout', %s, true)", [wait])
    # If this machine vanishes instead, the server lets go of its locks.
    target.execute("set local tcp_keepalives_idle = 30; set local tcp_keepalives_interval = 10")
    target.execute("select pg_advisory_xact_lock(hashtext(%s), hashtext(%s))", [_MARK, schema])
    # CREATE SCHEMA IF NOT EXISTS needs a right on the database even when the schema exists.
    if not target.execute("select 1 from pg_namespace where nspname = %s", [schema]).fetchone():
        target.execute(SQL("create schema {}").format(Identifier(schema)))


def _describe(source: duckdb.DuckDBPyConnection) -> list[_Table]:
    rows = source.execute(
        """
        select t.table_name, t.comment,
            list((c.column_name, c.data_type, c.comment) order by c.column_index)
        from duckdb_tables() as t
        join duckdb_columns() as c using (database_name, schema_name, table_name)
        where t.schema_name = 'marts'
        group by all
        order by t.table_name
        """
    ).fetchall()
    return [
        _Table(
            table,
            table_comment,
            [
                _Column(name, _TYPES.get(kind.partition("(")[0], "text"), comment)
                for name, kind, comment in columns
            ],
        )
        for table, table_comment, columns in rows
    ]


def _our_tables(target: psycopg.Connection, schema: str, wanted: list[str]) -> list[str]:
    rows = target.execute(
        """
        select relname, exists (select from pg_constraint where conrelid = c.oid and conname = %s)
        from pg_class as c join pg_namespace as n on n.oid = c.relnamespace
        where nspname = %s
        order by relname
        """,
        [_MARK, schema],
    ).fetchall()
    if taken := [name for name, is_ours in rows if name in wanted and not is_ours]:
        raise UserError(
            f"PostgreSQL was not updated: schema {schema} already holds {', '.join(taken)}, which "
            "drive-reliability did not make. Name another schema in publish.postgres_schema."
        )
    return [name for name, is_ours in rows if is_ours]


def _shape(target: psycopg.Connection, schema: str, table: _Table, *, is_new: bool) -> None:
    """Create or alter the emptied table. Altering blocks readers, so only a change does it."""
    name = Identifier(schema, table.name)
    if is_new:
        create = SQL("create table {} (constraint {} check (true))")
        target.execute(create.format(name, Identifier(_MARK)))
    present: dict[str, str] = dict(
        target.execute(
            "select attname, format_type(atttypid, atttypmod) from pg_attribute "
            "where attrelid = %s::regclass and attnum > 0 and not attisdropped",
            [name.as_string(target)],
        ).fetchall()
    )
    target.execute(SQL("comment on table {} is {}").format(name, Literal(table.comment)))
    for column in table.columns:
        parts = name, Identifier(column.name), SQL(column.type), Literal(column.comment)
        if column.name not in present:
            target.execute(SQL("alter table {0} add {1} {2}").format(*parts))
        elif present[column.name] != column.type:
            target.execute(SQL("alter table {0} alter {1} type {2} using null").format(*parts))
        target.execute(SQL("comment on column {0}.{1} is {3}").format(*parts))


def _copy(
    source: duckdb.DuckDBPyConnection, target: psycopg.Connection, schema: str, table: _Table
) -> None:
    name = Identifier(schema, table.name)
    columns = SQL(", ").join(Identifier(column.name) for column in table.columns)
    # DuckDB's text for each type is also PostgreSQL's, whose strings cannot hold NUL.
    as_text = SQL("select replace(columns(*)::varchar, chr(0), chr(65533)) from marts.{}")
    rows = source.sql(as_text.format(Identifier(table.name)).as_string())
    statement = SQL("copy {} ({}) from stdin (format csv)").format(name, columns)
    with target.cursor().copy(statement) as copy:
        for batch in rows.to_arrow_reader(_BATCH_ROWS):
            text = io.BytesIO()
            pyarrow.csv.write_csv(batch, text, pyarrow.csv.WriteOptions(include_header=False))
            copy.write(text.getbuffer())
    target.execute(SQL("analyze {}").format(name))
