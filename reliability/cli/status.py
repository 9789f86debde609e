"""`status`: what is in the lake, and how the last run ended."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import typer

from reliability.cli.common import HomeOption, JsonOption, print_json, say
from reliability.home import Home
from reliability.warehouse import lake_index, run_log

commands = typer.Typer()

_MOST_LISTED = 5


@commands.command()
def status(home: HomeOption = None, as_json: JsonOption = False) -> None:
    """Show the days loaded and missing, the rejected rows and the last run."""
    place = Home.find(home)
    by_fleet = defaultdict(list)
    for file in lake_index.list_files(place):
        by_fleet[file.fleet].append(file)
    fleets = [_describe(fleet, files) for fleet, files in sorted(by_fleet.items())]
    last = next(reversed(run_log.read_runs(place)), None)
    if as_json:
        ending = last and {key: getattr(last, key) for key in ("run_id", "status", "error")}
        print_json({**fleet, "last_run": ending} for fleet in fleets)
        return

    say(f"Home: {place.root}")
    if not fleets:
        say("The lake is empty. Try `drive-reliability demo` or `drive-reliability run SOURCE`.")
    for fleet in fleets:
        _print_fleet(fleet)
    if last is None:
        say("\nLast run: none yet")
        return
    as_of = f", as of {last.as_of}" if last.as_of else ""
    say(f"\nLast run: {last.status}, {last.finished_at or f'started {last.started_at}'}{as_of}")
    if last.error:
        say(f"  {last.error}")


def _describe(fleet: str, files: Sequence[lake_index.LakeFile]) -> dict[str, Any]:
    days = sorted({dt.date.fromisoformat(file.day) for file in files if file.day and file.rows})
    day = dt.timedelta(1)
    gaps = [(before + day, after - day) for before, after in pairwise(days) if after - before > day]
    rows: Counter[str] = Counter()
    rejected: Counter[str] = Counter()
    for file in files:
        rows[file.kind] += file.rows
        rejected[file.source] += file.rejected_rows
    return {
        "fleet": fleet,
        "first_date": days[0] if days else None,
        "last_date": days[-1] if days else None,
        "days_loaded": len(days),
        "days_missing": sum((last - first).days + 1 for first, last in gaps),
        "missing": [str(first) if first == last else f"{first} to {last}" for first, last in gaps],
        "rows": dict(+rows),
        "rejected_rows": rejected.total(),
        "rejected_from": list(+rejected),
        "sources": sorted({file.input_name for file in files}),
    }


def _print_fleet(fleet: dict[str, Any]) -> None:
    say(f"\nFleet {fleet['fleet']}")
    if fleet["days_loaded"]:
        span = f"{fleet['first_date']} to {fleet['last_date']}"
        say(f"  Days loaded:   {fleet['days_loaded']:,} ({span})")
        say(f"  Days missing:  {fleet['days_missing']:,}{_some(fleet['missing'])}")
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in fleet["rows"].items())
    say(f"  Rows:          {kinds or 0}")
    say(f"  Rejected rows: {fleet['rejected_rows']:,}{_some(fleet['rejected_from'])}")
    if fleet["rejected_rows"]:
        say("                 After a run, marts.rejected_rows has each with its line and reason.")
    say(f"  Sources:       {len(fleet['sources']):,}{_some(fleet['sources'])}")


def _some(items: Sequence[str]) -> str:
    more = f", and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return f" ({', '.join(items[:_MOST_LISTED])}{more})" if items else ""
