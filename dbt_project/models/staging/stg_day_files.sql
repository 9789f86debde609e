select
    fleet,
    day as date,
    layout,
    row_count,
    smart_counters,
    path,
    stamp
from {{ source('lake', 'files') }}
where kind = 'readings'
