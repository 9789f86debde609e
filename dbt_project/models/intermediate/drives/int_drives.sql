with records as (
    select * from {{ ref('int_drive_records') }}
),

named_drives as (
    select
        drive_id,
        fleet,
        serial_number,
        model,
        min(first_date) as first_date,
        max(last_date) as last_date,
        -- Most fleets keep no records, and the key is slow to make.
        case
            when fleet in (select fleet from records) then {{ serial_key('serial_number') }}
        end as serial_key
    from {{ ref('int_drive_names') }}
    group by drive_id, fleet, serial_number, model
),

read_drives as (
    select
        named_drives.*,
        coalesce(owners.owner_key, '') as owner_key
    from named_drives
    left join (
        select * from {{ ref('int_serial_owners') }}
        where source = 'readings'
    ) as owners using (fleet, serial_key, model)
),

models as (
    select * from {{ ref('int_model_names') }}
),

inferred_failures as (
    select * from {{ ref('stg_departures') }}
    where failure_evidence is not null
),

with_records as (
    select
        read_drives.* exclude (serial_key, owner_key, model),
        case
            when read_drives.model = 'unknown' then coalesce(models.model, 'unknown')
            else read_drives.model
        end as model,
        true as has_readings,
        records.* exclude (
            fleet, serial_key, owner_key, serial_number, reported_model, is_in_inventory,
            logged_removal_date
        ),
        -- A drive that is read after the day on which it was marked retired is back in service.
        case
            when records.mark = 'retired' and read_drives.last_date <= records.marked_on
                then greatest(records.mark_date, read_drives.first_date)
        end as marked_end_date,
        coalesce(marked_end_date, records.logged_removal_date) as logged_removal_date,
        inferred.date as inferred_failure_date,
        inferred.failure_evidence as inferred_evidence
    from read_drives
    left join records using (fleet, serial_key, owner_key)
    left join models using (fleet, reported_model)
    left join inferred_failures as inferred
        on
            read_drives.fleet = inferred.fleet
            and read_drives.serial_number = inferred.serial_number
            and read_drives.first_date <= inferred.last_date
            and read_drives.last_date >= inferred.last_date
            -- The operator knows better: by a mark, or by logging a healthy removal around then.
            and coalesce(records.overruled_until < inferred.date, true)
            and coalesce(
                records.mark = 'retired'
                or records.logged_removal_date < inferred.last_date - lake.longest_silence_days(),
                records.logged_removal_date is null
            )
),

-- A drive with no readings was watched from its installation, or from the fleet's first reading.
-- With neither an install date nor an inventory line, only its last day is known.
unread_drives as (
    select
        -row_number() over (order by fleet, records.serial_key, records.owner_key) as drive_id,
        fleet,
        models.model,
        false as has_readings,
        records.* exclude (fleet, serial_key, owner_key, reported_model, is_in_inventory),
        coalesce(
            records.logged_failure_date,
            records.logged_removal_date,
            greatest(fleets.last_date, records.install_date)
        ) as exit_date,
        case
            when records.install_date is not null
                then greatest(records.install_date, fleets.first_reading_date)
            when records.is_in_inventory then fleets.first_date
        end as entry_date
    from records
    inner join {{ ref('int_fleets') }} as fleets using (fleet)
    inner join models using (fleet, reported_model)
    anti join read_drives using (fleet, serial_key, owner_key)
    where exit_date >= coalesce(fleets.first_reading_date, exit_date)
)

select * from with_records
union all by name
select
    * exclude (entry_date, exit_date),
    least(entry_date, exit_date) as first_date,
    exit_date as last_date
from unread_drives
