import dataclasses

import polars as pl
import pytest
from pydantic import ValidationError

from reliability.analysis import decisions
from reliability.analysis.decisions.pools import fleet_pools
from reliability.evidence.devices import interface
from reliability.reference.models import load_model_records
from reliability.settings import Settings
from tests.decisions.fleets import day, drive, history
from tests.decisions.rate_fleets import with_rates

TWELVE_TB = 12_000_138_625_024
GROWING = {0: 0} | {today: 40 * today for today in range(30, 60)}


def sized(fleet, **more):
    lives = fleet.lives.with_columns(capacity_bytes=TWELVE_TB)
    return dataclasses.replace(fleet, lives=lives, **more)


def analyse(fleet, **spares):
    return decisions.analyse({"local": fleet}, Settings(spares=spares), {})


def order(fleet, **spares):
    return analyse(fleet, **spares)["spares_orders"].row(by_predicate=pl.lit(True), named=True)


@pytest.fixture(scope="module")
def drives():
    return [drive(f"K{n}", 60, model="AB"[n % 2], media_errors=0) for n in range(24)]


def test_models_of_one_size_share_one_spare(drives):
    tables = analyse(sized(history(*drives[:8])))
    quarter = tables["spares_forecast"].filter(horizon_days=365)
    assert quarter.select("pool", "pool_spares_needed").rows() == [("12 TB", 1)] * 2
    assert tables["spares_orders"].select("pool", "drives", "order_drives", "on_hand").rows() == [
        ("12 TB", 8, 1, None)
    ]


def test_kind_size_and_interface_part_the_pools_and_the_setting_joins_them(caplog):
    facts = {
        "ST12000NM0008": (TWELVE_TB, "SATA", False, "12 TB SATA HDD"),
        "WDC WD120EFBX": (11_999_000_000_000, "SATA", False, "12 TB SATA HDD"),
        "ST12000NM0038": (TWELVE_TB, "SAS", False, "12 TB SAS HDD"),
        "TOSHIBA MG07SCA12TE": (TWELVE_TB, None, None, "12 TB SAS HDD"),
        "ST12000VN0008": (TWELVE_TB, None, None, "12 TB HDD"),
        "FLASH": (960_197_124_096, "SATA", True, "960 GB SATA SSD"),
        "ST4000DM000": (None, None, None, "4 TB HDD"),
        "ST4000LM024": (4 * 10**12, None, None, "4 TB 2.5-inch HDD"),
        "MZQL23T8HCLS": (3840 * 10**9, None, None, "MZQL23T8HCLS"),
        "ODD": (None, None, None, "ODD"),
    }
    fleet = history(*(drive(f"S{n:02}", 1, model=model) for n, model in enumerate(facts)))
    sizes, interfaces, is_ssd, expected = map(pl.Series, zip(*facts.values(), strict=True))
    fleet = dataclasses.replace(
        fleet,
        lives=fleet.lives.with_columns(capacity_bytes=sizes),
        spells=fleet.spells.with_columns(interface=interfaces, is_ssd=is_ssd),
    )

    def pools(**chosen):
        found = fleet_pools({"f": fleet}, {"f": []}, load_model_records(), chosen)["f"]
        return [found[model] for model in facts]

    assert pools() == expected.to_list()
    joined = pools(bulk=["12 tb sata hdd", "st12000vn0008", "typo"], red=["WD120EFBX"])
    assert joined[:5] == ["bulk", "red", "12 TB SAS HDD", "12 TB SAS HDD", "bulk"]
    assert "TYPO" in caplog.text
    with pytest.raises(ValidationError, match="in both"):
        Settings(spares={"pools": {"a": ["X"], "b": ["x"]}})


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"ata.9.raw": 5}, "SATA"),
        ({"scsi_grown_defect_list": 0}, "SAS"),
        ({"nvme_smart_health_information_log.percentage_used": 0}, "NVMe"),
        ({"interface type": "Solid State SATA"}, "SATA"),
        ({"intf": "SAS"}, "SAS"),
        ({}, None),
    ],
)
def test_a_tool_tells_the_interface(values, expected):
    assert interface(values) == expected


def test_the_order_covers_the_list_and_its_newcomers_and_its_parts_add_up(drives):
    sick = {"media_errors": GROWING, "pending_sectors": GROWING}
    swapped = [drive(f"R{n}", 50, **sick) for n in range(4)]
    calm = order(sized(history(*drives)))
    row = order(sized(history(*drives, *swapped, drive("L", 60, **sick))), on_hand=1, on_order=0)
    assert row["listed_drives"] == 1
    assert "interface is not known" in row["reason"]
    # Five came on, beside a start that is worth two.
    assert row["expected_listings"] == pytest.approx(3.5 * calm["expected_listings"], rel=0.1)
    parts = ("listed_drives", "expected_failures", "expected_listings", "safety_drives")
    assert sum(map(row.get, parts)) == pytest.approx(row["target_drives"])
    assert row["order_drives"] == row["target_drives"] - 1 > 0


def test_a_failure_takes_a_counted_spare_or_waits_for_one(drives):
    fleet = sized(history(*drives, drive("F", 50, fails=True, media_errors=0)))
    assert order(fleet, on_hand=1, counted_on=day(49))["order_drives"] == 0
    used = order(fleet, on_hand=1, counted_on=day(48))
    assert (used["on_hand"], used["order_drives"]) == (0, 1)
    arrays = pl.DataFrame(
        {
            "array_name": "md0",
            "members": [["K0", None, None]],
            "is_down": [[True] * 3],
            "is_gone": False,
        }
    )
    fleet = dataclasses.replace(fleet, lives=fleet.lives.with_columns(array_name=pl.lit("md0")))
    waits = order(dataclasses.replace(fleet, arrays=arrays), on_hand=1, counted_on=day(48))
    assert "short" not in waits["reason"]
    assert "1 short" in order(dataclasses.replace(fleet, arrays=arrays), on_hand=0)["reason"]
    assert (waits["failed_drives"], waits["on_hand"], waits["order_drives"]) == (1, 1, 1)


def test_an_early_swap_takes_a_spare_and_does_not_shrink_the_fleet(drives):
    swap = drive("OLD", 50, media_errors=0), drive("NEW", range(50, 60), media_errors=0)
    tables = analyse(sized(history(*drives, *swap)), on_hand=1, counted_on=day(40))
    assert tables["spares_orders"].select("used_drives", "order_drives").rows() == [(1, 1)]
    assert tables["spares_forecast"]["expected_retirements"].max() < 0.05
    shrunk = analyse(sized(history(*drives, swap[0])))["spares_forecast"]
    assert shrunk["expected_retirements"].max() > 1


def test_growth_takes_no_spare_and_an_earlier_failures_swap_hides_no_later_failure(drives, caplog):
    grown = (drive(f"N{n}", range(50, 60), media_errors=0) for n in range(5))
    assert order(sized(history(*drives, *grown)), on_hand=4, counted_on=day(40))["on_hand"] == 4
    failed = (drive(f"F{days}", days, fails=True, media_errors=0) for days in (36, 55))
    fleet = sized(history(*drives, *failed, drive("NEW", range(45, 60), media_errors=0)))
    row = order(fleet, on_hand=4, counted_on=day(40))
    assert (row["used_drives"], row["unreplaced_drives"]) == (2, 0)
    assert order(fleet, on_hand=4, counted_on=day(40_000))["unreplaced_drives"] == 1
    assert "in the future" in caplog.text


def test_an_inventorys_shelf_is_the_stock_unless_a_setting_names_the_pool(drives, caplog):
    shelf = pl.DataFrame(
        {
            "model": ["A", "NEW", "SMALL"],
            "capacity_bytes": [None, TWELVE_TB, 10**12],
            "drives": 2,
            "ordered": 1,
        }
    )
    fleet = sized(history(*drives), shelf=shelf)
    row = order(fleet, on_hand={"nothing": 7})
    assert (row["on_hand"], row["stock_source"], row["order_drives"]) == (4, "inventory", 0)
    assert row["on_order"] == 2
    assert "NEW (spare)" in row["models"]
    assert "1 TB" in caplog.text
    assert "'nothing'" in caplog.text
    assert order(fleet, on_hand={"b": 0}, on_order=0)["order_drives"] == 1


def test_the_backtest_keeps_its_service_level_on_far_less_than_quarterly_orders():
    def backtest(afr_pct):
        cutoffs = pl.DataFrame({"cutoff_date": day(100), "horizon_days": 30, "days_followed": 30})
        fleet = with_rates(8000, 800, A=afr_pct)
        fleet = dataclasses.replace(fleet, cutoffs=cutoffs)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(decisions.Backtester, "backtest", lambda *_: pl.DataFrame())
            return analyse(fleet)["stock_backtests"], fleet.lives

    rows, lives = backtest({0: 4})
    assert rows["review_date"].to_list() == [day(100 + 7 * week) for week in range(100)]
    assert (
        rows["failures"].sum() == lives.filter("is_failure", pl.col("last_date") > day(100)).height
    )
    assert rows["ran_out"].mean() <= 0.05
    assert 4 * rows["shelf_drives"].mean() < rows["quarterly_shelf_drives"].mean()

    # A turn takes the shelf by surprise, and changes no order before it.
    turned, _ = backtest({0: 4, 500: 30})
    is_before = pl.col("review_date") < day(490)
    assert turned.filter(is_before).equals(rows.filter(is_before))
    assert turned.filter(~is_before)["ran_out"].any()
