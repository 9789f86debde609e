"""The `mark` command."""

import typer

commands = typer.Typer()
