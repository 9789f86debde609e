"""Downloading Backblaze's archives."""

from typing import Annotated

import typer

from reliability.cli.common import HomeOption, say
from reliability.home import Home

commands = typer.Typer()

# EX_TEMPFAIL of sysexits.h, so that a script can tell "try next week" from a failure.
NOT_PUBLISHED_EXIT_CODE = 75


@commands.command()
def fetch(
    periods: Annotated[
        list[str],
        typer.Argument(metavar="PERIOD", help="2025Q1, 2018, 2018..2021, latest or all."),
    ],
    home: HomeOption = None,
) -> None:
    """Download Backblaze's archives into the home and print their paths.

    An interrupted download resumes, and an archive that is already there is kept. The exit status
    is 75 when a period is not published.
    """
    from reliability.settings import load_settings
    from reliability.sources.download import NotPublishedError, fetch_periods

    place = Home.find(home)
    try:
        paths = fetch_periods(periods, place.archives, load_settings(place).fetch)
    except NotPublishedError as absence:
        say(str(absence), stderr=True)
        raise typer.Exit(NOT_PUBLISHED_EXIT_CODE) from None
    for path in paths:
        say(str(path))
