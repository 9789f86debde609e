"""The `drive-reliability` command. Commands import their work when called, so help is quick."""

import logging
import sys
from typing import Annotated

import typer

from reliability.cli import (
    acknowledge,
    check,
    compare,
    dbt,
    diagnose,
    fetch,
    fit,
    flow,
    forecast,
    inspect,
    mark,
    order,
    path,
    raid,
    reference,
    replace,
    status,
)
from reliability.cli.common import say
from reliability.errors import UserError

app = typer.Typer(
    name="drive-reliability",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (
    check,
    flow,
    fetch,
    status,
    inspect,
    fit,
    order,
    forecast,
    replace,
    diagnose,
    mark,
    acknowledge,
    raid,
    compare,
    reference,
    dbt,
    path,
):
    app.add_typer(module.commands)


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), stderr=True)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        say(version("drive-reliability"))
        raise typer.Exit


@app.callback()
def _start(
    verbose: Annotated[bool, typer.Option("--verbose", help="Log what each stage did.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """How long drives live, how many spares to buy, which to replace, and array risk."""
    log = logging.getLogger("reliability")
    log.handlers = [_StandardError()]
    # Libraries would otherwise print their notes through the root logger.
    logging.basicConfig(handlers=[logging.NullHandler()])
    logging.getLogger("reliability.story").setLevel(logging.INFO if verbose else logging.WARNING)
    log.setLevel(logging.DEBUG if verbose else logging.INFO)


def main() -> None:
    try:
        app()
    except (UserError, OSError) as error:
        say(f"Error: {error}", stderr=True)
        sys.exit(1)
