"""`mark`: the operator's last word on what became of a drive or a host."""

import datetime as dt
from typing import Annotated

import typer

from reliability.cli.common import HomeOption, say
from reliability.home import Home
from reliability.words import counted

commands = typer.Typer()

_VERDICTS = ("failed", "retired", "healthy")


@commands.command()
def mark(
    name: Annotated[
        str,
        typer.Argument(metavar="SERIAL", help="A drive's serial number, a host or an array."),
    ],
    verdict: Annotated[
        str,
        typer.Argument(
            metavar="failed|retired|healthy",
            help="failed; retired, if it was taken out in working order; "
            "or healthy, to take back a failure or an earlier mark.",
        ),
    ],
    *,
    date: Annotated[
        dt.datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="When it happened. Default: when the drive was first missed, or last read.",
        ),
    ] = None,
    is_host: Annotated[
        bool, typer.Option("--host", help="Mark a host, and every drive that it had on that day.")
    ] = False,
    is_array: Annotated[
        bool,
        typer.Option(
            "--array", help="Mark a stopped or vanished array as gone: HOST/NAME retired."
        ),
    ] = False,
    fleet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Needed only if several fleets have it.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Say what became of a drive, an array or a host. This overrules the readings and the logs."""
    # `mark retired --host NAME` is as natural as `mark --host NAME retired`.
    if is_host and is_array:
        raise typer.BadParameter("Give --host or --array, not both.")
    if (is_host or is_array) and name.lower() in _VERDICTS and verdict.lower() not in _VERDICTS:
        name, verdict = verdict, name
    if (verdict := verdict.lower()) not in _VERDICTS:
        raise typer.BadParameter(f"{verdict!r} is not failed, retired or healthy.")
    from reliability.pipeline import marks

    store = marks.mark_host if is_host else marks.mark_array if is_array else marks.mark_drive
    made = store(Home.find(home), name, verdict, date.date() if date else None, fleet)
    drives = f" and its {counted(len(made.drives), 'drive')}" if is_host else ""
    when = "as of" if verdict == "healthy" else "on"
    say(f"Marked {made.name}{drives} in {made.fleet} {verdict} {when} {made.date}.")
    say("Run `drive-reliability run` to publish it.")
