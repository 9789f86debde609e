with months as (
    select
        months.fleet,
        months.month_start,
        months.batch_key,
        months.stamp,
        min(days.date) as first_date,
        max(days.date) as last_date,
        min(days.day_number) as first_day_number,
        max(days.day_number) as last_day_number
    from {{ ref('int_months') }} as months
    inner join {{ ref('int_report_days') }} as days
        on months.fleet = days.fleet and months.month_start = date_trunc('month', days.date)
    group by all
)

select
    batch_key,
    md5(string_agg(stamp) over so_far) as stamp,
    first_date as first_report_date,
    last_date as last_report_date,
    lag(batch_key) over so_far as previous_batch_key,
    first_day_number = lag(last_day_number) over so_far + 1 as is_unbroken,
    lead(batch_key) over so_far is null as is_latest
from months
window so_far as (partition by fleet order by month_start)
