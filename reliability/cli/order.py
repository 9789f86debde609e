"""The `order` command."""

import logging
import re
from typing import Annotated, NoReturn

import typer

from reliability.cli.common import HomeOption, JsonOption, print_json, print_table, say
from reliability.cli.forecast import ALARMS, ServiceLevelOption, say_alarms, service_level_pct
from reliability.cli.selection import FleetOption, by_fleet, check_names, fleet_and_date
from reliability.errors import UserError
from reliability.home import Home
from reliability.rows import Row, query
from reliability.words import counted

log = logging.getLogger(__name__)
commands = typer.Typer()

_HOW = "as N, or as POOL=N or MODEL=N, repeated for several pools."
_COUNT = re.compile(r"(?:(.*)=)?\s*(\d{1,9})\s*", re.ASCII)


@commands.command()
def order(
    on_hand: Annotated[list[str] | None, typer.Option(help=f"Spares on the shelf, {_HOW}")] = None,
    on_order: Annotated[list[str] | None, typer.Option(help=f"Spares on the way, {_HOW}")] = None,
    lead_days: Annotated[
        int | None, typer.Option(min=0, max=365, help="Days that a delivery takes. Default: 14.")
    ] = None,
    review_days: Annotated[
        int | None, typer.Option(min=1, max=365, help="Days until you next order. Default: 7.")
    ] = None,
    service_level: ServiceLevelOption = None,
    fleet: FleetOption = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """How many spares to buy today."""
    from reliability.analysis.decisions.orders import (
        LIFE_COLUMNS,
        Stocktake,
        cautions,
        place_orders,
    )
    from reliability.settings import load_settings
    from reliability.warehouse.published import open_published

    found = Home.find(home)
    given = {
        "lead_days": lead_days,
        "review_days": review_days,
        "service_level_pct": service_level_pct(service_level),
    }
    changed = {name: value for name, value in given.items() if value is not None}
    settings = load_settings(found).spares.model_copy(update=changed)
    with open_published(found) as connection:
        check_names(connection, fleet, None)
        demands = query(connection, "from marts.spares_orders order by fleet, pool")
        models = query(connection, "select distinct fleet, model, pool from marts.spares_forecast")
        lives = connection.sql(f"select {', '.join(LIFE_COLUMNS)} from marts.drive_lifetimes").pl()
        alarms = query(connection, ALARMS)
    pools = {(row["fleet"], row["model"]): row["pool"] for row in models}
    if None in pools.values():
        raise UserError("This warehouse has no orders yet. `drive-reliability run` adds them.")

    chosen = [row for row in demands if fleet in (None, row["fleet"])]
    counts = {
        name: Stocktake(chosen, pools).count(_stock(words, option), option, _refuse)
        for name, option, words in (
            ("on_hand", "--on-hand", on_hand),
            ("on_order", "--on-order", on_order),
        )
    }
    stocktake = Stocktake(demands, pools)
    rows = place_orders(chosen, settings, stocktake, lives, log.warning, **counts)
    if as_json:
        print_json(rows)
        return
    for of_fleet in by_fleet(rows):
        _print_order(of_fleet, {row["pool"]: [*cautions(row, settings)] for row in of_fleet})
        say_alarms(alarms, of_fleet[0]["fleet"], settings.lead_days + settings.review_days)
    if not rows:
        say("No drives are in service, so there is nothing to order.")


def _stock(words: list[str] | None, option: str) -> dict[str, int]:
    stock: dict[str, int] = {}
    for word in words or ():
        if not (match := _COUNT.fullmatch(word)):
            raise UserError(f"{option} is {word!r}. Give a number of drives, {_HOW}")
        name = (match[1] or "").strip()
        stock[name] = stock.get(name, 0) + int(match[2])
    return stock


def _refuse(message: str) -> NoReturn:
    raise UserError(message)


def _print_order(rows: list[Row], cautions: dict[str, list[str]]) -> None:
    first, total = rows[0], sum(row["order_drives"] for row in rows)
    say(f"Order {counted(total, 'drive') if total else 'nothing'} for {fleet_and_date(first)}.")
    rows = sorted(rows, key=lambda row: (-row["order_drives"], -row["drives"]))
    columns = {
        "Pool": [row["pool"] for row in rows],
        "Drives": [row["drives"] for row in rows],
        "Swap now": [row["failed_drives"] + row["listed_drives"] for row in rows],
        "+ To fail": [_rounded(row["expected_failures"]) for row in rows],
        "+ To list": [_rounded(row["expected_listings"]) for row in rows],
        "+ Margin": [_rounded(row["safety_drives"]) for row in rows],
        "- On hand": [row["on_hand"] for row in rows],
        "- On order": [row["on_order"] for row in rows],
        "= Order": [row["order_drives"] for row in rows],
    }
    print_table("", list(columns), list(zip(*columns.values(), strict=True)))
    for row in rows:
        models = [row["models"]] if row["models"] != row["pool"] else []
        if lines := [*models, *cautions[row["pool"]]]:
            say(f"{row['pool']}: " + "\n  ".join(lines))
    days = counted(first["lead_days"] + first["review_days"], "day")
    say(
        f"The order lasts until the next one arrives, in {days}, with a "
        f"{first['service_level_pct']:g} % chance. Swap now: drives on\nthe replacement list, or "
        "failed and still in an array. To fail, To list: the failures, and the\nnewcomers to that "
        f"list, expected by then. Order again in {counted(first['review_days'], 'day')}."
    )
    if any(row["on_hand"] is None for row in rows):
        say("A dash is a stock that is not known, taken as none. Give it with --on-hand.")


def _rounded(drives: float) -> float:
    return round(drives, 1 if drives >= 1 else 2)
