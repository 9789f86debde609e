"""The window that a cohort is followed through, its buckets, and the laws of remaining life."""

import datetime as dt
from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from reliability.analysis.decisions.remaining_life import CohortFits
from reliability.analysis.decisions.timeline import Timeline
from reliability.analysis.life.cohorts import cohorts_on
from reliability.settings import Settings
from tests.bucketing import bucketed, built
from tests.life.fleets import FIRST_DAY, history_of, only, simulate_spells, tables_of

PLOT = {"method": "probability_plot", "distribution": "weibull"}


def day(number):
    return FIRST_DAY + dt.timedelta(number)


def arriving_on(number, spells):
    return spells.with_columns(pl.col("first_date", "last_date") + dt.timedelta(number))


@pytest.fixture(scope="module")
def history():
    """A model that grew from 20 drives, one that dwindled and left, and one that hardly fails."""
    return history_of(
        pl.concat(
            [
                simulate_spells(0, model="grown", drives=20, days=900),
                arriving_on(
                    600, simulate_spells(1, model="grown", drives=4000, days=300, first_id=100)
                ),
                simulate_spells(
                    2, model="left", drives=500, days=800, scale_days=150, first_id=20_000
                ),
                simulate_spells(
                    3, model="thin", drives=10, days=900, scale_days=1e6, first_id=30_000
                ),
            ]
        )
    )


@pytest.fixture(scope="module")
def tables(history):
    return tables_of(history)


def test_the_cohort_is_that_of_the_latest_277_days(tables):
    plot = only(tables["lifetime_fits"], model="grown", **PLOT)
    assert (plot["base_date"], plot["end_date"]) == (day(900 - 277), day(900))
    assert plot["failures"] + plot["censored"] > 3900
    key = {"model": "grown", "method": "snapshot", "counter": "media_errors"}
    assert only(tables["bucket_correlations"], **key)["base_date"] == plot["base_date"]
    assert tables["status_buckets"].filter(**key)["failures"].sum() == plot["failures"]


def test_a_model_that_left_has_its_last_window_with_thirty_failures(history, tables):
    plot = only(tables["lifetime_fits"], model="left", **PLOT)
    failed = history.lives.filter(model="left", is_failure=True)["last_date"]
    assert (plot["end_date"] - plot["base_date"]).days == 277
    assert plot["failures"] == failed.is_between(plot["base_date"], plot["end_date"]).sum() >= 30
    next_day = dt.timedelta(1)
    assert failed.is_between(plot["base_date"] + next_day, plot["end_date"] + next_day).sum() < 30

    # Its drives are bucketed by what they read when the window closed, not by later readings.
    members = history.lives.filter(pl.col("last_date") >= plot["base_date"], model="left")
    read = history.spells.join(members, on="drive_id", how="semi").filter(
        pl.col("first_date") <= plot["end_date"]
    )
    expected = Counter(
        low_edge(count) for count in read.unique("drive_id", keep="last")["media_errors"]
    )
    buckets = tables["status_buckets"].filter(
        model="left", method="snapshot", counter="media_errors"
    )
    assert dict(buckets.select("bucket_low", "drives").rows()) == expected


def test_a_base_date_is_followed_to_the_end(history):
    plot = only(tables_of(history, base_date=FIRST_DAY)["lifetime_fits"], model="grown", **PLOT)
    assert (plot["end_date"], plot["failures"] + plot["censored"]) == (day(900), 20)


def test_a_base_date_after_the_data_has_no_cohort(history):
    tables = tables_of(history, base_date=day(2000))
    assert set(tables["lifetime_fits"].filter(**PLOT)["status"]) == {
        "no drive in service on the base date"
    }
    assert tables["remaining_life_laws"].is_empty()


def test_a_model_with_too_few_failures_takes_the_fleets_law(tables):
    laws = tables["remaining_life_laws"]
    assert [only(laws, model=model)["is_pooled"] for model in ("grown", "thin")] == [False, True]
    own = only(laws, model="grown")
    line = only(
        tables["bucket_correlations"], model="grown", method="snapshot", counter="media_errors"
    )
    assert (own["slope"], own["intercept"]) == pytest.approx((line["slope"], line["intercept"]))
    assert only(laws, model="thin")["drives"] >= own["drives"] + 10


def cut_off(spells, date):
    """The spells as a run on that day would have had them."""
    kept = spells.filter(pl.col("first_date") <= date)
    return kept.with_columns(
        pl.col("last_date").clip(upper_bound=date),
        pl.col("ends_in_failure") & (pl.col("last_date") <= date),
    )


def test_a_cut_off_has_the_cohorts_that_a_run_on_that_day_had(history):
    later = bucketed(history, Settings(risk={"backtest_cutoffs": 99}))
    dates = later.cutoffs["cutoff_date"].unique().sort()
    has_left = set()
    for date in dates[[2, 15, -1]]:
        then = bucketed(history_of(cut_off(history.spells, date)), Settings())
        cohorts = cohorts_on(then.cohorts, date)
        assert cohorts_on(later.cohorts, date) == cohorts
        has_left.add(cohorts["left"].end_date < date - dt.timedelta(31))
    assert has_left == {False, True}


def test_only_a_current_cohort_forecasts(history):
    timeline = Timeline(bucketed(history, Settings()))
    fits = CohortFits(timeline, timeline.known_on(timeline.today), Settings().fits)
    assert fits.failures("grown", 92) > 0
    assert fits.failures("left", 92) is None


def low_edge(count):
    return 0 if count < 2 else 1 << count.bit_length() - 1


def test_exposure_buckets_equal_a_count_day_by_day():
    spells = simulate_spells(drives=150, scale_days=300)
    days, failures, drives = Counter(), Counter(), {}
    for spell in spells.to_dicts():
        low = low_edge(spell["media_errors"])
        days[low] += (spell["last_date"] - spell["first_date"]).days
        failures[low] += spell["ends_in_failure"]
        drives.setdefault(low, set()).add(spell["drive_id"])
    found = tables_of(history_of(spells))["status_buckets"].filter(
        method="exposure", counter="media_errors"
    )
    assert found.select("bucket_low", "drives", "drive_days", "failures").rows() == [
        (low, len(drives[low]), days[low], failures[low]) for low in sorted(days)
    ]


def test_bucket_edges_are_exact_to_64_bits():
    counts = [0, 1, 2, 7, 8, 2**53 - 1, 2**53, 2**63 - 1]
    spells = simulate_spells(drives=len(counts), days=1).with_columns(
        media_errors=pl.Series(counts)
    )
    with built(history_of(spells), Settings()) as connection:
        found = connection.sql(
            "select value, bucket_low, bucket_high from marts.spell_buckets "
            "where counter = 'media_errors' order by 1"
        ).fetchall()
    assert found == [(n, low_edge(n), max(2 * low_edge(n) - 1, 1)) for n in counts]


def test_the_buckets_can_be_had_on_the_controllers_own_counters():
    alone = simulate_spells()
    both = alone.with_columns(
        controller_media_errors="media_errors",
        media_errors=pl.col("media_errors") + pl.col("drive_id") % 50,
    )
    narrowed = tables_of(history_of(both), bucket_counters="controller")["bucket_fits"]
    assert narrowed.equals(
        tables_of(history_of(alone))["bucket_fits"].filter(counter="media_errors")
    )
    assert not narrowed.equals(
        tables_of(history_of(both))["bucket_fits"].filter(counter="media_errors")
    )


def test_a_falling_hazard_gives_no_bucket_a_mean_life_of_minutes():
    spells = simulate_spells(drives=3000, shape=0.35, scale_days=1e6, power=-3.5)
    buckets = tables_of(history_of(spells))["bucket_fits"].filter(
        method="exposure", counter="media_errors", status="ok"
    )
    assert set(buckets["shape_source"]) == {"assumed"}
    per_failure = 24 * buckets["drive_days"] / buckets["failures"]
    np.testing.assert_allclose(buckets["mean_life_hours"], per_failure, rtol=1e-6)


def test_a_life_table_with_every_end_dated_has_a_cohort_and_a_window():
    history = history_of(simulate_spells(drives=500, days=900, power=0))
    lives = history.lives.with_columns(first_date=pl.lit(None, pl.Date))
    tabled = replace(history, lives=lives, risk_intervals=lives, spells=history.spells.clear())
    expected, found = (tables_of(each, first_year=2021) for each in (history, tabled))
    for name in ("probability_plot_points", "fit_comparisons"):
        assert found[name].equals(expected[name])
