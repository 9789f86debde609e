select
    *,
    count(*) filter (where not is_partial) over (partition by fleet order by date)
        as complete_days_so_far
from ({{ count_reports('fleet') }})
