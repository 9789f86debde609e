"""The command on Backblaze's real rows. Drive-days and failures equal a count of the rows."""

import shutil

import pytest
from typer.testing import CliRunner

from reliability.cli import app
from reliability.home import Home
from tests.flow.support import assert_same_tables, select, tables

pytestmark = pytest.mark.system


def run(root, *arguments):
    command = ["run", "--home", str(root), *map(str, arguments)]
    assert CliRunner().invoke(app, command, catch_exceptions=False).exit_code == 0
    return Home(root).warehouse


@pytest.fixture(scope="module")
def quarters(reference_data):
    return [reference_data / f"backblaze/ST4000DM000_2018Q{number}.zip" for number in (1, 2)]


@pytest.fixture(scope="module")
def both(quarters, tmp_path_factory):
    return run(tmp_path_factory.mktemp("both"), *quarters)


def test_counts_and_afr(both):
    afr = select(
        both, "select quarter, drive_days, failures, afr_pct.round(3) from marts.afr_by_quarter"
    )
    assert afr.rows() == [("2018Q1", 2_822_282, 178, 2.302), ("2018Q2", 2_645_254, 134, 1.849)]
    counts = select(both, "select drives, failures, drives_in_service from marts.fleets")
    assert counts.rows() == [(32_164, 312, 27_476)]


@pytest.mark.parametrize(
    ("method", "shape", "scale"),
    [("failures_only", 3.360, 29_739), ("censored", 3.375, 118_286), ("truncated", 1.279, 272_900)],
)
def test_weibull_fits(both, method, shape, scale):
    sql = """select shape, scale_hours from marts.lifetime_fits
        where distribution = 'weibull' and method = ?"""
    assert select(both, sql, method).row(0) == pytest.approx((shape, scale), rel=1e-3)


def test_exposure_buckets(both):
    sql = """select drive_days, failures from marts.status_buckets
        where counter = 'uncorrectable_errors' and method = 'exposure' order by bucket_low"""
    days = [5_354_906, 25_606, 29_956, 11_334, 11_639, 1_662, 257, 9]
    assert select(both, sql).rows() == list(zip(days, [207, 18, 28, 24, 19, 9, 4, 1], strict=True))


@pytest.mark.parametrize(
    ("counter", "buckets", "slope_at_shape_1508", "r", "p"),
    [
        ("uncorrectable_errors", 7, -0.619, -0.9652, 0.00042),
        ("pending_sectors", 8, -0.316, -0.8088, 0.0151),
        ("media_errors", 15, -0.148, -0.6332, 0.0113),
        ("aborted_commands", 4, -0.434, -0.7906, 0.209),
    ],
)
def test_snapshot_correlations(both, counter, buckets, slope_at_shape_1508, r, p):
    sql = """select buckets, slope * shape / 1.508, pearson_r, p_value
        from marts.bucket_correlations where method = 'snapshot' and counter = ?"""
    *found, found_p = select(both, sql, counter).row(0)
    assert found == pytest.approx([buckets, slope_at_shape_1508, r], abs=1e-3)
    assert found_p == pytest.approx(p, rel=0.02)


def test_order_of_arrival_and_running_again_change_nothing(both, quarters, tmp_path):
    first, second = quarters
    run(tmp_path, second)
    assert_same_tables(tables(run(tmp_path, first, second)), tables(both))


def test_as_of_equals_never_having_had_the_later_days(both, quarters, tmp_path):
    alone = tables(run(tmp_path / "alone", quarters[0]))
    shutil.copytree(both.parent, tmp_path / "hidden")
    assert_same_tables(tables(run(tmp_path / "hidden", "--as-of", "2018-03-31")), alone)
    assert_same_tables(tables(run(tmp_path / "alone", quarters[1])), tables(both))


def test_thin_models_and_blank_counters_say_why_they_have_no_fit(reference_data, tmp_path):
    warehouse = run(tmp_path, reference_data / "backblaze/fleet_2013_40_days.zip")
    counts = select(warehouse, "select readings, drives, models, failures from marts.fleets")
    assert counts.rows() == [(868_524, 22_892, 37, 120)]
    unfitted = select(warehouse, "from marts.lifetime_fits where scale_hours is null")
    assert unfitted["model"].n_unique() > 20
    assert unfitted["status"].str.len_chars().fill_null(0).min() > len("ok")
    sql = "select distinct status from marts.bucket_correlations where counter = 'link_failures'"
    assert select(warehouse, sql).rows() == [("never reported",)]
