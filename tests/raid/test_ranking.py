"""The `raid_risk` table, from hand-made fleets."""

import datetime as dt
import math

import polars as pl
import pytest
from pydantic import ValidationError

from reliability.analysis.history import History
from reliability.analysis.raid import analyse
from reliability.settings import Settings
from reliability.stats.raid import Array, Layout, WeibullLife, assess
from reliability.warehouse.catalog import result_tables

START, TODAY = dt.date(2025, 1, 1), dt.date(2026, 1, 1)
JUNE, JULY = dt.date(2025, 6, 1), dt.date(2025, 7, 1)
FIT = {
    "model": "M",
    "shape": 2.0,
    "shape_lower": 1.8,
    "shape_upper": 2.2,
    "scale_hours": 240_000.0,
    "failures": 100,
    "oldest_age_hours": 48_000.0,
    "is_recommended": True,
}
TEXT_COLUMNS = dict.fromkeys(("array_name", "array_layout", "host", "slot"), pl.String)


def drive(name, slot, age_days=1000, **changes):
    return {
        "model": "M",
        "serial_number": f"{name}-{slot}",
        "first_date": START,
        "last_date": TODAY,
        "entry_age_hours": 24.0 * max(age_days - 365, 0),
        "exit_age_hours": 24.0 * age_days,
        "exit_reason": "in_service",
        "is_found_dead": False,
        "is_silent": False,
        "age_source": "power_on_hours",
        "capacity_bytes": 4 * 10**12,
        "host": name,
        "slot": f"c0/s{slot}",
        "array_name": name,
        "array_layout": "raid6",
    } | changes


def array(name, size=8, failed=(), **changes):
    dead = {"exit_reason": "failed", "last_date": JUNE}
    return [drive(name, slot, **changes | (dead if slot in failed else {})) for slot in range(size)]


def newcomer(name, slot, **changes):
    return drive(name, slot, 100, **{"serial_number": f"new-{slot}", "first_date": JULY} | changes)


def table(drives, fit=FIT, chances=None, listed=(), bathtub=None, rate=None, reported=None, **raid):
    """`rate` is an AFR and its worth in failures. Without one, a fitted life stays as fitted."""
    lives = pl.DataFrame(drives, schema_overrides=TEXT_COLUMNS, infer_schema_length=None)
    lives = lives.with_columns(is_failure=pl.col("exit_reason") == "failed")
    lives = lives.with_row_index("drive_id")
    empty = pl.DataFrame()
    history = History("f", empty, TODAY, lives, lives, empty, empty, arrays=reported)
    chance = pl.col("serial_number").replace_strict(chances or {}, default=5e-4)
    earlier = {
        "lifetime_fits": pl.DataFrame([fit | {"fleet": "f"}]) if fit else empty,
        "drive_risk": lives.filter(exit_reason="in_service").select(
            "model",
            "serial_number",
            fleet=pl.lit("f"),
            failure_probability_30d=chance,
            should_replace=pl.col("serial_number").is_in(list(listed)),
            replace_rules=pl.lit(None, pl.String),
            verdict=pl.lit("watch"),
            age_days=pl.col("exit_age_hours") / 24 if rate else pl.lit(None, pl.Float64),
        ),
        "spares_forecast": lives.select(
            "model",
            fleet=pl.lit("f"),
            afr_pct=(rate or (2, 100))[0],
            afr_worth_failures=(rate or (2, 100))[1],
        ),
        "bathtub_fits": pl.DataFrame([bathtub | {"fleet": "f"}]) if bathtub else empty,
    }
    settings = Settings(raid={"scenario_models": 0} | raid)
    return analyse({"f": history}, settings, earlier)["raid_risk"]


def by_name(drives, **options):
    return {row["array_name"]: row for row in table(drives, **options).iter_rows(named=True)}


def test_arrays_rank_by_state_layout_age_and_counters():
    drives = [
        *array("young", age_days=100),
        *array("old", age_days=2000),
        *array("sick", age_days=100),
        *array("raid5", array_layout="raid5"),
        *array("critical", failed=(0, 1), age_days=9000, array_layout="raid6"),
        *array("lost", failed=(0, 1, 2)),
    ]
    rows = by_name(drives, chances={"sick-2": 0.3, "sick-5": 0.4})
    order = sorted(rows, key=lambda name: rows[name]["risk_rank"])
    assert order == ["lost", "critical", "raid5", "sick", "old", "young"]
    assert (rows["sick"]["raised_risk_drives"], rows["young"]["raised_risk_drives"]) == (2, 0)
    assert rows["sick"]["riskiest_serial_number"] == "sick-5"
    assert rows["lost"]["loss_probability"] is None
    assert "more than it tolerates" in rows["lost"]["status"]


def test_an_arrays_figures_are_those_of_its_members_real_ages():
    ages = [50, 400, 800, 1200, 1600, 2000]
    drives = [drive("a", slot, age) for slot, age in enumerate(ages)]
    drives[0]["last_date"] = TODAY - dt.timedelta(20)
    (row,) = by_name(drives, repair_days=2).values()
    alone = Array.of(Layout(6, 2), WeibullLife(2, 10_000), ages_days=[70, *ages[1:]], repair_days=2)
    risk = assess(alone)
    assert row["loss_probability"] == pytest.approx(risk.loss_probability.value, rel=0.005)
    assert row["mttdl_days"] == pytest.approx(risk.mttdl_days.value, rel=0.005)
    # The exact Poisson bounds of 100 failures are 81.4 and 121.6, and a loss takes three.
    assert row["loss_probability_lower"] / row["loss_probability"] == pytest.approx(0.814**3, 0.02)
    assert row["loss_probability_upper"] / row["loss_probability"] == pytest.approx(1.216**3, 0.02)


@pytest.mark.parametrize(
    ("others", "failed"),
    [
        ([], 1),
        ([newcomer("a", 3)], 0),
        ([newcomer("a", 3, array_name=None, array_layout=None)], 0),
        ([newcomer("a", 20)], 0),
        ([newcomer("a", 3, array_name="other")], 1),
        ([newcomer("a", 3, array_name=None, exit_reason="failed")], 1),
    ],
    ids=["none", "same bay", "unlisted", "other bay", "other array", "failed again"],
)
def test_an_array_is_degraded_until_its_failed_member_is_replaced(others, failed):
    row = by_name([*array("a", failed=(3,)), *others])["a"]
    assert (row["drives"], row["failed_drives"], row["is_degraded"]) == (8, failed, bool(failed))


@pytest.mark.parametrize("is_rebuilding", [True, False])
def test_a_hot_spare_takes_the_failed_members_place_once_it_is_rebuilt(is_rebuilding):
    spare = drive("a", 9, array_joined_date=JUNE, is_rebuilding=is_rebuilding)
    row = by_name([*array("a", failed=(3,)), spare])["a"]
    assert (row["drives"], row["is_degraded"], row["status"]) == (8, is_rebuilding, "ok")


def test_a_member_that_inherits_a_device_name_is_no_replacement():
    drives = array("a", failed=(3,))
    drives[4]["slot"] = drives[3]["slot"]
    assert by_name(drives)["a"]["is_degraded"]


def test_a_spare_has_taken_over_where_the_working_drives_fill_the_layout():
    row = by_name(array("a", 7, failed=(3,), array_layout="4+2"))["a"]
    assert (row["drives"], row["is_degraded"], row["status"]) == (6, False, "ok")


def test_mirrors_pair_up_in_the_order_of_their_slots():
    rows = by_name(
        array("apart", 12, failed=(1, 10), array_layout="raid10")
        + array("together", 12, failed=(10, 11), array_layout="raid10")
    )
    assert rows["apart"]["status"] == "ok"
    assert "more than it tolerates" in rows["together"]["status"]


def test_an_array_that_is_gone_has_no_row_and_a_faulty_one_says_why():
    rows = by_name(
        array("gone", exit_reason="retired")
        + array("unknown", array_layout=None)
        + array("short", 18, array_layout="17+3")
    )
    assert set(rows) == {"unknown", "short"}
    assert "layout is unknown" in rows["unknown"]["status"]
    assert "not 18" in rows["short"]["status"]
    assert rows["short"]["risk_rank"] is None


@pytest.mark.parametrize(
    "fit",
    [None, FIT | {"shape_lower": 0.1}, FIT | {"shape_upper": 4.0, "oldest_age_hours": 20_000.0}],
    ids=["no fit", "wild shape", "far beyond the ages seen"],
)
def test_without_a_sound_fit_the_rate_is_constant_wide_and_stated(fit):
    row = by_name(array("a"), fit=fit, rate=(3, 1))["a"]
    assert "constant AFR of 3 %" in row["life_basis"]
    assert row["expected_failures"] == pytest.approx(8 * 5 * 0.03, rel=0.01)
    assert row["loss_probability_upper"] > 100 * row["loss_probability"]


def test_a_fit_gives_the_change_with_age_and_the_models_rate_gives_the_level():
    month, later = (
        by_name(array("a"), rate=(3, 100), mission_days=days)["a"]["expected_failures"]
        for days in (30, 1000)
    )
    assert month == pytest.approx(8 * 0.03 * 30 / 365, rel=0.01)
    # With a shape of 2 the rate doubles from 1,000 days of age to 2,000.
    assert later == pytest.approx(8 * 0.03 * 1000 / 365 * 1.5, rel=0.08)


def test_arrays_rank_by_failures_that_come_together():
    wide = array("wide", 24, array_layout="raid6")
    rows = by_name(wide + array("pair", 2, array_layout="raid1"), fit=None, repair_days=2)
    assert rows["wide"]["loss_probability"] < rows["pair"]["loss_probability"]
    assert rows["wide"]["risk_rank"] == 1
    assert (
        rows["wide"]["loss_probability_30d_correlated"] > 10 * rows["wide"]["loss_probability_30d"]
    )


def test_scrubs_are_a_setting_of_all_arrays_or_of_one():
    drives = array("a") + array("b")
    rows = by_name(drives, scrub_days=7, arrays=[{"name": "b", "scrub_days": 30}])
    a, b = (rows[name]["loss_probability"] for name in "ab")
    assert 100 * by_name(drives)["a"]["loss_probability"] < a < b / 3


def test_a_pools_draid_has_the_layout_in_its_name():
    name, members = "h/tank/draid2:4d:12c:1s-0", array("x", 12, array_name=None)
    shown = {"array_name": name, "array_layout": "raid6", "host": "h", "is_down": [False] * 12}
    shown |= {"members": [one["serial_number"] for one in members]}
    shown |= {"is_stopped": False, "is_gone": False}
    found = [shown, shown | {"array_name": "h/tank/raidz2-1"}]
    rows = by_name(members, reported=pl.DataFrame(found), read_errors_per_bit=1e-15)
    assert rows[name]["array_layout"] == "draid2:4d:12c:1s"
    assert rows[name]["loss_probability"] < rows["h/tank/raidz2-1"]["loss_probability"] / 3


@pytest.mark.parametrize("chance", [0.6, 5e-4], ids=["by probability", "by a rule"])
def test_a_drive_listed_for_replacement_raises_its_arrays_risk(chance):
    # Both members are as bad, so neither stands out from the model's median.
    drives, members = array("a", 2, array_layout="raid1"), ["a-0", "a-1"]
    healthy = by_name(drives)["a"]
    row = by_name(drives, chances=dict.fromkeys(members, chance), listed=members)["a"]
    assert row["raised_risk_drives"] == 2
    assert row["loss_probability_30d"] > 10 * healthy["loss_probability_30d"]


def test_a_bathtub_in_use_makes_old_arrays_riskier():
    bathtub = {"model": "M", "is_in_use": True, "early_shape": 2.0, "early_scale_hours": 240_000.0}
    bathtub |= {"wear_out_shape": 8.0, "wear_out_scale_hours": 120_000.0}
    drives = array("new", age_days=10) + array("old", age_days=4000)
    plain, worn = (by_name(drives, bathtub=fit, mission_days=365) for fit in (None, bathtub))
    assert "bathtub" in worn["old"]["life_basis"]
    assert worn["new"]["loss_probability"] == pytest.approx(plain["new"]["loss_probability"], 1e-3)
    assert worn["old"]["loss_probability"] > 50 * plain["old"]["loss_probability"]
    assert (worn["new"]["is_extrapolation"], worn["old"]["is_extrapolation"]) == (False, True)


def test_an_array_that_nobody_reads_keeps_a_row_that_says_so():
    row = by_name(array("a", is_silent=True, last_date=JUNE))["a"]
    assert (row["risk_rank"], row["status"]) == (
        None,
        f"none of its drives has been read since {JUNE}",
    )


def test_the_order_of_the_drives_changes_no_bit():
    drives = [
        drive(name, slot, 400 + 37.3 * slot + 11.1 * place, model=f"M{slot % 2}")
        for place, name in enumerate("abc")
        for slot in range(8)
    ] + array("d", failed=(3,))
    assert table(drives, fit=None).equals(table(drives[::-1], fit=None))


def test_read_errors_use_the_members_capacity():
    drives = array("a", 5, failed=(0,), array_layout="raid5") + array("b", capacity_bytes=None)
    rows = by_name(drives, read_errors_per_bit=1e-15)
    unreadable = 1 - math.exp(-4 * 32e12 * 1e-15)
    assert rows["a"]["loss_probability_30d"] == pytest.approx(unreadable, rel=0.01)
    assert rows["a"]["loss_probability_lower"] >= unreadable * 0.99
    assert "read errors are left out" in rows["b"]["life_basis"]


def test_arrays_from_the_settings():
    drives = array("x", failed=(1,), array_name=None) + array("known", array_layout=None)
    listed = [
        {"name": "pool", "layout": "raid5", "serial_numbers": ["X-0", "x-1", " x-2"]},
        {"name": "plan", "layout": "17+3", "model": "m", "age_days": 500, "repair_days": 6.5},
        {"name": "known", "layout": "raid60"},
        {"name": "typo", "layout": "raid1", "serial_numbers": ["x-0", "nope"]},
        {"name": "alien", "layout": "raid1", "model": "Z", "drives": 2},
        {"name": "uncounted", "layout": "raid6", "model": "M"},
        {"name": "nothing", "layout": "raid1"},
        {"name": "known", "fleet": "g", "layout": "raid0"},
    ]
    rows = by_name(drives, arrays=listed)
    assert (rows["pool"]["drives"], rows["pool"]["is_degraded"]) == (3, True)
    assert (rows["plan"]["drives"], rows["plan"]["repair_days"]) == (20, 6.5)
    assert "2 spans are assumed" in rows["known"]["life_basis"]
    assert (rows["known"]["parity_groups"], rows["known"]["status"]) == (2, "ok")
    for name, reason in {
        "typo": "NOPE",
        "alien": "no model 'Z'",
        "uncounted": "number of drives",
        "nothing": "no array has this name",
        "g/known": "no fleet 'g'",
    }.items():
        assert reason in rows[name]["status"]


@pytest.mark.parametrize(
    ("arrays", "reason"),
    [
        ([{"name": "a", "layout": "raid1", "serial_numbers": ["x", "X"]}], "listed twice"),
        ([{"name": "a", "layout": "raid1", "serial_numbers": ["x"], "model": "M"}], "not both"),
        ([{"name": "a", "model": "M", "drives": 2}], "give a layout"),
        ([{"name": "a", "drives": 2}], "go with model"),
        ([{"name": "a"}, {"name": "a"}], "two arrays"),
    ],
)
def test_contradictory_settings_are_refused(arrays, reason):
    with pytest.raises(ValidationError, match=reason):
        Settings(raid={"arrays": arrays})


def test_a_fleet_without_arrays_still_compares_policies_in_the_documented_columns():
    found = table(array("x", array_name=None), scenario_models=3)
    assert set(found.columns) == {column.name for column in result_tables()["raid_risk"].columns}
    assert found["kind"].to_list() == ["scenario"] * 4
    assert found["policy"].to_list() == ["none", "stagger", "stagger", "replace"]
    assert found["loss_probability"].arg_max() == 0
    assert (found["mttdl_gain_days"][1:] > 0).all()


def test_the_order_of_the_drives_does_not_matter():
    drives = [one for at in range(300) for one in array(f"a{at}", age_days=400 + 7 * (at % 200))]
    found = table(drives)
    assert found.equals(table(drives[::-1]))
    assert found.sort("risk_rank")["array_name"][0] == "a199"
