"""Choosing a fleet and a model among the published rows."""

from difflib import get_close_matches
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from reliability.errors import UserError
from reliability.home import Home
from reliability.rows import Row, query

FleetOption = Annotated[str | None, typer.Option(help="One fleet. Default: every fleet.")]
ModelOption = Annotated[str | None, typer.Option(help="One drive model. Default: every model.")]

OF_FLEET = "($1::varchar is null or fleet = $1)"
_OF_MODEL = "($2::varchar is null or model = $2)"
_LONGEST_LIST = 20


def select_rows(
    home: Path | None, fleet: str | None, model: str | None, table: str, rest: str, *values: Any
) -> list[Row]:
    """The rows of a mart for a fleet and a model. `rest` numbers its values from $3."""
    from reliability.warehouse.published import open_published

    with open_published(Home.find(home)) as connection:
        model = check_names(connection, fleet, model)
        sql = f"select * from marts.{table} where {OF_FLEET} and {_OF_MODEL} {rest}"
        return query(connection, sql, [fleet, model, *values])


def check_names(connection: Any, fleet: str | None, model: str | None) -> str | None:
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


def by_fleet(rows: list[Row]) -> list[list[Row]]:
    return [list(group) for _, group in groupby(rows, lambda row: row["fleet"])]


def fleet_and_date(row: Row) -> str:
    return f"fleet {row['fleet']}" + (f", as of {row['as_of_date']}" if row["as_of_date"] else "")


def _some(names: list[str]) -> str:
    more = len(names) - _LONGEST_LIST
    return ", ".join(names[:_LONGEST_LIST]) + (f" and {more} more" if more > 0 else "")
