"""`inspect`: what a file gives, without loading it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reliability.cli.common import HomeOption, JsonOption, print_json, print_table, say
from reliability.cli.table_options import TableOptions, takes_table_options
from reliability.errors import InputError
from reliability.home import Home
from reliability.words import counted

if TYPE_CHECKING:
    import polars as pl

    from reliability.entries import Entry
    from reliability.settings import Settings

commands = typer.Typer()

_ROWS_SHOWN = 50
_REJECTIONS_SHOWN = 20
_ONLY_IN_JSON = ("notes", "capacity_bytes", "packed_smart_188", "source", "warnings")


@commands.command("inspect")
@takes_table_options()
def inspect(
    file: Annotated[
        Path, typer.Argument(help="A tool's output, a table, a Backblaze archive or an inbox.")
    ],
    as_json: JsonOption = False,
    home: HomeOption = None,
    *,
    table_options: TableOptions,
) -> None:
    """Show the readings that a file gives, or why it gives none. Nothing is written."""
    from reliability.sources import folders, host_outputs
    from reliability.sources.context import ReadContext

    settings = table_options.settings(Home.find(home))
    if file.is_file() and host_outputs.is_tool_output(folders.read_head(file)):
        _show_output(file, settings, as_json)
    else:
        from reliability.sources.dispatch import read_source
        from reliability.tracking.tables import as_readings

        frames = _frames(as_readings(read_source(file, ReadContext(settings))))
        (_stream_json if as_json else _show_frames)(frames)


def _show_output(file: Path, settings: "Settings", as_json: bool) -> None:
    from reliability.sources import host_outputs
    from reliability.sources.host_outputs.inspection import rows_of

    output = host_outputs.read_output(str(file), host_outputs.load_output(file, settings), settings)
    rows = rows_of(output)
    if as_json:
        print_json(rows)
    if not rows:
        raise InputError(file, f"no drives. {' '.join(output.remarks)}")
    if not as_json:
        title = f"{output.tool}: {counted(len(rows), 'reading' if output.is_history else 'drive')}"
        if output.is_history and len(rows) > _ROWS_SHOWN:
            title += f"; the last {_ROWS_SHOWN} follow, and --json prints all"
            rows = rows[-_ROWS_SHOWN:]
        _print_rows(title, rows)
    noted = ((row["serial_number"] or row["slot"], note) for row in rows for note in row["notes"])
    for name, note in dict.fromkeys(noted):
        say(f"{name}: {note}" if name else note, stderr=True)
    for remark in output.remarks:
        say(remark, stderr=True)


def _frames(entries: Iterable["Entry"]) -> Iterator[tuple[str, "pl.DataFrame"]]:
    """Each entry's kind and rows with every column; then, on stderr, what was amiss."""
    import polars as pl

    from reliability.entries import SCHEMAS

    findings: Counter[str] = Counter()
    rejections: list[str] = []
    for entry in entries:
        findings.update({finding.description: n for finding, n in entry.findings.items()})
        rejections += [
            f"{row.file}{f', line {row.line}' if row.line else ''}: {row.reason}"
            for row in entry.rejected
        ]
        if entry.rows.height:
            every_column = pl.DataFrame(schema=SCHEMAS[entry.kind])
            yield entry.kind, pl.concat([every_column, entry.rows], how="diagonal_relaxed")
    for description, count in (+findings).items():
        say(f"{count:,}: {description}", stderr=True)
    for rejection in rejections[:_REJECTIONS_SHOWN]:
        say(f"Rejected {rejection}", stderr=True)
    if len(rejections) > _REJECTIONS_SHOWN:
        say(f"Rejected {len(rejections) - _REJECTIONS_SHOWN:,} more.", stderr=True)


def _stream_json(frames: Iterable[tuple[str, "pl.DataFrame"]]) -> None:
    """One day at a time, because an archive's rows do not fit in memory as objects."""
    separator = "["
    for _, rows in frames:
        typer.echo(separator + "\n" + rows.write_ndjson().rstrip().replace("\n", ",\n"), nl=False)
        separator = ","
    typer.echo("[]" if separator == "[" else "\n]")


def _show_frames(frames: Iterable[tuple[str, "pl.DataFrame"]]) -> None:
    totals: Counter[str] = Counter()
    shown: dict[str, list[dict[str, Any]]] = {}
    for kind, rows in frames:
        totals[kind] += rows.height
        first = shown.setdefault(kind, [])
        first += rows.head(_ROWS_SHOWN - len(first)).to_dicts()
    for kind, first in shown.items():
        more = f"; the first {len(first)} follow, and --json prints all"
        title = f"{kind}: {counted(totals[kind], 'row')}{more * (totals[kind] > len(first))}"
        _print_rows(title, first)
    if not shown:
        say("It gives no rows.")


def _print_rows(title: str, rows: Sequence[Mapping[str, Any]]) -> None:
    keys = [
        key
        for key in rows[0]
        if key not in _ONLY_IN_JSON and any(row[key] is not None for row in rows)
    ]
    headers = [key.replace("_", "\n") for key in keys]
    say(title)
    print_table("", headers, [[row[key] for key in keys] for row in rows])
