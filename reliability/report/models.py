"""The table of models."""

from reliability.report.reading import Fleet
from reliability.rows import Row
from reliability.stats.rates import poisson_interval
from reliability.units import DAYS_PER_YEAR, HOURS_PER_YEAR

# AFR is that of afr_by_quarter. Lives with no dates are in no quarter, so theirs comes from ages.
_MODELS = f"""
    with lives as (
        select
            model, count(*) as drives, count(*) filter (is_failure) as failures,
            count(*) filter (exit_reason = 'in_service') as in_service,
            max(capacity_bytes) as capacity_bytes,
            sum(exit_age_hours - entry_age_hours) / {HOURS_PER_YEAR} as drive_years
        from marts.drive_lifetimes where fleet = $1 group by model
    ),
    quarters as (
        select model, sum(failures) as failures, sum(drive_days) / {DAYS_PER_YEAR} as drive_years
        from marts.afr_by_quarter where fleet = $1 group by model
    ),
    fits as (
        from marts.lifetime_fits
        where fleet = $1 and distribution = 'weibull' and method = 'truncated'
    ),
    ranking as (from marts.model_ranking where fleet = $1)
    select
        lives.* exclude (drive_years),
        coalesce(quarters.failures, lives.failures) as rated_failures,
        coalesce(quarters.drive_years, lives.drive_years) as drive_years,
        shape, shape_lower, shape_upper, fits.is_age_since_first_seen,
        b10_life_hours / {HOURS_PER_YEAR} as b10_years,
        b10_life_lower_hours / {HOURS_PER_YEAR} as b10_lower_years,
        b10_life_upper_hours / {HOURS_PER_YEAR} as b10_upper_years,
        b10_life_hours not between youngest_age_hours and ranking.oldest_age_hours
            as is_b10_extrapolated,
        survival_rank, ranking.survival, ranking.survival_lower, ranking.survival_upper,
        ranking.survival_age_hours / {HOURS_PER_YEAR} as survival_age_years,
        ranking.is_extrapolation as is_survival_extrapolated
    from lives
    left join quarters using (model)
    left join fits using (model)
    left join ranking using (model)
    order by lives.drives desc, model
"""


def model_rows(fleet: Fleet) -> list[Row]:
    """The most drives first."""
    return [row | afr(row["rated_failures"], row["drive_years"]) for row in fleet.rows(_MODELS)]


def afr(failures: int, drive_years: float | None) -> dict[str, float | None]:
    names = ("afr_pct", "afr_lower_pct", "afr_upper_pct")
    if not drive_years:
        return dict.fromkeys(names)
    counts = (failures, *poisson_interval(failures))
    return {name: 100 * count / drive_years for name, count in zip(names, counts, strict=True)}
