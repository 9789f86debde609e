with report_days as (
    select * from {{ ref('int_report_days') }}
)

select
    batch_key,
    md5(string_agg(stamp) over so_far) as stamp,
    first_report_date,
    last_report_date,
    lag(batch_key) over so_far as previous_batch_key,
    first_day.day_number = lag(last_day.day_number) over so_far + 1 as is_unbroken,
    lead(batch_key) over so_far is null as is_latest
from {{ ref('int_months') }} as months
inner join report_days as first_day
    on months.fleet = first_day.fleet and months.first_report_date = first_day.date
inner join report_days as last_day
    on months.fleet = last_day.fleet and months.last_report_date = last_day.date
window so_far as (partition by months.fleet order by first_report_date)
