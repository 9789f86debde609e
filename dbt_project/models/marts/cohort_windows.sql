{% set cohort = 'fleet, as_of_date, model' %}

with drives as not materialized (
    select * replace (unnest([model, null]) as model) from {{ ref('int_watched_drives') }}
),

settings as (
    select * from {{ source('lake', 'settings') }}
),

-- Where there are readings they set the dates: install dates come before any watching.
spans as (
    select
        {{ cohort }},
        coalesce(min(first_date) filter (where has_readings), min(first_date)) as first_day,
        coalesce(max(last_date) filter (where has_readings), max(last_date)) as last_day,
        greatest(first_day, last_day - {{ var('window_days') }}) as latest_base,
        -- A model has left when no more than a tenth of its drives is still watched.
        10 * count(*) filter (
            where not is_failure and last_date >= as_of_date - {{ var('recent_days') }}
        ) <= count(*) as is_remnant
    from drives
    group by {{ cohort }}
),

-- A failure belongs to the cohorts of the days from `joins` to its own.
failures as (
    select
        {{ cohort }},
        greatest(first_date, last_date - {{ var('window_days') }}) as joins,
        last_date
    from drives
    where is_failure
),

-- The count falls only after a failure's day, so only those days can be the latest with enough.
steps as (
    select {{ cohort }}, joins as date, 1 as step, false as is_candidate from failures
    union all
    select {{ cohort }}, last_date + 1, -1, false from failures
    union all
    select {{ cohort }}, last_date, 0, true from failures
    union all
    select {{ cohort }}, latest_base, 0, true from spans
),

counted as (
    select *, sum(step) over (partition by {{ cohort }} order by date) as failures from steps
),

candidates as (
    select spans.*, counted.date, counted.failures
    from spans
    inner join counted
        on
            spans.fleet = counted.fleet
            and spans.as_of_date = counted.as_of_date
            and spans.model is not distinct from counted.model
    where counted.is_candidate and counted.date between spans.first_day and spans.latest_base
    qualify counted.failures >= least(
        {{ var('informative_failures') }},
        max(counted.failures) over (partition by spans.fleet, spans.as_of_date, spans.model)
    )
),

bases as (
    select * exclude (date, failures), max(date) as informative_base
    from candidates
    group by all
),

windows as (
    select
        {{ cohort }},
        settings.base_date is null
        and is_remnant
        and informative_base < latest_base as ends_early,
        case
            when settings.base_date is not null then greatest(first_day, settings.base_date)
            when ends_early then informative_base
            else latest_base
        end as base_day,
        case when ends_early then base_day + {{ var('window_days') }} else last_day end as end_date,
        settings.base_date is not null
        or end_date >= as_of_date - {{ var('recent_days') }} as is_current
    from bases
    cross join settings
)

select {{ cohort }}, base_day as base_date, end_date, ends_early, is_current
from windows
