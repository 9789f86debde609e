{{ config(materialized='view') }}

with drives as (
    select * replace (unnest([model, null]) as model) from {{ ref('int_watched_drives') }}
)

select
    windows.fleet,
    windows.as_of_date,
    windows.model,
    drives.drive_id,
    case when windows.ends_early then windows.end_date else drives.known_until end as closing_date,
    least(drives.last_date, closing_date) - windows.base_date as days_followed,
    least(drives.drive_days, days_followed + 1) as drive_days,
    drives.is_failure and drives.last_date <= closing_date as is_failure
from drives
inner join {{ ref('cohort_windows') }} as windows
    on
        drives.fleet = windows.fleet
        and drives.as_of_date = windows.as_of_date
        and drives.model is not distinct from windows.model
where windows.base_date between drives.first_date and drives.last_date
