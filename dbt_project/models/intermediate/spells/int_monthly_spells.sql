-- depends_on: {{ ref('int_months') }}
{{ config(materialized='incremental_batches', meta={'batches': 'int_months'}) }}

-- Scanned twice, because a month of rows is too large to hold.
with readings as not materialized (
    select
        * exclude (power_on_hours, temperature_c),
        date - date '1970-01-01' as epoch_day,
        case
            when power_on_hours between 1 and {{ var('most_plausible_hours') }}
                then power_on_hours::integer
        end as hours,
        case when temperature_c between 1 and 100 then temperature_c::integer end as temperature_c
    from {{ ref('stg_readings') }}
),

report_days as (
    select * from {{ ref('int_report_days') }}
),

-- Most drives do nothing all month. One hash aggregate finds them, and only the rest are sorted.
summaries as (
    select
        serial_number,
        any_value(fleet) as fleet,
        min(date) as first_date,
        max(date) as last_date,
        count(*) as readings,
        arg_max(hours, date) as last_hours,
        sum(temperature_c) as temperature_sum,
        count(temperature_c) as temperature_readings,
        min(hash({{ state_columns() }})) = max(hash({{ state_columns() }}))
        and bit_count(bit_or(1::bigint << (epoch_day & 31))) = count(*)
        and count(hours) in (0, count(*))
        and coalesce(max(hours - 24 * epoch_day) - min(hours - 24 * epoch_day), 0)
        <= {{ var('hours_slack') }} as is_unchanged
    from readings
    group by serial_number
),

drives as materialized (
    select
        summaries.* exclude (fleet, is_unchanged),
        summaries.is_unchanged
        and summaries.readings = last_day.day_number - first_day.day_number + 1 as is_steady
    from summaries
    inner join report_days as first_day
        on summaries.fleet = first_day.fleet and summaries.first_date = first_day.date
    inner join report_days as last_day
        on summaries.fleet = last_day.fleet and summaries.last_date = last_day.date
),

needed as materialized (
    select
        readings.*,
        drives.* exclude (serial_number)
    from readings
    inner join drives on readings.serial_number = drives.serial_number
    where readings.date = drives.first_date or not drives.is_steady
),

unsteady as (
    select
        * exclude (model),
        case
            when model = '' then max(model) over (partition by serial_number) else model
        end as model
    from needed
    where not is_steady
),

-- Two rows of one drive on one day are one reading: the failure and the higher counts win.
single_days as (
    select
        fleet,
        serial_number,
        {% for column in state_columns().split(', ') %}
            max({{ column }}) as {{ column }},
        {% endfor %}
        date as first_date,
        date as last_date,
        1 as readings,
        count(*) - 1 as duplicate_rows,
        max(hours) as first_hours,
        max(hours) as last_hours,
        max(temperature_c) as temperature_sum,
        least(count(temperature_c), 1) as temperature_readings
    from unsteady
    inner join (
        select
            model,
            {{ model_key('model') }} as model_key
        from (select distinct model from unsteady)
    ) using (model)
    group by fleet, serial_number, date, model_key
)

select * from ({{ merge_spells('single_days') }})
union all
select
    fleet,
    serial_number,
    {{ state_columns() }},
    first_date,
    last_date,
    readings::integer as readings,
    0 as duplicate_rows,
    hours as first_hours,
    last_hours,
    temperature_sum::integer as temperature_sum,
    temperature_readings::integer as temperature_readings
from needed
where is_steady
