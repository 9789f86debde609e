"""The table of models."""

from reliability.report.reading import Fleet
from reliability.rows import Row
from reliability.units import HOURS_PER_YEAR

_MODELS = f"""
    with lives as (
        select
            model, count(*) as drives, count(*) filter (is_failure) as failures,
            count(*) filter (exit_reason = 'in_service') as in_service,
            max(capacity_bytes) as capacity_bytes
        from marts.drive_lifetimes where fleet = $1 group by model
    ),
    rates as (from marts.afr_by_model where fleet = $1),
    fits as (from marts.lifetime_fits where fleet = $1 and is_recommended),
    bathtubs as (from marts.bathtub_fits where fleet = $1 and is_in_use),
    ranking as (from marts.model_ranking where fleet = $1)
    select
        lives.*, afr_pct, afr_lower_pct, afr_upper_pct, shape, shape_lower, shape_upper,
        wear_out_age_hours / {HOURS_PER_YEAR} as wear_out_years,
        ranking.basis, ranking.is_age_since_first_seen, fit_warning,
        fitted_b10_life_hours / {HOURS_PER_YEAR} as b10_years,
        fitted_b10_life_lower_hours / {HOURS_PER_YEAR} as b10_lower_years,
        fitted_b10_life_upper_hours / {HOURS_PER_YEAR} as b10_upper_years,
        is_b10_extrapolated,
        survival_rank, ranking.survival, ranking.survival_lower, ranking.survival_upper,
        ranking.survival_age_hours / {HOURS_PER_YEAR} as survival_age_years,
        ranking.is_extrapolation as is_survival_extrapolated
    from lives
    left join rates using (model)
    left join fits using (model)
    left join bathtubs using (model)
    left join ranking using (model)
    order by lives.drives desc, model
"""


def model_rows(fleet: Fleet) -> list[Row]:
    """The most drives first."""
    return fleet.rows(_MODELS)
