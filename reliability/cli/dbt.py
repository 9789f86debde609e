"""`dbt`: dbt's own commands, on a home."""

from typing import Annotated

import typer

from reliability.cli.common import HomeOption, say
from reliability.errors import UserError
from reliability.home import Home

commands = typer.Typer()


@commands.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
def dbt(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(metavar="ARGS", help="Passed to dbt as they are, --help too."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Run dbt on a home: build, test, ls, show, docs generate, docs serve and the rest.

    It works on the home's working database, and publishes nothing. It exits as dbt does.
    """
    from reliability import pipeline

    place, arguments = Home.find(home), arguments or ["--help"]
    if {"--help", "-h"} & set(arguments):
        say("This is dbt, set up for one home. Name that with --home, as for any command.\n")
    elif not place.root.is_dir() and "--version" not in arguments:
        raise UserError(f"There is no home at {place.root}. Name another with --home.")
    raise typer.Exit(pipeline.run_dbt(place, arguments))
