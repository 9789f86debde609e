-- A life table dates only a life's end, which implies its start. Not where only some of a model's
-- ends are dated: those are usually the failures, without their survivors.
with lives as (
    select
        fleet,
        model,
        drive_id,
        case
            when first_date is not null then first_date + days_before
            when count(last_date) over same_model = count(*) over same_model
                then last_date - least(floor((exit_age_hours - entry_age_hours) / 24), 36500)::int
        end as first_date,
        last_date - coalesce(days_after, 0) as last_date,
        drive_days - coalesce(days_before + days_after, 0) as drive_days,
        is_failure,
        has_readings
    from {{ ref('int_lives') }}
    where is_analysed and is_end_estimated is not true
    window same_model as (partition by fleet, model)
),

-- Today knows everything, also a failure that was logged after the last reading.
as_of_dates as (
    select fleet, last_date as as_of_date, date '9999-12-31' as known_until
    from {{ ref('int_fleets') }}
    where last_date is not null
    union
    select fleet, cutoff_date, cutoff_date from {{ ref('int_cutoffs') }}
),

reports as (
    select as_of_dates.*, max(days.date) as report_date
    from as_of_dates
    left join {{ ref('int_fleet_days') }} as days
        on as_of_dates.fleet = days.fleet and as_of_dates.known_until >= days.date
    group by all
),

-- Only a later reading shows that a drive lived through a gap, and a cut-off may not know of it.
gaps as (
    select spells.drive_id, spells.last_date as read_date, reports.known_until
    from {{ ref('int_life_spells') }} as spells
    inner join reports
        on
            spells.fleet = reports.fleet
            and spells.last_date <= reports.known_until
            and spells.last_date + spells.gap_days::int > reports.known_until
    where spells.gap_days > 1
)

select
    lives.fleet,
    reports.as_of_date,
    reports.known_until,
    lives.model,
    lives.drive_id,
    lives.first_date,
    case
        when lives.last_date <= reports.known_until then lives.last_date
        when lives.has_readings then least(gaps.read_date, reports.report_date)
        else reports.known_until
    end as last_date,
    lives.is_failure and lives.last_date <= reports.known_until as is_failure,
    lives.drive_days,
    lives.has_readings
from lives
inner join reports on lives.fleet = reports.fleet and lives.first_date <= reports.known_until
left join gaps on lives.drive_id = gaps.drive_id and reports.known_until = gaps.known_until
