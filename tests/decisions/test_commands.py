import json

import duckdb
import polars as pl
import pytest
from typer.testing import CliRunner

from reliability.cli import app
from reliability.errors import UserError
from reliability.warehouse import catalog
from tests.decisions.fleets import day, decide, drive, history, simulate

ODD_MODEL = "WDC O'Brien[red]"


@pytest.fixture(scope="module")
def fleets():
    lab = [
        drive("X1", 60, model=ODD_MODEL, pending_sectors={0: 0, 57: 800}),
        drive("WORN", 60, uncorrectable_errors=0, wear_pct=130, warnings="worn_out"),
        drive("HOT", 60, uncorrectable_errors=0, warnings="too_hot"),
        drive("DEAD", 9, fails=True),
    ]
    return history(simulate()), history(*lab, fleet="lab")


@pytest.fixture(scope="module")
def home(fleets, tmp_path_factory):
    x1 = {"fleet": "lab", "model": ODD_MODEL, "serial_number": "X1"}
    pending = x1 | {"counter": "pending_sectors"}
    quiet = x1 | {"serial_number": "QUIET", "exit_reason": "in_service", "is_silent": True}
    lives = [
        *(f.lives.with_columns(fleet=pl.lit(f.fleet)) for f in fleets),
        pl.DataFrame([quiet | {"exit_age_hours": 240.0, "last_date": day(3)}]),
    ]
    tables = decide(*fleets, risk={"backtest_cutoffs": 0}) | {
        "drive_lifetimes": pl.concat(lives, how="diagonal_relaxed"),
        "drive_status": [pending | {"value": 800}],
        "drive_counts": [
            pending | {"source": source, "value": value, "reported_value": value}
            for source, value in (("smart", 800), ("controller", 0))
        ],
        "counter_history": [pending | {"date": day(n), "value": v} for n, v in ((57, 800), (0, 0))],
        "risk_history": [
            x1 | {"as_of_date": day(n), "failure_probability_30d": chance}
            for n, chance in ((50, 0.001), (59, 0.4))
        ],
        "acknowledgements": [x1 | {"is_active": True, "status": "Acknowledged.", "note": "RMA 7"}],
    }
    home = tmp_path_factory.mktemp("home")
    with duckdb.connect(str(home / "warehouse.duckdb")) as connection:
        connection.execute("create schema marts")
        for name, table in catalog.published_tables().items():
            types = {column.name: column.data_type for column in table.columns}
            columns = ", ".join(f'"{column}" {kind}' for column, kind in types.items())
            connection.execute(f"create table marts.{name} ({columns})")
            rows = pl.DataFrame(tables.get(name))
            if rows.height:
                connection.register("given", rows.select(types.keys() & rows.columns).to_arrow())
                connection.execute(f"insert into marts.{name} by name from given")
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
    assert "rack-1, slot" in run("replace")
    assert (
        0
        < len(listed("--remaining-life-days", "60"))
        < len(listed("--remaining-life-days", "9000"))
    )


def test_a_limit_chooses_drives_and_changes_no_verdict(run):
    rows = run("replace", "--fleet", "lab", "--budget", "3", "--json")
    assert [(row["serial_number"], row["should_replace"], row["verdict"]) for row in rows] == [
        ("X1", True, "replace"),
        ("WORN", True, "replace"),
        ("HOT", False, "watch"),
    ]
    assert run("replace", "--fleet", "lab", "--watch", "--json") == rows


def test_the_list_says_what_it_leaves_out(run):
    text = run("replace", "--fleet", "lab", "--threshold-pct", "5")
    assert "WORN" not in text
    assert "1 drive to replace by rule" in text
    assert "1 drive to watch" in text
    assert "1 drive not read for too long" in text


def test_a_rule_is_shown_in_place_of_a_probability(run):
    (line,) = (line for line in run("replace", "--fleet", "lab").splitlines() if "WORN" in line)
    assert "by rule" in line
    assert "0." not in line


def test_an_acknowledged_drive_stays_listed_as_such(run):
    rows = run("replace", "--fleet", "lab", "--json")
    assert [row["is_acknowledged"] for row in rows] == [True, False]
    assert "replace, acknowledged" in run("replace", "--fleet", "lab")
    assert "RMA 7" in run("diagnose", "X1")


def test_diagnose_shows_how_the_drive_got_here(run):
    text = run("diagnose", "X1")
    assert "pending sectors: 0 on 2021-01-01, 800 on 2021-02-27" in text
    assert "0.1 % on 2021-02-20, 40 % on 2021-03-01" in text
    assert "pending sectors 800 (controller 0, SMART 800)" in text


def test_diagnose_does_not_say_to_keep_a_silent_drive(run):
    text = run("diagnose", "QUIET")
    assert "last read on 2021-01-04" in text
    assert "keep" not in text


def test_diagnose_gives_the_outlook_and_its_reason(run):
    (row,) = run("diagnose", " x1", "--json")
    assert row["counters"] == {"pending_sectors": 800}
    assert row["should_replace"]
    text = run("diagnose", "X1")
    assert row["reason"] in text
    assert f"{5 * round(20 * row['failure_probability_30d'])} % (" in text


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
