import json

import duckdb
import polars as pl
import pytest
from typer.testing import CliRunner

from reliability.cli import app
from reliability.errors import UserError
from reliability.warehouse import catalog
from reliability.warehouse.frames import write_table
from tests.decisions.fleets import decide, drive, history, simulate

ODD_MODEL = "WDC O'Brien[red]"


@pytest.fixture(scope="module")
def fleets():
    odd = drive("X1", 60, model=ODD_MODEL, pending_sectors={0: 0, 57: 800})
    return history(simulate()), history(odd, drive("DEAD", 9, fails=True), fleet="lab")


@pytest.fixture(scope="module")
def home(fleets, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with duckdb.connect(str(home / "warehouse.duckdb")) as connection:
        connection.execute("create schema marts")
        for name, rows in decide(*fleets).items():
            write_table(connection, catalog.result_tables()[name], rows)
        lives = [
            f.lives.with_columns(fleet=pl.lit(f.fleet), age_source=pl.lit("power_on_hours"))
            for f in fleets
        ]
        connection.register("lives", pl.concat(lives).to_arrow())
        connection.execute(
            """create table marts.drive_lifetimes as from lives;
            create table marts.drive_status as
            select fleet, model, serial_number, 'pending_sectors' as counter, 800 as value
            from lives where serial_number = 'X1'"""
        )
    return home


@pytest.fixture(scope="module")
def run(home):
    def run(*words):
        result = CliRunner().invoke(app, [*words, "--home", str(home)], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout) if "--json" in words else result.stdout

    return run


def test_replace_lists_by_the_runs_rule_a_threshold_or_a_budget(run):
    def listed(*limit):
        return run("replace", "--fleet", "local", *limit, "--json")

    assert listed() == listed("--threshold-pct", "5")
    high = listed("--threshold-pct", "25")
    assert 0 < len(high) < len(listed())
    assert min(row["failure_probability_30d"] for row in high) >= 0.25
    assert [row["risk_rank"] for row in listed("--budget", "3")] == [1, 2, 3]
    assert [row["model"] for row in listed("--budget", "2", "--model", "A")] == ["A", "A"]
    assert [row["fleet"] for row in run("replace", "--budget", "1", "--json")] == ["lab", "local"]
    assert "rack-1 slot" in run("replace")
    assert "No drive" in run("replace", "--remaining-life-days", "60")


def test_diagnose_gives_the_outlook_and_its_reason(run):
    (row,) = run("diagnose", " x1", "--json")
    assert row["counters"] == {"pending_sectors": 800}
    assert row["should_replace"]
    text = run("diagnose", "X1")
    assert row["reason"] in text
    assert f"{100 * row['failure_probability_30d']:.1f} %" in text


def test_diagnose_says_when_a_drive_has_failed(run):
    assert "It failed on 2021-01-09." in run("diagnose", "DEAD")
    assert run("diagnose", "DEAD", "--json")[0]["failure_probability_30d"] is None


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["diagnose", "DEAF"], "Did you mean DEAD"),
        (["diagnose", "' or 1=1 --"], "has no drive"),
        (["diagnose", "X1", "--fleet", "local"], "Fleet 'local' has no drive"),
        (["replace", "--fleet", "nope"], "Choose from: lab, local"),
        (["replace", "--threshold-pct", "101"], "percentage"),
    ],
)
def test_a_mistake_names_its_cure(run, words, message):
    with pytest.raises(UserError, match=message):
        run(*words)
