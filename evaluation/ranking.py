"""How many of the next 30 days' failures each ranking of the drives catches."""

import datetime as dt
from collections.abc import Iterator

import polars as pl

from evaluation.datasets import Datasets
from evaluation.figures import Figures

_PERIODS = (
    ("fleet", "All models, every month end", dt.date.min),
    ("fleet", "All models, 2014-09 to 2015-08", dt.date(2014, 9, 1)),
    ("2018", "ST4000DM000 in 2018", dt.date.min),
)
_METHODS = ("risk_model", "paper_rule", "backblaze_rule")


def report(data: Datasets) -> Iterator[Figures]:
    periods = {
        title: data.backtests(name).filter(pl.col("cutoff_date") >= first)
        for name, title, first in _PERIODS
    }
    caught = []
    for title, rows in periods.items():
        whole = rows.filter(question="calibration")
        top = rows.filter(question="caught_in_top_1_pct")
        caught.append(
            {"data": title, "month_ends": whole.height, "failures": whole["actual"].sum()}
            | {method: top.filter(method=method)["actual"].sum() for method in _METHODS}
            | {"sum_of_probabilities": whole["predicted"].sum()}
        )
    yield Figures("Failures caught in the riskiest 1 % of drives", pl.DataFrame(caught))

    own_rule = data.backtests("fleet").filter(question="caught_by_rule")
    yield Figures(
        "Failures caught at each method's own threshold: all models, every month end",
        own_rule.group_by("method", maintain_order=True).agg(
            drives_flagged_pct=100 * pl.col("drives").sum() / pl.col("drives_in_service").sum(),
            failures_caught=pl.col("actual").sum(),
        ),
    )
