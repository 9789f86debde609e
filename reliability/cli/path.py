"""Finding the files that ship with the package."""

from enum import StrEnum
from typing import Annotated

import typer

from reliability import bundled
from reliability.cli.common import say

commands = typer.Typer()


class Folder(StrEnum):
    DAGS = "dags"
    COLLECTOR = "collector"
    MONITORING = "monitoring"


@commands.command()
def path(folder: Annotated[Folder, typer.Argument(help="Which folder.")]) -> None:
    """Print where the DAGs, the collector, or the alert rules and dashboard are installed."""
    say(str(getattr(bundled, folder.name)))
