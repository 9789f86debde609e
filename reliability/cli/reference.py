"""The `reference` command."""

import typer

commands = typer.Typer()
