"""The options that say how to read a table, shared by every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reliability.errors import UserError
from reliability.home import Home

if TYPE_CHECKING:
    from reliability.settings import Settings

Command = Callable[..., None]

_OPTIONS = {
    "column": (
        "NAME=HEADING",
        "Read a column under another heading, as in serial_number=Tag. Repeatable.",
    ),
    "outcome": (
        "WORD=MEANING",
        "Say that a word means failed, healthy, retired or spare, as in RMA=failed. Repeatable.",
    ),
    "kind": ("KIND", "readings, replacements, inventory or lives, where the columns do not tell."),
    "date_order": ("ORDER", "dmy, mdy or ymd: how to read 01/02/24."),
    "decimal_mark": ("MARK", "point or comma: how to read 1,234 and 1.234."),
    "time_unit": (
        "UNIT",
        "hours, days, weeks, months or years: the unit of ages whose heading names none.",
    ),
    "observed_from": ("YYYY-MM-DD", "The day since which the fleet's records hold every failure."),
    "observed_until": (
        "YYYY-MM-DD",
        "The day up to which they do, or today. Drives with no end date were in service then.",
    ),
    "encoding": ("NAME", "The encoding of text that is not Unicode, such as cp932."),
    "sheet": ("NAME", "The sheet of a workbook to read."),
}
# The options that may be repeated, each with an example. Their settings are in the plural.
_PAIRS = {"column": "serial_number=Tag", "outcome": "RMA=failed"}


@dataclass(frozen=True)
class TableOptions:
    given: dict[str, Any]

    def settings(self, home: Home | None) -> "Settings":
        """The home's settings, with these options laid over their `tables` section."""
        from pydantic import ValidationError

        from reliability.settings import Settings, load_settings

        settings = load_settings(home) if home else Settings()
        written = settings.tables.model_dump()
        for name, value in self.given.items():
            if name in _PAIRS:
                written[f"{name}s"] |= _pairs(name, value or [])
            elif value is not None:
                written[name] = value if name == "sheet" else value.lower()
        try:
            tables = type(settings.tables)(**written)
        except ValidationError as error:
            fault = error.errors()[0]
            flag = _flag(str(fault["loc"][0]).removesuffix("s"))
            cause = fault["msg"].removeprefix("Value error, ")
            raise UserError(f"{flag} {fault['input']}: {cause}.") from None
        return settings.model_copy(update={"tables": tables})


def takes_table_options(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Show Typer the options one by one, and hand them to the command as `table_options`."""
    names = [name for name in _OPTIONS if name not in without]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in names}
            command(table_options=TableOptions(given), **arguments)

        own = dict(inspect.signature(command).parameters)
        del own["table_options"]
        signature = inspect.Signature([*own.values(), *map(_parameter, names)])
        gather.__signature__ = signature  # type: ignore[attr-defined]
        return gather

    return decorate


def _parameter(name: str) -> inspect.Parameter:
    metavar, text = _OPTIONS[name]
    option = typer.Option(_flag(name), metavar=metavar, help=text, show_default=False)
    value = list[str] | None if name in _PAIRS else str | None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[value, option]
    )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _pairs(name: str, given: list[str]) -> dict[str, str]:
    pairs = {}
    for pair in given:
        # The user's own text, which may hold an equals sign, is a column's right and a word's left.
        left, equals, right = pair.partition("=") if name == "column" else pair.rpartition("=")
        if not equals:
            flag = _flag(name)
            raise UserError(
                f"{flag} {pair}: an equals sign is missing. Write {flag} {_PAIRS[name]}."
            )
        pairs[left.strip()] = right.strip()
    return pairs
