"""The `forecast` command."""

from itertools import groupby
from typing import Annotated

import typer

from reliability.cli.common import HomeOption, JsonOption, print_json, print_table, say
from reliability.cli.selection import (
    FleetOption,
    ModelOption,
    by_fleet,
    fleet_and_date,
    select_rows,
)
from reliability.errors import UserError
from reliability.rows import Row

commands = typer.Typer()

_STARTS = {
    "record": "its record",
    "spread": "all models",
    "setting": "your setting",
    "assumed": "an assumption",
}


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
    rows = select_rows(home, fleet, model, "spares_forecast", "order by fleet, model, horizon_days")
    if horizon is not None or level_pct is not None:
        from reliability.analysis.decisions.stock import restate

        by_model = groupby(rows, lambda row: (row["fleet"], row["model"]))
        rows = [row for _, group in by_model for row in restate(list(group), horizon, level_pct)]
    if as_json:
        print_json(rows)
        return
    shown = [row for row in rows if row["drives"] or row["expected_failures"] or model]
    if not shown:
        say("No drives are in service.")
    for of_fleet in by_fleet(shown):
        _print_forecast(sorted(of_fleet, key=lambda row: -row["drives"]))


def _print_forecast(rows: list[Row]) -> None:
    level_pct = rows[0]["service_level_pct"]
    say(f"Spares for a {level_pct:g} % service level in {fleet_and_date(rows[0])}")
    cells = []
    for _, of_model in groupby(rows, lambda row: row["model"]):
        for place, row in enumerate(of_model):
            about = [row["model"], row["drives"], row["past_failures"], _start(row)]
            expected = round(row["expected_failures"], 1 if row["expected_failures"] >= 1 else 2)
            interval = f"{row['failures_lower']:,} to {row['failures_upper']:,}"
            forecast = [row["horizon_days"], expected, interval, row["spares_needed"]]
            cells.append([*(about if place == 0 else [""] * len(about)), *forecast])
    headers = ["Model", "Drives", "Failed", "Starts from"]
    print_table("", [*headers, "Days", "Expected", "95 % interval", "Spares"], cells)
    if rows[0]["model"] == rows[-1]["model"]:
        say(f"Basis: {rows[0]['basis']}")
    else:
        say("A model's own failures take over from its start as they come. --model says more.")
    say("Drives that you replace before they fail come on top: see `drive-reliability replace`.")
    if any(row["planned_purchases"] for row in rows):
        say("The failures include those of the drives that spares.purchases plans.")


def _start(row: Row) -> str | None:
    return _STARTS.get(row["prior_source"])


def _service_level_pct(given: float) -> float:
    level_pct = round(100 * given, 10) if given < 1 else given
    if not 50 <= level_pct < 100:
        raise UserError(
            f"--service-level is {given:g}. Give a chance from 50 % to under 100 %, as 99 or 0.99."
        )
    return level_pct
