with stored as (
    select fleet, sum(row_count) as row_count
    from {{ ref('stg_day_files') }}
    group by fleet
),

reduced as (
    select fleet, sum(readings + duplicate_rows) as row_count
    from {{ ref('int_spells') }}
    group by fleet
)

select fleet
from stored
full join reduced using (fleet)
where coalesce(stored.row_count, 0) != coalesce(reduced.row_count, 0)
