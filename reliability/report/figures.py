"""The numbers behind the report's figures, with ages in years."""

from collections.abc import Sequence
from typing import Any

from reliability.counters import COUNTERS
from reliability.report.life_figures import by_model, life_figures
from reliability.report.page import columns
from reliability.report.reading import Fleet
from reliability.units import HOURS_PER_YEAR

_MODEL_TABLES = {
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
    "quarters": """
        select distinct
            quarter, fleet_drive_days as drive_days, fleet_failures as failures,
            fleet_afr_pct as afr_pct, fleet_afr_lower_pct as afr_lower_pct,
            fleet_afr_upper_pct as afr_upper_pct
        from marts.afr_by_quarter where fleet = $1 and fleet_afr_pct is not null order by quarter
    """,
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
            model, policy, scenario, drives, parity, mission_days, repair_days, life_basis,
            loss_probability, loss_probability_correlated, loss_probability_correlated_lower,
            loss_probability_correlated_upper, mttdl_days,
            mttdl_gain_days, expected_failures, planned_replacements, days_until_complete,
            is_extrapolation
        from marts.raid_risk
        where fleet = $1 and kind = 'scenario'
        order by model, policy != 'none', policy desc, days_until_complete
    """,
}
_NO_BACKTESTS = (
    "select min(status) as status from marts.backtests where fleet = $1 and cutoff_date is null"
)
_LATER_REFERENCE = (
    "select bool_or(uses_later_reference) as is_used from marts.backtests where fleet = $1"
)


def fleet_figures(fleet: Fleet) -> dict[str, Any]:
    return {name: columns(fleet.frame(sql)) for name, sql in _FLEET_TABLES.items()} | {
        "uses_later_reference": fleet.row(_LATER_REFERENCE)["is_used"],
        "why_no_backtests": fleet.row(_NO_BACKTESTS)["status"],
        "counters": {c.name: {"label": c.label, "smart": c.smart_attribute} for c in COUNTERS},
    }


def model_figures(fleet: Fleet, names: Sequence[str]) -> list[dict[str, Any]]:
    tables = {name: by_model(fleet.frame(sql), names) for name, sql in _MODEL_TABLES.items()}
    return [
        life | {name: table[life["name"]] for name, table in tables.items()}
        for life in life_figures(fleet, names)
    ]
