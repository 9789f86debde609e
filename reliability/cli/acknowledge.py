"""The `acknowledge` command."""

import typer

commands = typer.Typer()
