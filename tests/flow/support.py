"""Small made-up fleets, and ways to look at what the pipeline made of them."""

import datetime as dt
import zipfile
from collections import defaultdict

import duckdb
import polars as pl
from polars.testing import assert_frame_equal

from reliability.entries import SCHEMAS
from reliability.warehouse import catalog, lake

START = dt.date(2020, 3, 1)
HEADER = "date,serial_number,model,capacity_bytes,failure,smart_5_raw,smart_9_raw,smart_188_raw"
OF_PAST_RUNS = ("runs", "changes", "risk_history", "acknowledgements")


def day(number):
    return START + dt.timedelta(number)


def row(
    number, serial, *, model="M", capacity=4 * 10**12, failure=0, media=0, hours=..., aborted=0
):
    hours = 1000 + 24 * number if hours is ... else hours
    cells = (day(number), serial, model, capacity, failure, media, hours, aborted)
    return ",".join("" if cell is None else str(cell) for cell in cells)


def csv_text(rows, header=HEADER):
    return "\n".join([header, *rows]) + "\n"


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def write_archive(path, rows):
    by_day = defaultdict(list)
    for line in rows:
        by_day[line[:10]].append(line)
    return write_zip(path, {f"{date}.csv": csv_text(lines) for date, lines in by_day.items()})


def select(database, sql, *parameters):
    with duckdb.connect(str(database), read_only=True) as connection:
        return connection.sql(sql, params=parameters).pl()


def tables(database, names=None):
    """Every result, which leaves out the pipeline's account of itself."""
    names = names or [name for name in catalog.published_tables() if name not in OF_PAST_RUNS]
    with duckdb.connect(str(database), read_only=True) as connection:
        return {name: connection.sql(f"from marts.{name} order by all").pl() for name in names}


def assert_same_tables(found, expected):
    assert found.keys() == expected.keys()
    for name in expected:
        assert_frame_equal(found[name], expected[name], rel_tol=1e-7)


def lake_rows(home):
    paths = sorted(home.lake.glob("*/*/????-??-??*.parquet"))
    days = [path for path in paths if "rejected" not in path.name]
    return pl.concat(lake.read_rows(path, SCHEMAS["readings"].names()) for path in days)


def lake_bytes(home):
    return {path: path.read_bytes() for path in home.lake.rglob("*") if path.is_file()}
