"""The commands that change only the lake, or read it back."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from reliability.cli.common import HomeOption, say
from reliability.cli.table_options import TableOptions, takes_table_options
from reliability.home import Home
from reliability.words import counted

commands = typer.Typer()

FleetOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The fleet to load into. Default: backblaze for Backblaze's layout, else local.",
    ),
]
PrometheusOption = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        help="Also read this Prometheus server: all its history the first time, then what is new.",
    ),
]


@commands.command()
@takes_table_options()
def ingest(
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="PATH", help="Files and folders.")
    ] = None,
    home: HomeOption = None,
    fleet: FleetOption = None,
    prometheus: PrometheusOption = None,
    *,
    table_options: TableOptions,
) -> None:
    """Load files into the lake and stop there. Each loads wholly or not at all."""
    if not paths and prometheus is None:
        raise typer.BadParameter(
            "name a file or a folder, or give --prometheus.", param_hint="PATH"
        )
    load_sources(Home.find(home), list(map(str, paths or [])), prometheus, fleet, table_options)


@commands.command()
def remove(
    fleet: Annotated[
        str, typer.Option(metavar="NAME", help="The fleet to remove, or remove from.")
    ],
    source: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Remove only what this file, archive or host gave."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Take a wrongly loaded file or fleet out of the lake, for good.

    Your own files are not touched. If a host's days have left the inbox, `unpack` them first.
    """
    from reliability import pipeline

    files = pipeline.remove(Home.find(home), fleet, source)
    days = {day for file in files for day in (file.day, *file.days) if day}
    say(f"Removed {sum(file.rows for file in files):,} rows on {len(days):,} days from {fleet}.")
    if source and any(file.place for file in files):
        say("Copies of a file are stored once. If you loaded one that should stay, load it again.")
    say("Run `drive-reliability run` to publish the warehouse without them.")


@commands.command()
def restore(
    load: Annotated[
        str | None,
        typer.Argument(metavar="LOAD", help="As the load printed it. With none, list them all."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Bring back what a load replaced. What goes out in its place can be restored in turn."""
    from reliability.pipeline import removing

    place = Home.find(home)
    if load is not None:
        say(f"Restored: {removing.restore(place, load)}.")
        say("Run `drive-reliability run` to publish. Loading the newer files replaces them again.")
        return
    loads = removing.replaced_loads(place)
    for name, replaced in loads.items():
        for (fleet, source), rows in replaced.rows.items():
            say(f"{name}  {fleet}: {counted(rows, 'row')} of {source}")
    if not loads:
        say("No load has replaced anything.")


@commands.command()
def unpack(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
    host: Annotated[str | None, typer.Option(metavar="NAME", help="Only this host.")] = None,
    date: Annotated[
        dt.datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Only this day, as 2026-03-01.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Write what your hosts' tools printed out of the lake, as an inbox. Gzip is unpacked."""
    from reliability.pipeline import unpacking

    written, lacking = unpacking.unpack(Home.find(home), folder, host, date and date.date())
    say(f"Wrote {counted(written, 'file')} to {folder}.")
    if lacking:
        say(
            f"The lake has no bytes of {counted(lacking, 'output')}: version 1 or 2 loaded them, "
            "or they could not be opened."
        )


def load_sources(
    home: Home, sources: list[str], prometheus: str | None, fleet: str | None, options: TableOptions
) -> None:
    from reliability.pipeline import load

    settings = options.settings(home)
    load(home, sources, fleet, settings)
    if prometheus is not None:
        from reliability.pipeline.prometheus import load_prometheus

        load_prometheus(home, prometheus, fleet, settings)
