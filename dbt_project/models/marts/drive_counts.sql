select
    fleet,
    lives.model,
    serial_number,
    counts.counter,
    counts.source,
    counts.value,
    counts.reported_value
from {{ ref('stg_counts') }} as counts
inner join {{ ref('int_lives') }} as lives using (fleet, serial_number)
