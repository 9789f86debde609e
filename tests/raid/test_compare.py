"""`compare`, and `raid` before any drive is bought."""

import json
import shlex

import pytest
from scipy import stats
from typer.testing import CliRunner

from reliability.cli.compare import commands
from reliability.errors import UserError
from tests.raid import test_command as raid
from tests.raid.published import publish

TWO = "ST16000NM001G MG08ACA16TA"


@pytest.fixture(autouse=True)
def _no_home(tmp_path, monkeypatch):
    monkeypatch.setenv("DRIVE_RELIABILITY_HOME", str(tmp_path / "none"))


def run(options):
    return CliRunner().invoke(commands, shlex.split(options), catch_exceptions=False).stdout


def rows(options):
    return json.loads(run(f"{options} --json"))


def test_rates_bounds_and_the_verdict_come_from_the_record(tmp_path):
    seagate, toshiba = rows("'seagate st16000nm001g-2kk103' 'TOSHIBA MG08ACA16TA'")
    years = 44_065_062 / 365
    assert seagate["record_afr_pct"] == pytest.approx(100 * 820 / years)
    assert seagate["record_afr_upper_pct"] == pytest.approx(
        50 * stats.chi2.ppf(0.975, 1642) / years
    )
    (difference,) = toshiba["differences"]
    assert difference["rate_ratio"] == pytest.approx(1.578, abs=1e-3)
    assert difference["is_more_than_chance"]
    assert "MG08ACA16TA fails 1.58 times" in run(TWO)
    assert not (tmp_path / "none").exists()


def test_a_thin_record_wins_nothing():
    unproven, proven = rows("ST16000NM005G ST16000NM001G")
    assert unproven["record_failures"] == 0
    assert not unproven["differences"][0]["is_more_than_chance"]
    assert unproven["afr_pct"] > 0.5 * proven["afr_pct"]
    assert "could be chance" in run("ST16000NM005G ST16000NM001G")


def test_only_failures_after_the_warranty_are_paid_for():
    short, long = rows(f"{TWO} --price 320 --price 240 --warranty-years 2 --warranty-years 6")
    assert short["cost_per_tb_year"] == pytest.approx(320 * (1 + 3 * 0.0068) / 80, rel=1e-4)
    assert long["cost_per_tb_year"] == 240 / 80
    costs = run(f"{TWO} --price 320 --price 240").partition("cheapest first")[2]
    assert costs.index("MG08") < costs.index("ST16")


def test_a_warranty_comes_from_the_settings(tmp_path):
    (tmp_path / "config.toml").write_text('[warranty.years]\n"Toshiba MG08ACA16TA" = 5')
    assert [row["warranty_years"] for row in rows(f"{TWO} --home {tmp_path}")] == [None, 5]


def test_with_no_model_it_lists_the_record():
    assert len(rows("")) == 130
    assert "WD40EFRX" in run("")


def test_your_own_experience_stands_beside_the_record_and_sets_the_rate(tmp_path):
    seen = [("ST16000NM001G", 30, "f"), ("HOME MADE", 5, "f"), ("ST16000NM001G", 1, "backblaze")]
    own = [{"model": m, "failures": n, "drive_days": 365_000, "fleet": f} for m, n, f in seen]
    home = publish(
        tmp_path,
        fleets=[{"fleet": name, "is_simulated": False} for name in ("f", "backblaze")],
        afr_by_model=own,
        spares_forecast=[row | {"afr_pct": 2.5, "basis": "Its basis."} for row in own],
        drive_lifetimes=[{"model": "HOME MADE", "capacity_bytes": 4_000_787_030_016}],
    )
    known, other = rows(f"ST16000NM001G 'home made' {home}")
    assert (known["own_afr_pct"], known["record_failures"], known["afr_pct"]) == (3, 820, 2.5)
    assert (other["record_afr_pct"], other["capacity_tb"]) == (None, 4)
    assert [(d["evidence"], d["rate_ratio"]) for d in known["differences"]] == [("own", 6)]
    assert rows(f"MG08ACA16TA {home}")[0]["afr_pct"] > 1.2 * rows("MG08ACA16TA")[0]["afr_pct"]
    assert "no verdict" in run(f"MG08ACA16TA 'home made' {home}")
    (unfitted,), (given,) = raid.rows(f"--model 'home made' {home}"), raid.rows("--afr 2.5")
    assert unfitted["loss_probability"] == given["loss_probability"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("ST16000NM01G", "nearest: ST16000NM001G"),
        (f"{TWO} --price 3", "one --price for each"),
        (f"{TWO} --price 3 --price nan", "--price must be"),
        (f"{TWO} --years 0", "--years must be"),
        (f"{TWO} WD40EFRX --capacity-tb 4 --capacity-tb 4", "once for each model"),
        ("WD10EADS --price 9", "Give --capacity-tb"),
        ("WD40EFRX wd40efrx", "named twice"),
        ("--price 3", "named models"),
    ],
)
def test_a_mistake_is_refused_with_its_cure(options, reason):
    with pytest.raises(UserError, match=reason):
        run(options)


def test_two_models_in_three_layouts_need_no_home():
    options = "--model ST16000NM001G --model MG08ACA16TA --drives 8"
    options += " --layout raidz1 --layout raidz2 --layout raid10"
    found = raid.rows(options)
    assert [row["usable_tb"] for row in found] == [112, 96, 64] * 2
    assert [row["model"] for row in found] == ["ST16000NM001G"] * 3 + ["MG08ACA16TA"] * 3
    (by_hand,) = raid.rows("--afr 0.6793 --layout raidz2 --drives 8")
    assert found[1]["loss_probability"] == pytest.approx(by_hand["loss_probability"], rel=0.01)
    assert raid.run(options).stdout.count("96 TB") == 2


def test_sizes_go_with_the_models_where_there_is_one_layout():
    options = "--model ST16000NM001G --model ST12000NM0008 --layout raidz2 --drives 6 --drives 8"
    assert [row["usable_tb"] for row in raid.rows(options)] == [64, 72]


def test_one_size_is_for_the_models_that_lack_one():
    assert [row["capacity_tb"] for row in rows("WD10EADS WD40EFRX --capacity-tb 1")] == [1, 4]


def test_each_layout_may_have_its_own_number_of_drives():
    found = raid.rows("--afr 2 --layout raid6 --drives 8 --layout raid10 --drives 12")
    assert [(row["layout"], row["usable_drives"]) for row in found] == [("raid6", 6), ("raid10", 6)]
