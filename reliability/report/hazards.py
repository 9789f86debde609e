"""Hazard by age, over spans wide enough to show a trend."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import polars as pl

from reliability.report.page import columns
from reliability.rows import Row
from reliability.stats.rates import poisson_interval

_SPANS_MONTHS = (1, 3, 6, 12)
_FEWEST_SPANS, _MOST_SPANS = 6, 36
_FAILURES_PER_SPAN = 5
_RATES = ("afr_pct", "afr_lower_pct", "afr_upper_pct")


def pooled_hazard(months: Sequence[Row]) -> dict[str, Any]:
    """From rows of hazard_by_age with exposure in years. A month alone is mostly noise."""
    months = [month for month in months if month["exposure"]]
    wanted = sum(month["failures"] for month in months) / _FAILURES_PER_SPAN
    wanted = min(max(wanted, _FEWEST_SPANS), _MOST_SPANS)
    width = next((w for w in _SPANS_MONTHS if len(months) / w <= wanted), _SPANS_MONTHS[-1])
    spans = [_span(list(part)) for _, part in groupby(months, lambda m: m["age_months"] // width)]
    return {"months": width, "spans": columns(pl.DataFrame(spans))}


def _span(months: Sequence[Row]) -> Row:
    failures = sum(month["failures"] for month in months)
    drive_years = sum(month["exposure"] for month in months)
    counts = failures, *poisson_interval(failures)
    mean_month = sum((m["age_months"] + 0.5) * m["exposure"] for m in months) / drive_years
    return {
        "age": mean_month / 12,
        "failures": failures,
        "drive_years": drive_years,
        **{name: 100 * count / drive_years for name, count in zip(_RATES, counts, strict=True)},
    }
