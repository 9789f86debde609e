"""A table's drive whose rows only repeat is not called fine."""

import datetime as dt
import json

import polars as pl
import pytest
from typer.testing import CliRunner

from reliability.cli import app
from reliability.scoring.repeats import repeating


def readings(hours, *, step=1, **columns):
    dates = [dt.date(2025, 1, 1) + dt.timedelta(step * day) for day in range(len(hours))]
    given = {"date": dates, "serial_number": "ZA000001", "power_on_hours": hours, **columns}
    return pl.DataFrame(given, schema_overrides={"power_on_hours": pl.Int64})


@pytest.mark.parametrize(
    ("rows", "repeats"),
    [
        (readings([10, 34, 34, 34, 34]), True),
        (readings([34, 34], step=7), True),
        (readings([10, 10, 34, 34, 34]), False),
        (readings([34, 34, 34, 34, 58]), False),
        (readings([34] * 5, temperature_c=[30, 30, 31, 30, 30]), False),
        (readings([34] * 5, media_errors=[0, 0, 0, 0, 8]), False),
        (readings([None] * 5), False),
        (readings([0] * 5), False),
    ],
)
def test_only_three_days_with_no_change_at_all_count(rows, repeats):
    assert len(repeating(rows.reverse(), "serial_number")) == repeats


def test_check_watches_it(tmp_path):
    alive = readings([10, 34, 58, 82, 106], serial_number="ZA000002")
    rows = pl.concat([readings([10, 34, 34, 34, 34]), alive]).with_columns(smart_5_raw=0)
    rows.write_csv(table := tmp_path / "readings.csv")
    shown = json.loads(CliRunner().invoke(app, ["check", str(table), "--json"]).stdout)
    assert {row["serial_number"]: row["verdict"] for row in shown} == {
        "ZA000001": "watch",
        "ZA000002": "keep",
    }
