with spells as (
    select * from {{ ref('int_life_spells') }}
),

totals as (
    select
        drive_id,
        sum(readings) as readings,
        arg_min(first_age_hours, spell_number) as first_age_hours,
        max(last_age_hours) as last_age_hours,
        sum(temperature_sum) / nullif(sum(temperature_readings), 0) as mean_temperature_c,
        max(gap_days) as longest_gap_days
    from spells
    group by drive_id
),

last_complete_reports as (
    select fleet, host, max(date) as date
    from {{ ref('int_host_days') }}
    where not is_partial
    group by all
),

dated_lives as (
    select
        drives.drive_id,
        drives.fleet,
        drives.model,
        drives.serial_number,
        drives.first_date,
        last_spell.last_date,
        case
            when fleets.is_counted_by_row and drives.has_readings then totals.readings
            else last_spell.last_date - drives.first_date + 1
        end as drive_days,
        totals.first_age_hours,
        totals.last_age_hours,
        last_spell.is_failure,
        case
            when last_spell.is_failure then 'failed'
            when drives.logged_removal_date >= last_spell.last_date then 'retired'
            when not drives.has_readings then 'in_service'
            -- A drive that is read now and then, with no host to speak for it, may just be late.
            when
                not fleets.is_counted_by_row and last_spell.host is null
                and reports.date - last_spell.last_date < totals.longest_gap_days
                then 'in_service'
            when reports.date > last_spell.last_date then 'retired'
            else 'in_service'
        end as exit_reason,
        last_spell.age_source,
        totals.mean_temperature_c,
        coalesce(last_spell.host, drives.host) as host,
        coalesce(last_spell.slot, drives.slot, locations.location) as slot,
        -- What the operator wrote down wins over what a controller shows.
        coalesce(drives.array_name, last_spell.array_name) as array_name,
        coalesce(drives.array_layout, last_spell.array_layout) as array_layout,
        drives.has_readings
    from {{ ref('int_drives') }} as drives
    inner join totals on drives.drive_id = totals.drive_id
    inner join spells as last_spell on drives.drive_id = last_spell.drive_id and last_spell.is_last
    inner join {{ ref('int_fleets') }} as fleets on drives.fleet = fleets.fleet
    left join last_complete_reports as reports
        on drives.fleet = reports.fleet and last_spell.host is not distinct from reports.host
    left join {{ source('lake', 'locations') }} as locations
        on drives.fleet = locations.fleet and drives.serial_number = locations.serial_number
),

-- A drive in two life tables keeps its failure, else its greater age. Readings win over both.
tabled as (
    select
        lives.* exclude (model),
        models.model
    from {{ source('lake', 'lives') }} as lives
    inner join {{ ref('int_model_names') }} as models
        on lives.fleet = models.fleet and coalesce(lives.model, '') = models.reported_model
    anti join {{ ref('int_drives') }} as drives
        on lives.fleet = drives.fleet and lives.serial_number = drives.serial_number
    qualify row_number() over (
        partition by lives.fleet, lives.serial_number, models.model
        order by lives.is_failure desc, lives.exit_age_hours desc, lives.entry_age_hours asc
    ) = 1
),

tabled_lives as (
    select
        (select coalesce(max(drive_id), 0) from dated_lives)
        + row_number() over (order by fleet, serial_number, model) as drive_id,
        fleet,
        model,
        serial_number,
        last_date,
        coalesce(entry_age_hours, 0) as first_age_hours,
        exit_age_hours as last_age_hours,
        greatest(round((exit_age_hours - first_age_hours) / 24), 1) as drive_days,
        is_failure,
        case
            when is_failure then 'failed'
            when last_date < max(last_date) over (partition by fleet) then 'retired'
            else 'in_service'
        end as exit_reason,
        'life_table' as age_source,
        false as has_readings
    from tabled
),

lives as (
    select * from dated_lives
    union all by name
    select * from tabled_lives
),

capacities as (
    select distinct fleet, model, capacity_bytes from {{ ref('int_model_names') }}
)

select
    lives.* exclude (drive_days, first_age_hours, last_age_hours),
    lives.drive_days::bigint as drive_days,
    {{ entry_and_exit('lives.first_age_hours', 'lives.last_age_hours') }},
    lives.last_age_hours <= lives.first_age_hours as is_given_a_day,
    capacities.capacity_bytes,
    capacities.capacity_bytes < {{ var('boot_drive_below_bytes') }} as is_boot_drive
from lives
left join capacities using (fleet, model)
