{% set recorded = [
    'install_date', 'warranty_end_date', 'logged_hours', 'mark', 'overruled_until'
] + place_columns().split(', ') %}

with records as (
    select * from {{ ref('int_drive_records') }}
),

watches as (
    select * from {{ ref('int_watches') }}
),

named_drives as (
    select
        drive_id,
        fleet,
        serial_number,
        model,
        min(first_date) as first_date,
        max(last_date) as last_date,
        arg_min(first_hours, first_date) as first_hours,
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

-- A life table that holds a drive's survival tells of the time before its readings.
tabled as (
    select
        fleet,
        serial_number,
        min(coalesce(entry_age_hours, 0)) as entry_age_hours
    from {{ ref('stg_lives') }}
    group by all
),

inferred_failures as (
    select * from {{ ref('stg_departures') }}
    where failure_evidence is not null
),

with_records as (
    select
        read_drives.* exclude (serial_key, owner_key, model, first_hours),
        coalesce(nullif(read_drives.model, 'unknown'), records.model, 'unknown') as model,
        true as has_readings,
        true as is_watched,
        {% for column in recorded %}
            records.{{ column }},
        {% endfor %}
        records.logged_failure_date,
        -- The records vouch for the time before a drive's readings, if they say that it was there.
        read_drives.first_date - read_drives.first_hours // 24 as clock_date,
        case
            when not coalesce(watches.is_trusted and watched_from < first_reading_date, false)
                then clock_date + ceil(tabled.entry_age_hours / 24)::integer
            when records.has_served and coalesce(fitted_date, install_date) is not null
                then greatest(records.start_date, if(is_numbered, clock_date, null), watched_from)
            when
                records.has_served and records.is_in_inventory
                or read_drives.first_date <= first_reading_date + lake.longest_silence_days()
                then greatest(coalesce(clock_date, records.start_date), watched_from)
        end as vouched_date,
        greatest(read_drives.first_date - vouched_date, 0) as days_before,
        coalesce(records.install_date, if(days_before > 0, vouched_date, null)) as start_date,
        case
            when coalesce(records.state, 'in_service') = 'in_service' then watches.watched_until
        end as watched_until,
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
    left join watches using (fleet)
    left join tabled
        on read_drives.fleet = tabled.fleet and read_drives.serial_number = tabled.serial_number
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

unread_records as (
    select
        *,
        coalesce(records.start_date, watches.undated_from) as since,
        -- Such an inventory counts bays, whose time includes that of the drives that left them.
        bool_or(records.is_in_inventory and (records.is_numbered or records.start_date is null))
            over same_model as is_counted_by_bay,
        min(since) filter (where records.is_in_inventory) over same_model as first_listed_date,
        records.state in ('failed', 'retired')
        and records.mark is null and records.end_date is null as is_end_estimated
    from records
    inner join watches using (fleet)
    anti join read_drives using (fleet, serial_key, owner_key)
    where records.model is not null and records.has_served
    window same_model as (partition by fleet, records.model)
),

-- Drives that left on unknown days are spread evenly over the time in which they may have.
estimated as (
    select
        *,
        least(since, watched_until) as earliest,
        if(first_reading_date > earliest, first_reading_date, watched_until) as latest,
        case
            when is_end_estimated
                then earliest + floor(
                    (latest - earliest) * (row_number() over alike - 0.5)
                    / count(*) over (partition by fleet, model, state, is_end_estimated)
                )::integer
        end as estimated_date
    from unread_records
    window alike as (partition by fleet, model, state, is_end_estimated order by md5(serial_key))
),

unread_drives as (
    select
        -row_number() over (order by fleet, serial_key, owner_key) as drive_id,
        fleet,
        model,
        serial_number,
        false as has_readings,
        {% for column in recorded %}
            {{ column }},
        {% endfor %}
        is_end_estimated,
        since as start_date,
        coalesce(logged_failure_date, if(state = 'failed', estimated_date, null)) as failure_date,
        coalesce(logged_removal_date, if(state = 'retired', estimated_date, null)) as removal_date,
        coalesce(failure_date, removal_date, greatest(watched_until, since)) as last_date,
        has_known_survivors
        and coalesce(last_date >= watched_from, false)
        and not coalesce(is_counted_by_bay and last_date < first_listed_date, false) as is_watched,
        case
            when not is_watched then last_date
            when not is_in_inventory and (is_counted_by_bay or is_bay_counted or since is null)
                then last_date
            else least(greatest(since, watched_from), last_date)
        end as first_date
    from estimated
)

select * exclude (clock_date, vouched_date) from with_records
union all by name
select
    * exclude (failure_date, removal_date),
    failure_date as logged_failure_date,
    removal_date as logged_removal_date
from unread_drives
-- A life table knows more of such a drive.
where is_watched or (fleet, serial_number) not in (select fleet, serial_number from tabled)
