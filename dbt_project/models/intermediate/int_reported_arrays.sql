with gone as (
    select fleet, host, name
    from {{ ref('host_findings') }}
    where topic = 'redundancy'
    qualify
        row_number() over (partition by fleet, subject order by first_date desc) = 1
        and is_marked_gone
)

select
    arrays.fleet,
    arrays.host,
    arrays.host || '/' || arrays.array_name as array_name,
    arrays.array_layout,
    arrays.members,
    arrays.is_down,
    arrays.is_stopped,
    case
        when arrays.is_stopped then gone.name is not null
        -- One that belongs to no pool or volume was taken apart or renamed.
        else arrays.name is null or hosts.status = 'retired'
    end as is_gone
from {{ ref('stg_arrays') }} as arrays
left join gone using (fleet, host, name)
left join {{ ref('host_status') }} as hosts using (fleet, host)
-- Several volumes may lie on one array.
qualify
    row_number() over (
        partition by arrays.fleet, arrays.host, arrays.array_name
        order by is_gone asc, arrays.is_stopped desc, arrays.name asc
    ) = 1
