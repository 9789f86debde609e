{% macro counter_columns() -%}
    {{ var('counters') | join(', ') }}
{%- endmacro %}

{% macro place_columns() -%}
    host, slot, array_name, array_layout
{%- endmacro %}

{# What stands still during a spell. #}
{% macro state_columns() -%}
    model, capacity_bytes, is_failure, {{ place_columns() }}, {{ counter_columns() }}
{%- endmacro %}

{# Whether a clock that read `earlier` can read `later` after `days`. #}
{% macro hours_follow(earlier, later, days) -%}
    ({{ later }} - {{ earlier }})
    between 24 - {{ var('hours_slack') }} and 24 * ({{ days }}) + {{ var('hours_slack') }}
{%- endmacro %}

{# Join each piece to the one before, unless a report was missed or the state or clock broke. #}
{% macro merge_spells(pieces) -%}
    with numbered as (
        select
            pieces.*,
            first_day.day_number as first_day_number,
            last_day.day_number as last_day_number,
            hash({{ state_columns() }}) as state
        from {{ pieces }} as pieces
        inner join {{ ref('int_report_days') }} as first_day
            on pieces.fleet = first_day.fleet and pieces.first_date = first_day.date
        inner join {{ ref('int_report_days') }} as last_day
            on pieces.fleet = last_day.fleet and pieces.last_date = last_day.date
    ),

    marked as (
        select
            *,
            state = lag(state) over drive
            and first_day_number = lag(last_day_number) over drive + 1
            and coalesce(
                {{ hours_follow(
                    'lag(last_hours) over drive', 'first_hours', 'first_date - lag(last_date) over drive'
                ) }},
                first_hours is null and lag(last_hours) over drive is null
            ) as is_continued
        from numbered
        window drive as (partition by fleet, serial_number, model order by first_date)
    ),

    grouped as (
        select
            *,
            max(case when is_continued is not true then first_date end) over (
                partition by fleet, serial_number, model order by first_date
                rows unbounded preceding
            ) as spell_start
        from marked
    )

    select
        fleet,
        serial_number,
        {{ state_columns() }},
        spell_start as first_date,
        max(last_date) as last_date,
        sum(readings)::integer as readings,
        sum(duplicate_rows)::integer as duplicate_rows,
        arg_min(first_hours, first_date) as first_hours,
        arg_max(last_hours, first_date) as last_hours,
        sum(temperature_sum)::integer as temperature_sum,
        sum(temperature_readings)::integer as temperature_readings
    from grouped
    group by all
{%- endmacro %}
