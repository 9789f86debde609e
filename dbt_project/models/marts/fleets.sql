with lives as (
    select
        fleet,
        count(distinct model) as models,
        count(*) as drives,
        count(*) filter (where exit_reason = 'in_service') as drives_in_service,
        count(*) filter (where is_failure) as failures
    from {{ ref('int_lives') }}
    group by fleet
),

days as (
    select
        fleet,
        count(*) as days_loaded,
        max(date) - min(date) + 1 - count(*) as days_missing,
        count(*) filter (where is_partial) as days_partial,
        sum(drives)::bigint as readings
    from {{ ref('int_fleet_days') }}
    group by fleet
)

select
    fleet,
    starts_with(lower(fleet), 'simulated') as is_simulated,
    fleets.first_date,
    fleets.last_date,
    {% for column in [
        'days_loaded', 'days_missing', 'days_partial', 'readings',
        'models', 'drives', 'drives_in_service', 'failures'
    ] %}
        coalesce({{ column }}, 0) as {{ column }},
    {% endfor %}
    fleets.is_counted_by_row
from {{ ref('int_fleets') }} as fleets
left join lives using (fleet)
left join days using (fleet)
