with days as (
    select
        fleet,
        date,
        date - lag(date) over (partition by fleet order by date) as days_since_last
    from {{ ref('stg_day_files') }}
    where row_count > 0
    group by fleet, date
)

select
    fleet,
    date,
    days_since_last,
    -- Skipping a number ends every spell at a long silence.
    (sum(
        case when days_since_last > lake.longest_silence_days() then 2 else 1 end
    ) over so_far)::integer as day_number
from days
window so_far as (partition by fleet order by date)
