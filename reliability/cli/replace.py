"""`replace`: the published list of drives to replace."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from reliability.cli.common import HomeOption, JsonOption, print_json, print_table, say
from reliability.cli.selection import (
    OF_FLEET,
    FleetOption,
    ModelOption,
    by_fleet,
    check_names,
    fleet_and_date,
)
from reliability.cli.verdicts import verdict_of
from reliability.errors import UserError
from reliability.home import Home
from reliability.report.swaps import WITH_WARRANTY, Plan, array_plans, warranty_in_words
from reliability.report.wording import describe, place
from reliability.rows import Row, query
from reliability.scoring.wording import NO_PROMISE, risk_in_words, swaps_in_words
from reliability.words import counted

commands = typer.Typer()

# Begins the last sentence of a reason, which is the same for a whole fleet.
_BORROWED = "Borrowed from "
# A drive that failed longer ago has been returned or thrown away.
_RETURN_DAYS = 30
_CHOSEN = f"{OF_FLEET} and ($2::varchar is null or model = $2)"
_LISTED = f"""
    select drive_risk.*, coalesce(is_active, false) as is_acknowledged,
        warranty_end_date, is_warranty_estimated, is_under_warranty
    from marts.drive_risk left join marts.acknowledgements using (fleet, model, serial_number)
    {WITH_WARRANTY}
    where {_CHOSEN}
        and (should_replace or $6 and verdict = 'watch'
            or not $6 and coalesce($3::double, $4::double, $5::double) is not null)
        and ($3 is null or failure_probability_30d >= $3 / 100)
        and ($4 is null or remaining_life_days <= $4)
    qualify $5 is null or row_number() over (partition by fleet order by risk_rank) <= $5
    order by fleet, risk_rank"""
_RETURNABLE = f"""
    select serial_number, model, host, slot, warranty.* exclude (fleet, model, serial_number)
    from marts.drive_lifetimes join marts.drive_warranties as warranty
        using (fleet, model, serial_number)
    where {_CHOSEN} and exit_reason = 'failed' and is_under_warranty
        and last_date >= (select max(last_date) - {_RETURN_DAYS} from marts.fleets as f
            where f.fleet = warranty.fleet)
    order by warranty.warranty_end_date, serial_number"""
_COUNTS = f"""
    select count(replace_rules) as ruled,
        count(*) filter (verdict = 'watch') as watched,
        count(*) filter (verdict = 'unknown') as unread,
        (select count(*) from marts.drive_lifetimes where {_CHOSEN} and is_silent) as silent
    from marts.drive_risk where {_CHOSEN}"""


@commands.command()
def replace(
    threshold_pct: Annotated[
        float | None,
        typer.Option(help="List drives whose chance of failing in 30 days is this % or more."),
    ] = None,
    budget: Annotated[
        int | None, typer.Option(min=0, help="List this many drives of each fleet.")
    ] = None,
    remaining_life_days: Annotated[
        float | None,
        typer.Option(help="List drives with at most this many days of mean life left."),
    ] = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="List the drives to replace and those to watch.")
    ] = False,
    model: ModelOption = None,
    fleet: FleetOption = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the drives to replace, riskiest first.

    With no limit, these are the drives that the last run marked. Limits choose among all drives
    instead, and change no verdict. Several limits all apply. It gives the order in which to swap
    the drives of one array, and says which are under warranty.
    """
    from reliability.warehouse.published import open_published

    if threshold_pct is not None and not 0 <= threshold_pct <= 100:
        raise UserError(f"--threshold-pct is {threshold_pct:g}. Give a percentage, such as 5.")
    with open_published(Home.find(home)) as connection:
        chosen = [fleet, check_names(connection, fleet, model)]
        limits = [threshold_pct, remaining_life_days, budget]
        rows = query(connection, _LISTED, [*chosen, *limits, watch])
        (counts,) = query(connection, _COUNTS, chosen)
        failed = query(connection, _RETURNABLE, chosen)
        has_limit = any(limit is not None for limit in limits)
        swapped = [row for row in rows if row["should_replace"] or (has_limit and not watch)]
        plans = _plan_swaps(connection, fleet, swapped, is_of_all_arrays=model is None)
    rows = [row | _place_in_plan(row, plans) for row in rows]
    if as_json:
        print_json(rows)
    elif rows:
        _print_lists(rows, shows_days_left=remaining_life_days is not None)
    elif has_limit:
        say("No drive is within these limits. `--budget 10` lists the ten riskiest.")
    else:
        say("No drive needs replacing. `--budget 10` lists the ten riskiest.")
    advice = [
        plan.advice + (f" (Fleet {name}.)" if len(plans) > 1 else "")
        for name in plans
        for plan in plans[name]
    ]
    advice += [f"Failed: {describe(row)}. It {warranty_in_words(row)}." for row in failed]
    for note in [*advice, *_left_out(rows, counts), NO_PROMISE] if not as_json else ():
        say(note)


def _plan_swaps(
    connection: Any, fleet: str | None, swapped: list[Row], *, is_of_all_arrays: bool
) -> dict[str, list[Plan]]:
    """By fleet. An array with members down is named even if none of its drives is listed."""
    plans = {}
    for row in query(
        connection, f"select fleet from marts.fleets where {OF_FLEET} order by 1", [fleet]
    ):
        serials = {each["serial_number"] for each in swapped if each["fleet"] == row["fleet"]}
        plans[row["fleet"]] = [
            plan
            for plan in array_plans(connection, row["fleet"], serials)
            if serials.intersection(plan.serial_numbers) or (is_of_all_arrays and plan.is_urgent)
        ]
    return plans


def _place_in_plan(drive: Row, plans: dict[str, list[Plan]]) -> Row:
    """Of a drive in several arrays, the riskiest array's."""
    for plan in plans.get(drive["fleet"], ()):
        if (serial := drive["serial_number"]) in plan.serial_numbers:
            return {
                "replace_order": plan.serial_numbers.index(serial) + 1,
                "array_advice": plan.advice,
            }
    return {"replace_order": None, "array_advice": None}


def _print_lists(rows: list[Row], *, shows_days_left: bool) -> None:
    columns: dict[str, Callable[[Row], Any]] = {
        "Rank": lambda row: row["risk_rank"],
        "Serial number": lambda row: row["serial_number"],
        "Model": lambda row: row["model"],
        "Where": lambda row: place(row["host"], row["slot"]),
        "30-day risk": risk_in_words,
        "Days left": lambda row: round(row["remaining_life_days"]),
        "Verdict": lambda row: verdict_of(row) + ", acknowledged" * row["is_acknowledged"],
        "Warranty": warranty_in_words,
        "Reason": lambda row: row["reason"].partition(f" {_BORROWED}")[0],
    }
    for optional in ("Where", "Warranty"):
        if not any(map(columns[optional], rows)):
            del columns[optional]
    if not shows_days_left:
        del columns["Days left"]
    if set(map(columns["Verdict"], rows)) == {"replace"}:
        del columns["Verdict"]
    for listed in by_fleet(rows):
        title = "Drives to replace" if all(row["should_replace"] for row in listed) else "Drives"
        say(f"{title} in {fleet_and_date(listed[0])}")
        print_table("", list(columns), [[of(row) for of in columns.values()] for row in listed])
        fitted = [row["failure_probability_30d"] for row in listed if not row["replace_rules"]]
        ruled = len(listed) - len(fitted)
        summary = f"Listed: {len(listed):,}" + (f", of which {ruled:,} by rule." if ruled else ".")
        if fitted:
            whom = "Of the others, expected" if ruled else "Expected"
            summary += (
                f" {whom} to fail within 30 days if kept: about {float(f'{sum(fitted):.2g}'):,g}."
            )
        say(" ".join(filter(None, [summary, swaps_in_words(listed)])))
        if borrowed := max(row["reason"].partition(_BORROWED)[2] for row in listed):
            say(f"{_BORROWED}{borrowed}")


def _left_out(rows: list[Row], counts: Row) -> list[str]:
    """A short list must not read as good news about the drives that are not on it."""
    notes = {
        "to replace by rule, which `replace` with no limit lists": counts["ruled"]
        - sum(row["replace_rules"] is not None for row in rows),
        "to watch, which `--watch` lists": counts["watched"]
        - sum(row["verdict"] == "watch" for row in rows),
        "with no counters to judge by": counts["unread"]
        - sum(row["verdict"] == "unknown" for row in rows),
        "not read for too long to judge; see `status`": counts["silent"],
    }
    return [f"Not listed: {counted(n, 'drive')} {what}." for what, n in notes.items() if n]
