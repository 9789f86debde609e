"""Write, then rename: a reader finds the old warehouse or the new one, never part of either."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from reliability.files import flush_to_disk, replace_file
from reliability.home import Home
from reliability.warehouse.catalog import published_tables
from reliability.warehouse.working import text_literal

# Nobody reads a larger table from the top, and sorting it takes twice as long as writing it.
_MOST_SORTED_ROWS = 500_000


@contextmanager
def staged_home(home: Home) -> Iterator[Home]:
    """A look-alike of the home on the same file system, to write the next outputs in."""
    staged = Home(home.root / ".publishing")
    # It holds only copies of what the working database has, left by a run that was killed.
    shutil.rmtree(staged.root, ignore_errors=True)
    for folder in (staged.parquet, staged.report.parent):
        folder.mkdir(parents=True)
    try:
        yield staged
    finally:
        shutil.rmtree(staged.root, ignore_errors=True)


def write_outputs(connection: duckdb.DuckDBPyConnection, staged: Home) -> None:
    """Copy the marts to a new warehouse and to Parquet."""
    # BI drivers embed DuckDB 1.x, which cannot open the current storage format.
    connection.execute(
        f"attach {text_literal(staged.warehouse)} as next (storage_version 'v1.0.0')"
    )
    connection.begin()
    connection.execute("create schema next.marts")
    for table in published_tables().values():
        target = f"next.marts.{table.name}"
        ((rows,),) = connection.sql(f"select count(*) from marts.{table.name}").fetchall()
        order = "order by all" if rows <= _MOST_SORTED_ROWS else ""
        connection.execute(f"create table {target} as from marts.{table.name} {order}")
        comments = {f"table {target}": table.description} | {
            f'column {target}."{column.name}"': column.description for column in table.columns
        }
        connection.execute(
            ";".join(
                f"comment on {name} is {text_literal(text)}" for name, text in comments.items()
            )
        )
    connection.commit()
    for name in published_tables():
        path = text_literal(staged.parquet / f"{name}.parquet")
        connection.execute(f"copy next.marts.{name} to {path} (format parquet)")
    connection.execute("checkpoint next")
    connection.execute("detach next")


def is_in_place(home: Home, run_id: str) -> bool:
    """Whether what a run published is still there, and not deleted, damaged or restored over."""
    files = [home.report, *(home.parquet / f"{name}.parquet" for name in published_tables())]
    try:
        with duckdb.connect(str(home.warehouse), read_only=True) as connection:
            run_ids = connection.sql("select run_id from marts.runs").fetchall()
    except (duckdb.Error, UnicodeDecodeError):
        # The run then goes on, and publishes a sound warehouse.
        return False
    return (run_id,) in run_ids and all(path.exists() for path in files)


def switch_over(staged: Home, home: Home) -> None:
    # A log left by a client that opened the old file for writing would be replayed on the new.
    Path(f"{home.warehouse}.wal").unlink(missing_ok=True)
    replace_file(staged.warehouse, home.warehouse)
    flush_to_disk(home.root)
    for path in sorted(staged.root.rglob("*")):
        if path.is_file():
            replace_file(path, home.root / path.relative_to(staged.root))
