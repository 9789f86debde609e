"""Moved to `replace` and `diagnose`."""

import typer

from reliability.cli import diagnose, replace

commands = typer.Typer()
commands.add_typer(replace.commands)
commands.add_typer(diagnose.commands)
