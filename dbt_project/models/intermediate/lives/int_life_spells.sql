with spells as (
    select
        *,
        lead(first_date) over drive as next_date,
        lead(first_age_hours) over drive as next_age_hours,
        lead(readings) over drive as next_readings,
        coalesce(lead(is_failure) over drive, false) as ends_in_failure
    from {{ ref('int_aged_spells') }}
    window drive as (partition by drive_id order by spell_number)
),

fleet_days as (
    select * from {{ ref('int_fleet_days') }}
),

-- Between two archives that are far apart, a failure would have looked like a retirement.
-- Counting the survivors' time in that gap would make every model look better than it is.
gaps as (
    select
        spells.*,
        fleets.is_counted_by_row,
        coalesce(
            fleets.is_counted_by_row
            and spells.next_date - spells.last_date
            - (gap_end.complete_days_so_far - gap_start.complete_days_so_far)
            > lake.longest_silence_days(),
            false
        ) as is_before_unwatched_gap
    from spells
    inner join {{ ref('int_fleets') }} as fleets on spells.fleet = fleets.fleet
    left join fleet_days as gap_start
        on spells.fleet = gap_start.fleet and spells.last_date = gap_start.date
    left join fleet_days as gap_end
        on spells.fleet = gap_end.fleet and spells.next_date = gap_end.date
)

select
    * exclude (next_date, next_age_hours, next_readings, is_counted_by_row),
    greatest(
        first_age_hours,
        case
            when is_before_unwatched_gap then least(next_age_hours, last_age_hours + 24)
            else coalesce(next_age_hours, last_age_hours)
        end
    ) as end_age_hours,
    case
        when
            is_counted_by_row
            then greatest(readings - 1 + (coalesce(next_readings, 0) > 0)::int, 0)
        else coalesce(next_date, last_date) - first_date
    end as exposure_days,
    temperature_sum / nullif(temperature_readings, 0) as mean_temperature_c,
    next_date is null as is_last,
    next_date - last_date as gap_days
from gaps
