"""The `drive-reliability` command. Commands import their work when called, so help is quick."""

import sys

import typer

from reliability.cli import decisions, fetch, fit, flow, inspect, raid
from reliability.cli.common import say
from reliability.errors import UserError

app = typer.Typer(
    name="drive-reliability",
    help="How long drives live, how many spares to buy, which to replace, and array risk.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (flow, fetch, inspect, fit, decisions, raid):
    app.add_typer(module.commands)


@app.callback()
def _keep_subcommands() -> None:
    pass


def main() -> None:
    try:
        app()
    except (UserError, OSError) as error:
        say(f"Error: {error}", stderr=True)
        sys.exit(1)
