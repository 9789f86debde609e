-- depends_on: {{ ref('int_months') }}
{{ config(materialized='incremental_batches', meta={'batches': 'int_months'}) }}

-- Scanned again for each use, because a month of rows is too large to hold.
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
    select date, day_number
    from {{ ref('int_report_days') }}
    semi join (select distinct fleet from readings) using (fleet)
),

-- Most drives do nothing all month. One hash aggregate finds them, and only the rest are sorted.
summaries as (
    select
        serial_number,
        min(date) as first_date,
        max(date) as last_date,
        count(*) as readings,
        arg_max(hours, date) as last_hours,
        sum(temperature_c) as temperature_sum,
        count(temperature_c) as temperature_readings,
        min(hash({{ state_columns() }}, hours is null))
        = max(hash({{ state_columns() }}, hours is null))
        and bit_count(bit_or(1::bigint << (epoch_day & 31))) = count(*)
        and coalesce(max(hours - 24 * epoch_day) - min(hours - 24 * epoch_day), 0)
        <= {{ var('hours_slack') }} as is_unchanged
    from readings
    group by serial_number
),

-- Steady drives all start on this day, so its file alone gives their counters.
usual_start as (
    select first_date
    from summaries
    group by first_date
    order by count(*) desc, first_date asc
    limit 1
),

-- How many readings a drive has by each day if it misses none.
full_counts as materialized (
    select date as last_date, day_number - min(day_number) over () + 1 as readings
    from report_days
    where date >= (select first_date from usual_start)
),

steady_drives as (
    select * exclude (is_unchanged)
    from summaries
    semi join full_counts using (last_date, readings)
    where is_unchanged and first_date = (select first_date from usual_start)
),

other_readings as materialized (
    select *
    from readings
    semi join (
        select serial_number from summaries
        anti join steady_drives using (serial_number)
    ) using (serial_number)
),

-- A blank model is the one that the drive reports on other days.
names as materialized (
    select
        serial_number,
        model,
        case
            when model = '' then max(model) over (partition by serial_number) else model
        end as filled_model,
        hash(serial_number, {{ model_key('filled_model') }}) as drive_key
    from (select distinct serial_number, model from other_readings)
),

-- Two rows of one drive on one day are one reading: the failure and the higher counts win.
single_days as materialized (
    select
        drive_key,
        date,
        any_value(fleet) as fleet,
        any_value(serial_number) as serial_number,
        {% for column in state_columns().split(', ') %}
            max({{ 'filled_model' if column == 'model' else column }}) as {{ column }},
        {% endfor %}
        count(*) - 1 as duplicate_rows,
        max(hours) as hours,
        max(temperature_c) as temperature_c
    from other_readings
    inner join names using (serial_number, model)
    group by drive_key, date
),

marked as (
    select
        drive_key,
        date,
        duplicate_rows,
        hours,
        temperature_c,
        hash({{ state_columns() }}) = lag(hash({{ state_columns() }})) over drive
        and day_number = lag(day_number) over drive + 1
        and {{ clock_runs_on('lag(hours) over drive', 'hours', 'date - lag(date) over drive') }}
            as is_continued
    from single_days
    inner join report_days using (date)
    window drive as (partition by drive_key order by date)
),

other_spells as (
    select
        days.drive_key,
        starts.date as first_date,
        max(days.date) as last_date,
        count(*) as readings,
        sum(days.duplicate_rows) as duplicate_rows,
        arg_max(days.hours, days.date) as last_hours,
        sum(days.temperature_c) as temperature_sum,
        count(days.temperature_c) as temperature_readings
    from marked as days
    asof join (
        select drive_key, date from marked
        where is_continued is not true
    ) as starts on days.drive_key = starts.drive_key and days.date >= starts.date
    group by all
),

spells as (
    select
        readings.* exclude (serial_number),
        steady_drives.*
    from readings
    inner join steady_drives using (serial_number)
    where readings.date = (select first_date from usual_start)
    union all by name
    select
        single_days.* exclude (drive_key, duplicate_rows),
        other_spells.*
    from other_spells
    inner join single_days
        on
            other_spells.drive_key = single_days.drive_key
            and other_spells.first_date = single_days.date
)

select
    fleet,
    serial_number,
    {{ state_columns() }},
    first_date,
    last_date,
    readings::integer as readings,
    coalesce(duplicate_rows, 0)::integer as duplicate_rows,
    hours as first_hours,
    last_hours,
    temperature_sum::integer as temperature_sum,
    temperature_readings::integer as temperature_readings
from spells
