with findings as (
    select *, concat_ws('/', host, name) as subject
    from {{ ref('stg_host_findings') }}
),

-- A mark names a host, or one of its arrays as HOST/NAME.
marks as (
    select fleet, host as subject, date
    from {{ ref('stg_marks') }}
    where serial_number is null and verdict != 'healthy'
),

retired_hosts as (
    select hosts.fleet, hosts.host, marks.date
    from {{ ref('host_status') }} as hosts
    inner join marks on hosts.fleet = marks.fleet and hosts.host = marks.subject
    where hosts.status = 'retired'
),

marked as (
    select
        findings.*,
        coalesce(marks.date, retired_hosts.date) as gone_date,
        findings.end_date is null and gone_date is not null as is_marked_gone
    from findings
    left join marks
        on
            findings.fleet = marks.fleet
            and findings.subject = marks.subject
            and findings.name is not null
            and findings.first_date <= marks.date
    left join retired_hosts
        on findings.fleet = retired_hosts.fleet and findings.host = retired_hosts.host
)

select
    fleet,
    host,
    kind,
    name,
    subject,
    topic,
    finding,
    severity,
    rank as severity_rank,
    end_date is null and not is_marked_gone as is_open,
    first_date,
    last_date,
    case when is_marked_gone then greatest(gone_date, first_date) else end_date end as end_date,
    is_marked_gone,
    headline,
    detail,
    action,
    extent,
    host || '/' || array_name as array_name
from marked
