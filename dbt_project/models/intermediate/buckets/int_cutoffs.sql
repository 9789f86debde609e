{# A calendar quarter can have 89 days. #}
with horizons (horizon_days, fewest_days) as (
    values (30, 30), (92, 89), (365, 365)
),

settings as (
    select * from {{ source('lake', 'settings') }}
),

lives as (
    select
        fleet,
        count(*) filter (where exit_reason = 'in_service' and not is_silent) as drives_in_service,
        min(last_date) filter (where is_failure) as first_failure_date
    from {{ ref('int_lives') }}
    group by fleet
),

-- Over a longer silence of the whole fleet, failures go unseen.
days as (
    select
        fleet,
        date,
        coalesce(date - lag(date) over (partition by fleet order by date) > 31, false) as is_break
    from {{ ref('int_fleet_days') }}
),

spans as (
    select fleet, min(date) as first_date, max(date) as last_date
    from (select *, sum(is_break::int) over (partition by fleet order by date) as span from days)
    group by fleet, span
    union all
    -- With no readings, as with a log or a life table, the record starts at its first failure.
    select fleet, least(lives.first_failure_date, fleets.last_date), fleets.last_date
    from {{ ref('int_fleets') }} as fleets
    inner join lives using (fleet)
    anti join days using (fleet)
),

month_ends as (
    select
        fleet,
        last_date,
        min(first_date) over (partition by fleet) as record_date,
        last_day(unnest(generate_series(
            date_trunc('month', first_date), last_date, interval 1 month
        ))) as cutoff_date
    from spans
),

candidates as (
    select
        fleet,
        cutoff_date,
        horizon_days,
        least(horizon_days, last_date - cutoff_date) as days_followed,
        -- Such a fleet has hundreds of failures a month, and each cut-off costs it a second.
        coalesce(
            settings.backtest_cutoffs,
            case when lives.drives_in_service > {{ var('large_fleet_drives') }} then 3 else 6 end
        ) as wanted
    from month_ends
    inner join horizons on last_date - cutoff_date >= fewest_days
    inner join lives using (fleet)
    cross join settings
    where cutoff_date - record_date + 1 >= 28
)

select * exclude (wanted)
from candidates
where wanted > 0
qualify
    dense_rank() over (partition by fleet order by cutoff_date desc) <= wanted
    -- One older cut-off for each horizon that the latest ones are too recent for.
    or cutoff_date = max(cutoff_date) over (partition by fleet, horizon_days)
