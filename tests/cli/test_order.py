import json

import duckdb
import polars as pl
import pytest
from typer.testing import CliRunner

from reliability.analysis import decisions
from reliability.cli import app
from reliability.errors import UserError
from reliability.settings import Settings
from reliability.warehouse import catalog
from reliability.warehouse.frames import write_table
from tests.decisions.rate_fleets import with_rates

FLEETS = {"big": with_rates(3000, 200, A={0: 15}, B={0: 2}), "lab": with_rates(20, 200, A={0: 2})}


def analyse(**spares):
    return decisions.analyse(FLEETS, Settings(spares=spares), {})


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home, tables = tmp_path_factory.mktemp("home"), analyse()
    with duckdb.connect(str(home / "warehouse.duckdb")) as connection:
        connection.execute("begin; create schema marts")
        for name, table in catalog.published_tables().items():
            write_table(connection, table, tables.get(name, pl.DataFrame()))
        connection.commit()
    return home


def run(home, *words):
    result = CliRunner().invoke(app, [*words, "--home", str(home)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout) if "--json" in words else result.stdout


def orders(home, *words):
    return [row["order_drives"] for row in run(home, "order", "--json", *words)]


def test_options_give_what_a_run_with_those_settings_gives(home):
    assert orders(home) == analyse()["spares_orders"]["order_drives"].to_list()
    stock = {"on_hand": {"big/A": 5}, "on_order": {"B": 2}}
    exact = analyse(lead_days=45, review_days=30, service_level_pct=99, **stock)["spares_orders"]
    words = "--lead-days 45 --review-days 30 --service-level 99 --on-hand big/a=5 --on-order B=2"
    assert orders(home, *words.split()) == exact["order_drives"].to_list() != orders(home)
    assert f"Order {sum(orders(home)[:2])} drives for fleet big" in run(home, "order")
    for command in ("order", "forecast"):
        assert "Alarm for A" in run(home, command, "--fleet", "big")
    assert "Order nothing" in run(home, "order", "--fleet", "lab", "--on-hand", "9")


def test_a_stock_in_the_settings_counts_without_a_run_and_an_option_beats_it(home, monkeypatch):
    usual = orders(home)
    monkeypatch.setenv("DRIVE_RELIABILITY_SPARES__ON_HAND", '{"B": 2}')
    assert orders(home) == [usual[0], usual[1] - 2, usual[2]]
    assert orders(home, "--on-hand", "0") == usual


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("order --on-hand 3", "big/A, big/B, lab/A"),
        ("order --on-hand A=3", "several pools"),
        ("order --on-order Z=3", "names no pool"),
        ("order --on-hand B=-1", "number of drives"),
        ("order --fleet nope", "big, lab"),
        ("forecast --drives 5", "needs a --model"),
    ],
)
def test_a_mistake_names_its_cure(home, words, message):
    with pytest.raises(UserError, match=message):
        run(home, *words.split())


def test_a_forecast_needs_no_home_and_no_such_drive(home, tmp_path):
    words = "forecast", "--model", "st12000nm0008", "--drives", "1000", "--horizon", "365", "--json"
    (row,) = run(tmp_path / "none", *words)
    assert row["expected_failures"] == pytest.approx(20.9, rel=0.01)
    assert run(home, *words) == [row]
    assert row.keys() == run(home, "forecast", "--json")[0].keys()
    assert not (tmp_path / "none").exists()
    with pytest.raises(UserError, match="ST12000NM0008"):
        run(tmp_path, "forecast", "--model", "ST12000NM008")


def test_more_drives_of_your_own_model_fail_at_your_rate(home):
    words = "forecast", "--model", "B", "--horizon", "365", "--json"
    (own,), (more,) = run(home, *words), run(home, *words, "--drives", "10000")
    assert more["expected_failures"] == pytest.approx(100 * own["afr_pct"], rel=1e-3)
