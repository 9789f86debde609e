import json
import shlex
import subprocess
import sys

import duckdb
import pytest
from typer.testing import CliRunner

from reliability.cli import app
from reliability.cli.raid.question import SWEPT_NAMES
from reliability.errors import UserError

ARRAY = "--drives 8 --parity 2 --repair-days 1 --mission-days 1826"
PAPER = f"{ARRAY} --two-phase 1825,365,365,30"


def run(options):
    return CliRunner().invoke(app, ["raid", *shlex.split(options)], catch_exceptions=False)


def rows(options):
    return json.loads(run(f"{options} --json").stdout)


@pytest.fixture
def home(tmp_path):
    with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
        connection.execute("""
            create schema marts;
            create table marts.fleets as select unnest(['a', 'b']) as fleet, false as is_simulated;
            create table marts.lifetime_fits as
            select *, 'weibull' as distribution, 1.1::double as shape_lower, null as shape_upper,
                312 as failures, 48000::double as oldest_age_hours
            from (values
                ('a', 'WDC X1', 'truncated', 1.5::double, 240000::double, true, 'ok'),
                ('a', 'WDC X1', 'censored', 3, 100000, false, 'ok'),
                ('a', 'BOTH', 'truncated', 1, 240000, true, 'ok'),
                ('b', 'BOTH', 'truncated', 2, 240000, true, 'ok'),
                ('a', 'WORN', 'truncated', 1.5, 240000, true, 'ok'),
                ('a', 'BATCH', 'truncated', 150, 48000, true, 'ok'),
                ('a', 'THIN', 'truncated', null, null, false, 'no failures')
            ) as fits (fleet, model, method, shape, scale_hours, is_recommended, status);
            create table marts.bathtub_fits as
            select 'a' as fleet, 'WORN' as model, true as is_in_use,
                1.5::double as early_shape, 240000::double as early_scale_hours,
                6::double as wear_out_shape, 48000::double as wear_out_scale_hours
        """)
    return f"--home {tmp_path}"


@pytest.mark.parametrize(
    ("starts", "expected"), [("", 1.08e-3), ("--start-days 0,0,0,0,365,548,730,913", 6.32e-4)]
)
def test_the_one_scenario_is_the_array_as_given(starts, expected):
    (row,) = rows(f"{PAPER} {starts}")
    assert row["loss_probability"] == pytest.approx(expected, rel=0.03)
    assert row["mttdl_days"] == pytest.approx(1_491_000, rel=0.03)


def test_one_scenario_needs_no_slow_import_and_no_simulation():
    script = f"""
import sys
from reliability.cli import app
app({["raid", *PAPER.split(), "--json"]}, standalone_mode=False)
assert not {{"scipy", "polars", "pandas", "duckdb"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    (row,) = json.loads(done.stdout)
    assert (row["method"], row["mttdl_method"]) == ("renewal", "renewal")


def test_17_plus_3():
    (row,) = rows("--layout 17+3 --afr 0.405 --repair-days 6.5 --mission-days 365")
    assert row["loss_probability"] == pytest.approx(2.9e-11, rel=0.01, abs=0)


def test_policies_follow_the_scenario_as_given_with_their_costs():
    given, none, replaced = rows(f"{PAPER} --start-days 0,0,0,0,1,2,3,400 --replace-at 300")
    assert [row["policy"] for row in (given, none, replaced)] == ["stagger", "none", "replace"]
    assert given["mttdl_gain_days"] == given["mttdl_days"] - none["mttdl_days"]
    assert (given["days_until_complete"], given["planned_replacements"]) == (400, 0)
    assert replaced["days_until_complete"] == 0
    assert 35 < replaced["planned_replacements"] < 48


def test_a_sweep_follows_the_scenario_as_given():
    found = rows(f"{PAPER} --sweep wearout-mean=3.65..365:3")
    assert [row["swept_value"] for row in found] == [None, 3.65, 36.5, 365]
    assert found[2]["loss_probability"] == pytest.approx(1.202e-2, rel=0.03)
    assert found[3]["loss_probability"] == found[0]["loss_probability"]


@pytest.mark.parametrize("name", SWEPT_NAMES)
def test_every_sweep_changes_the_answer(name):
    life = "--weibull 2,9000" if name in ("shape", "scale") else "--two-phase 9000,4000,365,30"
    value = {"read-error-rate": "1e-15 --capacity-tb 4", "drives": 5, "parity": 1, "shape": 3}
    given, *_, swept = rows(f"--drives 4 {life} --sweep {name}={value.get(name, 50)}")
    assert swept["swept_parameter"] == name
    assert swept["loss_probability"] != given["loss_probability"]
    assert name in "".join(run("--help").stdout.split())


def test_both_routes_side_by_side():
    fast, simulated = rows("--layout raid5 --drives 4 --afr 100 --method both --trials 5000")
    assert (fast["method"], simulated["method"]) == ("renewal", "simulation")
    assert simulated["loss_probability"] == pytest.approx(fast["loss_probability"], rel=0.1)


def test_the_table_gives_costs_start_days_and_assumptions():
    text = run(f"{PAPER} --drives 4 --best-stagger 100 --replace-at 300").stdout
    for words in ("Healthy drives replaced", "start on days 0,0,", "independent", "renewal"):
        assert words in text


def test_a_model_takes_its_recommended_fit_from_hours_to_days(home):
    result = run(f"--model x1 {home} --ages-days 1000 --json")
    (given,) = rows("--weibull 1.5,10000 --ages-days 1000")
    assert json.loads(result.stdout)[0]["loss_probability"] == given["loss_probability"]
    assert "Extrapolation" in result.stderr
    assert "shape 2" in rows(f"--model BOTH --fleet b {home}")[0]["life_basis"]


@pytest.mark.parametrize("model", ["THIN", "BATCH"])
def test_a_model_with_no_sound_fit_has_a_constant_rate(home, model):
    assert "constant AFR" in rows(f"--model {model} {home}")[0]["life_basis"]


def test_a_model_takes_its_bathtub_unless_a_weibull_is_swept(home):
    solved, simulated = rows(
        f"--model WORN {home} --parity 1 --repair-days 5 --method both --trials 20000"
    )
    assert "bathtub" in solved["life_basis"]
    assert solved["loss_probability"] == pytest.approx(simulated["loss_probability"], rel=0.1)
    assert solved["is_extrapolation"] is False
    assert "bathtub" not in rows(f"--model WORN {home} --sweep shape=1,2")[0]["life_basis"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--model BOTH", "Choose with --fleet"),
        ("--model 'WDC X2'", "nearest: .*WDC X1"),
        ('''--model "x' or 1=1 --"''', "No model"),
        ("--model BOTH --fleet c", "There are: a, b"),
        ("--model X1 --fleet a --home /nonexistent", "no warehouse"),
    ],
)
def test_a_model_without_one_fit_is_refused(home, options, reason):
    with pytest.raises(UserError, match=reason):
        run(f"{home} {options}")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--drives 2 --parity 2", "at least 3 drives"),
        ("--drives 0", "number of drives"),
        ("--parity -1", "parity must be"),
        ("--groups 3", "equal groups"),
        ("--layout raid5 --drives 8 --parity 2", "parity of 1, not 2"),
        ("--repair-days 0", "repair time must be a positive"),
        ("--mission-days nan", "mission must be a positive"),
        ("--mission-days inf", "mission in days must be between"),
        ("--start-days 0,0,0", "8 start days"),
        ("--start-days 0,0,0,0,0,0,0,-5", "start day must be"),
        ("--start-days 0;1", "numbers between commas"),
        ("--ages-days 1,2", "8 ages"),
        ("--failed-drives 3", "already lost"),
        ("--failed-drives 1 --start-days 5,0,0,0,0,0,0,0", "before its start day"),
        ("--read-error-rate 1e-15", "needs --capacity-tb"),
        ("--capacity-tb 0", "capacity in TB"),
        ("--scrub-days 7 --scrub-days 30", "use `--sweep"),
        ("--scrub-days 0", "between scrubs"),
        ("--defect-rate 1e-5", "needs --scrub-days"),
        ("--layout 5 --layout 6 --layout 1 --drives 4 --drives 5", "once for each layout"),
        ("--layout 4+1 --layout 4+2 --plot x.html", "draws one array"),
        ("--delayed-drives 2", "only with --best-stagger"),
        ("--best-stagger 100 --delayed-drives 8", "from 1 to 7"),
        ("--replace-at 0", "age of replacement"),
        ("--sweep colour=1", "NAME is one of"),
        ("--sweep onset-sd=1", "needs lives from --two-phase"),
        ("--sweep drives=7.5", "whole number"),
        ("--sweep afr=1..2:0", "2 to 200 steps"),
        ("--trials 0", "number of trials"),
        ("--seed -1", "seed"),
        ("--weibull 1,2", "only one of"),
    ],
)
def test_an_impossible_array_is_refused_with_the_reason(options, reason):
    with pytest.raises(UserError, match=reason):
        run(f"--afr 2 {options}")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("", "how long the drives live"),
        ("--weibull 1.3", "2 numbers, not 1"),
        ("--weibull 0,100", "shape"),
        ("--weibull 1,nan", "finite"),
        ("--two-phase 1825,-3,365,30", "wear-out must be a positive"),
    ],
)
def test_an_impossible_life_is_refused_with_the_reason(options, reason):
    with pytest.raises(UserError, match=reason):
        run(options)
