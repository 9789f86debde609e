"""The `fit` command."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reliability.cli.common import HomeOption, JsonOption, cell, print_json, print_table, say
from reliability.cli.table_options import TableOptions, takes_table_options
from reliability.errors import UserError
from reliability.home import Home
from reliability.rows import Row

if TYPE_CHECKING:
    from reliability.sources.tables import LifeTable

commands = typer.Typer()


_MOST_REJECTED_SHOWN = 10
_MOST_STEPS_SHOWN = 12


@commands.command()
@takes_table_options(without=("kind", "observed_from"))
def fit(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A life table: the age of each drive, or group of drives, and whether it failed.",
        ),
    ],
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Fit each value of this column apart.")
    ] = None,
    survival_at: Annotated[
        float | None,
        typer.Option(metavar="AGE", help="Also give survival to this age, in the file's unit."),
    ] = None,
    given_age: Annotated[
        float | None,
        typer.Option(
            metavar="AGE",
            help="Also give the further life of a drive that works at this age. "
            "--survival-at then counts from here.",
        ),
    ] = None,
    covariate: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN", help="Regress the Weibull's log scale on this column. Repeatable."
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Also save the plots, as an HTML page that works offline."
        ),
    ] = None,
    complete: Annotated[
        bool,
        typer.Option(
            "--complete", help="The table lists every drive, although none is still in service."
        ),
    ] = False,
    as_json: JsonOption = False,
    home: HomeOption = None,
    *,
    table_options: TableOptions,
) -> None:
    """Fit life distributions to a life table, with 95 % bounds. Needs no warehouse."""
    covariates = list(dict.fromkeys(covariate or ()))
    _check_ages(survival_at, given_age, covariates)
    if plot is not None:
        from reliability.report import plots

        plots.check_plot_path(plot)

    from reliability.analysis.life_table_fits import fit_rows, regression_rows, split_groups
    from reliability.sources.tables import read_life_table

    settings = table_options.settings(Home.find(home))
    table = read_life_table(file, settings, by=by, covariates=covariates, is_complete=complete)
    for line in table.account:
        say(line, stderr=as_json)
    _report_repairs(table)

    groups = split_groups(table.rows)
    results = [
        regression_rows(group, covariates)
        if covariates
        else fit_rows(group, survival_at, given_age)
        for group in groups
    ]
    if plot is not None:
        fitted = [
            plots.FittedGroup(group.name or file.name, group.data, rows)
            for group, rows in zip(groups, results, strict=True)
        ]
        plots.write_fit_plot(plot, file.name, table.unit, fitted)
        say(f"Saved the plots in {plot}.", stderr=True)
    if as_json:
        print_json(row | {"unit": table.unit} for rows in results for row in rows)
        return
    for rows in results:
        first = rows[0]
        title = (
            f"\n{file.name if by is None else first['group']}: "
            f"{first['failures']:,} failed, {first['censored']:,} censored; "
            f"ages in {table.unit or 'the unit of the file'}"
        )
        say(title)
        (_print_regression if covariates else _print_fits)(rows)


def _check_ages(survival_at: float | None, given_age: float | None, covariates: list[str]) -> None:
    for flag, age in (("--survival-at", survival_at), ("--given-age", given_age)):
        if age is not None and not 0 <= age < math.inf:
            raise UserError(f"{flag} {age:g}: give an age of 0 or more.")
        if age is not None and covariates:
            raise UserError(f"Survival depends on the covariates. Use {flag} with --by instead.")
    if survival_at is not None and given_age is not None and survival_at < given_age:
        raise UserError(
            f"--survival-at {survival_at:g} is before --given-age {given_age:g}. Both are ages "
            f"since new: for {survival_at:g} more, give --survival-at {given_age + survival_at:g}."
        )


def _report_repairs(table: "LifeTable") -> None:
    for rejected in table.rejected[:_MOST_REJECTED_SHOWN]:
        place = rejected.file if rejected.line is None else f"{rejected.file}, line {rejected.line}"
        say(f"Left out {place}: {rejected.reason}", stderr=True)
    if len(table.rejected) > _MOST_REJECTED_SHOWN:
        say(f"Left out {len(table.rejected):,} rows in all.", stderr=True)
    for finding, rows in table.findings.items():
        say(f"{finding.description} Rows: {rows:,}.", stderr=True)


def _print_fits(rows: list[Row]) -> None:
    """The recommended fit with its bounds, then every fit side by side."""
    main = rows[0]
    if main["is_recommended"]:
        _print_recommended(main)
    if steps := main.get("turnbull"):
        _print_turnbull(steps)
    if fitted := [row for row in rows if row["status"] == "ok"]:
        headings = {
            "distribution": "Distribution",
            "method": "Method",
            "shape": "Shape",
            "scale": "Scale",
            "b10_life": "B10 life",
        }
        lines = [
            [*(row[name] for name in headings), row["aic_rank"] and round(row["aic_above_best"], 2)]
            for row in fitted
        ]
        print_table("", [*headings.values(), "AIC above best"], lines)

    reasons: dict[str, list[str]] = {}
    for row in rows:
        if row["status"] != "ok":
            reasons.setdefault(row["status"], []).append(f"{row['distribution']} ({row['method']})")
    for reason, names in reasons.items():
        which = "" if len(names) == len(rows) else f" for {', '.join(names)}"
        say(f"No fit{which}: {reason}.")
    if note := next((row["note"] for row in rows if row["note"]), None):
        say(f"Note: {note}.")
    if reasons or note:
        say("")


def _print_recommended(row: Row) -> None:
    labels = {"b1_life": "B1 life", "b10_life": "B10 life"}
    start = ""
    if "given_age" in row:
        start = f" from {cell(row['given_age'])}"
        labels |= {f"further_b{p}_life": f"Time{start} until {p} % fail" for p in (1, 10, 50)}
    if row["survival_age"] is not None:
        labels["survival"] = f"Survival{start} to {cell(row['survival_age'])}"
    labels |= {"mean_life": "Mean life", "shape": "Shape", "scale": "Scale"}
    print_table(
        "",
        ["Weibull (recommended)", "Estimate", "95 % lower", "95 % upper", ""],
        [[label, *_with_bounds(row, name), _remark(row, name)] for name, label in labels.items()],
    )


def _print_turnbull(steps: list[Row]) -> None:
    shown = steps[:: -math.ceil(len(steps) / _MOST_STEPS_SHOWN)][::-1]
    print_table(
        "",
        ["Age", "Survival as observed (Turnbull)", "95 % lower", "95 % upper"],
        [[step["age"], *_with_bounds(step, "survival")] for step in shown],
    )


def _with_bounds(row: Row, name: str) -> list[Any]:
    return [row[name], row[f"{name}_lower"], row[f"{name}_upper"]]


def _remark(row: Row, name: str) -> str:
    if name == "shape":
        phase = row["hazard_phase"]
        remark = "hazard may be constant" if phase == "constant" else f"{phase} hazard"
        return remark if row["censored"] else f"{remark}, if no survivor is missing"
    age = row["survival_age" if name == "survival" else name]
    if name.startswith("further") and age is not None:
        age += row["given_age"]
    is_beyond = name != "scale" and (age is None or age > row["oldest_age"])
    return f"extrapolated past {cell(row['oldest_age'])}" if is_beyond else ""


def _print_regression(rows: list[Row]) -> None:
    first = rows[0]
    if first["status"] != "ok":
        say(f"No fit: {first['status']}.\n")
        return
    print_table(
        "",
        ["Term of ln(life)", "Coefficient", "95 % lower", "95 % upper", "p"],
        [[row["term"], *_with_bounds(row, "coefficient"), row["p_value"]] for row in rows],
    )
    say(
        f"Weibull shape {cell(first['shape'])} (1 / sigma), "
        f"log-likelihood {first['log_likelihood']:,.3f}, AIC {first['aic']:,.1f}.\n"
    )
