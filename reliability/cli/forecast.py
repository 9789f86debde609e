"""The `forecast` command."""

from itertools import groupby
from operator import itemgetter
from typing import Annotated

import typer

from reliability.cli.common import HomeOption, JsonOption, print_json, print_table, say
from reliability.cli.selection import FleetOption, by_fleet, check_names, fleet_and_date
from reliability.errors import UserError
from reliability.home import Home
from reliability.names import model_key
from reliability.rows import Row, query
from reliability.units import DAYS_PER_YEAR
from reliability.words import counted

commands = typer.Typer()

ServiceLevelOption = Annotated[
    float | None,
    typer.Option(help="The chance that the stock is enough, as 99 or 0.99. Default: 95."),
]
_DEFAULT_DRIVES = 100
ALARMS = "from marts.rate_alarms where is_alarm order by failures desc, model"
_STARTS = {
    "record": "its record",
    "spread": "all models",
    "setting": "your setting",
    "assumed": "an assumption",
}


@commands.command()
def forecast(
    model: Annotated[
        str | None,
        typer.Option(help="One drive model, of yours or of the record. Default: all of yours."),
    ] = None,
    drives: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=10**8,
            help=f"How many drives of --model. Default: yours, or else {_DEFAULT_DRIVES}.",
        ),
    ] = None,
    horizon: Annotated[
        int | None,
        typer.Option(
            "--horizon",
            "--horizon-days",
            min=1,
            help="Days ahead. Default: each published horizon. Others are interpolated.",
        ),
    ] = None,
    service_level: ServiceLevelOption = None,
    fleet: FleetOption = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """How many drives will fail, and the spares to budget for. `order` says what to buy today."""
    from reliability.analysis.decisions.stock import restate, supposed_rows, with_pool_spares

    level_pct, found = service_level_pct(service_level), Home.find(home)
    if drives and model is None:
        raise UserError("--drives needs a --model. `drive-reliability compare` lists the record's.")
    rows, alarms, own = _published(found, fleet, model)
    if model is not None and (drives or own is None):
        from reliability.settings import load_settings

        starts = {row["fleet"]: row for row in rows if row["model"] == own}
        rows = supposed_rows(
            *(model, drives or _DEFAULT_DRIVES, list(starts.values())),
            *(horizon, level_pct, load_settings(found)),
        )
    else:
        if horizon is not None or level_pct is not None:
            by_model = (list(group) for _, group in groupby(rows, itemgetter("fleet", "model")))
            rows = with_pool_spares(
                [row for group in by_model for row in restate(group, horizon, level_pct)]
            )
        rows = [row for row in rows if own in (None, row["model"])]
    if as_json:
        print_json(rows)
        return
    shown = [row for row in rows if row["drives"] or row["expected_failures"] or model]
    if not shown:
        say("No drives are in service.")
    for of_fleet in by_fleet(shown):
        _print_forecast(sorted(of_fleet, key=lambda row: -row["drives"]))
        of_models = [alarm for alarm in alarms if model is None or alarm["model"] == own]
        say_alarms(of_models, of_fleet[0]["fleet"], of_fleet[0]["horizon_days"])
    if model is not None and own is None and not drives:
        say(f"You have none of this model, so this is for {_DEFAULT_DRIVES}. Set --drives.")


def _published(
    home: Home, fleet: str | None, model: str | None
) -> tuple[list[Row], list[Row], str | None]:
    """The rows, the alarms, and the model's name here: None if only the record has it."""
    from reliability.reference.models import load_model_records
    from reliability.settings import load_settings
    from reliability.warehouse.published import open_published

    if model is not None and fleet is None and not home.warehouse.exists():
        return [], [], None
    with open_published(home) as connection:
        check_names(connection, fleet, None)
        rows = query(connection, "from marts.spares_forecast order by fleet, model, horizon_days")
        rows = [row for row in rows if fleet in (None, row["fleet"])]
        alarms = query(connection, ALARMS)
        if model is None:
            return rows, alarms, None
        same = {row["model"] for row in rows if model_key(row["model"]) == model_key(model)}
        if len(same) == 1:
            return rows, alarms, same.pop()
        if not same and load_model_records(load_settings(home).reference_folder).find(model):
            return rows, alarms, None
        return rows, alarms, check_names(connection, fleet, model)


def _print_forecast(rows: list[Row]) -> None:
    where = f" in {fleet_and_date(rows[0])}" if rows[0]["fleet"] else ""
    say(f"Spares for a {rows[0]['service_level_pct']:g} % service level{where}")
    cells = []
    for _, of_model in groupby(rows, lambda row: row["model"]):
        for place, row in enumerate(of_model):
            about = [row["model"], row["drives"], row["past_failures"], _start(row), _rate(row)]
            expected = round(row["expected_failures"], 1 if row["expected_failures"] >= 1 else 2)
            interval = f"{row['failures_lower']:,} to {row['failures_upper']:,}"
            forecast = [row["horizon_days"], expected, interval, row["spares_needed"]]
            cells.append([*(about if place == 0 else [""] * len(about)), *forecast])
    headers = ["Model", "Drives", "Failed", "Starts from", "% a year"]
    print_table("", [*headers, "Days", "Expected", "95 % interval", "Spares"], cells)
    _print_pools(rows)
    if rows[0]["model"] == rows[-1]["model"]:
        say(f"Basis: {rows[0]['basis']}")
    else:
        say("A start is scaled by how your other models fare. A model's own failures then take")
        say("over as they come. --model says more.")
    say("Spares last the whole time with no reordering, and cover failures alone.")
    if rows[0]["fleet"]:
        say("`drive-reliability order` says what to buy today, with the drives to replace.")
    if any(row["planned_purchases"] for row in rows):
        say("The failures include those of the drives that spares.purchases plans.")


def say_alarms(alarms: list[Row], fleet: str, days: int) -> None:
    """What the recent pace would cost, where that is more than the rate has yet taken in."""
    # A spell of bad luck tells nothing of a year.
    days = min(days, 30)
    for alarm in (alarm for alarm in alarms if alarm["fleet"] == fleet):
        say(f"Alarm for {alarm['model']}: {alarm['reason']}")
        if alarm["afr_pct"] > (alarm["current_afr_pct"] or 0):
            lost = alarm["drives"] * alarm["afr_pct"] / 100 * days / DAYS_PER_YEAR
            say(
                f"  If that pace goes on, its {alarm['drives']:,} drives will take {lost:,.1f} "
                f"spares in {counted(days, 'day')}, and the figures above may be too low."
            )


def _print_pools(rows: list[Row]) -> None:
    key, cells = itemgetter("pool", "horizon_days"), []
    for (pool, days), group in groupby(sorted((row for row in rows if row["pool"]), key=key), key):
        if len(members := list(group)) > 1:
            drives = sum(row["drives"] for row in members)
            cells.append([pool, len(members), drives, days, members[0]["pool_spares_needed"]])
    if cells:
        say("Models that can stand in for each other share their spares. For them, hold these:")
        print_table("", ["Pool", "Models", "Drives", "Days", "Spares"], cells)


def _rate(row: Row) -> float | None:
    return row["afr_pct"] and float(f"{row['afr_pct']:.3g}")


def _start(row: Row) -> str | None:
    return _STARTS.get(row["prior_source"])


def service_level_pct(given: float | None) -> float | None:
    if given is None:
        return None
    level_pct = round(100 * given, 10) if given < 1 else given
    if not 50 <= level_pct < 100:
        raise UserError(
            f"--service-level is {given:g}. Give a chance from 50 % to under 100 %, as 99 or 0.99."
        )
    return level_pct
