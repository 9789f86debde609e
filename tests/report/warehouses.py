"""Warehouses written row by row, and ways to read a report without a browser."""

import base64
import csv
import datetime as dt
import gzip
import io
import json
import re

import duckdb
import polars as pl

from reliability.report import write_report
from reliability.warehouse import catalog
from reliability.warehouse.frames import write_table

SCRIPT = "<script>alert(1)</script>"

FLEET = {
    "is_simulated": False,
    "first_date": dt.date(2020, 1, 1),
    "last_date": dt.date(2020, 3, 31),
    **dict.fromkeys(("days_loaded", "readings", "models", "drives", "drives_in_service"), 1),
    **dict.fromkeys(("days_missing", "days_partial", "failures"), 0),
}


def report_of(folder, **tables):
    """The report of one fleet, "ours", whose tables have these rows. The rest is NULL."""
    warehouse, target = folder / "warehouse.duckdb", folder / "index.html"
    tables = {"fleets": [FLEET]} | tables
    with duckdb.connect(warehouse) as connection:
        connection.execute("begin; create schema marts")
        for name, table in catalog.published_tables().items():
            blank = dict.fromkeys(column.name for column in table.columns) | {"fleet": "ours"}
            rows = [blank | row for row in tables.get(name, [])]
            write_table(connection, table, pl.DataFrame(rows, infer_schema_length=None))
        connection.commit()
    write_report(warehouse, target)
    return target.read_text("utf-8")


def embedded(html):
    return json.loads(re.search(r'id="data">(.*?)</script>', html, re.DOTALL)[1])


def markup(html):
    """The body, which is all that a reader without JavaScript gets."""
    return html[html.index("<body>") : html.index('<script type="application/json"')]


def words(html):
    return " ".join(re.sub(r"<[^>]+>|&nbsp;", " ", markup(html)).split())


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def replacement_file(html):
    return gzip.decompress(base64.b64decode(embedded(html)[0]["replacements"]))
