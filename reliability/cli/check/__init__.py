"""`check`: a verdict on each drive, array and controller in some tools' output, with no home."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from reliability.cli.common import JsonOption, print_json, say
from reliability.cli.table_options import TableOptions, takes_table_options
from reliability.errors import UserError
from reliability.rows import Row

log = logging.getLogger(__name__)
commands = typer.Typer()

# As monitoring plug-ins exit. The first verdict here that any row has decides.
_EXIT_CODES = {"critical": 2, "replace": 2, "warning": 1, "watch": 1, "unknown": 3, "keep": 0}
_COULD_NOT_TELL = _EXIT_CODES["unknown"]


class _PlugIn(TyperCommand):
    """A mistake in the arguments would otherwise exit with 2, which here means "replace"."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            if getattr(error, "exit_code", 0):
                error.exit_code = _COULD_NOT_TELL  # type: ignore[attr-defined]
            raise


@commands.command(cls=_PlugIn)
@takes_table_options(without=("observed_from", "observed_until"))
def check(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE",
            readable=False,
            help="Output of smartctl or a RAID tool, a folder of such files, a table of "
            "readings, or - for standard input. Default: ask this host's tools, which needs root.",
        ),
    ] = None,
    threshold_pct: Annotated[
        float | None,
        typer.Option(help="Replace at this chance of failing within 30 days. Default: 5."),
    ] = None,
    watch_pct: Annotated[
        float | None, typer.Option(help="Watch a damaged drive at this chance. Default: 1.5.")
    ] = None,
    reference: Annotated[
        Path | None,
        typer.Option(help="A folder that `reference` wrote, in place of the built-in figures."),
    ] = None,
    as_json: JsonOption = False,
    *,
    table_options: TableOptions,
) -> None:
    """Say which drives to replace, and what is wrong with arrays and controllers.

    Needs no home and writes nothing. Exits with 0 if all is fine, 1 for a warning or a drive to
    watch, 2 for an array in danger or a drive to replace, and 3 if it could not tell.
    """
    limits = {"threshold_pct": threshold_pct, "watch_pct": watch_pct}
    try:
        rows, notes, sound_parts = _check(files or [], limits, reference, table_options)
    except Exception as error:
        # Even a fault of this program must not end in Python's 1, which here means "watch".
        log.debug("check failed", exc_info=True)
        is_expected = isinstance(error, UserError | OSError)
        say(f"Error: {error if is_expected else repr(error)}", stderr=True)
        if as_json:
            print_json([])
        raise typer.Exit(_COULD_NOT_TELL) from None

    from reliability.cli.check.text import describe

    verdicts = {row["verdict"] for row in rows}
    code = next(code for verdict, code in _EXIT_CODES.items() if verdict in verdicts)
    try:
        if as_json:
            print_json(rows)
        else:
            typer.echo(describe(rows, notes, sound_parts))
    except OSError as error:
        # The exit code still holds, and a pipe that `head` has closed is no fault.
        if not isinstance(error, BrokenPipeError):
            say(f"Error: the result could not be written: {error}", stderr=True)
    raise typer.Exit(code)


def _check(
    files: list[Path], limits: dict[str, float | None], folder: Path | None, options: TableOptions
) -> tuple[list[Row], list[str], list[str]]:
    """The rows, worst first, the notes that explain their figures, and the sound arrays."""
    from reliability.cli.check.inputs import read_files, read_this_host
    from reliability.cli.check.results import judge_inputs, notes_on
    from reliability.reference.models import load_model_records
    from reliability.reference.risk import load_risk_reference

    given = {name: value for name, value in limits.items() if value is not None}
    for name, value in given.items():
        if not 0 < value <= 100:
            flag = name.replace("_", "-")
            raise UserError(f"--{flag} is {value:g}. Give a percentage, such as 5.")
    settings = options.settings(None)
    # A budget and a remaining life belong to a fleet.
    risk = settings.risk.model_copy(update={**given, "rule": "probability", "budget": None})
    folder = folder or settings.reference_folder
    reference, records = load_risk_reference(folder), load_model_records(folder)
    inputs = read_files(files, settings) if files else read_this_host(settings)
    rows = judge_inputs(inputs, reference, records, risk)
    if not rows:
        raise UserError("No drive was found.")
    return rows, notes_on(rows, reference), inputs.sound_parts
