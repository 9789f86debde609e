"""The commands that publish: run and demo."""

import datetime as dt
import logging
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from reliability.cli import channels, loads
from reliability.cli.common import HomeOption
from reliability.cli.loads import FleetOption, PrometheusOption, load_sources
from reliability.cli.table_options import TableOptions, takes_table_options
from reliability.errors import UserError
from reliability.home import Home

commands = typer.Typer()
commands.add_typer(loads.commands)
commands.add_typer(channels.commands)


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
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Print only warnings and errors, as cron wants.")
    ] = False,
    *,
    table_options: TableOptions,
) -> None:
    """Load the sources, then build, validate, analyse and publish.

    If the data, the settings and the code are as they were at the last publication, it only prints
    the summary. If it fails, it tells your channels.
    """
    place = Home.find(home)
    if quiet:
        logging.getLogger("reliability").setLevel(logging.WARNING)
    with _telling_of_failure(place):
        load_sources(place, sources or [], prometheus, fleet, table_options)
        _refresh(place, as_of.date() if as_of else None, force=force, quiet=quiet)


@commands.command()
def demo(home: HomeOption = None) -> None:
    """Run the whole flow offline, on a seeded simulated fleet."""
    from reliability.pipeline.loading import load_demo

    place = Home.find(home)
    load_demo(place)
    _refresh(place)


@contextmanager
def _telling_of_failure(home: Home) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        from reliability.notify import notify_failure

        cause = str(error) if isinstance(error, UserError) else f"{type(error).__name__}: {error}"
        where = f"The home is {home.root} on {platform.node()}."
        notify_failure(
            home, dag="drive-reliability", task="run", cause=f"{cause}\n{where}", log_url=""
        )
        raise


def _refresh(
    home: Home, as_of: dt.date | None = None, *, force: bool = False, quiet: bool = False
) -> None:
    from reliability import pipeline
    from reliability.cli.summary import print_summary

    is_skipped = not force and as_of is None and pipeline.skip_if_up_to_date(home)
    if not is_skipped:
        pipeline.refresh(home, as_of)
    if not quiet:
        print_summary(home, is_skipped=is_skipped)
