"""What a run prints when it ends: each fleet's headlines, what changed, and where the rest is."""

from dataclasses import dataclass, field

from duckdb import DuckDBPyConnection

from reliability.alerts.changes import Change, foremost, tally
from reliability.alerts.message import one_line
from reliability.cli.common import print_table, say
from reliability.counters import COUNTER_LABELS
from reliability.home import Home
from reliability.report.formats import number, percent
from reliability.report.wording import place
from reliability.rows import Row, query
from reliability.units import HOURS_PER_YEAR
from reliability.warehouse.published import open_published
from reliability.words import counted

_MOST_SHOWN = 8
_MOST_CHANGES_SHOWN = 12
_LONGEST_REASON = 200

_MODELS = """
    select
        model, rates.drives, rates.failures,
        rates.afr_pct, rates.afr_lower_pct, rates.afr_upper_pct,
        fits.* exclude (model, failures),
        spares_needed, verdict, reference_afr_pct,
        b10_life_hours not between youngest_age_hours and fits.oldest_age_hours as is_extrapolated
    from (from marts.afr_by_model where fleet = $1) as rates
    left join (from marts.lifetime_fits where fleet = $1 and is_recommended) as fits using (model)
    left join (from marts.model_ranking where fleet = $1) using (model)
    left join (from marts.spares_forecast where fleet = $1 and horizon_days = 92) using (model)
    left join (from marts.reference_comparison where fleet = $1) using (model)
    order by rates.drives desc, model
"""
_COUNTERS = """
    from marts.bucket_correlations
    where fleet = ? and is_significant and slope < 0 order by p_value, model, counter limit 5
"""
_TO_REPLACE = f"""
    select
        risk.*, coalesce(is_active, false) as is_acknowledged, count(*) over () as total,
        count_if(is_acknowledged) over () as acknowledged,
        sum(failure_probability_30d) over () as failures
    from marts.drive_risk as risk
    left join marts.acknowledgements using (fleet, model, serial_number)
    where fleet = ? and should_replace order by is_acknowledged, risk_rank limit {_MOST_SHOWN}
"""
_DEGRADED = "from marts.raid_risk where fleet = ? and is_degraded order by risk_rank, array_name"
_ALARMS = "from marts.rate_alarms where fleet = ? and is_alarm order by failures desc, model"
_BLIND_SPOTS = "from marts.host_status where fleet = ? and is_blind_spot order by host"
_REMOVALS = (
    "from marts.unclassified_removals where fleet = ? order by last_date desc, serial_number"
)
_QUALITY = """
    select action, sum(occurrences) as occurrences from marts.data_quality
    where fleet = ? and action in ('repaired', 'rejected') group by action order by action desc
"""


@dataclass
class _Summary:
    connection: DuckDBPyConnection
    # Each term is explained once, where it is first used.
    explained: set[str] = field(default_factory=set)

    def rows(self, sql: str, fleet: Row) -> list[Row]:
        return query(self.connection, sql, [fleet["fleet"]])

    def explain(self, text: str, is_used: bool = True) -> None:
        if is_used and text not in self.explained:
            self.explained.add(text)
            say(text)


def print_summary(home: Home, *, is_skipped: bool = False) -> None:
    with open_published(home) as connection:
        summary = _Summary(connection)
        for fleet in query(connection, "from marts.fleets order by fleet"):
            _print_heading(fleet)
            if fleet["drives"]:
                _print_models(summary, summary.rows(_MODELS, fleet))
                _print_counters(summary, summary.rows(_COUNTERS, fleet))
            _print_drives(summary.rows(_TO_REPLACE, fleet))
            _print_troubles(summary, fleet)
            _print_quality(summary.rows(_QUALITY, fleet), fleet)
        _print_changes(connection, is_skipped)
    say(f"\nReport:    {home.report}\nWarehouse: {home.warehouse}")


def _print_heading(fleet: Row) -> None:
    label = " (SIMULATED DATA)" if fleet["is_simulated"] else ""
    span = f", {fleet['first_date']} to {fleet['last_date']}" if fleet["last_date"] else ""
    silent = f", {fleet['drives_silent']:,} of them long unread" if fleet["drives_silent"] else ""
    say(f"\nFleet {fleet['fleet']}{label}{span}")
    say(
        f"{counted(fleet['readings'], 'reading')} of {counted(fleet['drives'], 'drive')}: "
        f"{fleet['failures']:,} failed, {fleet['drives_in_service']:,} in service{silent}"
    )


def _print_models(summary: _Summary, models: list[Row]) -> None:
    shown = models[:_MOST_SHOWN]
    has_fit = any(model["b10_life_hours"] is not None for model in shown)
    has_reference = any(model["reference_afr_pct"] is not None for model in shown)
    columns = {
        "Model": [model["model"] for model in shown],
        "Drives": [model["drives"] for model in shown],
        "Failed": [model["failures"] for model in shown],
        "AFR %": [_afr(model) for model in shown],
        "Reference %": [_reference(model) for model in shown] if has_reference else None,
        "Shape": [_shape(model) for model in shown] if has_fit else None,
        "B10 years": [_b10_life(model) for model in shown] if has_fit else None,
        "Spares, 92 d": [model["spares_needed"] for model in shown],
    }
    used = {heading: cells for heading, cells in columns.items() if cells}
    print_table("", list(used), list(zip(*used.values(), strict=True)))
    summary.explain(
        "AFR, the annual failure rate, is failures per 100 drives in a year. In brackets are 95 % "
        "bounds."
    )
    summary.explain("Reference is the same model's AFR in the reference record.", has_reference)
    summary.explain(
        "B10 is the age by which 10 % have failed. A shape above 1 means wear-out, and below 1 "
        "early failures.\nWhere there is no fit, marts.lifetime_fits says why.",
        has_fit,
    )
    is_extrapolated = any(model["is_extrapolated"] for model in shown)
    summary.explain("* Extrapolated: no drive was seen at that age.", is_extrapolated)
    _say_more(len(models) - len(shown), "The report has {} more.")


def _afr(model: Row) -> str | None:
    lower, upper = (number(model[f"afr_{end}_pct"], 2) for end in ("lower", "upper"))
    return None if model["afr_pct"] is None else f"{number(model['afr_pct'])} ({lower}-{upper})"


def _reference(model: Row) -> str | None:
    verdict = f" (here {model['verdict']})" if model["verdict"] in ("worse", "better") else ""
    rate_pct = model["reference_afr_pct"]
    return None if rate_pct is None else f"{rate_pct:.2f}{verdict}"


def _with_bounds(*values: float | None, unit: float = 1) -> str | None:
    estimate, lower, upper = (
        "?" if value is None else ">100" if value > 100 * unit else f"{value / unit:.1f}"
        for value in values
    )
    return None if values[0] is None else f"{estimate} ({lower}-{upper})"


def _shape(model: Row) -> str | None:
    return _with_bounds(model["shape"], model["shape_lower"], model["shape_upper"])


def _b10_life(model: Row) -> str | None:
    hours = (model[f"b10_life{end}_hours"] for end in ("", "_lower", "_upper"))
    years = _with_bounds(*hours, unit=HOURS_PER_YEAR)
    return f"{years} *" if model["is_extrapolated"] else years


def _print_counters(summary: _Summary, correlations: list[Row]) -> None:
    if not correlations:
        return
    say("Drives die sooner as these counters rise:")
    for found in correlations:
        stand_in = " (SMART)" if found["is_smart_stand_in"] else ""
        say(
            f"  {found['model']}, {COUNTER_LABELS[found['counter']]}{stand_in}, {found['method']}: "
            f"r = {found['pearson_r']:.2f}, p = {found['p_value']:.2g}"
        )
    summary.explain(
        "An r near -1 is a steady fall in life, and a small p makes chance unlikely. Snapshot\n"
        "groups drives by their last count, and exposure by their count on each day."
    )


def _print_drives(drives: list[Row]) -> None:
    if not drives:
        say("Drives to replace now: 0.")
        return
    totals = drives[0]
    acknowledged = f" ({totals['acknowledged']:,} acknowledged)" if totals["acknowledged"] else ""
    say(
        f"Drives to replace now: {totals['total']:,}{acknowledged}; "
        f"about {totals['failures']:,.1f} of them would fail within 30 days."
    )
    for drive in drives:
        facts = [
            f"{drive['serial_number']} ({drive['model']})",
            place(drive["host"], drive["slot"]),
            f"{percent(drive['failure_probability_30d'])} in 30 days",
            "acknowledged" if drive["is_acknowledged"] else None,
        ]
        _say_item(", ".join(filter(None, facts)), drive["reason"])
    _say_more(totals["total"] - len(drives), "`drive-reliability replace` lists {} more.")


def _print_troubles(summary: _Summary, fleet: Row) -> None:
    if arrays := summary.rows(_DEGRADED, fleet):
        say(f"Degraded arrays: {len(arrays):,}.")
        for array in arrays[:_MOST_SHOWN]:
            _say_item(f"{array['array_name']}: {counted(array['failed_drives'], 'member')} down")
        _say_more(len(arrays) - _MOST_SHOWN, "The report has {} more.")
    if alarms := summary.rows(_ALARMS, fleet):
        say(f"Models failing faster than expected: {len(alarms):,}.")
        for alarm in alarms[:_MOST_SHOWN]:
            _say_item(alarm["model"], alarm["reason"])
        _say_more(len(alarms) - _MOST_SHOWN, "The report has {} more.")
    if hosts := summary.rows(_BLIND_SPOTS, fleet):
        say(f"Blind spots: {counted(len(hosts), 'host')} where a drive could die unseen.")
        for host in hosts[:_MOST_SHOWN]:
            say(f"  {host['host']}: {host['detail']}\n    {host['cure']}")
        _say_more(len(hosts) - _MOST_SHOWN, "`drive-reliability status` lists {} more.")
    if removals := summary.rows(_REMOVALS, fleet):
        say(f"Drives that left with no sign of why, and count as retired: {len(removals):,}.")
        for drive in removals[:_MOST_SHOWN]:
            where = place(drive["host"], drive["slot"])
            _say_item(f"{drive['serial_number']}, {where}, last read on {drive['last_date']}")
        _say_more(len(removals) - _MOST_SHOWN, "The report has {} more.")
        summary.explain("  Say which with `drive-reliability mark SERIAL failed` or `retired`.")


def _print_quality(findings: list[Row], fleet: Row) -> None:
    notes = [f"{found['occurrences']:,} {found['action']}" for found in findings]
    if fleet["days_partial"]:
        notes.append(counted(fleet["days_partial"], "partial day"))
    if notes:
        say(f"Data quality: {', '.join(notes)}; see marts.data_quality.")


def _print_changes(connection: DuckDBPyConnection, is_skipped: bool) -> None:
    (run,) = query(connection, "from marts.runs order by finished_at desc nulls last limit 1")
    changes = [Change(**row) for row in query(connection, "from marts.changes where is_new")]
    if run["as_of"]:
        say(f"\nThis is how things stood on {run['as_of']}, so no change is logged or sent.")
    elif is_skipped:
        say("\nNothing has changed since the last publication.")
    elif not changes:
        say("\nWhat changed since the last publication: nothing that needs attention.")
    else:
        say(f"\nWhat changed since the last publication: {tally(changes)}.")
        shown = foremost(changes, _MOST_CHANGES_SHOWN)
        has_fleets = len(query(connection, "select fleet from marts.fleets")) > 1
        for each in shown:
            _say_item(each.headline + (f" (fleet {each.fleet})" if has_fleets else ""))
        _say_more(len(changes) - len(shown), "The report and marts.changes have {} more.")


def _say_item(heading: str, detail: str | None = None) -> None:
    say(f"  {one_line(heading, _LONGEST_REASON)}")
    if detail:
        say(f"    {one_line(detail, _LONGEST_REASON)}")


def _say_more(count: int, sentence: str) -> None:
    if count > 0:
        say(f"  {sentence.format(f'{count:,}')}")
