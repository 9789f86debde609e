"""The `reference` command."""

import json
from pathlib import Path
from typing import Annotated

import typer

from reliability.cli.common import HomeOption, JsonOption, print_json, say
from reliability.home import Home

commands = typer.Typer()


@commands.command()
def reference(
    fleet: Annotated[
        list[str] | None,
        typer.Option(help="A fleet to learn from; repeatable. Default: backblaze, or else all."),
    ] = None,
    table: Annotated[
        list[Path] | None,
        typer.Option(
            help="One of Backblaze's published tables as CSV, with model, drive_days and "
            "failures, named for its period as afr_2025.csv or afr_to_2026Q1.csv; repeatable."
        ),
    ] = None,
    owner: Annotated[
        str | None,
        typer.Option(
            help="Whose drives the fleets are, for the credit. Default: from their names."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(help="The folder to write. Default: reference/ in the home.")
    ] = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Build a reference from the last run: each model's record, and the risk coefficients.

    A fleet with few failures of its own starts from a reference. The one that ships is Backblaze's.
    """
    from reliability.pipeline.reference import write_reference
    from reliability.settings import load_settings

    found = Home.find(home)
    folder = output.expanduser().absolute() if output else found.root / "reference"
    written = write_reference(found, folder, fleet or (), table or (), owner)
    if as_json:
        print_json(written)
        return
    for row in written:
        say(f"Wrote {row['path']}: {row['holds']}.")
    if load_settings(found).reference_folder == folder:
        say("The next run will use it.")
    else:
        line = f"reference_folder = {json.dumps(str(folder), ensure_ascii=False)}"
        say(f"To use it, put this at the top of a home's config.toml:\n  {line}")
