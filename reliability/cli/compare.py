"""`compare`: drive models side by side, before any is bought."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reliability.cli.common import (
    HomeOption,
    JsonOption,
    one_each,
    print_json,
    print_table,
    say,
)
from reliability.errors import UserError
from reliability.home import Home
from reliability.rows import Row
from reliability.units import DAYS_PER_YEAR

if TYPE_CHECKING:
    from reliability.cli.known_models import KnownModel

commands = typer.Typer()

_EVIDENCE = {"record": "In the record", "own": "In your fleet"}
_LIMITS = (
    "The range holds the true rate 95 % of the time, and allows for chance alone. Models also "
    "differ in the age of their drives, and a model's next year is often half or twice its record."
)


@commands.command()
def compare(
    models: Annotated[
        list[str] | None, typer.Argument(help="Drive models. Default: all.", metavar="[MODEL]")
    ] = None,
    price: Annotated[
        list[float] | None,
        typer.Option(help="What one drive costs. Once for each model, in order.", metavar="PRICE"),
    ] = None,
    years: Annotated[
        float, typer.Option(help="How long the drives will serve, for the cost.", metavar="N")
    ] = 5,
    warranty_years: Annotated[
        list[float] | None,
        typer.Option(
            help="The warranty, in place of the setting. Once for all models, or once for each.",
            metavar="N",
        ),
    ] = None,
    capacity_tb: Annotated[
        list[float] | None,
        typer.Option(
            help="A drive's size. Once for the models that lack one, or once for each.",
            metavar="TB",
        ),
    ] = None,
    fleet: Annotated[
        str | None, typer.Option(help="The fleet that is your own experience.", metavar="NAME")
    ] = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Set drive models side by side: failure rate, evidence and cost per terabyte-year.

    It needs no home. With no model named, it lists the record, largest drives first.
    """
    from reliability.cli.known_models import know, own_models
    from reliability.reference.model_tables import BACKBLAZE
    from reliability.reference.models import load_model_records
    from reliability.settings import load_settings

    _check_numbers(len(models or ()), price, years, warranty_years, capacity_tb)
    found = Home.find(home)
    settings = load_settings(found)
    records = load_model_records(settings.reference_folder)
    if home and not found.warehouse.exists():
        say(f"There is no warehouse in {found.root}, so only the record is used.", stderr=True)
    # Backblaze's archives are the record over again, and nobody's own experience.
    own = [row for row in own_models(found, fleet) if fleet or row["fleet"] != BACKBLAZE.lower()]
    listed = sorted(records, key=lambda one: (-(one.capacity_tb or 0), -one.drive_days))
    known = [know(name, own, records) for name in models or ()]
    for one, other in combinations(known, 2):
        if one.name == other.name:
            raise UserError(f"{one.name} is named twice. Name each model once.")

    rows = list(map(_row, known or [know(one.model, [], records) for one in listed]))
    given = (
        one_each(option, values, len(rows), "model")
        for option, values in (
            ("--price", price),
            ("--warranty-years", warranty_years),
            ("--capacity-tb", capacity_tb),
        )
    )
    for row, its_price, warranty, size in zip(rows, *given, strict=True):
        # One size for several models is for those that lack one.
        if size and (len(capacity_tb or ()) == len(rows) or not row["capacity_tb"]):
            row["capacity_tb"] = size
        warranty = settings.warranty.years_of(row["model"]) if warranty is None else warranty
        row |= _cost(row, its_price, years, warranty)
        row["differences"] = list(_differences(row, rows)) if known else []
    if as_json:
        print_json(rows)
    else:
        _show(rows, is_chosen=bool(known))


def _check_numbers(
    models: int,
    prices: Sequence[float] | None,
    years: float,
    warranties: Sequence[float] | None,
    sizes: Sequence[float] | None,
) -> None:
    if not models and (prices or warranties or sizes):
        raise UserError("Prices, warranties and sizes go with named models. Name some.")
    if prices and len(prices) != models:
        raise UserError(f"Give one --price for each model, in order: {models}, not {len(prices)}.")
    for option, values, least, most in (
        ("--price", prices, 0.01, 1e12),
        ("--years", [years], 0.1, 30),
        ("--warranty-years", warranties, 0, 30),
        ("--capacity-tb", sizes, 0.001, 1000),
    ):
        for value in values or ():
            if not least <= value <= most:
                raise UserError(f"{option} must be between {least:g} and {most:g}, not {value:g}.")


def _row(model: "KnownModel") -> Row:
    record, own = model.record, model.own or {}
    return {
        "model": model.name,
        "capacity_tb": model.capacity_tb,
        **_rate("record", *((record.failures, record.drive_days) if record else (None, None))),
        "record_owner": record and record.owner,
        "record_last_date": record and record.last_date,
        **_rate("own", own.get("failures"), own.get("drive_days")),
        "fleet": own.get("fleet"),
        "is_simulated": own.get("is_simulated", False),
        "afr_pct": model.afr_pct,
        "basis": model.basis,
    }


def _rate(evidence: str, failures: int | None, drive_days: int | None) -> Row:
    from reliability.stats.rates import poisson_interval

    rates: list[float | None] = [None] * 3
    if drive_days and failures is not None:
        counts = (failures, *poisson_interval(failures))
        rates = [100 * DAYS_PER_YEAR * count / drive_days for count in counts]
    names = ("failures", "drive_days", "afr_pct", "afr_lower_pct", "afr_upper_pct")
    values = (failures, drive_days, *rates)
    return {f"{evidence}_{name}": value for name, value in zip(names, values, strict=True)}


def _cost(row: Row, price: float | None, years: float, warranty_years: float | None) -> Row:
    """A drive that fails after the warranty is bought again at the same price."""
    bought = cost = None
    if price is not None:
        if not row["capacity_tb"]:
            raise UserError(f"The size of {row['model']} is not known. Give --capacity-tb.")
        bought = row["afr_pct"] / 100 * max(years - (warranty_years or 0), 0)
        cost = price * (1 + bought) / (row["capacity_tb"] * years)
    return {
        "price": price,
        "years": years,
        "warranty_years": warranty_years,
        "replacements_per_drive": bought,
        "cost_per_tb_year": cost,
    }


def _differences(row: Row, rows: Sequence[Row]) -> Iterator[Row]:
    """This model's rate over each other's, in the record and in the fleet. The two never mix."""
    from reliability.stats.rates import rate_ratio_interval

    for other in rows:
        for evidence in _EVIDENCE:
            rate, other_rate = (each[f"{evidence}_afr_pct"] for each in (row, other))
            if other is row or rate is None or other_rate is None:
                continue
            keys = f"{evidence}_failures", f"{evidence}_drive_days"
            lower, upper = rate_ratio_interval(*(each[k] for each in (row, other) for k in keys))
            yield {
                "other_model": other["model"],
                "evidence": evidence,
                "rate_ratio": rate / other_rate if other_rate else None,
                "rate_ratio_lower": lower,
                "rate_ratio_upper": upper,
                "is_more_than_chance": not lower <= 1 <= upper,
            }


def _show(rows: Sequence[Row], *, is_chosen: bool) -> None:
    owners = sorted({row["record_owner"] for row in rows} - {None})
    if owners:
        until = {"Until": lambda row: row["record_last_date"]}
        _table(f"The record, from {' and '.join(owners)}", rows, _evidence("record") | until)
    if any(row["fleet"] for row in rows):
        name = {
            "Fleet": lambda row: (
                row["fleet"] and row["fleet"] + " (simulated)" * row["is_simulated"]
            )
        }
        _table("Your own experience", rows, _evidence("own") | name)
    for pair in combinations(rows, 2) if is_chosen else ():
        for verdict in list(_verdicts(*pair)) or [_no_verdict(*pair)]:
            say(verdict)
    say(_LIMITS)
    if rows[0]["price"] is not None:
        _show_costs(rows)


def _evidence(evidence: str) -> dict[str, Callable[[Row], Any]]:
    def of(name: str, write: Callable[[Any], Any]) -> Callable[[Row], Any]:
        return lambda row: (
            None if row[f"{evidence}_afr_pct"] is None else write(row[f"{evidence}_{name}"])
        )

    lower, upper = of("afr_lower_pct", "{:,.2f}".format), of("afr_upper_pct", "{:,.2f}".format)
    return {
        "Fail a year": of("afr_pct", "{:,.2f} %".format),
        "Range": lambda row: lower(row) and f"{lower(row)} to {upper(row)} %",
        "Failures": of("failures", int),
        "Drive-years": of("drive_days", lambda days: round(days / DAYS_PER_YEAR, 1)),
    }


def _table(title: str, rows: Sequence[Row], columns: dict[str, Callable[[Row], Any]]) -> None:
    lines = [
        [row["model"], row["capacity_tb"], *(of(row) for of in columns.values())] for row in rows
    ]
    say(title)
    print_table("", ["Model", "TB", *columns], lines)


def _verdicts(one: Row, other: Row) -> Iterator[str]:
    for evidence, where in _EVIDENCE.items():
        better, worse = sorted((one, other), key=lambda row: row[f"{evidence}_afr_pct"] or 0)
        for found in worse["differences"]:
            if (found["other_model"], found["evidence"]) != (better["model"], evidence):
                continue
            lower, upper = found["rate_ratio_lower"], found["rate_ratio_upper"]
            if not found["is_more_than_chance"]:
                pair = f"{one['model']} and {other['model']}"
                yield f"{where}, the difference between {pair} could be chance."
                continue
            times = f"at least {lower:.2f} times"
            if math.isfinite(upper):
                times = f"{found['rate_ratio']:.2f} times ({lower:.2f} to {upper:.2f})"
            yield (
                f"{where}, {worse['model']} fails {times} as often as {better['model']}. "
                "That is more than chance."
            )


def _no_verdict(one: Row, other: Row) -> str:
    return f"{one['model']} and {other['model']} have not run at one site, so there is no verdict."


def _show_costs(rows: Sequence[Row]) -> None:
    columns: dict[str, Callable[[Row], Any]] = {
        "Price": lambda row: row["price"],
        "Warranty years": lambda row: row["warranty_years"],
        "Planned rate": lambda row: f"{row['afr_pct']:,.2f} %",
        "Bought again, per 100": lambda row: round(100 * row["replacements_per_drive"], 1),
        "Cost per TB-year": lambda row: row["cost_per_tb_year"],
    }
    cheapest_first = sorted(rows, key=lambda row: row["cost_per_tb_year"])
    _table(f"\nThe cost over {rows[0]['years']:g} years, cheapest first", cheapest_first, columns)
    say(
        "The planned rate adds your own experience, of this model and of others, to the record. "
        "A thin record is drawn towards other models'. Power, bays and labour are left out."
    )
    if any(row["warranty_years"] is None for row in rows):
        say("Where no warranty is given, every replacement is paid for. Use --warranty-years.")
