with lives as (
    select * from {{ ref('int_lives') }}
),

-- A life table's drives are in no quarter.
totals as (
    select fleet, model, sum(drive_days)::bigint as drive_days, sum(failures)::bigint as failures
    from (
        select fleet, model, drive_days, failures from {{ ref('afr_by_quarter') }}
        union all
        select fleet, model, (exit_age_hours - entry_age_hours) / 24, is_failure::integer
        from lives
        where first_date is null and is_watched
    )
    group by all
),

models as (
    select
        fleet,
        model,
        count(*) as drives,
        coalesce(bool_or(is_boot_drive), false) as is_boot_drive
    from lives
    group by all
)

select
    fleet,
    model,
    models.drives,
    coalesce(totals.drive_days, 0) as drive_days,
    coalesce(totals.failures, 0) as failures,
    {{ afr_columns('totals.failures', 'totals.drive_days') }},
    models.is_boot_drive
from models
left join totals using (fleet, model)
