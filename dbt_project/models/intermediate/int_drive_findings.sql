{{ config(materialized='view') }}

with lives as (
    select * from {{ ref('int_lives') }}
),

life_spells as (
    select * from {{ ref('int_life_spells') }}
),

-- Few spells have anything to report, so they are picked out before the joins.
odd_spells as (
    select
        spells.*,
        spells.model not in (models.model, '') as is_respelt,
        abs(spells.capacity_bytes / models.capacity_bytes - 1) > 0.01
        or models.capacity_bytes is null and spells.capacity_bytes not between 1e9 and 1e15
            as is_wrong_capacity,
        models.model as named_model
    from {{ ref('int_spells') }} as spells
    inner join {{ ref('int_model_names') }} as models
        on spells.fleet = models.fleet and spells.model = models.reported_model
    where is_respelt or is_wrong_capacity or spells.duplicate_rows > 0
),

after_failure as (
    select
        lives.fleet,
        lives.model,
        spells.is_failure,
        least(spells.readings, spells.last_date - lives.last_date) as readings,
        greatest(spells.first_date, lives.last_date + 1) as first_date,
        spells.last_date
    from lives
    inner join {{ ref('int_drive_names') }} as names using (drive_id)
    inner join {{ ref('int_spells') }} as spells
        on
            names.fleet = spells.fleet
            and names.serial_number = spells.serial_number
            and names.reported_model = spells.model
    where lives.is_failure and spells.last_date > lives.last_date
),

shared_serials as (
    select fleet, serial_number
    from lives
    group by all
    having count(*) > 1
),

logged_drives as (
    select
        fleet,
        {{ serial_key('serial_number') }} as serial_key
    from {{ ref('int_drives') }}
    where first_date <= coalesce(logged_failure_date, logged_removal_date)
)

select
    fleet,
    model,
    hours_repair as finding,
    readings as occurrences,
    first_date,
    last_date
from life_spells
where hours_repair is not null
{% for finding, occurrences, condition in [
    ('duplicate_reading', 'duplicate_rows', 'duplicate_rows > 0'),
    ('model_respelt', 'readings', 'is_respelt'),
    ('capacity_replaced', 'readings', 'is_wrong_capacity'),
] %}
    union all
    select fleet, named_model, '{{ finding }}', {{ occurrences }}, first_date, last_date
    from odd_spells
    where {{ condition }}
{% endfor %}
union all
select fleet, model, 'reading_after_failure', readings, first_date, last_date
from after_failure
union all
select fleet, model, 'repeated_failure', readings, first_date, last_date
from after_failure
where is_failure
union all
select fleet, model, 'gap_in_life', 1, last_date + 1, last_date + gap_days::integer - 1
from life_spells
semi join (
    select fleet from {{ ref('int_fleets') }}
    where is_counted_by_row
) using (fleet)
where gap_days > 1 and readings > 0
union all
select fleet, model, 'unwatched_gap', 1, last_date + 1, last_date + gap_days::integer - 1
from life_spells
where is_before_unwatched_gap
union all
select later.fleet, later.model, 'counter_fell', 1, later.first_date, later.first_date
from life_spells as later
inner join life_spells as earlier
    on later.drive_id = earlier.drive_id and later.spell_number = earlier.spell_number + 1
where
    not earlier.is_last and later.spell_number > 1 and (
        {% for counter in var('counters') %}
            later.{{ counter }} < earlier.{{ counter }} {{ 'or' if not loop.last }}
        {% endfor %}
    )
{% for finding, condition in [
    ('life_of_no_length', 'is_given_a_day'),
    ('age_from_install_date', "age_source = 'install_date'"),
    ('age_from_first_seen', "age_source = 'first_seen'"),
    ('drive_not_watched', 'not is_watched'),
    ('end_date_estimated', 'is_end_estimated'),
    ('model_unknown', "model = 'unknown'"),
    ('drive_without_readings', "not has_readings and age_source != 'life_table'"),
    ('serial_under_two_models', '(fleet, serial_number) in (select * from shared_serials)'),
] %}
    union all
    select fleet, model, '{{ finding }}', 1, first_date, last_date
    from lives
    where {{ condition }}
{% endfor %}
union all
select removals.fleet, null, 'replacement_unmatched', 1, removals.date, removals.date
from {{ ref('int_removals') }} as removals
anti join logged_drives
    on
        removals.fleet = logged_drives.fleet
        and {{ serial_key('removals.serial_number') }} = logged_drives.serial_key
union all
select fleet, null, 'model_in_doubt', count(distinct serial_key), null, null
from {{ ref('int_serial_owners') }}
where is_in_doubt
group by fleet
union all
select fleet, model, 'inventories_disagree', 1, null, null
from {{ ref('int_drive_records') }}
where is_disputed
union all
select fleet, null, 'life_known_already', count(*) - any_value(kept), null, null
from {{ ref('stg_lives') }}
inner join (
    select fleet, count(*) filter (where age_source = 'life_table') as kept from lives
    group by fleet
) using (fleet)
group by fleet
