"""A risk's range, how it is measured, and how it is worded."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

from reliability.analysis.decisions.risk_reference import cohort_period, fit_periods, range_factor
from reliability.reference.models import ModelRecords
from reliability.scoring.ranges import OWN_FIT_FACTOR, bounds, narrowed
from reliability.scoring.readings import judge_readings
from reliability.scoring.wording import LOWER, UPPER, risk_in_words, swaps_in_words
from reliability.settings.risk import RiskSettings


def test_the_factor_is_students_interval():
    # The 90th percentile of t with 3 degrees of freedom is 1.638.
    expected = 2 ** (1.638 * (4 / 3 * 5 / 4) ** 0.5)
    assert range_factor([20, 5, 20, 5], [10] * 4) == pytest.approx(expected, abs=0.01)
    assert range_factor([20, 5], [10] * 2) is None


def test_the_range_holds_a_new_period_four_times_in_five():
    levels = np.random.default_rng(1).lognormal(0, 0.7, (2000, 7))
    held = 0
    for *seen, new in levels:
        typical = np.exp(np.log(seen).mean())
        factor = range_factor(seen, [typical] * len(seen))
        held += typical / factor <= new <= typical * factor
    assert held / len(levels) == pytest.approx(0.8, abs=0.03)


def test_own_failures_narrow_the_range_but_never_close_it():
    factors = [narrowed(3.5, failures) for failures in (0, 1, 30, 10**6)]
    assert factors == sorted(set(factors), reverse=True)
    assert (factors[0], factors[-1]) == pytest.approx((3.5, OWN_FIT_FACTOR), rel=1e-3)


def test_the_ends_are_probabilities():
    ends = pl.DataFrame({"p": [0.0, 0.5, 1.0]}).select(**bounds(pl.col("p"), 3))
    assert ends.rows() == [(0, 0), pytest.approx((0.25, 0.75)), (1, 1)]


def cohort(drives, clean, damaged):
    """Half of the drives are damaged. Each row stands for many."""
    chances = [clean, 1 - clean, damaged, 1 - damaged]
    return pl.DataFrame(
        {
            "pending_sectors": [0, 0, 8, 8],
            "failed": [True, False] * 2,
            "weight": [drives / 2 * chance for chance in chances],
        }
    ).with_columns(date=dt.date(2020, 1, 1), model=pl.lit("EX"), horizon_days=30)


def test_the_fit_recovers_the_typical_period_however_large_another_is():
    sizes = {1e7: 2, 1e6: 0.5, 2e6: 2, 3e6: 0.5}
    cohorts = [cohort(drives, 0.001 * level, 0.02 * level) for drives, level in sizes.items()]
    reference = fit_periods([cohort_period(each, ModelRecords()) for each in cohorts])
    readings = cohorts[0].with_row_index("drive")
    judged = judge_readings(readings, reference, ModelRecords(), RiskSettings())
    assert judged["probability"].to_list() == pytest.approx([0.02, 0.02, 0.001, 0.001], rel=0.03)
    assert reference.range_factor == pytest.approx(4.3, abs=0.15)


def test_people_get_round_figures():
    drive = {"replace_rules": None, "failure_probability_30d": 0.119, LOWER: 0.037, UPPER: 0.318}
    assert risk_in_words(drive) == "10 % (4 to 30)"
    ruled = drive | {"replace_rules": "worn_out", "failure_probability_30d": 0.001}
    assert "8 swaps (3 to 25)" in swaps_in_words([drive, drive, ruled])
    assert swaps_in_words([ruled]) is None
