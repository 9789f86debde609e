select
    fleet,
    model,
    year(last_date) as year,
    count(*) filter (where is_failure) as failures,
    count(*) filter (where not is_failure) as censored,
    count(*) filter (where exit_reason = 'retired') as retired,
    count(*) filter (where exit_reason = 'in_service') as in_service
from {{ ref('int_lives') }}
group by all
