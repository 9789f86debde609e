with lives as (
    select
        fleet,
        count(distinct model) as models,
        count(*) as drives,
        count(*) filter (where exit_reason = 'in_service') as drives_in_service,
        count(*) filter (where is_failure) as failures,
        count(*) filter (where is_silent) as drives_silent,
        count(*) filter (where not is_watched) as drives_not_watched,
        min(first_date) filter (where is_watched) as watched_from,
        max(last_date) filter (where is_watched) as watched_until
    from {{ ref('int_lives') }}
    group by fleet
),

shelves as (
    select fleet, count(*) as drives_on_shelf
    from {{ ref('int_drive_records') }}
    where is_on_shelf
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
),

-- Backblaze leaves boot drives out of its fleet's rate.
whole_record as (
    select
        fleet,
        sum(failures)::bigint as afr_failures,
        sum(drive_days)::bigint as afr_drive_days,
        {{ afr_columns('afr_failures', 'afr_drive_days') }}
    from {{ ref('afr_by_model') }}
    where not is_boot_drive
    group by fleet
),

latest as (
    select fleet, quarter, fleet_afr_pct, fleet_afr_lower_pct, fleet_afr_upper_pct
    from {{ ref('afr_by_quarter') }}
    qualify row_number() over (partition by fleet order by quarter desc) = 1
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
    fleets.is_counted_by_row,
    coalesce(lives.drives_silent, 0) as drives_silent,
    whole_record.* exclude (fleet),
    latest.quarter as latest_quarter,
    latest.fleet_afr_pct as quarter_afr_pct,
    latest.fleet_afr_lower_pct as quarter_afr_lower_pct,
    latest.fleet_afr_upper_pct as quarter_afr_upper_pct,
    lives.watched_from,
    lives.watched_until,
    coalesce(lives.drives_not_watched, 0) as drives_not_watched,
    coalesce(shelves.drives_on_shelf, 0) as drives_on_shelf,
    coalesce(
        case
            when lives.drives_not_watched > 0 or lives.watched_until > fleets.last_date
                then watches.question
        end,
        case
            when lives.failures > 0 and whole_record.afr_drive_days = 0
                then
                    'The data lists only drives that failed. Load those that did not. If there '
                    || 'are none, `drive-reliability fit --complete` fits a table of ages.'
        end
    ) as rate_question
from {{ ref('int_fleets') }} as fleets
left join lives using (fleet)
left join shelves using (fleet)
left join {{ ref('int_watches') }} as watches using (fleet)
left join days using (fleet)
left join whole_record using (fleet)
left join latest using (fleet)
