with removed as (
    select lives.*, departures.date as missing_date, departures.replaced_by
    from {{ ref('int_lives') }} as lives
    inner join {{ ref('stg_departures') }} as departures using (fleet, serial_number, last_date)
    inner join {{ ref('int_drives') }} as drives using (drive_id)
    where
        lives.exit_reason = 'retired'
        and coalesce(drives.logged_removal_date < lives.last_date, true)
        and coalesce(drives.overruled_until < lives.last_date, true)
    qualify row_number() over (partition by drive_id order by departures.date) = 1
),

counts as (
    select drive_id, string_agg(counter || ' ' || value, ', ' order by counter) as counts
    from {{ ref('int_last_counters') }}
    semi join removed using (drive_id)
    where value > 0
    group by drive_id
)

select
    removed.fleet,
    removed.model,
    removed.serial_number,
    removed.host,
    removed.slot,
    removed.array_name,
    removed.last_date,
    removed.missing_date,
    removed.replaced_by,
    counts.counts
from removed
left join counts using (drive_id)
