"""The options that say how to read a table, shared by every command that reads one."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from reliability.errors import UserError

if TYPE_CHECKING:
    from reliability.settings import Settings


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(
        flag, metavar=metavar, help=text, show_default=False, rich_help_panel="Reading tables"
    )


ColumnOption = Annotated[
    list[str] | None,
    _option(
        "--column",
        "NAME=HEADING",
        "Read a column under another heading, as in serial_number=Tag. Repeatable.",
    ),
]
OutcomeOption = Annotated[
    list[str] | None,
    _option(
        "--outcome",
        "WORD=MEANING",
        "Say that a word or code means failed or healthy, as in RMA=failed. Repeatable.",
    ),
]
KindOption = Annotated[
    str | None,
    _option(
        "--kind",
        "KIND",
        "readings, replacements, inventory or lives, where the columns do not tell.",
    ),
]
DateOrderOption = Annotated[
    str | None, _option("--date-order", "ORDER", "dmy, mdy or ymd: how to read 01/02/24.")
]
DecimalMarkOption = Annotated[
    str | None, _option("--decimal-mark", "MARK", "point or comma: how to read 1,234 and 1.234.")
]
TimeUnitOption = Annotated[
    str | None,
    _option(
        "--time-unit",
        "UNIT",
        "hours, days, weeks, months or years: the unit of ages whose heading names none.",
    ),
]
ObservedUntilOption = Annotated[
    str | None,
    _option(
        "--observed-until",
        "YYYY-MM-DD",
        "The day on which a life table's drives with no end date were still in service.",
    ),
]
EncodingOption = Annotated[
    str | None,
    _option("--encoding", "NAME", "The encoding of text that is not Unicode, such as cp932."),
]
SheetOption = Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook to read.")]


def with_table_options(
    settings: "Settings",
    *,
    column: list[str] | None = None,
    outcome: list[str] | None = None,
    **options: str | None,
) -> "Settings":
    """The settings with the given options laid over their `tables` section."""
    from pydantic import ValidationError

    written = settings.tables.model_dump()
    for key, value in options.items():
        if value is not None:
            written[key] = value if key == "sheet" else value.lower()
    written["columns"] |= _pairs(column, "--column", "serial_number=Tag")
    written["outcomes"] |= _pairs(outcome, "--outcome", "RMA=failed")
    try:
        tables = type(settings.tables)(**written)
    except ValidationError as error:
        fault = error.errors()[0]
        flag = str(fault["loc"][0]).replace("_", "-").removesuffix("s")
        cause = fault["msg"].removeprefix("Value error, ")
        raise UserError(f"--{flag} {fault['input']}: {cause}.") from None
    return settings.model_copy(update={"tables": tables})


def _pairs(given: list[str] | None, flag: str, example: str) -> dict[str, str]:
    pairs = {}
    for pair in given or ():
        left, equals, right = pair.partition("=")
        if not equals:
            raise UserError(f"{flag} {pair}: an equals sign is missing. Write {flag} {example}.")
        pairs[left.strip()] = right.strip()
    return pairs
