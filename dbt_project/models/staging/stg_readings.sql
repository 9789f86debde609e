select
    getvariable('fleet')::varchar as fleet,
    date,
    serial_number,
    coalesce(model, '') as model,
    capacity_bytes,
    coalesce(is_failure, false) as is_failure,
    power_on_hours,
    temperature_c,
    host_detail,
    {{ place_columns() }},
    {{ counter_columns() }}
from {{ source('lake', 'readings') }}
