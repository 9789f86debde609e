"""When real models would have raised a rate alarm, and how often simulated steady ones do."""

import itertools
from collections.abc import Iterator

import numpy as np
import polars as pl

from evaluation.datasets import Datasets
from evaluation.figures import Figures
from reliability.analysis.decisions.outlook import model_outlooks
from reliability.analysis.decisions.rate_tables import verdict_against, window_tests
from reliability.analysis.decisions.timeline import Timeline, to_date
from reliability.reference.models import load_model_records
from reliability.rows import Row
from reliability.settings.spares import SparesSettings
from reliability.stats.rate_alarms import PEER_MARGIN, Counts, alarm_days, compare_windows
from reliability.units import DAYS_PER_YEAR

_SIMULATED_YEARS, _YEARS_AT_ONCE = 4000, 100
# Many peers make the test as keen as it can be, and so give the most false alarms.
_PEERS, _AFR = 300_000, 0.02
_RECORD = 5000, 5000 * DAYS_PER_YEAR / _AFR


def report(data: Datasets) -> Iterator[Figures]:
    for name, title in (("fleet", "all models, 2013 to 2015"), ("long", "two models to 2025")):
        timeline = Timeline(data.history(name))
        rows = list(real_alarms(timeline))
        note = f"{len(rows)} of {len(timeline.models)} models raised one."
        yield Figures(f"Rate alarms: {title}", pl.DataFrame(rows), note)

    random = np.random.default_rng(0)
    steady = [
        {"drives": drives, "rate_over_peers": ratio}
        | {"alarm_within_a_year_pct": 100 * simulate(random, drives, ratio).any(axis=1).mean()}
        for drives, ratio in itertools.product((100, 3000, 100_000), (1.0, PEER_MARGIN))
    ]
    note = f"{_SIMULATED_YEARS:,} simulated years a row, beside {_PEERS:,} drives and a record."
    yield Figures("False alarms of simulated steady models", pl.DataFrame(steady), note)

    rises = []
    for drives, rise in itertools.product((100, 1000, 10_000), (3.0, 10.0)):
        is_alarm = simulate(random, drives, 1.0, rise, _SIMULATED_YEARS // 10)[:, ::-1]
        delay = np.median(np.where(is_alarm.any(axis=1), is_alarm.argmax(axis=1) + 1, np.inf))
        days = int(delay) if np.isfinite(delay) else None
        rises.append({"drives": drives, "rate_rises_times": rise, "median_days_to_alarm": days})
    yield Figures("Simulated models that go bad", pl.DataFrame(rises), "A dash is over a year.")

    called = [
        {"drives": drives, "called_worse_pct": 100 * called_worse(random, drives, _SIMULATED_YEARS)}
        for drives in (4, 24, 200, 2000, 20_000)
    ]
    title = "Simulated fleets at exactly Backblaze's rate, on any night of their first year"
    yield Figures(title, pl.DataFrame(called))


def called_worse(random: np.random.Generator, drives: int, fleets: int) -> float:
    record = load_model_records().find("ST12000NM0008")
    assert record
    # The fewest failures that are called worse, on each night.
    limits, least = [], 0
    for night in range(1, DAYS_PER_YEAR + 1):
        while verdict_against(record, least, drives * night) != "worse":
            least += 1
        limits.append(least)
    daily = random.poisson(drives * record.failures / record.drive_days, (fleets, DAYS_PER_YEAR))
    return float((daily.cumsum(axis=1) >= limits).any(axis=1).mean())


def simulate(
    random: np.random.Generator,
    drives: int,
    rate_over_peers: float,
    rise: float = 1.0,
    years: int = _SIMULATED_YEARS,
) -> np.ndarray:
    """Whether there is an alarm on each night of a model's third year, the last night first."""

    def counts(size: int, afr: np.ndarray) -> Counts:
        failures = random.poisson(size * afr / DAYS_PER_YEAR, (_YEARS_AT_ONCE, len(afr)))
        return Counts(failures.astype(float), np.full(failures.shape, float(size)))

    usual = np.full(3 * DAYS_PER_YEAR, _AFR)
    own = usual * rate_over_peers * np.repeat([rise, 1, 1], DAYS_PER_YEAR)
    batches = (
        alarm_days(compare_windows(counts(drives, own), counts(_PEERS, usual), _RECORD))
        for _ in range(years // _YEARS_AT_ONCE)
    )
    return np.concatenate([batch[:, :DAYS_PER_YEAR] for batch in batches])


def real_alarms(timeline: Timeline) -> Iterator[Row]:
    for outlook in model_outlooks(timeline, timeline.known_on(timeline.today), SparesSettings()):
        tests = window_tests(outlook)
        failures, drives, _ = outlook.daily_counts
        if not (days_ago := np.flatnonzero(alarm_days(tests) & (drives > 0))).size:
            continue
        first = int(days_ago[-1])
        rose = np.flatnonzero(np.logical_or.reduce([test.is_above_past for test in tests]))
        yield {
            "model": outlook.name,
            "first_alarm": to_date(timeline.today - first),
            "first_above_own_past": to_date(timeline.today - int(rose[-1])) if rose.size else None,
            "days_in_alarm": len(days_ago),
            "failures_before": int(failures[first:].sum()),
            "failures_after": int(failures[:first].sum()),
            "lifetime_afr_pct": 100 * DAYS_PER_YEAR * outlook.failures / outlook.drive_days,
        }
