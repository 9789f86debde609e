with records as (
    select
        *,
        true as is_in_inventory
    from {{ source('lake', 'inventory') }}
    union all by name
    select *
    from {{ ref('int_removals') }}
    where serial_number is not null
)

select
    fleet,
    {{ serial_key('serial_number') }} as serial_key,
    max(serial_number) as serial_number,
    coalesce(max(model), '') as reported_model,
    min(install_date) as install_date,
    min(date) filter (where is_failure) as logged_failure_date,
    max(date) filter (where not is_failure) as logged_removal_date,
    arg_min(power_on_hours, date) as logged_hours,
    count(is_in_inventory) > 0 as is_in_inventory,
{% for column in place_columns().split(', ') %}
    max({{ column }}) as {{ column }}{{ ',' if not loop.last }}
{% endfor %}
from records
group by all
