-- depends_on: {{ ref('int_month_links') }}
{{ config(
    materialized='incremental_batches',
    meta={'batches': 'int_month_links'},
    pre_hook="create table if not exists {{ this }} as
        select *, true as is_open from {{ ref('int_monthly_spells') }} limit 0"
) }}

with earlier as (
    select * exclude (batch_key, is_open), hash({{ state_columns() }}) as state
    from {{ this }}
    where batch_key = getvariable('previous_batch_key') and is_open
),

later as (
    select * exclude (batch_key), hash({{ state_columns() }}) as state
    from {{ ref('int_monthly_spells') }}
    where batch_key = getvariable('batch_key')
),

joined as materialized (
    select
        later.* exclude (state) replace (
            coalesce(earlier.first_date, later.first_date) as first_date,
            coalesce(earlier.first_hours, later.first_hours) as first_hours,
            {% for total in ['readings', 'duplicate_rows', 'temperature_readings'] %}
                later.{{ total }} + coalesce(earlier.{{ total }}, 0) as {{ total }},
            {% endfor %}
            coalesce(later.temperature_sum, 0) + coalesce(earlier.temperature_sum, 0)
                as temperature_sum
        )
    from later
    left join earlier
        on
            later.serial_number = earlier.serial_number
            and later.first_date = getvariable('first_report_date')
            and getvariable('is_unbroken')
            and later.state = earlier.state
            and {{ clock_runs_on(
                'earlier.last_hours', 'later.first_hours', 'later.first_date - earlier.last_date'
            ) }}
)

select
    *,
    last_date = getvariable('last_report_date') as is_open
from joined
union all
select
    * exclude (state),
    false as is_open
from earlier
anti join joined using (serial_number, model, first_date)
