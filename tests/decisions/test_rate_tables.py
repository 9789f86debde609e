"""Rate alarms and the comparison with the reference, on simulated fleets."""

import datetime as dt

import numpy as np
import pytest
from scipy import stats

from evaluation.alarms import simulate as simulate_alarms
from reliability.stats.rate_alarms import FALSE_ALARM_PCT, PEER_MARGIN, Counts, compare_windows
from reliability.stats.rates import rate_ratio_interval
from tests.decisions.fleets import day, decide, drive, history, life_table
from tests.decisions.rate_fleets import with_rates

# Backblaze's record of it is 2.09 % a year.
KNOWN = "ST12000NM0008-2H3101"


def row_of(table, fleet, model="A"):
    return decide(fleet, risk={"backtest_cutoffs": 0})[table].filter(model=model).row(0, named=True)


def test_steady_models_raise_no_more_false_alarms_than_stated():
    is_alarm = simulate_alarms(np.random.default_rng(0), 20_000, PEER_MARGIN, years=1000)
    assert 0 < 100 * is_alarm.any(axis=1).mean() <= FALSE_ALARM_PCT


def test_the_p_value_is_scipys_binomial_test():
    failures = np.zeros(230)
    failures[[0, 3, 29]], failures[[30, 229]] = 3, 2
    own = Counts(failures, np.full(230, 100.0))
    month = compare_windows(own, Counts(np.zeros(230), np.zeros(230)), (0, 0))[0]
    expected = stats.binomtest(9, 13, 45 / (45 + 200), alternative="greater").pvalue
    assert month.p_past[0] == pytest.approx(expected)
    assert month.p_peers[0] == 1


def test_a_model_that_goes_bad_raises_an_alarm_on_the_day_that_it_names():
    rates = {"A": {0: 2, 700: 20}, "B": {0: 2}}
    row = row_of("rate_alarms", with_rates(3000, 800, **rates))
    assert (row["is_alarm"], row["is_above_past"], row["is_above_peers"]) == (True,) * 3
    assert row["afr_lower_pct"] < 20 < row["afr_upper_pct"]
    assert "well above its own earlier" in row["reason"]
    since = (row["alarm_since"] - day(0)).days
    assert 700 < since < 730
    for days, is_alarm in ((since - 1, False), (since, True)):
        assert row_of("rate_alarms", with_rates(3000, days, **rates))["is_alarm"] == is_alarm
    assert not row_of("rate_alarms", with_rates(3000, 800, **rates), "B")["is_alarm"]


def test_a_model_that_was_always_bad_is_above_its_peers_alone():
    row = row_of("rate_alarms", with_rates(1000, 500, A={0: 15}, B={0: 1}))
    assert (row["is_above_past"], row["is_above_peers"]) == (False, True)


def test_an_alarm_ends_when_the_rate_comes_down():
    row = row_of("rate_alarms", with_rates(3000, 800, A={0: 2, 500: 30, 700: 2}, B={0: 2}))
    assert (row["is_alarm"], row["alarm_since"]) == (False, None)


@pytest.mark.parametrize(
    "fleet",
    [history(drive("S", 1, media_errors=0)), life_table([10, 500, 900], [True, True, False])],
    ids=["one reading", "no dates"],
)
def test_with_nothing_to_judge_by_there_is_no_alarm(fleet):
    row = row_of("rate_alarms", fleet)
    assert (row["is_alarm"], row["afr_pct"]) == (False, None)


def test_the_ratios_bounds_follow_from_scipys_exact_binomial_ones():
    shares = stats.binomtest(11, 11 + 23).proportion_ci(method="exact")
    expected = [share / (1 - share) * 3011 / 800 for share in shares]
    assert rate_ratio_interval(11, 800, 23, 3011) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("drives", "afr_pct", "verdict"),
    [
        (2000, 6, "worse"),
        (2000, 0.5, "better"),
        (2000, 2.09, "similar"),
        (40_000, 2.35, "similar"),
        (20, 2, "too_few_failures"),
    ],
)
def test_the_verdict_against_backblaze(drives, afr_pct, verdict):
    row = row_of("reference_comparison", with_rates(drives, 700, **{KNOWN: {0: afr_pct}}), KNOWN)
    assert row["verdict"] == verdict
    assert row["rate_ratio_lower"] < afr_pct / 2.09 < row["rate_ratio_upper"]
    assert row["reference_last_date"] == dt.date(2026, 3, 31)
    assert "Backblaze" in row["reason"]


def test_a_model_with_no_record_or_no_time_gets_no_verdict():
    fleet = history(drive("S", 1, media_errors=0), drive("T", 1, model=KNOWN, media_errors=0))
    rows = decide(fleet)["reference_comparison"]
    assert rows.select("verdict", "rate_ratio").rows() == [
        ("no_reference", None),
        ("too_few_failures", None),
    ]
