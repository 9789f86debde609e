with totals as (
    select fleet, model, sum(drive_days)::bigint as drive_days, sum(failures)::bigint as failures
    from {{ ref('afr_by_quarter') }}
    group by all
),

models as (
    select
        fleet,
        model,
        count(*) filter (where first_date is not null) as drives,
        coalesce(bool_or(is_boot_drive), false) as is_boot_drive
    from {{ ref('int_lives') }}
    group by all
)

select
    fleet,
    model,
    models.drives,
    totals.drive_days,
    totals.failures,
    {{ afr_columns('totals.failures', 'totals.drive_days') }},
    models.is_boot_drive
from totals
inner join models using (fleet, model)
