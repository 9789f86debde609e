"""What a run prints when it ends: the headlines of each fleet, and where the rest is."""

from typing import Any

import duckdb

from reliability.cli.common import print_table, say
from reliability.counters import COUNTER_LABELS
from reliability.home import Home
from reliability.rows import query
from reliability.units import HOURS_PER_YEAR
from reliability.warehouse.published import open_published
from reliability.words import counted

_MODELS_SHOWN = 8

_MODELS = """
    select
        lives.*, shape, shape_lower, shape_upper, spares_needed,
        b10_life_hours, b10_life_lower_hours, b10_life_upper_hours,
        b10_life_hours not between youngest_age_hours and oldest_age_hours as is_extrapolated
    from (
        select
            model, count(*) as drives, count(*) filter (is_failure) as failures,
            36500 * failures / greatest(sum(drive_days), 1) as afr_pct,
            min(entry_age_hours) as youngest_age_hours
        from marts.drive_lifetimes where fleet = $1 group by model
    ) as lives
    left join (from marts.lifetime_fits where fleet = $1 and is_recommended) as fits using (model)
    left join (from marts.spares_forecast where fleet = $1 and horizon_days = 92) using (model)
    order by lives.drives desc, model
"""
_COUNTERS = """
    select * from marts.bucket_correlations
    where fleet = ? and is_significant and slope < 0 order by p_value, model, counter limit 5
"""
_DECISIONS = """
    select count(*) as drives, coalesce(sum(failure_probability_30d), 0) as failures
    from marts.drive_risk where fleet = ? and should_replace
"""
_QUALITY = """
    select action, sum(occurrences) as occurrences from marts.data_quality
    where fleet = ? and action in ('repaired', 'rejected') group by action order by action desc
"""


def print_summary(home: Home, *, is_skipped: bool = False) -> None:
    with open_published(home) as connection:
        for fleet in query(connection, "from marts.fleets order by fleet"):
            _print_heading(fleet)
            if fleet["drives"]:
                _print_models(query(connection, _MODELS, [fleet["fleet"]]))
                _print_counters(query(connection, _COUNTERS, [fleet["fleet"]]))
            _print_to_do(connection, fleet)
    if is_skipped:
        say("\nNothing has changed since the last publication.")
    say(f"\nReport:    {home.report}\nWarehouse: {home.warehouse}")


def _print_heading(fleet: dict[str, Any]) -> None:
    label = " (SIMULATED DATA)" if fleet["is_simulated"] else ""
    span = f", {fleet['first_date']} to {fleet['last_date']}" if fleet["last_date"] else ""
    say(f"\nFleet {fleet['fleet']}{label}{span}")
    say(
        f"{counted(fleet['readings'], 'reading')} of {counted(fleet['drives'], 'drive')}: "
        f"{fleet['failures']:,} failed, {fleet['drives_in_service']:,} in service"
    )


def _print_models(models: list[dict[str, Any]]) -> None:
    shown = models[:_MODELS_SHOWN]
    rows = [
        [
            *(model[key] for key in ("model", "drives", "failures")),
            round(model["afr_pct"], 2),
            _with_bounds(model["shape"], model["shape_lower"], model["shape_upper"]),
            _b10_life(model),
            model["spares_needed"],
        ]
        for model in shown
    ]
    headers = ["Model", "Drives", "Failed", "AFR %", "Shape", "B10 years", "Spares, 92 d"]
    print_table("", headers, rows)
    if any(model["shape"] is not None for model in shown):
        say("B10 is the age by which 10 % have failed. In brackets are 95 % bounds.")
    if any(model["is_extrapolated"] for model in shown):
        say("* Extrapolated: no drive was seen at that age.")
    if any(model["shape"] is None for model in shown):
        say("- No Weibull fit; marts.lifetime_fits says why.")
    if len(models) > len(shown):
        say(f"The report has {len(models) - len(shown)} more.")


def _with_bounds(*values: float | None, unit: float = 1) -> str | None:
    estimate, lower, upper = (
        "?" if value is None else ">100" if value > 100 * unit else f"{value / unit:.1f}"
        for value in values
    )
    return None if values[0] is None else f"{estimate} ({lower}-{upper})"


def _b10_life(model: dict[str, Any]) -> str | None:
    hours = (model[f"b10_life{end}_hours"] for end in ("", "_lower", "_upper"))
    years = _with_bounds(*hours, unit=HOURS_PER_YEAR)
    return f"{years} *" if model["is_extrapolated"] else years


def _print_counters(correlations: list[dict[str, Any]]) -> None:
    if not correlations:
        say("No counter is yet shown to shorten life; marts.bucket_correlations has each test.")
        return
    say("Mean life falls as these counters rise (Pearson's test on log2 buckets):")
    for found in correlations:
        stand_in = " (SMART)" if found["is_smart_stand_in"] else ""
        say(
            f"  {found['model']}, {COUNTER_LABELS[found['counter']]}{stand_in}, {found['method']}: "
            f"r = {found['pearson_r']:.2f}, p = {found['p_value']:.2g}"
        )


def _print_to_do(connection: duckdb.DuckDBPyConnection, fleet: dict[str, Any]) -> None:
    (flagged,) = query(connection, _DECISIONS, [fleet["fleet"]])
    outlook = f"; about {flagged['failures']:,.1f} of them would fail within 30 days"
    say(f"Drives to replace now: {flagged['drives']:,}{outlook if flagged['drives'] else ''}.")
    notes = [
        f"{found['occurrences']:,} {found['action']}"
        for found in query(connection, _QUALITY, [fleet["fleet"]])
    ]
    if fleet["days_partial"]:
        notes.append(counted(fleet["days_partial"], "partial day"))
    if notes:
        say(f"Data quality: {', '.join(notes)}; see marts.data_quality.")
