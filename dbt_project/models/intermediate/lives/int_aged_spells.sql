with runs as (
    select * from {{ ref('int_clock_runs') }}
),

clock_starts as (
    select
        drive_id,
        min(first_date) as clock_date,
        arg_min(first_hours, first_date) as clock_hours
    from runs
    group by drive_id
),

drives as (
    select
        drives.drive_id,
        drives.fleet,
        drives.model,
        clock_starts.clock_date,
        clock_starts.clock_hours,
        case
            when clock_starts.clock_date is not null then 'power_on_hours'
            when drives.start_date <= drives.first_date then 'install_date'
            else 'first_seen'
        end as age_source,
        least(drives.start_date, drives.first_date) as start_date,
        -- A life starts at its first valid reading, unless that would lose more than a week
        -- or the drive was new, in which case its first reading of 0 was true.
        clock_starts.clock_date - drives.first_date > 7
        or clock_starts.clock_hours <= 24 * (clock_starts.clock_date - drives.first_date + 1)
            as is_counted_back
    from {{ ref('int_drives') }} as drives
    left join clock_starts using (drive_id)
),

corrected as (
    select
        spells.*,
        spells.host_detail is not null as is_from_host,
        runs.correction_hours,
        spells.first_hours + runs.correction_hours as first_clock_hours,
        spells.last_hours + runs.correction_hours as last_clock_hours
    from {{ ref('int_drive_spells') }} as spells
    left join runs
        on
            spells.drive_id = runs.drive_id
            and spells.first_date between runs.first_date and runs.last_date
            and spells.first_hours is not null
),

-- A blank reading tells nothing new, so the last known value stands.
carried as (
    select
        * exclude ({{ counter_columns() }}, host_detail, {{ place_columns() }}),
        {% for column in (counter_columns() ~ ', host_detail, ' ~ place_columns()).split(', ') %}
            last_value({{ column }} ignore nulls) over so_far as {{ column }},
        {% endfor %}
        row_number() over so_far as spell_number,
        last_value(last_clock_hours ignore nulls) over so_far as known_hours,
        max(case when last_clock_hours is not null then last_date end) over so_far as known_date,
        first_value(first_clock_hours ignore nulls) over from_here as next_known_hours
    from corrected
    window
        drive as (partition by drive_id order by first_date, is_failure, readings),
        so_far as (drive rows unbounded preceding),
        from_here as (drive rows between current row and unbounded following)
)

select
    drive_id,
    drives.fleet,
    drives.model,
    drives.age_source,
    spell_number,
    first_date,
    last_date,
    readings,
    is_failure,
    {% for edge in ['first', 'last'] %}
        case
            when {{ edge }}_clock_hours is not null then {{ edge }}_clock_hours
            when known_hours is not null
                then least(known_hours + 24 * ({{ edge }}_date - known_date), next_known_hours)
            when drives.is_counted_back
                then greatest(drives.clock_hours - 24 * (drives.clock_date - {{ edge }}_date), 0)
            else coalesce(drives.clock_hours, 24 * ({{ edge }}_date - drives.start_date))
        end::double as {{ edge }}_age_hours,
    {% endfor %}
    case
        when drives.age_source != 'power_on_hours' or correction_hours = 0 then null
        when first_hours is null then 'hours_absent'
        when correction_hours > 0 then 'hours_fell'
        else 'hours_jumped'
    end as hours_repair,
    temperature_sum,
    temperature_readings,
    is_from_host,
    host_detail,
    {{ place_columns() }},
    {{ counter_columns() }}
from carried
inner join drives using (drive_id)
