with dates as (
    select fleet, date, true as is_reading from {{ ref('int_report_days') }}
    union all
    select fleet, date, false as is_reading from {{ ref('stg_replacements') }}
    union all
    select fleet, install_date, false as is_reading from {{ ref('stg_inventory') }}
    union all
    select fleet, last_date, false as is_reading from {{ ref('stg_lives') }}
    union all
    select fleet, null as date, false as is_reading from {{ ref('stg_files') }}
),

spans as (
    select
        fleet,
        min(date) filter (where is_reading) as first_reading_date,
        coalesce(first_reading_date, min(date)) as first_date,
        coalesce(max(date) filter (where is_reading), max(date)) as last_date
    from dates
    group by fleet
),

backblaze_layouts as (
    select fleet
    from {{ ref('stg_day_files') }}
    group by fleet
    having 2 * sum(row_count) filter (where layout = 'backblaze') > sum(row_count)
),

daily as (
    select fleet
    from {{ ref('int_report_days') }}
    group by fleet
    having coalesce(quantile_disc(days_since_last, 0.5), 1) = 1
)

select
    spans.*,
    backblaze_layouts.fleet is not null as has_backblaze_layout,
    has_backblaze_layout and daily.fleet is not null as is_counted_by_row
from spans
left join backblaze_layouts using (fleet)
left join daily using (fleet)
