with dates as (
    select fleet, date, true as is_reading from {{ ref('int_report_days') }}
    union all
    select fleet, unnest([install_date, end_date]), false from {{ ref('int_drive_records') }}
    union all
    select fleet, unnest([watched_from, watched_until]), false from {{ ref('int_watches') }}
    union all
    select fleet, last_date, false as is_reading from {{ ref('stg_lives') }}
    union all
    select fleet, null as date, false as is_reading from {{ ref('stg_files') }}
),

-- Records can hold dates that are yet to come, so their own last day is taken.
ends as (
    select fleet, max(watched_until) as last_date
    from (
        select fleet, watched_until from {{ ref('int_watches') }}
        union all
        select fleet, last_date from {{ ref('stg_lives') }}
    )
    group by fleet
),

spans as (
    select
        fleet,
        coalesce(min(date) filter (where is_reading), min(date)) as first_date,
        coalesce(max(date) filter (where is_reading), any_value(ends.last_date)) as last_date
    from dates
    left join ends using (fleet)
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
