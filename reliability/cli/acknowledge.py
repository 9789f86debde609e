"""The `acknowledge` command."""

import datetime as dt
from typing import Annotated

import typer

from reliability.cli.common import HomeOption, JsonOption, print_json, print_table, say
from reliability.home import Home

commands = typer.Typer()


@commands.command()
def acknowledge(
    serials: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="SERIAL",
            help="Drives' serial numbers, or what a finding is about, as in nas1/tank. "
            "With none, list acknowledgements.",
        ),
    ] = None,
    until: Annotated[
        dt.datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="DATE", help="Report it again on this day at the latest."
        ),
    ] = None,
    note: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Why, or a ticket's number.")
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Take the acknowledgement back.")] = False,
    fleet: Annotated[
        str | None, typer.Option(metavar="NAME", help="One fleet. Default: every fleet.")
    ] = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Silence a drive or a finding that you know about, until it gets worse or until a date.

    It stays on the list, marked as acknowledged. A drive is reported again when one of its error
    counters grows, when it has a new warning, or when it fails. An array is, when it loses more.
    """
    from reliability.alerts import acknowledging
    from reliability.names import serial_key
    from reliability.pipeline.runs import exclusive

    if not serials and (until or note or clear):
        raise typer.BadParameter("Name a drive by its serial number.")
    if clear and (until or note):
        raise typer.BadParameter("--clear takes neither --until nor --note.")
    for text in (*(serials or []), note or "", fleet or ""):
        if text.encode(errors="replace").decode() != text:
            raise typer.BadParameter(f"{text!a} is not UTF-8 text.")
    place = Home.find(home)
    # With no warehouse the listing fails below, and a mistyped home is not created.
    if serials and place.warehouse.exists():
        with exclusive(place):
            if clear:
                acknowledging.clear(place, serials, fleet)
            else:
                acknowledging.acknowledge(place, serials, fleet, until and until.date(), note)

    named = set(map(serial_key, serials or []))
    rows = acknowledging.listing(place, fleet)
    rows = [
        row
        for row in rows
        if not named
        or serial_key(row["serial_number"] or "") in named - {""}
        or any(acknowledging.is_called(row["subject"], name) for name in serials or [])
    ]
    if as_json:
        print_json(rows)
        return
    if rows:
        names = (row["serial_number"] or f"{row['subject']} ({row['topic']})" for row in rows)
        cells = [[r["fleet"], n, r["status"], r["note"]] for r, n in zip(rows, names, strict=True)]
        print_table("", ["Fleet", "Drive or finding", "Status", "Note"], cells)
    else:
        say("No longer acknowledged." if clear else "No drive is acknowledged.")
    if serials:
        say("The report, the tables and the metrics follow at the next `drive-reliability run`.")
