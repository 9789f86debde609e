"""The commands that publish: run and demo."""

import datetime as dt
from contextlib import AbstractContextManager
from typing import Annotated

import typer

from reliability.cli import loads
from reliability.cli.common import HomeOption
from reliability.cli.loads import FleetOption, PrometheusOption, load_sources
from reliability.cli.table_options import TableOptions, takes_table_options
from reliability.home import Home

commands = typer.Typer()
commands.add_typer(loads.commands)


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
        load_sources(place, sources or [], prometheus, fleet, table_options)
        _refresh(place, as_of.date() if as_of else None, force=force)


@commands.command()
def demo(home: HomeOption = None) -> None:
    """Run the whole flow offline, on a seeded simulated fleet."""
    place = Home.find(home)
    with _head_start(place):
        from reliability.pipeline.loading import load_demo

        load_demo(place)
        _refresh(place)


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
