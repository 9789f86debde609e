"""Commands that answer from the published warehouse: spares, the drives to replace, one drive."""

from collections.abc import Callable
from difflib import get_close_matches
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from reliability.cli.common import HomeOption, JsonOption, cell, print_json, print_table, say
from reliability.errors import UserError
from reliability.home import Home
from reliability.rows import Row, query

commands = typer.Typer()

FleetOption = Annotated[str | None, typer.Option(help="One fleet. Default: every fleet.")]
ModelOption = Annotated[str | None, typer.Option(help="One drive model. Default: every model.")]

_OF_FLEET = "($1::varchar is null or fleet = $1)"
_OF_MODEL = "($2::varchar is null or model = $2)"
_LONGEST_LIST = 20


@commands.command()
def forecast(
    model: ModelOption = None,
    horizon: Annotated[
        int | None,
        typer.Option(
            "--horizon",
            "--horizon-days",
            min=1,
            help="Days ahead. Default: each published horizon. Others are interpolated.",
        ),
    ] = None,
    service_level: Annotated[
        float | None,
        typer.Option(help="The chance that the stock is enough, as 99 or 0.99. Default: 95."),
    ] = None,
    fleet: FleetOption = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """How many drives will fail, and how many spares to hold."""
    level_pct = None if service_level is None else _service_level_pct(service_level)
    rows = _select(home, fleet, model, "spares_forecast", "order by fleet, model, horizon_days")
    if horizon is not None or level_pct is not None:
        from reliability.analysis.decisions.stock import restate

        by_model = groupby(rows, lambda row: (row["fleet"], row["model"]))
        rows = [row for _, group in by_model for row in restate(list(group), horizon, level_pct)]
    if as_json:
        print_json(rows)
        return
    shown = [row for row in rows if row["drives"] or model]
    if not shown:
        say("No drives are in service.")
    for of_fleet in _by_fleet(shown):
        _print_forecast(sorted(of_fleet, key=lambda row: -row["drives"]))


def _print_forecast(rows: list[Row]) -> None:
    level_pct = rows[0]["service_level_pct"]
    say(f"Spares for a {level_pct:g} % service level in {_fleet_and_date(rows[0])}")
    cells = []
    for _, of_model in groupby(rows, lambda row: row["model"]):
        for place, row in enumerate(of_model):
            about = [row["model"], row["drives"], row["past_failures"]] if place == 0 else [""] * 3
            expected = round(row["expected_failures"], 1 if row["expected_failures"] >= 1 else 2)
            interval = f"{row['failures_lower']:,} to {row['failures_upper']:,}"
            cells.append([*about, row["horizon_days"], expected, interval, row["spares_needed"]])
    headers = ["Model", "Drives", "Failed", "Days", "Expected", "95 % interval", "Spares"]
    print_table("", headers, cells)
    if rows[0]["model"] == rows[-1]["model"]:
        say(f"Basis: {rows[0]['basis']}")
    else:
        say("A model with few failures leans on the fleet's rate. --model gives its basis.")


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
    rows = _select(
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
    for of_fleet in _by_fleet(rows):
        say(f"Drives to replace in {_fleet_and_date(of_fleet[0])}")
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
        _check_names(connection, fleet, None)
        drives = query(
            connection,
            f"""select fleet, model, serial_number, exit_reason, last_date, age_source,
                    risk.* exclude (fleet, model, serial_number, host, slot, age_days),
                    lives.host, lives.slot, coalesce(age_days, exit_age_hours / 24) as age_days
                from marts.drive_lifetimes as lives
                left join marts.drive_risk as risk using (fleet, model, serial_number)
                where {_OF_FLEET} and upper(serial_number) = upper($2)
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
    title = f"{drive['serial_number']} ({drive['model']}) in {_fleet_and_date(drive)}"
    return "\n".join([title, *(f"  {name:<15} {fact}" for name, fact in facts.items() if fact)])


def _select(
    home: Path | None, fleet: str | None, model: str | None, table: str, rest: str, *values: Any
) -> list[Row]:
    """The rows of a mart for a fleet and a model. `rest` numbers its values from $3."""
    from reliability.warehouse.published import open_published

    with open_published(Home.find(home)) as connection:
        model = _check_names(connection, fleet, model)
        sql = f"select * from marts.{table} where {_OF_FLEET} and {_OF_MODEL} {rest}"
        return query(connection, sql, [fleet, model, *values])


def _check_names(connection: Any, fleet: str | None, model: str | None) -> str | None:
    """Refuse a fleet or a model that is not there. Returns the model as the tables spell it."""
    pairs = connection.execute("select distinct fleet, model from marts.spares_forecast").fetchall()
    fleets = sorted({name for name, _ in pairs})
    if fleet is not None and fleet not in fleets:
        raise UserError(f"There is no fleet {fleet!r}. Choose from: {_some(fleets)}.")
    models = sorted({name for owner, name in pairs if fleet in (None, owner)})
    if model is None or model in models:
        return model
    wanted = model.strip().casefold()
    same = [name for name in models if wanted in (name.casefold(), *name.casefold().split()[-1:])]
    if len(same) != 1:
        near = [name for name in models if wanted in name.casefold()]
        near = near or get_close_matches(model.strip().upper(), models, _LONGEST_LIST, 0.8)
        raise UserError(f"There is no model {model!r}. Choose from: {_some(near or models)}.")
    return same[0]


def _no_such_drive(connection: Any, fleet: str | None, serial: str) -> str:
    near = connection.execute(
        f"""select distinct serial_number from marts.drive_lifetimes
            where {_OF_FLEET} and length($2) >= 4 and (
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


def _service_level_pct(given: float) -> float:
    level_pct = round(100 * given, 10) if given < 1 else given
    if not 50 <= level_pct < 100:
        raise UserError(
            f"--service-level is {given:g}. Give a chance from 50 % to under 100 %, as 99 or 0.99."
        )
    return level_pct


def _by_fleet(rows: list[Row]) -> list[list[Row]]:
    return [list(group) for _, group in groupby(rows, lambda row: row["fleet"])]


def _fleet_and_date(row: Row) -> str:
    return f"fleet {row['fleet']}" + (f", as of {row['as_of_date']}" if row["as_of_date"] else "")


def _place(row: Row) -> str:
    return " ".join(filter(None, [row["host"], row["slot"] and f"slot {row['slot']}"]))


def _percent(probability: float) -> str:
    if probability < 1e-4:
        return "under 0.01 %"
    return f"{100 * probability:.{1 if probability >= 0.01 else 2}f} %"


def _some(names: list[str]) -> str:
    more = len(names) - _LONGEST_LIST
    return ", ".join(names[:_LONGEST_LIST]) + (f" and {more} more" if more > 0 else "")
