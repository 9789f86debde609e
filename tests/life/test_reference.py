"""Other software's printed results on public life data."""

import re
import zipfile

import polars as pl
import pytest

from reliability.stats import LifeData, fit_life, fit_weibull_regression


def read(reference_data, name):
    rows = pl.read_csv(reference_data / "life" / f"{name}.csv", infer_schema_length=None)
    return rows, LifeData(rows["time"], rows["failed"], rows["count"], rows["entry"])


@pytest.mark.parametrize(
    ("name", "shape", "scale", "log_likelihood", "digits"),
    [
        ("bearing_cage", 2.035319, 11792.178, -76.43690, 5),  # R's SMRD
        ("shock_absorber", 3.160470, 27718.72, -123.99536, 5),  # R's SMRD
        ("genfan", 1.058446, 26296.8, -135.15272, 5),  # R's survival
        ("nist_8413", 1.7208, 606.528, -75.135, 3),  # NIST/SEMATECH handbook
        ("power_transformer", 3.465974, 81.4432, -1698.24275, 5),  # relife
        ("electronics", 0.15374, 6.19e21, -144.617, 3),  # PyPI's reliability
    ],
)
def test_weibull_fits(reference_data, name, shape, scale, log_likelihood, digits):
    fit = fit_life(read(reference_data, name)[1])
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-3)
    assert round(fit.log_likelihood, digits) == log_likelihood


def test_ignoring_late_entry_overstates_wear(reference_data):
    _, data = read(reference_data, "power_transformer")
    assert fit_life(data.from_new()).shape == pytest.approx(4.119, abs=5e-4)


def test_extrapolation_is_flagged(reference_data):
    assert fit_life(read(reference_data, "electronics")[1]).is_extrapolation
    assert not fit_life(read(reference_data, "shock_absorber")[1]).is_extrapolation


def test_regression_matches_survreg(reference_data):
    rows, data = read(reference_data, "imotor")
    fit = fit_weibull_regression(data, {"temp": rows["temp"]})
    terms = fit.intercept.estimate, fit.coefficients["temp"].estimate, -fit.log_shape.estimate
    assert terms == pytest.approx((16.31852, -0.04531, -1.09564), abs=5e-6)
    assert fit.log_likelihood == pytest.approx(-147.365, abs=5e-4)


@pytest.mark.system
def test_what_each_fit_predicts_for_the_next_quarter(reference_data):
    """148 of the drives in service on 2018-06-30 failed in the 92 days after it."""
    columns = {"serial_number": pl.String, "failure": pl.Int8, "smart_9_raw": pl.Float64}
    days = []
    for path in sorted(reference_data.glob("backblaze/ST4000DM000_2018Q*.zip")):
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                if day := re.search(r"(?:^|/)(2018-\d\d-\d\d)\.csv$", name):
                    rows = pl.read_csv(
                        archive.read(name), columns=list(columns), schema_overrides=columns
                    )
                    days.append(rows.with_columns(date=pl.lit(day[1])))
    hours = pl.col("smart_9_raw")
    lives = (
        pl.concat(days)
        .group_by("serial_number")
        .agg(pl.max("date", "failure"), entry=hours.min(), time=hours.max())
        .drop_nulls()
    )
    data = LifeData(lives["time"], lives["failure"], entry=lives["entry"])
    ages = lives.filter(date="2018-06-30", failure=0)["time"].to_numpy()
    predicted = [
        (1 - fit_life(each).survival(ages + 92 * 24, given_age=ages)).sum()
        for each in (data.failures_only(), data.from_new(), data)
    ]
    assert predicted == pytest.approx([5349, 59, 150], rel=0.02)
