"""`status`: what is in the lake, which hosts we cannot see, and how the last run ended."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import typer

from reliability.cli.common import HomeOption, JsonOption, print_json, say
from reliability.errors import UserError
from reliability.home import Home
from reliability.warehouse import lake_index, run_log
from reliability.words import counted

commands = typer.Typer()

_MOST_LISTED = 5
_TO_LOOK_INTO = {
    "findings": "select fleet, subject, finding, severity, first_date, headline, detail, action "
    "from marts.host_findings where is_open order by severity_rank, subject",
    "blind_spots": "select fleet, host, status, last_report_date, days_silent, drives_in_service, "
    "detail, cure from marts.host_status where is_blind_spot order by host",
    "unclassified_removals": "from marts.unclassified_removals "
    "order by missing_date desc, serial_number",
}


@commands.command()
def status(home: HomeOption = None, as_json: JsonOption = False) -> None:
    """Show the days loaded and missing, rejected rows, findings, blind spots and the last run."""
    place = Home.find(home)
    by_fleet = defaultdict(list)
    for file in lake_index.list_files(place):
        by_fleet[file.fleet].append(file)
    fleets = [_describe(fleet, files) for fleet, files in sorted(by_fleet.items())]
    fault = None
    try:
        found: Mapping[str, list[dict[str, Any]] | None] = _to_look_into(place)
    except UserError as error:
        # A warehouse that cannot be read must not hide the lake.
        found, fault = dict.fromkeys(_TO_LOOK_INTO), error
    for key, rows in found.items():
        for fleet in fleets:
            fleet[key] = rows and [row for row in rows if row["fleet"] == fleet["fleet"]]
    last = next(reversed(run_log.read_runs(place)), None)
    if as_json:
        ending = last and {key: getattr(last, key) for key in ("run_id", "status", "error")}
        print_json({**fleet, "last_run": ending} for fleet in fleets)
    else:
        _print(place, fleets, last)
    if fault:
        raise fault


def _print(place: Home, fleets: Sequence[dict[str, Any]], last: run_log.Run | None) -> None:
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


def _to_look_into(home: Home) -> dict[str, list[dict[str, Any]]]:
    """As of the last run."""
    if not (home.warehouse.exists() or home.parquet.exists()):
        return {key: [] for key in _TO_LOOK_INTO}
    import duckdb

    from reliability.rows import query
    from reliability.warehouse.published import open_published

    try:
        with open_published(home) as connection:
            return {key: query(connection, sql) for key, sql in _TO_LOOK_INTO.items()}
    except UserError as error:
        fault = error
    # A client that writes locks the warehouse, but not its copy in Parquet.
    try:
        with duckdb.connect() as connection:
            connection.execute("create schema marts")
            for table in re.findall(r"marts\.(\w+)", " ".join(_TO_LOOK_INTO.values())):
                rows = connection.read_parquet(str(home.parquet / f"{table}.parquet"))
                rows.create(f"marts.{table}")
            found = {key: query(connection, sql) for key, sql in _TO_LOOK_INTO.items()}
    except duckdb.Error:
        raise UserError(f"The blind spots are not known. {fault}") from None
    say(f"{fault} The blind spots here are from {home.parquet}.", stderr=True)
    return found


def _describe(fleet: str, files: Sequence[lake_index.LakeFile]) -> dict[str, Any]:
    named = {day for file in files if file.rows for day in (file.day, *file.days) if day}
    days = sorted(map(dt.date.fromisoformat, named))
    day = dt.timedelta(1)
    gaps = [(before + day, after - day) for before, after in pairwise(days) if after - before > day]
    rows: Counter[str] = Counter()
    rejected = lake_index.rows_by_source(files, rejected=True)
    for file in files:
        rows["readings" if file.is_of_host else file.kind] += file.rows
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
        "sources": sorted(lake_index.rows_by_source(files)),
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
    if findings := fleet["findings"]:
        say(f"  Findings:      {len(findings):,} about arrays, pools and controllers")
        for found in findings:
            say(f"    {found['headline']} ({found['severity']}, since {found['first_date']})")
            say(f"      {' '.join(filter(None, (found['detail'], found['action'])))}")
    if spots := fleet["blind_spots"]:
        say(f"  Blind spots:   {counted(len(spots), 'host')} where a drive could be dying unseen")
        for spot in spots:
            say(f"    {spot['host']} ({spot['status'].replace('_', ' ')}): {spot['detail']}")
            say(f"      {spot['cure']}")
    if removals := fleet["unclassified_removals"]:
        say(f"  Unclassified:  {counted(len(removals), 'drive')} left for no reason that we know")
        for gone in removals[:_MOST_LISTED]:
            place = " ".join(filter(None, (gone["host"], gone["slot"])))
            errors = f", with {gone['counts']}" if gone["counts"] else ""
            say(f"    {gone['serial_number']}, gone from {place} by {gone['missing_date']}{errors}")
        if len(removals) > _MOST_LISTED:
            say("    marts.unclassified_removals has the rest.")
        say("      Each counts as retired until you run `drive-reliability mark SERIAL failed`.")


def _some(items: Sequence[str]) -> str:
    more = f", and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return f" ({', '.join(items[:_MOST_LISTED])}{more})" if items else ""
