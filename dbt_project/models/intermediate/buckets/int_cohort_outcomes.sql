select fleet, as_of_date, model, days_followed, is_failure, count(*) as drives
from {{ ref('int_cohort_members') }}
group by all
