"""The commands that change a home: run, demo, ingest and remove."""

import datetime as dt
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated

import typer

from reliability.cli.common import HomeOption, say
from reliability.cli.table_options import TableOptions, takes_table_options
from reliability.home import Home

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
def run(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="SOURCE",
            help="Files, folders, or Backblaze periods: 2025Q1, 2018..2021, latest, all. "
            "With none, publish from the lake.",
        ),
    ] = None,
    home: HomeOption = None,
    fleet: FleetOption = None,
    as_of: Annotated[
        dt.datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="Hide every later day."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Build and publish even if nothing has changed.")
    ] = False,
    prometheus: PrometheusOption = None,
    *,
    table_options: TableOptions,
) -> None:
    """Load the sources, then build, validate, analyse and publish.

    If the data, the settings and the code are as they were at the last publication, it only prints
    the summary.
    """
    place = Home.find(home)
    with _head_start(place):
        _load(place, sources or [], prometheus, fleet, table_options)
        _refresh(place, as_of.date() if as_of else None, force=force)


@commands.command()
def demo(home: HomeOption = None) -> None:
    """Run the whole flow offline, on a seeded simulated fleet."""
    place = Home.find(home)
    with _head_start(place):
        from reliability.pipeline.loading import load_demo

        load_demo(place)
        _refresh(place)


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
    _load(Home.find(home), list(map(str, paths or [])), prometheus, fleet, table_options)


@commands.command()
def remove(
    fleet: Annotated[
        str, typer.Option(metavar="NAME", help="The fleet to remove, or remove from.")
    ],
    source: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Remove only what this file or archive gave."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Take a wrongly loaded file or fleet out of the lake. Your own files are not touched."""
    from reliability import pipeline

    files = pipeline.remove(Home.find(home), fleet, source)
    days = {day for file in files for day in (file.day, *file.days) if day}
    say(f"Removed {sum(file.rows for file in files):,} rows on {len(days):,} days from {fleet}.")
    say("Run `drive-reliability run` to publish the warehouse without them.")


def _load(
    home: Home, sources: list[str], prometheus: str | None, fleet: str | None, options: TableOptions
) -> None:
    from reliability.pipeline import load

    settings = options.settings(home)
    load(home, sources, fleet, settings)
    if prometheus is not None:
        from reliability.pipeline.prometheus import load_prometheus

        load_prometheus(home, prometheus, fleet, settings)


def _head_start(home: Home) -> AbstractContextManager[None]:
    """Enter this before importing the pipeline, so that dbt loads on another core meanwhile."""
    from reliability.warehouse import dbt_process

    def preload() -> None:
        from reliability.pipeline.preloading import preload

        preload(home)

    return dbt_process.started(home, meanwhile=preload)


def _refresh(home: Home, as_of: dt.date | None = None, *, force: bool = False) -> None:
    from reliability import pipeline
    from reliability.cli.summary import print_summary

    is_skipped = not force and as_of is None and pipeline.skip_if_up_to_date(home)
    if not is_skipped:
        pipeline.refresh(home, as_of)
    print_summary(home, is_skipped=is_skipped)
