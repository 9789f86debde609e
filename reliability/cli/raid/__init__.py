"""The `raid` command."""

from reliability.cli.raid.command import commands

__all__ = ["commands"]
