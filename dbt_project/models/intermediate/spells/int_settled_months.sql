with months as (
    select
        *,
        max(month_start) over (partition by fleet) as open_month_start
    from {{ ref('int_months') }}
)

select
    fleet,
    open_month_start,
    md5(fleet) as batch_key,
    md5(
        coalesce(string_agg(stamp order by stamp) filter (where month_start < open_month_start), '')
    ) as stamp
from months
group by fleet, open_month_start
