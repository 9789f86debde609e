"""What a few failures among a few drives do to every answer."""

import numpy as np
import polars as pl
import pytest

from evaluation.alarms import called_worse
from reliability.analysis import decisions
from reliability.settings import Settings
from tests.decisions.fleets import day, drive, history, life_table

# Backblaze's record of it is 2.09 % a year.
KNOWN = "ST12000NM0008"


def answers(drives, days, failure_days, **counters):
    counters = counters or {"media_errors": 0}
    fleet = history(
        *(
            drive(f"F{n}", on + 1, model=KNOWN, fails=True, **counters)
            for n, on in enumerate(failure_days)
        ),
        *(drive(f"K{n}", days, model=KNOWN, media_errors=0) for n in range(drives)),
    )
    return decisions.analyse({"local": fleet}, Settings(), {})


def test_one_failure_moves_every_answer_once():
    before, after = answers(24, 10, []), answers(24, 10, [8], media_errors=200)
    year = after["spares_forecast"].row(-1, named=True)
    assert year["afr_pct"] == pytest.approx(1.5 * 2.09, rel=0.01)
    assert year["spares_needed"] == 3
    assert after["drive_risk"]["model_afr_pct"].unique().to_list() == [year["afr_pct"]]
    for table, column in (
        ("drive_risk", "failure_probability_30d"),
        ("spares_orders", "expected_failures"),
    ):
        assert after[table][column][0] / before[table][column][0] == pytest.approx(1.5, rel=0.02)
    assert after["reference_comparison"]["verdict"].item() == "too_few_failures"
    assert not after["rate_alarms"]["is_alarm"].item()


def test_a_dying_batch_raises_an_alarm_against_the_record_in_its_first_month():
    alarm = answers(3, 30, [4, 10, 16, 22, 28])["rate_alarms"].row(0, named=True)
    assert (alarm["is_alarm"], alarm["is_above_record"], alarm["is_above_past"]) == (
        True,
        True,
        False,
    )
    assert "shared cause" not in alarm["reason"]


@pytest.mark.parametrize(("drives", "at_once"), [(20, 4), (100, 40)])
def test_failures_at_once_raise_one_alarm_and_list_no_clean_drive(drives, at_once):
    tables = answers(drives, 30, [27] * at_once)
    assert "shared cause" in tables["rate_alarms"].filter("is_alarm")["reason"].item()
    assert tables["drive_risk"]["verdict"].unique().to_list() == ["keep"]
    assert tables["spares_forecast"].filter(pl.col("afr_pct") > 3.2).is_empty()


def test_a_bad_models_rate_alone_lists_no_drive():
    ends = [5, 12, 20, 28, 36, 44, *[45] * 12]
    fleet = life_table(
        24 * np.array(ends), [end < 45 for end in ends], last_dates=[*map(day, ends)]
    )
    tables = decisions.analyse({"local": fleet}, Settings(), {})
    assert tables["spares_forecast"]["afr_pct"][0] > 70
    assert not tables["drive_risk"]["should_replace"].any()


def test_hard_drives_failures_move_other_hard_drives_and_no_ssd():
    failed = (drive(f"F{n}", 9 * n + 2, fails=True, media_errors=0) for n in range(2))
    others = (drive(name, 30, model=name, media_errors=0) for name in ("B", "Some SSD"))
    rows = decisions.analyse({"local": history(*failed, *others)}, Settings(), {})[
        "spares_forecast"
    ]
    prior = dict(rows["model", "prior_afr_pct"].rows())
    assert prior["B"] > 1.3 * prior["Some SSD"]
    assert prior["Some SSD"] == pytest.approx(2.5, abs=0.1)


@pytest.mark.parametrize("drives", [24, 200, 2000, 20_000])
def test_few_fleets_at_the_records_rate_are_ever_called_worse(drives):
    assert 0 < called_worse(np.random.default_rng(0), drives, 3000) < 0.05
