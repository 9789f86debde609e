with drives as (
    select * from {{ ref('int_drives') }}
),

judged_drives as (
    select * from drives
    where mark is not null or inferred_failure_date is not null
),

-- A host's failure counts only if it was not withdrawn, and no failure if a mark overrules it.
read_spells as (
    select
        names.drive_id,
        spells.* exclude (fleet, serial_number, model, capacity_bytes, duplicate_rows, is_failure),
        spells.is_failure and coalesce(
            spells.first_date in (judged.inferred_failure_date, judged.logged_failure_date)
            or (spells.host_detail ->> 'is_failure') is distinct from 'true'
            and coalesce(spells.first_date > judged.overruled_until, true),
            false
        ) as is_failure
    from {{ ref('int_spells') }} as spells
    inner join {{ ref('int_drive_names') }} as names
        on
            spells.fleet = names.fleet
            and spells.serial_number = names.serial_number
            and spells.model = names.reported_model
    left join judged_drives as judged on names.drive_id = judged.drive_id
),

-- What the records say becomes spells of no readings. Logged hours are used only for a drive
-- that was never read: otherwise failed drives would have true ages and their neighbours none.
recorded_days as (
    select drive_id, first_date, false as is_failure, null::integer as first_hours
    from drives
    where not has_readings and first_date < last_date
    union all
    select
        drive_id,
        last_date as first_date,
        logged_failure_date is not null as is_failure,
        case
            when logged_hours between 1 and {{ var('most_plausible_hours') }}
                then logged_hours::integer
        end as first_hours
    from drives
    where not has_readings
    union all
    select
        drive_id,
        least(
            case when logged_failure_date >= drives.first_date then logged_failure_date end,
            inferred_failure_date
        ) as first_date,
        true as is_failure,
        null as first_hours
    from drives
    where
        has_readings
        and (logged_failure_date >= drives.first_date or inferred_failure_date is not null)
),

spells as (
    select * from read_spells
    union all by name
    select
        *,
        first_date as last_date,
        first_hours as last_hours,
        0 as readings
    from recorded_days
),

ends as (
    select
        drive_id,
        min(first_date) as end_date,
        first(readings > 0 order by first_date asc, readings desc) as is_flagged
    from spells
    where is_failure
    group by drive_id
    union all
    select drive_id, marked_end_date, false
    from judged_drives
    where marked_end_date is not null
),

-- A life ends at its first failure or where it was marked retired. A failure that is both flagged
-- and logged is one failure.
within_life as (
    select
        spells.*,
        least(spells.last_date, ends.end_date) - spells.first_date as kept_days
    from spells
    left join ends using (drive_id)
    where
        ends.end_date is null
        or not spells.is_failure and spells.first_date <= ends.end_date
        or spells.first_date = ends.end_date
        and (spells.readings > 0) = ends.is_flagged
)

select
    * exclude (kept_days, last_date, readings, last_hours),
    first_date + kept_days::integer as last_date,
    least(readings, kept_days + 1)::integer as readings,
    case
        when first_date + kept_days::integer < last_date
            then least(last_hours, first_hours + 24 * kept_days)
        else last_hours
    end::integer as last_hours
from within_life
