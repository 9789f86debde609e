"""The numbers behind the report's figures, with ages in years."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from reliability.counters import COUNTERS
from reliability.report import curves
from reliability.report.hazards import pooled_hazard
from reliability.report.models import afr
from reliability.report.page import columns, rounded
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
            aic - min(aic) filter (aic_rank = 1) over (partition by model, method)
                as aic_above_best,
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
            1 - survival_upper as failed_lower, 1 - survival_lower as failed_upper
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
            pearson_r, p_value, adjusted_p_value, is_significant, is_smart_stand_in, status
        from marts.bucket_correlations where fleet = $1
        order by p_value nulls last, status = 'never reported', status = 'always 0', counter
    """,
    "quarters": """
        select model, quarter, drive_days, failures, afr_pct, afr_lower_pct, afr_upper_pct
        from marts.afr_by_quarter where fleet = $1 order by quarter
    """,
    "forecasts": """
        select
            model, cutoff_date, question, method,
            predicted, predicted_lower, predicted_upper, actual
        from marts.backtests where fleet = $1 and model is not null and status = 'ok'
        order by cutoff_date, question, method
    """,
}

_FLEET_TABLES = {
    # Twenty points a decade, and the last.
    "payoff": """
        select
            row_number() over riskiest_first as drives,
            sum(failure_probability_30d) over riskiest_first as expected_failures
        from marts.drive_risk where fleet = $1
        window riskiest_first as (order by risk_rank rows unbounded preceding)
        qualify floor(20 * log(drives)) < floor(20 * log(drives + 1))
            or drives = (select count(*) from marts.drive_risk where fleet = $1)
        order by drives
    """,
    "comparisons": f"""
        select
            model, compared.failures, afr_pct, censored_shape, reciprocal_scale_pct,
            hazard_at_one_year_pct, oldest_age_hours < {HOURS_PER_YEAR} as is_under_a_year
        from marts.fit_comparisons as compared left join marts.model_ranking using (fleet, model)
        where fleet = $1 and afr_pct > 0 and censored_shape is not null order by model
    """,
    "rate_lines": """
        select response, models, slope, intercept, pearson_r, p_value, status
        from marts.model_correlations where fleet = $1 and predictor = 'afr_pct' order by response
    """,
    "forecast_scores": """
        select
            question, method, count(*) as forecasts, count(*) filter (is_within_interval) as within,
            sum(predicted) as predicted, sum(actual)::bigint as actual,
            avg(interval_score) as interval_score
        from marts.backtests where fleet = $1 and model is not null and status = 'ok'
        group by all order by all
    """,
    "drive_scores": """
        select
            question, method, count(*) as cutoffs, sum(predicted) as predicted,
            sum(columns('^(drives|actual|drives_in_service|all_failures)$'))::bigint
        from marts.backtests where fleet = $1 and model is null and status = 'ok'
        group by question, method order by question, method
    """,
    "scenarios": """
        select
            model, policy, scenario, risk.drives, parity, mission_days, repair_days, life_basis,
            loss_probability, loss_probability_lower, loss_probability_upper, mttdl_days,
            mttdl_gain_days, expected_failures, planned_replacements, days_until_complete,
            24 * mission_days > oldest_age_hours or youngest_age_hours > 24 * mission_days / 10
                as is_extrapolation
        from marts.raid_risk as risk left join marts.model_ranking using (fleet, model)
        where fleet = $1 and kind = 'scenario'
        order by model, policy != 'none', policy desc, days_until_complete
    """,
}
_FLEET_QUARTERS = """
    select quarter, sum(drive_days)::bigint as drive_days, sum(failures)::bigint as failures
    from marts.afr_by_quarter where fleet = $1 group by quarter order by quarter
"""
_NO_BACKTESTS = (
    "select min(status) as status from marts.backtests where fleet = $1 and cutoff_date is null"
)
_LATER_REFERENCE = (
    "select bool_or(uses_later_reference) as is_used from marts.backtests where fleet = $1"
)


def fleet_figures(fleet: Fleet) -> dict[str, Any]:
    quarters = [
        row | afr(row["failures"], row["drive_days"] / DAYS_PER_YEAR)
        for row in fleet.rows(_FLEET_QUARTERS)
    ]
    return {name: columns(fleet.frame(sql)) for name, sql in _FLEET_TABLES.items()} | {
        "quarters": columns(pl.DataFrame(quarters, infer_schema_length=None)),
        "uses_later_reference": fleet.row(_LATER_REFERENCE)["is_used"],
        "why_no_backtests": fleet.row(_NO_BACKTESTS)["status"],
        "counters": {c.name: {"label": c.label, "smart": c.smart_attribute} for c in COUNTERS},
    }


def model_figures(fleet: Fleet, names: Sequence[str]) -> list[dict[str, Any]]:
    tables = {name: _by_model(fleet.frame(sql), names) for name, sql in _MODEL_TABLES.items()}
    return [
        _with_curves({"name": model} | {name: table[model] for name, table in tables.items()})
        for model in names
    ]


def _by_model(frame: pl.DataFrame, names: Sequence[str]) -> dict[str, Columns]:
    parts = rounded(frame).partition_by("model", as_dict=True, include_key=False)
    empty = frame.drop("model").clear()
    return {name: parts.get((name,), empty).to_dict(as_series=False) for name in names}


def _with_curves(model: dict[str, Any]) -> dict[str, Any]:
    fits, cohort = _rows(model["fits"]), model.pop("cohort")
    by_age = [fit for fit in fits if fit["method"] != "probability_plot"]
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
