"""`replace` and `diagnose`: the published verdicts, for a fleet and for one drive."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from reliability.cli.common import HomeOption, JsonOption, cell, print_json, print_table, say
from reliability.cli.selection import (
    OF_FLEET,
    FleetOption,
    ModelOption,
    by_fleet,
    check_names,
    fleet_and_date,
    select_rows,
)
from reliability.errors import UserError
from reliability.home import Home
from reliability.rows import Row, query

commands = typer.Typer()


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
        typer.Option(help="List drives with no more days left than this, by the paper's rule."),
    ] = None,
    model: ModelOption = None,
    fleet: FleetOption = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the drives to replace, riskiest first.

    With no limit, these are the drives that the last run marked. Several limits all apply.
    """
    if threshold_pct is not None and not 0 <= threshold_pct <= 100:
        raise UserError(f"--threshold-pct is {threshold_pct:g}. Give a percentage, such as 5.")
    rows = select_rows(
        home,
        fleet,
        model,
        "drive_risk",
        """and (should_replace or $3::double is not null or $4::double is not null
                or $5::double is not null)
           and ($3 is null or failure_probability_30d >= $3 / 100)
           and ($4 is null or remaining_life_days <= $4)
           qualify $5 is null or row_number() over (partition by fleet order by risk_rank) <= $5
           order by fleet, risk_rank""",
        threshold_pct,
        remaining_life_days,
        budget,
    )
    if as_json:
        print_json(row | {"should_replace": True} for row in rows)
        return
    if not rows:
        say("No drive needs replacing by this rule. `--budget 10` lists the ten riskiest.")
    columns: dict[str, Callable[[Row], Any]] = {
        "Rank": lambda row: row["risk_rank"],
        "Serial number": lambda row: row["serial_number"],
        "Model": lambda row: row["model"],
        "Where": _place,
        "30-day risk": lambda row: _percent(row["failure_probability_30d"]),
        "Days left": lambda row: round(row["remaining_life_days"]),
        "Reason": lambda row: row["reason"],
    }
    if not any(map(_place, rows)):
        del columns["Where"]
    if remaining_life_days is None:
        del columns["Days left"]
    for of_fleet in by_fleet(rows):
        say(f"Drives to replace in {fleet_and_date(of_fleet[0])}")
        print_table("", list(columns), [[of(row) for of in columns.values()] for row in of_fleet])
        expected = sum(row["failure_probability_30d"] for row in of_fleet)
        say(f"Listed: {len(of_fleet):,}. Expected to fail within 30 days if kept: {expected:,.2f}.")


@commands.command()
def diagnose(
    serial: Annotated[str, typer.Argument(help="The drive's serial number, in any letter case.")],
    fleet: FleetOption = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """One drive's outlook, and the reason for it."""
    from reliability.warehouse.published import open_published

    with open_published(Home.find(home)) as connection:
        check_names(connection, fleet, None)
        drives = query(
            connection,
            f"""select fleet, model, serial_number, exit_reason, last_date, age_source,
                    risk.* exclude (fleet, model, serial_number, host, slot, age_days),
                    lives.host, lives.slot, coalesce(age_days, exit_age_hours / 24) as age_days
                from marts.drive_lifetimes as lives
                left join marts.drive_risk as risk using (fleet, model, serial_number)
                where {OF_FLEET} and upper(serial_number) = upper($2)
                order by fleet, model, serial_number""",
            [fleet, serial.strip()],
        )
        if not drives:
            raise UserError(_no_such_drive(connection, fleet, serial.strip()))
        for drive in drives:
            counters = connection.execute(
                """select counter, value from marts.drive_status
                   where fleet = ? and model = ? and serial_number = ? order by counter""",
                [drive["fleet"], drive["model"], drive["serial_number"]],
            )
            drive["counters"] = dict(counters.fetchall())
            if drive["exit_reason"] != "in_service":
                when = f" on {drive['last_date']}" if drive["last_date"] else ""
                has_failed = drive["exit_reason"] == "failed"
                drive["reason"] = (
                    f"It failed{when}." if has_failed else f"It left service{when} without failing."
                )
    if as_json:
        print_json(drives)
    else:
        say("\n\n".join(map(_describe, drives)))


def _describe(drive: Row) -> str:
    from reliability.counters import COUNTER_LABELS

    age = f"{drive['age_days']:,.0f} days"
    counters = (
        f"{COUNTER_LABELS[name]} {cell(value)}" for name, value in drive["counters"].items()
    )
    facts = {
        "Where": _place(drive),
        "Array": drive["array_name"],
        "Age": f"{age} since first seen" if drive["age_source"] == "first_seen" else age,
        "Counters": "; ".join(counters),
    }
    if drive["exit_reason"] == "in_service":
        risk = _percent(drive["failure_probability_30d"])
        facts["30-day risk"] = f"{risk}, rank {drive['risk_rank']:,} in its fleet"
        if (days := drive["remaining_life_days"]) is not None:
            label = COUNTER_LABELS[drive["remaining_life_counter"]]
            state = "of mean life left" if days >= 0 else "past its mean life"
            facts["Paper's rule"] = f"{abs(days):,.0f} days {state}, by its {label}"
        facts["Verdict"] = "replace" if drive["should_replace"] else "keep"
    facts["Reason" if drive["exit_reason"] == "in_service" else "Not in service"] = drive["reason"]
    title = f"{drive['serial_number']} ({drive['model']}) in {fleet_and_date(drive)}"
    return "\n".join([title, *(f"  {name:<15} {fact}" for name, fact in facts.items() if fact)])


def _no_such_drive(connection: Any, fleet: str | None, serial: str) -> str:
    near = connection.execute(
        f"""select distinct serial_number from marts.drive_lifetimes
            where {OF_FLEET} and length($2) >= 4 and (
                contains(upper(serial_number), upper($2))
                or length(serial_number) >= 4 and starts_with(upper($2), upper(serial_number))
                or levenshtein(upper(serial_number), upper($2)) <= 1
            )
            order by 1 limit 5""",
        [fleet, serial[:100]],
    ).fetchall()
    where = "The warehouse" if fleet is None else f"Fleet {fleet!r}"
    cure = (
        f"Did you mean {', '.join(name for (name,) in near)}?"
        if near
        else "marts.drive_lifetimes lists every serial number."
    )
    return f"{where} has no drive {serial!r}. {cure}"


def _place(row: Row) -> str:
    return " ".join(filter(None, [row["host"], row["slot"] and f"slot {row['slot']}"]))


def _percent(probability: float) -> str:
    if probability < 1e-4:
        return "under 0.01 %"
    return f"{100 * probability:.{1 if probability >= 0.01 else 2}f} %"
