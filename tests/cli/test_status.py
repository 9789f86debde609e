import json
import subprocess
import sys

import duckdb
import polars as pl
import pytest
from typer.testing import CliRunner

from reliability import pipeline
from reliability.cli import app
from reliability.home import Home
from reliability.warehouse import catalog, publishing
from reliability.warehouse.frames import write_table
from tests.alerts.support import blind_spot
from tests.flow.support import csv_text, row

WRITER = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"


@pytest.fixture
def home(tmp_path):
    """One day in the lake, and a published blind spot."""
    home = Home(tmp_path)
    (tmp_path / "day.csv").write_text(csv_text([row(0, "A")]))
    pipeline.ingest(home, tmp_path / "day.csv", "lab")
    home.parquet.mkdir()
    spot = {"fleet": "lab"} | blind_spot("store7")
    with duckdb.connect() as connection:
        connection.execute("create schema marts")
        for name, table in catalog.published_tables().items():
            rows = [{c.name: spot.get(c.name) for c in table.columns}] * (name == "host_status")
            write_table(connection, table, pl.DataFrame(rows))
        publishing.write_outputs(connection, home)
    return home


def test_blind_spots_are_shown_or_said_to_be_unknown_while_a_client_writes(home):
    command = ["status", "--json", "--home", str(home.root)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER, home.warehouse], **pipes) as client:
        client.stdout.readline()
        shown = CliRunner().invoke(app, command)
        (home.parquet / "host_status.parquet").unlink()
        unknown = CliRunner().invoke(app, command)
        client.communicate(b"\n")
    assert shown.exit_code == 0
    assert [spot["host"] for spot in json.loads(shown.stdout)[0]["blind_spots"]] == ["store7"]
    assert "read-only" in shown.stderr
    (fleet,) = json.loads(unknown.stdout)
    assert (unknown.exit_code, fleet["blind_spots"], fleet["days_loaded"]) == (1, None, 1)
