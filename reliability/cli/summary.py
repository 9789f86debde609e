"""What a run prints when it ends: each fleet's headlines, what changed, and where the rest is."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from operator import itemgetter

from duckdb import DuckDBPyConnection

from reliability.alerts.changes import Change, foremost
from reliability.alerts.message import one_line
from reliability.cli.common import print_table, say
from reliability.counters import COUNTER_LABELS
from reliability.home import Home
from reliability.report.attention import OPEN_FINDINGS
from reliability.report.formats import number
from reliability.report.swaps import Plan, array_plans
from reliability.report.wording import FAILURE_EVIDENCE, describe, tally
from reliability.rows import Row, query
from reliability.scoring.wording import risk_in_words
from reliability.units import HOURS_PER_YEAR
from reliability.warehouse.published import open_published
from reliability.words import counted

_FEW_SHOWN, _MOST_SHOWN = 3, 8
_MOST_CHANGES_SHOWN = 12
_LONGEST_LINE = 300

_MODELS = """
    select
        model, rates.drives, if(rates.afr_pct is null, lives.failures, rates.failures) as failures,
        rates.afr_pct, rates.afr_lower_pct, rates.afr_upper_pct,
        shape, shape_lower, shape_upper, wear_out_age_hours, fit_warning, is_b10_extrapolated,
        fitted_b10_life_hours, fitted_b10_life_lower_hours, fitted_b10_life_upper_hours,
        rate.afr_pct as current_afr_pct, verdict, reference_afr_pct
    from (from marts.afr_by_model where fleet = $1) as rates
    left join (
        select model, count(*) filter (is_failure) as failures from marts.drive_lifetimes
        where fleet = $1 group by model
    ) as lives using (model)
    left join (from marts.lifetime_fits where fleet = $1 and is_recommended) using (model)
    left join (from marts.bathtub_fits where fleet = $1 and is_in_use) using (model)
    left join (from marts.model_ranking where fleet = $1) using (model)
    left join (select distinct model, afr_pct from marts.spares_forecast where fleet = $1) as rate
        using (model)
    left join (from marts.reference_comparison where fleet = $1) using (model)
    order by rates.drives desc, model
"""
# The clearest few. The report and the table have all.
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
_ORDERS = "from marts.spares_orders where fleet = ? and order_drives > 0"
_WATCHED = "from marts.drive_risk where fleet = ? and verdict = 'watch' order by risk_rank"
_FAILED = """
    select lives.* from marts.drive_lifetimes as lives join marts.fleets using (fleet)
    where fleet = ? and is_failure and lives.last_date > fleets.last_date - 7
    order by lives.last_date desc, serial_number
"""
_FINDINGS = (
    f"from ({OPEN_FINDINGS}) where fleet = ? order by is_acknowledged, severity_rank, subject"
)
_DEGRADED = "from marts.raid_risk where fleet = ? and is_degraded order by risk_rank, array_name"
_ALARMS = "from marts.rate_alarms where fleet = ? and is_alarm order by failures desc, model"
_BLIND_SPOTS = "from marts.host_status where fleet = ? and is_blind_spot order by host"
_REMOVALS = (
    "from marts.unclassified_removals where fleet = ? order by last_date desc, serial_number"
)
_ASSUMED = """
    select sum(occurrences) as drives, description from marts.data_quality
    where fleet = ? and finding in ('end_date_estimated', 'inventories_disagree')
    group by description order by description
"""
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
            _print_watch(fleet, summary.rows(_ASSUMED, fleet))
            _print_findings(summary.rows(_FINDINGS, fleet))
            if fleet["drives"]:
                _print_models(summary, summary.rows(_MODELS, fleet))
                _print_counters(summary, summary.rows(_COUNTERS, fleet))
                _print_drives(summary.rows(_TO_REPLACE, fleet))
                _print_swaps(array_plans(connection, fleet["fleet"]))
                _print_orders(summary.rows(_ORDERS, fleet))
            _print_troubles(summary, fleet)
            _print_quality(summary.rows(_QUALITY, fleet), fleet)
        _print_changes(connection, is_skipped)
    say(f"\nReport:    {home.report}\nWarehouse: {home.warehouse}")


def _print_heading(fleet: Row) -> None:
    label = " (SIMULATED DATA)" if fleet["is_simulated"] else ""
    span = f", {fleet['first_date']} to {fleet['last_date']}" if fleet["last_date"] else ""
    silent = f", {fleet['drives_silent']:,} of them long unread" if fleet["drives_silent"] else ""
    say(f"\nFleet {fleet['fleet']}{label}{span}")
    readings = f"{counted(fleet['readings'], 'reading')} of " if fleet["readings"] else ""
    retired = fleet["drives"] - fleet["failures"] - fleet["drives_in_service"]
    gone = f"{retired:,} retired, " if retired and not readings else ""
    shelf = f"; {fleet['drives_on_shelf']:,} on the shelf" if fleet["drives_on_shelf"] else ""
    say(
        f"{readings}{counted(fleet['drives'], 'drive')}: {fleet['failures']:,} failed, {gone}"
        f"{fleet['drives_in_service']:,} in service{silent}{shelf}"
    )


def _print_watch(fleet: Row, assumed: list[Row]) -> None:
    """Who is in the rates, and for how long, wherever readings alone do not show it."""
    span = (fleet["watched_from"], fleet["watched_until"])
    is_read = fleet["readings"] and span == (fleet["first_date"], fleet["last_date"])
    if fleet["afr_pct"] is None and fleet["rate_question"]:
        say("No failure rate yet. Forecasts use each model's reference record meanwhile.")
    elif span[0] and (fleet["drives_not_watched"] or not is_read):
        watched = counted(fleet["drives"] - fleet["drives_not_watched"], "drive")
        others = f", and leave out {fleet['drives_not_watched']:,}" * bool(
            fleet["drives_not_watched"]
        )
        say(f"Rates count {watched} from {span[0]} to {span[1]}{others}.")
        if not fleet["rate_question"]:
            say("  If the records hold every failure of some other time, say so with")
            say("  --observed-from and --observed-until.")
        for found in assumed:
            say(f"  {found['drives']:,}: {found['description']}")
    if fleet["rate_question"]:
        say(f"  {fleet['rate_question']}")


def _print_findings(findings: list[Row]) -> None:
    if findings:
        say(f"Findings about arrays and controllers: {len(findings):,}.")
    for found in findings[:_MOST_SHOWN]:
        mark = "acknowledged" if found["is_acknowledged"] else found["severity"]
        heading = f"{found['headline']} ({mark}, since {found['first_date']})"
        _say_item(heading, found["detail"], found["action"])
    _say_more(len(findings) - _MOST_SHOWN, "The report and marts.host_findings have {} more.")


def _print_models(summary: _Summary, models: list[Row]) -> None:
    shown = models[:_MOST_SHOWN]
    has_fit = any(model["shape"] is not None for model in shown)
    has_reference = any(model["reference_afr_pct"] is not None for model in shown)
    columns = {
        "Model": [model["model"] for model in shown],
        "Drives": [model["drives"] for model in shown],
        "Failed": [model["failures"] for model in shown],
        "AFR %": [_afr(model) for model in shown],
        "Reference %": [_reference(model) for model in shown] if has_reference else None,
        "Shape": [_shape(model) for model in shown] if has_fit else None,
        "B10 years": [_b10_life(model) for model in shown] if has_fit else None,
        "Expect %": [number(rate) if (rate := m["current_afr_pct"]) else None for m in shown],
    }
    used = {heading: cells for heading, cells in columns.items() if cells}
    print_table("", list(used), list(zip(*used.values(), strict=True)))
    summary.explain(
        "AFR, the annual failure rate, is failures per 100 drives in a year. In brackets are 95 % "
        "bounds."
    )
    summary.explain("Expect is the rate to plan with: the reference, moved by your own failures.")
    summary.explain("Reference is the same model's AFR in the reference record.", has_reference)
    summary.explain(
        "B10 is the age by which 10 % have failed. A shape above 1 means wear-out, and below 1 "
        "early failures.\nWhere there is no fit, marts.lifetime_fits says why.",
        has_fit,
    )
    is_extrapolated = any(cell and cell.endswith("*") for cell in used.get("B10 years", []))
    summary.explain("* Extrapolated: no drive was seen at that age.", is_extrapolated)
    _say_more(len(models) - len(shown), "The report has {} more.")
    for model in shown:
        if (hours := model["wear_out_age_hours"]) is not None:
            age = f"{hours / HOURS_PER_YEAR:.1f} years"
            say(f"{model['model']} follows a bathtub curve: wear-out takes over at {age}.")
        if model["fit_warning"]:
            say(f"Warning for {model['model']}: {model['fit_warning'].rstrip('.')}.")


def _afr(model: Row) -> str | None:
    lower, upper = (number(model[f"afr_{end}_pct"], 2) for end in ("lower", "upper"))
    return None if model["afr_pct"] is None else f"{number(model['afr_pct'])} ({lower}-{upper})"


def _reference(model: Row) -> str | None:
    is_judged = model["verdict"] in ("worse", "better") and model["afr_pct"] is not None
    verdict = f" (here {model['verdict']})" if is_judged else ""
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
    hours = (model[f"fitted_b10_life{end}_hours"] for end in ("", "_lower", "_upper"))
    years = _with_bounds(*hours, unit=HOURS_PER_YEAR) if model["shape"] is not None else None
    return f"{years} *" if years and model["is_b10_extrapolated"] else years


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


def _print_swaps(plans: Iterable[Plan]) -> None:
    advice = [plan.advice for plan in plans if plan.serial_numbers]
    for text in advice[:_MOST_SHOWN]:
        say(f"  {text}")
    _say_more(len(advice) - _MOST_SHOWN, "`drive-reliability replace` advises on {} more.")


def _print_drives(drives: list[Row]) -> None:
    if not drives:
        say("Drives to replace now: 0.")
        return
    totals = drives[0]
    acknowledged = f" ({totals['acknowledged']:,} acknowledged)" if totals["acknowledged"] else ""
    outlook = f"; about {totals['failures']:,.1f} of them would fail within 30 days"
    outlook = outlook if totals["failures"] >= 0.05 else ""
    say(f"Drives to replace now: {totals['total']:,}{acknowledged}{outlook}.")
    for drive in drives:
        mark = " (acknowledged)" if drive["is_acknowledged"] else ""
        _say_item(f"{_with_risk(drive)}{mark}", drive["reason"])
    _say_more(totals["total"] - len(drives), "`drive-reliability replace` lists {} more.")


def _print_orders(orders: list[Row]) -> None:
    if orders:
        unknown = sum(row["on_hand"] is None for row in orders)
        less = ", less any that you hold" if unknown else ""
        if 0 < unknown < len(orders):
            less += f" for the {counted(unknown, 'pool')} whose stock is not known"
        drives = sum(row["order_drives"] for row in orders)
        say(f"Spares to order: {drives:,}{less}. `drive-reliability order` says which.")


def _with_risk(drive: Row) -> str:
    chance = risk_in_words(drive)
    return describe(drive) + ("" if drive["replace_rules"] else f": {chance} in 30 days")


def _print_troubles(summary: _Summary, fleet: Row) -> None:
    def section(title: str, sql: str, item: Callable[[Row], tuple[str, ...]], most: int) -> bool:
        rows = summary.rows(sql, fleet)
        if rows:
            say(f"{title}: {len(rows):,}{', such as:' if len(rows) > most else '.'}")
        for row in rows[:most]:
            _say_item(*item(row))
        return bool(rows)

    section("Drives to watch", _WATCHED, lambda drive: (_with_risk(drive),), _FEW_SHOWN)
    section("Failed in the last 7 days", _FAILED, _failure, _FEW_SHOWN)
    section("Degraded arrays", _DEGRADED, _degraded_array, _MOST_SHOWN)
    section("Models failing faster", _ALARMS, itemgetter("model", "reason"), _MOST_SHOWN)
    title = "Blind spots, where a drive could die unseen"
    section(title, _BLIND_SPOTS, itemgetter("host", "detail", "cure"), _MOST_SHOWN)
    if section("Left with no sign of why, and counted as retired", _REMOVALS, _removal, _FEW_SHOWN):
        summary.explain("  Say which with `drive-reliability mark SERIAL failed` or `retired`.")


def _failure(drive: Row) -> tuple[str]:
    evidence = FAILURE_EVIDENCE.get(drive["failure_evidence"], "")
    return (f"{describe(drive)}, on {drive['last_date']}. {evidence}",)


def _degraded_array(array: Row) -> tuple[str]:
    down = f"{counted(array['failed_drives'], 'member')} down"
    return (f"{array['array_name']}: {down if array['status'] == 'ok' else array['status']}",)


def _removal(drive: Row) -> tuple[str]:
    return (f"{describe(drive)}, last read on {drive['last_date']}",)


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
        counts = tally(each.kind for each in changes)
        say(f"\nWhat changed since the last publication: {counts}.")
        shown = foremost(changes, _MOST_CHANGES_SHOWN)
        has_fleets = len(query(connection, "select fleet from marts.fleets")) > 1
        for each in shown:
            _say_item(each.headline + (f" (fleet {each.fleet})" if has_fleets else ""))
        _say_more(len(changes) - len(shown), "The report and marts.changes have {} more.")


def _say_item(heading: str, *details: str) -> None:
    say(f"  {one_line(heading, _LONGEST_LINE)}")
    for detail in details:
        say(f"    {one_line(detail, _LONGEST_LINE)}")


def _say_more(count: int, sentence: str) -> None:
    if count > 0:
        say(f"  {sentence.format(f'{count:,}')}")
