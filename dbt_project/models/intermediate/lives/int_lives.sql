with spells as (
    select * from {{ ref('int_life_spells') }}
),

totals as (
    select
        drive_id,
        sum(readings) as readings,
        arg_min(first_age_hours, spell_number) as first_age_hours,
        max(last_age_hours) as last_age_hours,
        sum(temperature_sum) / nullif(sum(temperature_readings), 0) as mean_temperature_c
    from spells
    group by drive_id
),

array_stays as (
    select drive_id, array_name, min(first_date) as first_date
    from spells
    where array_name is not null
    group by all
),

absent as (
    select * from {{ ref('int_absences') }}
    where back_date is null
),

dated_lives as (
    select
        drives.drive_id,
        drives.fleet,
        drives.model,
        drives.serial_number,
        -- The records may vouch for days before the first reading, and after the last.
        coalesce(drives.days_before, 0)::integer as days_before,
        case
            when
                not last_spell.is_failure and absent.out_date is null
                and drives.watched_until > fleets.last_date
                then drives.watched_until - last_spell.last_date
            else 0
        end::integer as days_after,
        drives.first_date - coalesce(drives.days_before, 0)::integer as first_date,
        last_spell.last_date + days_after as last_date,
        case
            when not drives.is_watched then 0
            when fleets.is_counted_by_row and drives.has_readings then totals.readings
            else last_spell.last_date - drives.first_date + 1
        end + coalesce(drives.days_before, 0) + days_after as drive_days,
        greatest(totals.first_age_hours - 24 * coalesce(drives.days_before, 0), 0)
            as first_age_hours,
        totals.last_age_hours + 24 * days_after as last_age_hours,
        last_spell.is_failure,
        case
            when last_spell.is_failure then 'failed'
            when absent.retired_date is not null then 'retired'
            else 'in_service'
        end as exit_reason,
        case
            when not last_spell.is_failure then null
            when drives.mark = 'failed' then 'marked'
            when last_spell.last_date = drives.logged_failure_date then 'logged'
            when last_spell.last_date = drives.inferred_failure_date then drives.inferred_evidence
            else 'flagged'
        end as failure_evidence,
        last_spell.is_failure
        and last_spell.last_date = drives.first_date
        and coalesce(drives.first_date = hosts.first_date, false) as is_found_dead,
        case
            when exit_reason = 'in_service' and drives.has_readings
                then fleets.last_date - last_spell.last_date
        end as days_silent,
        exit_reason = 'in_service' and absent.out_date is not null as is_silent,
        (last_spell.host_detail ->> 'wear_pct')::bigint as wear_pct,
        (last_spell.host_detail ->> 'spare_pct')::bigint as spare_pct,
        coalesce(
            last_spell.host_detail ->> 'warnings',
            case
                when exit_reason = 'in_service' and repeating.fleet is not null
                    then 'reading_repeats'
            end
        ) as warnings,
        last_spell.age_source,
        totals.mean_temperature_c,
        coalesce(last_spell.host, drives.host) as host,
        coalesce(last_spell.slot, drives.slot, locations.location) as slot,
        -- What the operator wrote down wins over what a controller shows.
        coalesce(drives.array_name, last_spell.array_name) as array_name,
        coalesce(drives.array_layout, last_spell.array_layout) as array_layout,
        array_stays.first_date as array_joined_date,
        (last_spell.host_detail ->> 'is_rebuilding')::boolean as is_rebuilding,
        drives.has_readings,
        drives.is_watched,
        drives.is_end_estimated,
        drives.install_date,
        drives.warranty_end_date
    from {{ ref('int_drives') }} as drives
    inner join totals on drives.drive_id = totals.drive_id
    inner join spells as last_spell on drives.drive_id = last_spell.drive_id and last_spell.is_last
    inner join {{ ref('int_fleets') }} as fleets on drives.fleet = fleets.fleet
    left join array_stays
        on drives.drive_id = array_stays.drive_id and last_spell.array_name = array_stays.array_name
    left join absent on drives.drive_id = absent.drive_id
    left join {{ ref('int_hosts') }} as hosts
        on drives.fleet = hosts.fleet and last_spell.host is not distinct from hosts.host
    left join {{ ref('stg_locations') }} as locations
        on drives.fleet = locations.fleet and drives.serial_number = locations.serial_number
    left join {{ source('lake', 'repeating') }} as repeating
        on drives.fleet = repeating.fleet and drives.serial_number = repeating.serial_number
),

-- A drive in two life tables keeps its failure, else its greater age. Readings win over both.
tabled as (
    select
        lives.*,
        models.model
    from {{ ref('stg_lives') }} as lives
    inner join {{ ref('int_model_names') }} as models
        on lives.fleet = models.fleet and lives.reported_model = models.reported_model
    anti join {{ ref('int_drives') }} as drives
        on
            lives.fleet = drives.fleet
            and lives.serial_number = drives.serial_number
            and (
                drives.model in (models.model, 'unknown')
                or models.model = 'unknown'
                or not {{ is_own_number('lives.serial_number') }}
            )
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
            when is_retired or last_date < max(last_date) over (partition by fleet) then 'retired'
            else 'in_service'
        end as exit_reason,
        case when is_failure then 'life_table' end as failure_evidence,
        false as is_found_dead,
        false as is_silent,
        'life_table' as age_source,
        false as has_readings,
        not bool_and(is_failure) over (partition by fleet) as is_watched,
        warranty_end_date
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
    lives.* exclude (drive_days, first_age_hours, last_age_hours, is_watched),
    -- Failures alone give no rate, whatever they came from.
    lives.is_watched and not bool_and(lives.is_failure) over (partition by fleet) as is_watched,
    -- A drive that nobody watched still needs its spare, but its end says nothing of lives.
    lives.is_watched or lives.has_readings or lives.exit_reason = 'in_service' as is_analysed,
    lives.drive_days::bigint as drive_days,
    {{ entry_and_exit('lives.first_age_hours', 'lives.last_age_hours') }},
    lives.last_age_hours <= lives.first_age_hours and lives.is_watched as is_given_a_day,
    capacities.capacity_bytes,
    (fleets.has_backblaze_layout or fleet = 'backblaze')
    and capacities.capacity_bytes < {{ var('boot_drive_below_bytes') }} as is_boot_drive
from lives
inner join {{ ref('int_fleets') }} as fleets using (fleet)
left join capacities using (fleet, model)
