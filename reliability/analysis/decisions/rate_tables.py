"""The rows of `rate_alarms` and `reference_comparison`: each model's rate beside another."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from reliability.analysis.decisions.outlook import ModelOutlook
from reliability.analysis.decisions.timeline import FleetOnDay, to_date
from reliability.reference.models import ModelRecord, ModelRecords
from reliability.rows import Row
from reliability.stats.drifting_rate import LEAST_FAILURES
from reliability.stats.rate_alarms import (
    FALSE_ALARM_PCT,
    Counts,
    WindowTest,
    alarm_days,
    compare_windows,
)
from reliability.stats.rates import poisson_interval, rate_ratio_interval
from reliability.units import DAYS_PER_YEAR
from reliability.words import counted

# Two rates are similar once neither can be twice the other.
_SIMILAR_RATIO = 2
# In a large fleet a smaller difference is significant too, but a year of age makes more than that.
_LEAST_RATIO = 1.25
# The question is asked again every night, so each night's chance of a wrong verdict must be small.
_NIGHTLY_CHANCE = 0.004
_VERDICTS = {
    "worse": "Worse than",
    "better": "Better than",
    "similar": "Similar to",
    "too_few_failures": "Too few failures to compare with",
}

_ALARMS = pl.Schema(
    {
        **dict.fromkeys(("model", "reason"), pl.String),
        **dict.fromkeys(("as_of_date", "alarm_since"), pl.Date),
        **dict.fromkeys(
            ("is_alarm", "is_above_past", "is_above_peers", "is_above_record"), pl.Boolean
        ),
        **dict.fromkeys(("drives", "window_days", "failures"), pl.Int64),
        **dict.fromkeys(("drive_days", "afr_pct", "afr_lower_pct", "afr_upper_pct"), pl.Float64),
        **dict.fromkeys(("past_afr_pct", "peer_afr_pct", "false_alarm_pct"), pl.Float64),
        **dict.fromkeys(("record_afr_pct", "current_afr_pct"), pl.Float64),
    }
)
_COMPARISONS = pl.Schema(
    {
        **dict.fromkeys(("model", "reference_model", "reference_source"), pl.String),
        **dict.fromkeys(("verdict", "reason"), pl.String),
        **dict.fromkeys(("drives", "failures"), pl.Int64),
        **dict.fromkeys(("reference_failures", "reference_drive_days"), pl.Int64),
        **dict.fromkeys(("drive_days", "expected_failures", "current_afr_pct"), pl.Float64),
        **{
            f"{whose}afr{bound}_pct": pl.Float64
            for whose in ("", "reference_")
            for bound in ("", "_lower", "_upper")
        },
        **dict.fromkeys(("rate_ratio", "rate_ratio_lower", "rate_ratio_upper"), pl.Float64),
        "reference_last_date": pl.Date,
    }
)


def window_tests(outlook: ModelOutlook) -> list[WindowTest]:
    failures, drive_days, _ = outlook.daily_counts
    others = Counts(
        outlook.history.failures.sum(axis=0) - failures,
        outlook.history.drive_days.sum(axis=0) - drive_days,
    )
    # The start of its rate, held as firmly as its record warrants. With no record, that is weakly.
    prior = outlook.prior
    recorded = prior.record.failures if prior.record else 0
    record = recorded, (recorded + 1) * prior.site_factor / prior.expected(1)
    return compare_windows(Counts(failures, drive_days), others, record)


def rate_alarms(known: FleetOnDay, outlooks: Sequence[ModelOutlook]) -> pl.DataFrame:
    rows = [_alarm(known, outlook) for outlook in outlooks if len(outlook.drives)]
    return pl.DataFrame(rows, schema=_ALARMS)


def _alarm(known: FleetOnDay, outlook: ModelOutlook) -> Row:
    tests = window_tests(outlook)
    is_alarm = alarm_days(tests)
    # The strongest evidence, of a rise if there is one; with no alarm, the last quarter.
    rises = [test for test in tests if test.is_above_past[0]]
    shown = tests[1]
    if is_alarm[0]:
        shown = min(
            rises or tests,
            key=lambda test: test.p_past[0] if rises else min(test.p_peers[0], test.p_record[0]),
        )
    failures, drive_days = int(shown.recent.failures[0]), shown.recent.drive_days[0]
    lasted = int(np.append(is_alarm, False).argmin())
    row = {
        "model": outlook.name,
        "as_of_date": to_date(known.day),
        "drives": len(outlook.drives),
        "is_alarm": bool(is_alarm[0]),
        "is_above_past": bool(rises),
        "is_above_peers": any(test.is_above_peers[0] for test in tests),
        "alarm_since": to_date(known.day - lasted + 1) if lasted else None,
        "window_days": shown.days,
        "failures": failures,
        "drive_days": drive_days,
        **_afr_columns(failures, drive_days),
        "past_afr_pct": _afr_pct(shown.past.failures[0], shown.past.drive_days[0]),
        "peer_afr_pct": _afr_pct(shown.peers.failures[0], shown.peers.drive_days[0]),
        "false_alarm_pct": FALSE_ALARM_PCT,
        "is_above_record": any(test.is_above_record[0] for test in tests),
        "record_afr_pct": outlook.prior.afr_pct / outlook.prior.site_factor,
        "current_afr_pct": outlook.afr_pct,
    }
    reason = _alarm_reason(row, "its record's" if outlook.prior.record else "an assumed")
    burst = outlook.burst_days_ago[outlook.burst_days_ago < shown.days]
    if together := int(outlook.daily_counts[0][burst].sum()):
        reason += (
            f" {together:,} came at once, from {to_date(known.day - int(burst[-1]))}, so look for "
            "a shared cause, such as power, heat or a controller."
        )
    return row | {"reason": reason}


def _alarm_reason(row: Row, of_record: str) -> str:
    if row["afr_pct"] is None:
        return f"No dated drive-days in the last {row['window_days']} days to judge by."
    recent = (
        f"{counted(row['failures'], 'failure')} in the last {row['window_days']} days, "
        f"or {_percent(row['afr_pct'])} a year"
    )
    rivals = [
        (f"{whose} {_percent(row[rate])}", row[is_above])
        for whose, rate, is_above in (
            ("its own earlier", "past_afr_pct", "is_above_past"),
            ("the other models'", "peer_afr_pct", "is_above_peers"),
            (of_record, "record_afr_pct", "is_above_record"),
        )
        if row[rate] is not None
    ]
    if row["is_alarm"]:
        above = " and ".join(rival for rival, is_above in rivals if is_above)
        return f"{recent}: well above {above}."
    return f"No alarm: {recent}, against {' and '.join(rival for rival, _ in rivals)}."


def reference_comparison(outlooks: Sequence[ModelOutlook], records: ModelRecords) -> pl.DataFrame:
    rows = []
    for outlook in outlooks:
        record = records.find(outlook.name)
        row = {
            "model": outlook.name,
            "drives": len(outlook.drives),
            "failures": outlook.failures,
            "drive_days": outlook.drive_days,
            **_afr_columns(outlook.failures, outlook.drive_days),
            "current_afr_pct": outlook.afr_pct,
            "verdict": "no_reference",
            "reason": "The reference has no record of this model.",
        }
        rows.append(row | _compare(outlook, record) if record else row)
    return pl.DataFrame(rows, schema=_COMPARISONS)


def verdict_against(record: ModelRecord, failures: int, drive_days: float) -> str:
    counts = failures, drive_days, record.failures, record.drive_days
    expected = record.failures * drive_days / record.drive_days
    surely_above, surely_below = rate_ratio_interval(*counts, _NIGHTLY_CHANCE)
    if surely_above > 1 and failures >= max(_LEAST_RATIO * expected, LEAST_FAILURES):
        return "worse"
    if surely_below < 1 and _LEAST_RATIO * failures <= expected:
        return "better"
    lower, upper = rate_ratio_interval(*counts)
    return (
        "similar" if lower > 1 / _SIMILAR_RATIO and upper < _SIMILAR_RATIO else "too_few_failures"
    )


def _compare(outlook: ModelOutlook, record: ModelRecord) -> Row:
    failures, drive_days = outlook.failures, outlook.drive_days
    expected = record.failures * drive_days / record.drive_days
    lower, upper = rate_ratio_interval(failures, drive_days, record.failures, record.drive_days)
    verdict = verdict_against(record, failures - outlook.repeats, drive_days)
    once = f" ({failures - outlook.repeats:,} with those at once as one)" if outlook.repeats else ""
    theirs = _afr_columns(record.failures, record.drive_days)
    return {f"reference_{name}": value for name, value in theirs.items()} | {
        "reference_model": record.model,
        "reference_failures": record.failures,
        "reference_drive_days": record.drive_days,
        "reference_last_date": record.last_date,
        "reference_source": f"{record.owner}: {record.source}",
        "expected_failures": expected,
        "rate_ratio": failures / expected if expected else None,
        "rate_ratio_lower": lower if drive_days else None,
        "rate_ratio_upper": upper if math.isfinite(upper) else None,
        "verdict": verdict,
        "reason": f"{_VERDICTS[verdict]} {record.owner}: {counted(failures, 'failure')} here"
        f"{once}, where its {_percent(record.afr_pct)} a year would give "
        f"{expected:,.{0 if expected >= 10 else 1}f}.",
    }


def _afr_pct(failures: float, drive_days: float) -> float | None:
    return float(100 * DAYS_PER_YEAR * failures / drive_days) if drive_days > 0 else None


def _afr_columns(failures: int, drive_days: float) -> Row:
    counts = (failures, *poisson_interval(failures))
    names = ("afr_pct", "afr_lower_pct", "afr_upper_pct")
    return {name: _afr_pct(count, drive_days) for name, count in zip(names, counts, strict=True)}


def _percent(afr_pct: float) -> str:
    return f"{afr_pct:,.{0 if afr_pct >= 10 or not afr_pct else 1 if afr_pct >= 1 else 2}f} %"
