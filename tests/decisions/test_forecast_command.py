import json

import duckdb
import pytest
from typer.testing import CliRunner

from reliability.cli import app
from reliability.errors import UserError
from reliability.warehouse import catalog
from reliability.warehouse.frames import write_table
from tests.decisions.fleets import day, decide, drive, history, simulate
from tests.documented import sql_blocks

ODD_MODEL = "WDC O'Brien[red]"
PLAN = {"purchases": [{"model": "ST16000NM001G", "date": day(99), "drives": 60, "fleet": "lab"}]}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    lab = history(drive("X1", 60, model=ODD_MODEL, media_errors=0), fleet="lab")
    with duckdb.connect(str(home / "warehouse.duckdb")) as connection:
        connection.execute("create schema marts")
        for name, rows in decide(history(simulate()), lab, spares=PLAN).items():
            write_table(connection, catalog.result_tables()[name], rows)
    return home


@pytest.fixture(scope="module")
def forecast(home):
    def forecast(*words):
        words = ["forecast", *words, "--home", str(home)]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout) if "--json" in words else result.stdout

    return forecast


def test_it_shows_the_published_rows(forecast):
    rows = forecast("--json")
    assert len(rows) == 4 * 3
    assert forecast("--service-level", "95", "--json") == rows
    assert forecast("--horizon", "92", "--json") == rows[1::3]
    one = forecast("--model", "o'brien[RED]")
    assert one.count(ODD_MODEL) == 1
    assert "Basis: No failures in" in one


def test_it_says_what_each_model_starts_from_and_lists_one_yet_to_be_bought(forecast):
    lines = forecast("--fleet", "lab").splitlines()
    assert any(ODD_MODEL in line and "all models" in line for line in lines)
    assert any("ST16000NM001G" in line and "its record" in line for line in lines)


def test_another_horizon_and_level_come_close_to_a_run_with_those_settings(forecast):
    settings = {"horizons_days": [180], "service_level_pct": 99}
    exact = decide(history(simulate()), spares=settings)["spares_forecast"].row(1, named=True)
    (row,) = forecast("--model", "B", "--horizon", "180", "--service-level", "0.99", "--json")
    for column in ("expected_failures", "failures_upper", "spares_needed", "service_level_pct"):
        assert row[column] == pytest.approx(exact[column], rel=0.02)
    assert "Interpolated" in row["basis"]


def test_the_documented_queries_run(home):
    with duckdb.connect(str(home / "warehouse.duckdb"), read_only=True) as connection:
        *_, backtests = (connection.sql(sql).pl() for sql in sql_blocks("docs/decisions.md"))
    assert {"forecast", "moving_average", "risk_model"} <= set(backtests["method"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--fleet", "nope"], "Choose from: lab, local"),
        (["--fleet", "local", "--model", "Z"], "Choose from: A, B"),
        (["--horizon", "366"], "horizons_days"),
        (["--service-level", "100"], "under 100"),
        (["--service-level", "nan"], "under 100"),
    ],
)
def test_a_mistake_names_its_cure(forecast, words, message):
    with pytest.raises(UserError, match=message):
        forecast(*words)
