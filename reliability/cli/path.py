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


@commands.command()
def path(folder: Annotated[Folder, typer.Argument(help="Which folder.")]) -> None:
    """Print where the Airflow DAGs or the collector script are installed."""
    say(str({Folder.DAGS: bundled.DAGS, Folder.COLLECTOR: bundled.COLLECTOR}[folder]))
