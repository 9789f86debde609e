"""The pages that `fit --plot` and `raid --plot` save, drawn by the report's own scripts."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from reliability.errors import UserError
from reliability.report import curves
from reliability.report.page import columns, write_page
from reliability.rows import Row
from reliability.stats.inspected_survival import turnbull
from reliability.stats.lifedata import LifeData

_MOST_STEPS = 500


@dataclass(frozen=True)
class FittedGroup:
    name: str
    data: LifeData
    # As `fit --json` prints them: fits, or the terms of a regression.
    rows: Sequence[Row]


def check_plot_path(target: Path) -> None:
    if target.suffix.lower() not in (".html", ".htm"):
        raise UserError(
            f"--plot {target}: plots are saved as an HTML page, so the name must end in .html. "
            "Each chart on the page has a button that saves it as a PNG."
        )
    if target.is_dir():
        raise UserError(f"--plot {target} is a folder. Name a file.")


def write_fit_plot(
    target: Path, source: str, unit: str | None, groups: Sequence[FittedGroup]
) -> None:
    is_regression = "term" in groups[0].rows[0]
    data = {"unit": unit, "groups": [_group(group, is_regression) for group in groups]}
    context = {"source": source, "is_regression": is_regression, "groups": groups}
    _save(target, "fit.html", context, ("life", "fit"), data)


def write_raid_plot(
    target: Path, rows: Sequence[Row], cautions: Sequence[str], *, is_simulated: bool
) -> None:
    """`rows` are as `raid --json` prints them."""
    context = {
        "array": rows[0],
        "swept": rows[-1]["swept_parameter"],
        "cautions": cautions,
        "is_simulated": is_simulated,
    }
    data = {"scenarios": columns(_frame(rows).drop("start_days")), "is_simulated": is_simulated}
    _save(target, "raid.html", context, ("arrays", "raid"), data)


def _save(target: Path, template: str, context: Row, scripts: Sequence[str], data: Any) -> None:
    try:
        write_page(target, template, context, scripts=scripts, data=data)
    except OSError as error:
        raise UserError(f"--plot {target} cannot be written: {error.strerror}.") from None


def _frame(rows: Sequence[Row]) -> pl.DataFrame:
    return pl.DataFrame(rows, infer_schema_length=None)


def _group(group: FittedGroup, is_regression: bool) -> dict[str, Any]:
    fits = [] if is_regression else group.rows
    estimate = turnbull(group.data)
    steps = len(estimate.age)
    kept = np.arange(steps)
    if steps > _MOST_STEPS:
        # The first failures take up much of a log axis, so half the points are spread that way.
        spread = [space(1, steps, _MOST_STEPS // 2) for space in (np.geomspace, np.linspace)]
        kept = np.unique(np.concatenate(spread).round().astype(int)) - 1
    observed = pl.DataFrame(
        {
            "age": estimate.age,
            "at_risk": estimate.at_risk,
            "failed": 1 - estimate.survival,
            "failed_lower": 1 - estimate.upper,
            "failed_upper": 1 - estimate.lower,
        }
    )[kept]
    points = observed.filter(pl.col("failed") < 1, pl.col("age") > 0)
    ages, failed = points["age"].to_list(), points["failed"].to_list()
    return {
        "name": group.name,
        "fits": columns(_frame(fits).drop("turnbull", strict=False)),
        "terms": columns(_frame(group.rows if is_regression else [])),
        "observed": columns(observed),
        "survival": curves.survival_curves(fits, estimate.given_age, group.data.oldest_age),
        "paper": curves.age_paper(fits, ages, failed, estimate.given_age) if ages else None,
    }
