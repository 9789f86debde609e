{{ config(materialized='view') }}

with report_days as (
    select
        *,
        quantile_disc(days_since_last, 0.5) over (partition by fleet) as usual_days
    from {{ ref('int_report_days') }}
),

host_days as (
    select * from {{ ref('int_host_days') }}
    where host is not null
)

select
    fleet,
    'missing_day' as finding,
    (days_since_last // usual_days) - 1 as occurrences,
    date - days_since_last::integer + 1 as first_date,
    date - 1 as last_date
from report_days
where days_since_last >= 2 * usual_days
union all
select fleet, 'empty_day', 1, date, date
from {{ ref('stg_day_files') }}
group by fleet, date
having sum(row_count) = 0
union all
select fleet, 'partial_day', 1, date, date
from {{ ref('int_fleet_days') }}
where is_partial
union all
select fleet, 'partial_host_report', 1, date, date
from host_days
where is_partial
union all
select fleet, 'silent_host', 1, max(host_days.date), max(host_days.date)
from host_days
inner join {{ ref('int_fleets') }} as fleets using (fleet)
group by fleet, host_days.host, fleets.last_date
having max(host_days.date) < fleets.last_date
