select distinct
    fleet,
    unnest(smart_counters) as counter
from {{ ref('stg_day_files') }}
where row_count > 0
