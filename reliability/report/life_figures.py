"""The numbers behind the figures of a model's life and its counters, with ages in years."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from reliability.report import curves
from reliability.report.hazards import pooled_hazard
from reliability.report.page import rounded
from reliability.report.reading import Fleet
from reliability.rows import Row
from reliability.units import DAYS_PER_YEAR, HOURS_PER_YEAR

Columns = dict[str, list[Any]]


def _years(*names: str) -> str:
    return ", ".join(f"{name}_hours / {HOURS_PER_YEAR} as {name}" for name in names)


_MODEL_TABLES = {
    "fits": f"""
        select
            model, distribution, method, failures, censored, shape, shape_lower, shape_upper,
            {_years("scale", "oldest_age", "mean_life", "mean_life_lower", "mean_life_upper")},
            {_years("b10_life", "b10_life_lower", "b10_life_upper")},
            aic_above_best, departs_from_kaplan_meier,
            hazard_phase, is_recommended, is_age_since_first_seen, status, note
        from marts.lifetime_fits where fleet = $1
        order by
            list_position(['truncated', 'censored', 'failures_only'], method),
            distribution != 'weibull', distribution
    """,
    "observed": f"""
        select
            model, age_months, end_age_hours / {HOURS_PER_YEAR} as age, at_risk, failures,
            {_years("given_age", "exposure")}, 1 - survival as failed,
            1 - survival_upper as failed_lower, 1 - survival_lower as failed_upper,
            simultaneous_hazard, sequential_hazard, censored, fitted_afr_pct
        from marts.hazard_by_age where fleet = $1 order by age_months
    """,
    "cohort": """
        select model, elapsed_days as age, 1 - survival as failed, is_skipped, base_date
        from marts.probability_plot_points where fleet = $1 order by elapsed_days
    """,
    "histogram": f"""
        select
            model, {_years("age_low", "age_high")}, failures, censored, failures_share,
            censored_share, failures_only_fit_share, censored_fit_share
        from marts.age_histograms where fleet = $1 order by age_low_hours
    """,
    "buckets": f"""
        select
            model, counter, method, bucket_low, bucket_high, drives, drive_days, failures,
            {_years("mean_life", "mean_life_lower", "mean_life_upper")}, is_extrapolation
        from marts.bucket_fits where fleet = $1 order by bucket_low
    """,
    "correlations": f"""
        select
            model, counter, method, buckets, shape, slope,
            intercept - ln({HOURS_PER_YEAR}) as intercept,
            pearson_r, p_value, adjusted_p_value, is_significant, is_smart_stand_in, status,
            base_date, end_date
        from marts.bucket_correlations where fleet = $1
        order by p_value nulls last, status = 'never reported', status = 'always 0', counter
    """,
    "bathtub": f"""
        select
            model, 'bathtub' as distribution, 'truncated' as method, 'ok' as status, aic_gain,
            early_shape as shape, early_scale_hours / {HOURS_PER_YEAR} as scale, wear_out_shape,
            {_years("wear_out_scale", "wear_out_age", "wear_out_age_lower", "wear_out_age_upper")},
            {_years("mean_life", "oldest_age")},
            fitted_b10_life_hours / {HOURS_PER_YEAR} as b10_life,
            fitted_b10_life_lower_hours / {HOURS_PER_YEAR} as b10_life_lower,
            fitted_b10_life_upper_hours / {HOURS_PER_YEAR} as b10_life_upper,
            fit_warning is not null as departs_from_kaplan_meier, fit_warning as note
        from marts.bathtub_fits inner join marts.model_ranking using (fleet, model)
        where fleet = $1 and is_in_use
    """,
    "effects": """
        select
            model, covariate, step, life_ratio, life_ratio_lower, life_ratio_upper, hazard_ratio,
            p_value, failures, status
        from marts.covariate_effects where fleet = $1 order by life_ratio nulls last, covariate
    """,
}


def life_figures(fleet: Fleet, names: Sequence[str]) -> list[dict[str, Any]]:
    """One for each model named."""
    tables = {name: by_model(fleet.frame(sql), names) for name, sql in _MODEL_TABLES.items()}
    return [
        _with_curves({"name": model} | {name: table[model] for name, table in tables.items()})
        for model in names
    ]


def by_model(frame: pl.DataFrame, names: Sequence[str]) -> dict[str, Columns]:
    parts = rounded(frame).partition_by("model", as_dict=True, include_key=False)
    empty = frame.drop("model").clear()
    return {name: parts.get((name,), empty).to_dict(as_series=False) for name in names}


def _with_curves(model: dict[str, Any]) -> dict[str, Any]:
    fits, cohort = _rows(model["fits"]), model.pop("cohort")
    by_age = [fit for fit in fits if fit["method"] != "probability_plot"] + _rows(model["bathtub"])
    watched = _rows(model["observed"])
    months = [month for month in watched if month["failed"] is not None]
    given_age = months[0]["given_age"] if months else 0
    for name in ("given_age", "exposure"):
        del model["observed"][name]

    survival = paper = None
    if months:
        oldest_age = max(fit["oldest_age"] or 0 for fit in by_age) if by_age else 0
        survival = curves.survival_curves(by_age, given_age, max(oldest_age, given_age))
    if cohort["age"]:
        paper = _cohort_paper(cohort, fits)
    elif points := [month for month in months if month["failures"] and 0 < month["failed"] < 1]:
        ages, failed = ([point[key] for point in points] for key in ("age", "failed"))
        paper = curves.age_paper(by_age, ages, failed, given_age)
    return model | {"survival": survival, "paper": paper, "hazard": pooled_hazard(watched)}


def _cohort_paper(cohort: Columns, fits: Sequence[Row]) -> dict[str, Any]:
    """Hiwatashi's plot, whose clock is days since the base date."""
    in_days = [
        fit | {"scale": fit["scale"] * DAYS_PER_YEAR}
        for fit in fits
        if fit["method"] == "probability_plot" and fit["scale"]
    ]
    return {
        "base_date": cohort.pop("base_date")[0],
        "points": cohort,
        "curves": curves.paper_curves(in_days, cohort["age"], 0),
    }


def _rows(table: Columns) -> list[Row]:
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
