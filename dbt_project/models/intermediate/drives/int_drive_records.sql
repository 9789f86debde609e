with lines as (
    select
        *,
        'inventory' as source
    from {{ ref('stg_inventory') }}
    union all by name
    select
        *,
        'log' as source
    from {{ ref('int_removals') }}
    where serial_number is not null
),

keyed as (
    select
        * replace (coalesce(model, '') as model),
        {{ serial_key('serial_number') }} as serial_key
    from lines
),

records as (
    select
        fleet,
        serial_key,
        coalesce(owners.owner_key, '') as owner_key,
        max(serial_number) as serial_number,
        max(model) as reported_model,
        min(install_date) as install_date,
        list(date) filter (where is_failure) as failure_dates,
        max(date) filter (where not is_failure) as removal_date,
        arg_min(power_on_hours, date) as logged_hours,
        bool_or(source = 'inventory') as is_in_inventory,
    {% for column in place_columns().split(', ') %}
        max({{ column }}) as {{ column }}{{ ',' if not loop.last }}
    {% endfor %}
    from keyed
    left join {{ ref('int_serial_owners') }} as owners using (fleet, serial_key, source, model)
    group by all
),

latest_marks as (
    select
        fleet,
        {{ serial_key('serial_number') }} as serial_key,
        verdict as mark,
        date as mark_date,
        greatest(marked_at::date, date) as marked_on,
        -- Failures up to this day are overruled, whoever reported them.
        case verdict
            when 'failed' then date 'infinity' when 'retired' then marked_on else date
        end as overruled_until
    from {{ ref('stg_marks') }}
    where serial_number is not null
    qualify row_number() over (partition by fleet, serial_key order by marked_at desc) = 1
),

-- A mark names no model, so it holds for every drive with its serial number.
marks as (
    select distinct
        latest_marks.*,
        coalesce(owners.owner_key, '') as owner_key
    from latest_marks
    left join {{ ref('int_serial_owners') }} as owners using (fleet, serial_key)
)

select
    * exclude (failure_dates, removal_date),
    case
        when marks.mark = 'failed' then marks.mark_date
        else list_min([
            day for day in records.failure_dates if day > coalesce(marks.overruled_until, day - 1)
        ])
    end as logged_failure_date,
    case
        when marks.mark = 'retired' then marks.mark_date else records.removal_date
    end as logged_removal_date
from records
full join marks using (fleet, serial_key, owner_key)
