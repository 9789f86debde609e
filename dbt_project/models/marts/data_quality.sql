with derived as (
    select * from {{ ref('int_day_findings') }}
    union all by name
    select * from {{ ref('int_drive_findings') }}
),

findings as (
    select *
    from derived
    inner join {{ ref('int_finding_kinds') }} using (finding)
    union all by name
    select * from {{ ref('stg_findings') }}
)

select
    fleet,
    model,
    finding,
    action,
    sum(occurrences)::bigint as occurrences,
    min(first_date) as first_date,
    max(last_date) as last_date,
    description
from findings
group by all
having sum(occurrences) > 0
