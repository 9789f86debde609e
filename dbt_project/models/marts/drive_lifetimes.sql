select
    fleet,
    model,
    serial_number,
    first_date,
    last_date,
    drive_days,
    entry_age_hours,
    exit_age_hours,
    is_failure,
    exit_reason,
    age_source,
    capacity_bytes,
    is_boot_drive,
    mean_temperature_c,
    {{ place_columns() }}
from {{ ref('int_lives') }}
