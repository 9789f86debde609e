with files as (
    select
        *,
        date_trunc('month', date)::date as month_start
    from {{ ref('stg_day_files') }}
    where row_count > 0
)

select
    fleet,
    month_start,
    month_start || '-' || md5(fleet) as batch_key,
    md5(string_agg(stamp order by stamp)) as stamp,
    list_sort(list(distinct path)) as files
from files
group by fleet, month_start
