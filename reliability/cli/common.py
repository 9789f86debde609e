"""Options and output that the commands share."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from reliability.errors import UserError

if TYPE_CHECKING:
    from rich.console import Console

HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home",
        help="The folder that holds all state. Default: $DRIVE_RELIABILITY_HOME, else ./data.",
        show_default=False,
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON array and nothing else.")]

_Value = TypeVar("_Value")
_CONTROL_CHARACTERS = dict.fromkeys([*range(0x0A), *range(0x0B, 0x20), *range(0x7F, 0xA0)], "?")


def one_each(
    option: str, values: Sequence[_Value] | None, count: int, noun: str
) -> Sequence[_Value | None]:
    """Of an option that is left out, given once for all of `count` things, or once for each."""
    if not values:
        return [None] * count
    if len(values) not in (1, count):
        raise UserError(
            f"Give {option} once for all, or once for each {noun}: {count}, not {len(values)}."
        )
    return list(values) * (count // len(values))


def console(*, stderr: bool = False) -> "Console":
    """A console on which users' text is never read as markup."""
    from rich.console import Console

    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:
        made.width = 200
    return made


def say(text: str, *, stderr: bool = False) -> None:
    typer.echo(text.translate(_CONTROL_CHARACTERS), err=stderr)


def print_json(rows: Iterable[Mapping[str, Any]]) -> None:
    typer.echo(json.dumps(_finite([dict(row) for row in rows]), indent=2, default=str))


def print_table(title: str, headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    from rich import box
    from rich.table import Table

    table = Table(title=title or None, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for index, header in enumerate(headers):
        is_numeric = any(isinstance(row[index], int | float) for row in rows)
        table.add_column(header, justify="right" if is_numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(cell, row))
    console().print(table)


def cell(value: Any) -> str:
    """A value as a person would write it: three or four digits, and a dash for unknown."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e3 <= abs(value) < 1e10 else f"{value:.4g}"
    return str(value).translate(_CONTROL_CHARACTERS)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
