with reports as (
    select
        fleet,
        host,
        date,
        date - lag(date) over (partition by fleet, host order by date) as days_since_last
    from {{ ref('int_host_days') }}
),

paces as (
    select fleet, quantile_disc(days_since_last, 0.5) as usual_days
    from reports
    group by fleet
)

select
    fleet,
    reports.host,
    min(reports.date) as first_date,
    max(reports.date) as last_date,
    coalesce(quantile_disc(reports.days_since_last, 0.5), any_value(paces.usual_days), 1)::integer
        as interval_days,
    greatest(lake.longest_silence_days(), 2 * interval_days) as longest_silence_days
from reports
inner join paces using (fleet)
group by fleet, reports.host
