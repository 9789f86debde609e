import json

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from typer.testing import CliRunner

from reliability.analysis.life_table_fits import Group, fit_rows, regression_rows
from reliability.cli import app
from reliability.errors import UserError

TABLE = """time,failed,count,batch,volts
40,1,1,new,5
90,1,2,new,4
150,1,1,new,5
200,0,6,new,4
300,0,9,[bold]old,3
"""


@pytest.fixture
def run(tmp_path):
    def invoke(table, *options):
        path = table
        if isinstance(table, str):
            path = tmp_path / "lives.csv"
            path.write_text(table)
        arguments = ["fit", str(path), "--home", str(tmp_path / "home"), *options]
        return CliRunner().invoke(app, arguments, catch_exceptions=False)

    return invoke


def assert_sound(rows):
    json.dumps(rows, allow_nan=False)
    for row in rows:
        assert (row["status"] == "ok") == (row["mean_life"] is not None)
        if row["status"] == "ok":
            for name in ("shape", "scale", "mean_life", "b10_life", "survival"):
                if row[name] is not None:
                    upper = row[f"{name}_upper"]
                    assert row[f"{name}_lower"] <= row[name] * (1 + 1e-6)
                    assert upper is None or row[name] <= upper * (1 + 1e-6)


def test_groups_are_fitted_apart_and_nothing_is_written(run, tmp_path):
    rows = json.loads(run(TABLE, "--by", "batch", "--survival-at", "100", "--json").stdout)
    assert_sound(rows)
    assert [row["group"] for row in rows if row["is_recommended"]] == ["new"]
    exponential = {row["group"]: row for row in rows if row["distribution"] == "exponential"}
    assert exponential["new"]["scale"] == pytest.approx(1570 / 4)
    assert exponential["new"]["survival"] == pytest.approx(0.7751, abs=1e-4)
    assert "above 731.9" in exponential["[bold]old"]["note"]
    assert not (tmp_path / "home").exists()


def test_the_text_leads_with_b_lives_and_marks_extrapolation(run):
    text = run(TABLE, "--by", "batch").stdout
    assert text.index("B10 life") < text.index("Mean life") < text.index("extrapolated past 200")
    assert "[bold]old: 0 failed, 9 censored" in text
    assert "No fit: no failures." in text


def test_a_regression_has_a_row_per_term(run):
    rows = json.loads(run(TABLE, "--covariate", "volts", "--json").stdout)
    assert [row["term"] for row in rows] == ["intercept", "volts", "log_sigma"]
    assert rows[1]["coefficient"] < 0
    assert "No fit: no failures" in run(TABLE, "--covariate", "volts", "--by", "batch").stdout


def test_rejected_rows_are_named_on_standard_error(run):
    result = run(TABLE + "-5,1,1,new,4\n", "--json")
    assert "line 7" in result.stderr
    assert json.loads(result.stdout)[0]["failures"] == 4


def test_a_negative_age_is_refused(run):
    with pytest.raises(UserError, match="0 or more"):
        run(TABLE, "--survival-at", "-1")


@pytest.mark.parametrize(
    ("lives", "status"),
    [
        ("5,0,3", "no failures"),
        ("5,1,1", "oldest age"),
        ("5,1,1 9,0,4", "ok"),
        ("5,1,7 5,0,2", "oldest age"),
        ("5,1,7 8,1,7 8,0,2", "ok"),
        ("0,1,2 0,0,1", "no time under observation"),
        ("0,1,1 0,0,1 4,1,1 9,1,1", "ok"),
        ("0.001,1,1 1,1,1 1000,1,1 10000000,1,1", "ok"),
        ("20,1,1 500,1,1 900,1,1 1000,0,2997", "ok"),
        ("1e-30,1,1 1e-20,1,1 1e30,0,1000000", "too far"),
    ],
)
def test_hard_tables_get_an_answer_or_a_reason(run, lives, status):
    table = "\n".join(["time,failed,count", *lives.split()])
    rows = json.loads(run(table, "--json").stdout)
    assert_sound(rows)
    assert status in rows[0]["status"]


ages = st.sampled_from([0, 1e-4, 1, 1, 2, 7, 7.001, 300, 1e6])
lives = st.tuples(ages, ages, st.booleans(), st.sampled_from([1, 1, 3, 10**6]), st.integers(0, 2))


@settings(max_examples=30)
@given(st.lists(lives, min_size=1, max_size=6))
def test_any_table_gets_an_answer_or_a_reason(drawn):
    rows = [(float(max(a, b)), float(min(a, b)), *rest) for a, b, *rest in drawn]
    group = Group(None, pl.DataFrame(rows, ["time", "entry", "failed", "count", "x"], orient="row"))
    assert_sound(fit_rows(group, survival_age=5))
    terms = regression_rows(group, ["x"])
    json.dumps(terms, allow_nan=False)
    assert all((term["status"] == "ok") == (term["coefficient"] is not None) for term in terms)


def test_backblazes_drives_to_2015_by_model(run, reference_data):
    """The drives of R's frailtySurv. lifelines 0.30.3's WeibullFitter gives these values."""
    result = run(reference_data / "life" / "backblaze_to_2015Q1.csv", "--by", "model", "--json")
    rows = json.loads(result.stdout)
    assert_sound(rows)
    fits = {
        row["group"]: (row["shape"], row["scale"]) for row in rows if row["method"] == "censored"
    }
    assert fits["ST3000DM001"] == pytest.approx((4.1677, 26_547), rel=1e-3)
    assert fits["ST4000DM000"] == pytest.approx((0.8942, 515_942), rel=1e-3)


INSPECTIONS = "Start,End,Freq\n*,1000,9\n1000,2000,4\n2000,4000,5\n4000,*,82\n"


def test_a_fit_opens_with_what_it_understood(run):
    assert run(TABLE).stdout.splitlines()[:5] == [
        "Read 19 drives: 4 failed and 15 did not.",
        "  Ages: 'time'",
        "  Who failed: 'failed'",
        "  Numbers of drives: 'count'",
        "  Not used: 'batch', 'volts'",
    ]
    assert run(TABLE, "--json").stderr.startswith("Read 19 drives")


def test_inspections_are_fitted_as_intervals_and_shown_as_observed(run, tmp_path):
    rows = json.loads(run(INSPECTIONS, "--json", "--plot", str(tmp_path / "fit.html")).stdout)
    assert_sound(rows)
    lives = stats.CensoredData(
        left=[1000] * 9, interval=[(1000, 2000)] * 4 + [(2000, 4000)] * 5, right=[4000] * 82
    )
    shape, _, scale = stats.weibull_min.fit(lives, 1, floc=0, scale=10_000)
    assert (rows[0]["shape"], rows[0]["scale"]) == pytest.approx((shape, scale), rel=1e-3)
    assert [step["survival"] for step in rows[0]["turnbull"]] == pytest.approx([0.91, 0.87, 0.82])
    assert "Turnbull" in run(INSPECTIONS).stdout


def test_a_given_age_gives_the_further_life(run):
    fit = json.loads(run(TABLE, "--given-age", "100", "--survival-at", "250", "--json").stdout)[0]
    life = stats.weibull_min(fit["shape"], scale=fit["scale"])
    assert fit["survival"] == pytest.approx(life.sf(250) / life.sf(100))
    assert fit["further_b10_life"] == pytest.approx(life.isf(0.9 * life.sf(100)) - 100)
    assert fit["further_b10_life_lower"] < fit["further_b10_life"] < fit["further_b10_life_upper"]
    assert "Time from 100 until 10 % fail" in run(TABLE, "--given-age", "100").stdout
    with pytest.raises(UserError, match="give --survival-at 130"):
        run(TABLE, "--given-age", "100", "--survival-at", "30")


def test_failures_alone_are_fitted_only_with_a_warning(run):
    log = "serial,replaced on,hours\nA,2024-01-13,900\nB,2024-02-13,950\nC,2024-03-13,990\n"
    with pytest.raises(UserError, match="still in service are missing"):
        run(log)
    assert "every drive here failed" in run(log, "--complete").stdout
    assert "if no survivor is missing" in run("900\n950\n990\n").stdout


def test_a_bathtub_is_pointed_out(run):
    random = np.random.default_rng(1)
    years = np.minimum(60 * random.weibull(0.7, 2000), 7 * random.weibull(5, 2000))
    table = pl.DataFrame({"years": np.minimum(years, 6), "failed": years < 6}).write_csv()
    assert "a bathtub of two Weibulls fits clearly better" in run(table).stdout
