"""The `forecast` command."""

import typer

commands = typer.Typer()
