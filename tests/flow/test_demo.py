"""The whole flow on the simulated fleet, whose true laws are known."""

import json
import shutil

import duckdb
import pytest
from typer.testing import CliRunner

from reliability import bundled, pipeline
from reliability.cli import app
from reliability.errors import UserError
from reliability.home import Home
from reliability.sources import simulated
from reliability.warehouse import catalog, run_log, validation
from tests.flow.support import select

GATED = catalog.dbt_tables() | catalog.result_tables()
UNFILLED = ("bathtub_fits", "drive_counts", "host_findings", "host_status", "unclassified_removals")
UNFILLED += ("drive_warranties",)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("demo"))
    result = CliRunner().invoke(app, ["demo", "--home", str(home.root)], catch_exceptions=False)
    assert "SIMULATED DATA" in result.stdout
    return home


@pytest.fixture
def copy(demo, tmp_path):
    return Home(shutil.copytree(demo.root, tmp_path / "home"))


def test_the_law_of_media_errors_is_recovered_and_link_failures_are_harmless(demo):
    sql = "from marts.bucket_correlations where model = ? and counter = ? and method = 'exposure'"
    for model in simulated.MODELS[:2]:
        media = select(demo.warehouse, sql, model.name, "media_errors").row(0, named=True)
        assert media["is_significant"]
        assert media["slope"] < 0
        assert media["trend_slope_lower"] < simulated.LIFE_SLOPE < media["trend_slope_upper"]
        assert media["shape"] == pytest.approx(model.shape, rel=0.25)
        link = select(demo.warehouse, sql, model.name, "link_failures").row(0, named=True)
        assert link["trend_p_value"] > 0.05


def test_the_fleet_has_late_entry_retirements_and_a_model_too_thin_to_fit(demo):
    lives = select(demo.warehouse, "from marts.drive_lifetimes")
    assert set(lives["exit_reason"]) == {"failed", "retired", "in_service"}
    assert lives["entry_age_hours"].median() > 8760
    thin = select(demo.warehouse, "from marts.lifetime_fits where model = 'SIMULATED-24T'")
    assert not thin["is_recommended"].any()
    assert thin["status"].null_count() == 0
    assert select(demo.warehouse, "from marts.fleets")["is_simulated"].to_list() == [True]


def test_the_fleet_is_steady_enough_for_the_forecasts_to_hold(demo):
    failed = select(demo.warehouse, "from marts.drive_lifetimes where is_failure")
    assert (failed["last_date"].dt.month() <= 6).mean() == pytest.approx(0.5, abs=0.1)
    for question in ("failures_30d", "failures_92d", "calibration"):
        sql = "from marts.backtests where question = ? and method in ('forecast', 'risk_model')"
        scored = select(demo.warehouse, sql, question)
        assert scored["predicted"].sum() == pytest.approx(scored["actual"].sum(), rel=0.2)
        assert scored["is_within_interval"].mean() >= 0.8


def test_every_drive_in_service_is_in_a_ranked_array(demo):
    arrays = select(demo.warehouse, "from marts.raid_risk where kind = 'array'")
    assert set(arrays["status"]) == {"ok"}
    assert arrays["drives"].sum() == sum(model.slots for model in simulated.MODELS)
    assert arrays.sort("risk_rank")["loss_probability_correlated"].is_sorted(descending=True)
    assert arrays["raised_risk_drives"].sum() > 0


def test_the_same_seed_writes_the_same_files(tmp_path):
    first, second = (simulated.write_fleet(tmp_path / name, days=3) for name in "ab")
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]


def test_the_warehouse_is_tables_alone_with_every_column_described(demo):
    columns = select(demo.warehouse, "from duckdb_columns() where not internal")
    assert set(columns["schema_name"]) == {"marts"}
    assert columns["comment"].str.len_chars().fill_null(0).min() > 0
    with_fleet = set(columns.filter(column_name="fleet")["table_name"])
    assert with_fleet == set(columns["table_name"]) == set(catalog.published_tables())
    assert select(demo.warehouse, "from duckdb_views() where not internal").is_empty()
    assert {path.stem for path in demo.parquet.iterdir()} == with_fleet


def test_the_warehouse_has_the_storage_format_of_duckdb_1(demo):
    assert int.from_bytes(demo.warehouse.read_bytes()[12:20], "little") == 64


def test_status_shows_the_days_and_the_last_run(demo):
    output = CliRunner().invoke(app, ["status", "--home", str(demo.root), "--json"]).stdout
    (fleet,) = json.loads(output)
    assert (fleet["days_loaded"], fleet["days_missing"]) == (365, 0)
    assert fleet["last_run"]["status"] == "published"


def test_a_home_is_up_to_date_until_the_lake_or_the_settings_change(copy):
    assert pipeline.is_up_to_date(copy)
    copy.config.write_text("[spares]\nservice_level_pct = 99\n")
    assert not pipeline.is_up_to_date(copy)
    copy.config.unlink()
    pipeline.remove(copy, simulated.FLEET, "simulated_inventory.csv")
    assert not pipeline.is_up_to_date(copy)


def damage(table, expectation):
    """SQL that breaks one expectation."""
    kind, given = expectation["type"], expectation["kwargs"]
    if kind == "expect_compound_columns_to_be_unique":
        return f"insert into marts.{table} from marts.{table}"
    if "column_A" in given:
        change = f'"{given["column_A"]}" = "{given["column_B"]}" - 1'
    elif "value_set" in given:
        change = f"\"{given['column']}\" = 'nonsense'"
    elif "min_value" in given:
        change = f'"{given["column"]}" = {given["min_value"]} - 1'
    elif "max_value" in given:
        change = f'"{given["column"]}" = {given["max_value"]} + 1'
    else:
        change = f'"{given["column"]}" = null'
    return f"update marts.{table} set {change}"


def give_a_row(connection, table):
    """The demo has no hosts and no bathtub, and rows that are absent or blank cannot be damaged."""
    if not GATED[table].is_published:
        connection.execute(f"create table marts.copied as from marts.{table}")
        connection.execute(f"drop view marts.{table}; alter table marts.copied rename to {table}")
    samples = {"date": "'2025-01-01'", "varchar": "'text'"}
    cells = ", ".join(samples.get(column.data_type, "1") for column in GATED[table].columns)
    if table in UNFILLED:
        connection.execute(f"insert into marts.{table} values ({cells})").fetchall()


@pytest.mark.parametrize("table", GATED)
def test_every_expectation_fails_on_damaged_data(demo, table):
    suite = json.loads((bundled.EXPECTATIONS / f"{table}.json").read_text())["expectations"]
    assert suite
    with duckdb.connect(str(demo.working_database)) as connection:
        for expectation in suite:
            connection.begin()
            give_a_row(connection, table)
            connection.execute(damage(table, expectation)).fetchall()
            checks = validation.check_tables(connection, demo, [GATED[table]])
            connection.rollback()
            assert expectation["meta"]["why"] in [c.rule for c in checks if not c.is_passed]


@pytest.mark.parametrize(
    ("gate", "tables"),
    [
        (pipeline.validate_tables, catalog.dbt_tables()),
        (pipeline.validate_results, catalog.result_tables()),
    ],
)
def test_a_failed_suite_stops_the_run_and_the_warehouse_stays_as_it_was(copy, gate, tables):
    before = copy.warehouse.read_bytes()
    run_id = run_log.read_runs(copy)[-1].run_id
    with duckdb.connect(str(copy.working_database)) as connection:
        for table in tables:
            give_a_row(connection, table)
            suite = json.loads((bundled.EXPECTATIONS / f"{table}.json").read_text())
            connection.execute(damage(table, suite["expectations"][0])).fetchall()

    with pytest.raises(validation.ValidationError) as failure:
        gate(copy, run_id)
    assert all(f"{table}: expect_" in str(failure.value) for table in tables)
    with pytest.raises(UserError, match="cannot publish before"):
        pipeline.publish(copy, run_id)
    assert copy.warehouse.read_bytes() == before
    assert run_log.read_runs(copy)[-1].status == "failed"


def test_a_failed_expectation_counts_every_row_that_broke_it(copy):
    with duckdb.connect(str(copy.working_database)) as connection:
        ((broken,),) = connection.execute(
            "update marts.drive_lifetimes set exit_reason = 'lost' where model like '%-4T'"
        ).fetchall()
        checks = validation.check_tables(connection, copy, [GATED["drive_lifetimes"]])
    (failed,) = (check for check in checks if not check.is_passed)
    assert broken > 2000
    assert failed.detail.startswith(f"{broken:,} unexpected")


def test_the_demo_shows_the_three_counters_of_a_raid_controller(demo):
    sql = "select distinct counter from marts.bucket_correlations where status = 'ok'"
    counters = set(select(demo.warehouse, sql)["counter"])
    assert counters >= {"aborted_commands", "media_errors", "link_failures"}


def test_a_suite_in_the_home_replaces_ours(copy):
    rule = {
        "type": "expect_column_values_to_be_between",
        "kwargs": {"column": "drives", "min_value": 10**6},
    }
    copy.expectations.mkdir()
    (copy.expectations / "fleets.json").write_text(json.dumps({"expectations": [rule]}))
    run_id = run_log.read_runs(copy)[-1].run_id
    with pytest.raises(validation.ValidationError, match=r"fleets: .*\(drives\): 1 unexpected"):
        pipeline.validate_tables(copy, run_id)
    (copy.expectations / "fleets.json").write_text("{")
    with pytest.raises(UserError, match=r"fleets\.json: not a valid expectation suite"):
        pipeline.validate_tables(copy, run_id)
