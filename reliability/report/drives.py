"""The list of drives to replace, each with how it got there."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from reliability.counters import COUNTER_LABELS
from reliability.report import formats
from reliability.report.reading import Fleet
from reliability.report.swaps import WITH_WARRANTY, array_plans, warranty_in_words
from reliability.report.wording import SOURCES
from reliability.rows import Row, query
from reliability.scoring.wording import NO_PROMISE, range_in_words, risk_in_words, swaps_in_words

MOST_DRIVES_LISTED = 500
# The riskiest of the rest. Those that need no watching show only when a host is chosen.
MOST_KEPT_LISTED = 500
# With nothing to replace, the riskiest few show how far from the threshold the fleet is.
_RISKIEST_KEPT_SHOWN = 5
_STEPS_WRITTEN = 5
_LINE_WIDTH, _LINE_HEIGHT = 100, 18

_TOTALS = """
    select
        count(*) as assessed,
        count(*) filter (should_replace) as flagged,
        count(*) filter (should_replace and is_active) as acknowledged,
        count(*) filter (verdict = 'watch') as watched,
        sum(failure_probability_30d) filter (should_replace) as expected_failures,
        count(*) filter (is_link_suspect) as link_suspects
    from marts.drive_risk left join marts.acknowledgements using (fleet, model, serial_number)
    where fleet = $1
"""
_LISTED = f"""
    select
        risk.*, coalesce(is_active, false) as is_acknowledged, status as acknowledgement, note,
        warranty_end_date, is_warranty_estimated, is_under_warranty
    from marts.drive_risk as risk
    left join marts.acknowledgements using (fleet, model, serial_number)
    {WITH_WARRANTY}
    where fleet = $1 and (
        should_replace or verdict = 'watch' or host is not null
        or risk_rank <= {_RISKIEST_KEPT_SHOWN}
    )
    qualify row_number() over (partition by should_replace order by is_acknowledged, risk_rank)
        <= case when should_replace then {MOST_DRIVES_LISTED} else {MOST_KEPT_LISTED} end
    order by should_replace desc, is_acknowledged, risk_rank
"""
_OF_LISTED = "where fleet = ? and serial_number in (select unnest(?::varchar[]))"
_DETAILS = {
    "risks": f"from marts.risk_history {_OF_LISTED} order by as_of_date",
    "counters": f"from marts.counter_history {_OF_LISTED} order by counter, date",
    "sources": f"from marts.drive_counts {_OF_LISTED} order by counter, source",
}

Steps = Sequence[tuple[dt.date, float]]


def drives_to_replace(fleet: Fleet) -> Row:
    totals, listed = fleet.row(_TOTALS), fleet.rows(_LISTED)
    details: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
    serials = [drive["serial_number"] for drive in listed]
    for name, sql in _DETAILS.items():
        for row in query(fleet.connection, sql, [fleet.name, serials]):
            details[name, row["model"], row["serial_number"]].append(row)
    plans = list(array_plans(fleet.connection, fleet.name))
    advice = {serial: plan.advice for plan in reversed(plans) for serial in plan.serial_numbers}
    for place, drive in enumerate(listed):
        warranty = (words := warranty_in_words(drive)) and f"Warranty: {words}."
        drive["advice"] = " ".join(filter(None, [advice.get(drive["serial_number"]), warranty]))
        own = {name: details[name, drive["model"], drive["serial_number"]] for name in _DETAILS}
        drive["trails"] = _trails(drive, **own)
        drive["risk"] = (risk_in_words(drive) or "").partition(" (")[0]
        drive["range"] = (ends := range_in_words(drive)) and f"{ends} %"
        is_an_example = not totals["flagged"] and place < _RISKIEST_KEPT_SHOWN
        drive["is_shown"] = drive["should_replace"] or drive["verdict"] == "watch" or is_an_example
    swaps = swaps_in_words(drive for drive in listed if drive["should_replace"])
    return totals | {"listed": listed, "limits": " ".join(filter(None, [swaps, NO_PROMISE]))}


def _trails(drive: Row, risks: list[Row], counters: list[Row], sources: list[Row]) -> list[Row]:
    """The drive's risk, if it has moved, and each counter that has been above 0."""
    today, trails = drive["as_of_date"], []
    if len(risks) > 1:
        steps = [(row["as_of_date"], row["failure_probability_30d"]) for row in risks]
        trails.append(_trail("30-day risk", steps, today, "percent"))
    for counter, label in COUNTER_LABELS.items():
        steps = [(row["date"], row["value"]) for row in counters if row["counter"] == counter]
        counts = ", ".join(
            f"{SOURCES.get(row['source'], row['source'])} {row['value']:,}"
            + (f" (now shows {row['reported_value']:,})" if _has_restarted(row) else "")
            for row in sources
            if row["counter"] == counter
        )
        if steps:
            trails.append(_trail(label, steps, today, "whole") | {"sources": counts})
    return trails


def _has_restarted(count: Row) -> bool:
    return count["reported_value"] not in (None, count["value"])


def _trail(label: str, steps: Steps, today: dt.date, style: str) -> Row:
    written = [f"{formats.FILTERS[style](value)} on {formats.day(day)}" for day, value in steps]
    if len(written) > _STEPS_WRITTEN:
        written[1 : 2 - _STEPS_WRITTEN] = ["…"]
    line = _step_line(steps, today)
    return {"label": label, "steps": " → ".join(written), "line": line, "sources": ""}


def _step_line(steps: Steps, today: dt.date) -> str:
    """An SVG path from the first step to today, with 0 at the bottom."""
    start = steps[0][0]
    days, top = max((today - start).days, 0) + 1, max(value for _, value in steps) or 1
    corners = [
        (_LINE_WIDTH * (day - start).days / days, _LINE_HEIGHT * (1 - value / top))
        for day, value in steps
    ]
    turns = "".join(f"H{x:.0f}V{y:.0f}" for x, y in corners[1:])
    return f"M0 {corners[0][1]:.0f}{turns}H{_LINE_WIDTH}"
