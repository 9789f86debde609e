"""The options of `raid`."""

from enum import StrEnum
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer

from reliability.cli.common import HomeOption, JsonOption, one_each, print_json, say
from reliability.errors import UserError
from reliability.rows import Row

commands = typer.Typer()


class MethodName(StrEnum):
    AUTO = "auto"
    RENEWAL = "renewal"
    SIMULATION = "simulation"
    BOTH = "both"


def _option(help_text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help_text, metavar=metavar)


@commands.command()
def raid(
    drives: Annotated[
        list[int] | None,
        _option(
            "Drives in the array, or in each --layout or --model. Default: 8, without --layout.",
            "N",
        ),
    ] = None,
    parity: Annotated[int | None, _option("Failures it survives. Default: 2.", "K")] = None,
    layout: Annotated[
        list[str] | None,
        _option(
            "Instead of --parity: a name such as raid6, 1+0, raidz2, 17+3 or draid2:8d:90c:2s. "
            "Repeat it to see layouts side by side.",
            "NAME",
        ),
    ] = None,
    groups: Annotated[
        list[int] | None, _option("Equal groups that each have this parity, as in RAID 60.", "N")
    ] = None,
    repair_days: Annotated[float, _option("From a failure to the end of its rebuild.", "DAYS")] = 1,
    mission_days: Annotated[float, _option("How far to look ahead.", "DAYS")] = 1826,
    two_phase: Annotated[
        str | None,
        _option(
            "Lives with a step into wear-out, in days.",
            "RANDOM_MEAN,WEAROUT_MEAN,ONSET_MEAN,ONSET_SD",
        ),
    ] = None,
    weibull: Annotated[str | None, _option("Weibull lives, scale in days.", "SHAPE,SCALE")] = None,
    afr: Annotated[
        float | None, _option("Lives with a constant annual failure rate.", "PCT")
    ] = None,
    model: Annotated[
        list[str] | None,
        _option("Lives from your drives of this model, or else its record. Repeatable.", "NAME"),
    ] = None,
    fleet: Annotated[
        str | None, _option("The fleet of --model, if several have it.", "NAME")
    ] = None,
    start_days: Annotated[
        str | None, _option("The day on which each drive starts.", "DAY,...")
    ] = None,
    ages_days: Annotated[
        str | None, _option("The drives' present ages: one for all, or one each.", "AGE,...")
    ] = None,
    failed_drives: Annotated[
        int, _option("The first N drives have failed and are rebuilt from day 0.", "N")
    ] = 0,
    read_error_rate: Annotated[
        float | None, _option("Unrecoverable read errors per bit, such as 1e-15.", "RATE")
    ] = None,
    capacity_tb: Annotated[
        float | None, _option("The size of one drive. Default: that of --model.", "TB")
    ] = None,
    scrub_days: Annotated[
        list[float] | None, _option("Count latent defects, with a scrub this often.", "DAYS")
    ] = None,
    defect_rate: Annotated[
        float | None, _option("Latent defects per drive-hour. Default: 1.08e-4.", "RATE")
    ] = None,
    stagger: Annotated[
        list[str] | None, _option("Add a scenario with these start days. Repeatable.", "DAY,...")
    ] = None,
    best_stagger: Annotated[
        float | None, _option("Add the best stagger in which all start by this day.", "DAYS")
    ] = None,
    delayed_drives: Annotated[
        int | None, _option("How many drives --best-stagger may delay. Default: half.", "N")
    ] = None,
    replace_at: Annotated[
        list[float] | None,
        _option("Add a scenario that replaces healthy drives at this age. Repeatable.", "DAYS"),
    ] = None,
    sweep: Annotated[
        str | None,
        _option(
            "Repeat the scenarios over values, given as 1,2,3 or LOW..HIGH[:COUNT], of "
            "repair-days, mission-days, drives, parity, age-days, read-error-rate, scrub-days, "
            "replace-at, "
            "best-stagger, afr, shape, scale, random-mean, wearout-mean, onset-mean or "
            "onset-sd.",
            "NAME=VALUES",
        ),
    ] = None,
    method: Annotated[
        MethodName, _option("auto simulates only outside the renewal equation's range.")
    ] = MethodName.AUTO,
    trials: Annotated[
        int | None, _option("Missions to simulate. Default: up to 200,000.", "N")
    ] = None,
    seed: Annotated[int, _option("The simulation's seed.", "N")] = 0,
    plot: Annotated[
        Path | None, _option("Also save the plots, as an HTML page that works offline.", "FILE")
    ] = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """How likely an array is to lose data, and what lowers that.

    Give the drives' lives with one of --two-phase, --weibull, --afr or --model. The first scenario
    is the array as you describe it. The chance allows for failures that come together in one
    chassis; that for independent drives stands beside it.
    """
    from reliability.cli.raid import life_source, question, table
    from reliability.stats.raid import ImpossibleArrayError, Method

    layouts: list[Any] = layout or [None]
    if plot is not None:
        from reliability.report import plots

        if len(layouts) > 1 or len(model or ()) > 1:
            raise UserError("--plot draws one array. Give one --layout and one --model.")
        plots.check_plot_path(plot)
    if len(scrub_days or ()) > 1:
        raise UserError("To compare times between scrubs, use `--sweep scrub-days=7,30`.")
    # Sizes go with the layouts, or else with the models. For one array the last counts.
    by_model = len(layouts) == 1
    count, noun = (max(len(model or ()), 1), "model") if by_model else (len(layouts), "layout")
    sizes, spans = (
        one_each(option, values if count > 1 else (values or [])[-1:], count, noun)
        for option, values in (("--drives", drives), ("--groups", groups))
    )
    names: Any = ("renewal", "simulation") if method is MethodName.BOTH else (method.value,)
    rows: list[Row] = []
    cautions: list[str] = []
    name = None
    try:
        sources = life_source.choose(
            two_phase,
            weibull,
            afr,
            model or [],
            fleet,
            home,
            mission_days=mission_days,
            needs_weibull=question.sweeps_a_weibull(sweep),
        )
        for (of_model, source), (of_layout, name) in product(
            enumerate(sources), enumerate(layouts)
        ):
            at = of_model if by_model else of_layout
            asked = question.Question(
                life=source.life,
                watched=source.watched,
                drives=sizes[at],
                parity=parity,
                layout=name,
                groups=spans[at],
                repair_days=repair_days,
                mission_days=mission_days,
                start_days=question.optional_numbers("--start-days", start_days),
                ages_days=question.optional_numbers("--ages-days", ages_days) or (0.0,),
                failed_drives=failed_drives,
                read_error_rate=read_error_rate,
                capacity_tb=source.capacity_tb if capacity_tb is None else capacity_tb,
                scrub_days=scrub_days[0] if scrub_days else None,
                defect_rate=defect_rate,
                staggers=tuple(question.numbers("--stagger", days) for days in stagger or ()),
                best_stagger=best_stagger,
                delayed_drives=delayed_drives,
                replace_at=tuple(replace_at or ()),
            )
            answers = question.answer(asked, sweep, [Method(each, trials, seed) for each in names])
            about = {"life_basis": source.description, "model": source.model}
            rows += [row | about for row in answers]
            whose = f"{source.model}: " if len(sources) > 1 else ""
            cautions += [whose + caution for caution in source.cautions(asked.array())]
    except ImpossibleArrayError as error:
        raise UserError(f"{name}: {error}" if name and len(layouts) > 1 else str(error)) from None
    for caution in dict.fromkeys(cautions):
        say(caution, stderr=True)
    if plot is not None:
        plots.write_raid_plot(plot, rows, cautions, is_simulated=sources[0].is_simulated)
        say(f"Saved the plots in {plot}.", stderr=True)
    if as_json:
        print_json(rows)
    else:
        table.show(rows)
