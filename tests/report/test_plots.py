"""`fit --plot` and `raid --plot`."""

import json

import pytest
from typer.testing import CliRunner

from reliability.cli import app
from reliability.errors import UserError
from tests.report.warehouses import embedded


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lives.csv").write_text("time,failed\n10,1\n20,0\n30,1\n40,0\n")
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("command", ["fit lives.csv", "raid --afr 2"])
def test_a_plot_leaves_the_json_as_it_was(run, tmp_path, command):
    result = run(f"{command} --json --plot plots/page.html")
    assert json.loads(result.stdout) == json.loads(run(f"{command} --json").stdout)
    assert "plots/page.html" in result.stderr
    assert (tmp_path / "plots" / "page.html").exists()


@pytest.mark.parametrize("command", ["fit absent.csv", "raid"])
def test_another_suffix_is_refused_before_the_input_is_looked_at(run, command):
    with pytest.raises(UserError, match=r"must end in \.html"):
        run(f"{command} --plot page.png")


def test_a_place_that_cannot_be_written_is_the_users_error(run):
    with pytest.raises(UserError, match="cannot be written"):
        run("raid --afr 2 --plot lives.csv/page.html")


def test_the_fit_plot_holds_kaplan_meier_as_worked_by_hand(run, tmp_path):
    run("fit lives.csv --plot page.html")
    (group,) = embedded((tmp_path / "page.html").read_text("utf-8"))["groups"]
    assert group["observed"]["age"] == [10, 30]
    assert group["observed"]["failed"] == [1 - 3 / 4, 1 - 3 / 4 * 1 / 2]


def test_a_long_curve_is_thinned_but_keeps_its_ends(run, tmp_path):
    rows = "".join(f"{age},1\n" for age in range(1, 3001))
    (tmp_path / "lives.csv").write_text(f"time,failed\n{rows}")
    run("fit lives.csv --plot page.html")
    ages = embedded((tmp_path / "page.html").read_text("utf-8"))["groups"][0]["observed"]["age"]
    assert len(ages) <= 500
    assert (ages[:3], ages[-1]) == ([1, 2, 3], 3000)
