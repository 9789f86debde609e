with files as (
    select
        *,
        date_trunc('month', date)::date as month_start,
        count(*) over (partition by path) > 1 as has_other_days
    from {{ ref('stg_day_files') }}
    where row_count > 0
),

-- Reducing a batch is quick for the drives that report on all of its days, and ten times slower
-- for the rest. So a month is cut where many drives come or go, as on a partial day. The cuts
-- change no spell, since int_joined_spells joins across them.
days as (
    select
        fleet,
        month_start,
        date,
        abs(sum(row_count) - lag(sum(row_count)) over (partition by fleet order by date))
        > greatest(0.05 * sum(row_count), 1000)
        and not bool_or(bool_or(has_other_days)) over (partition by fleet, month_start) as is_cut
    from files
    group by fleet, month_start, date
),

batch_starts as (
    select
        fleet,
        date,
        max(case when is_cut then date else month_start end)
            over (partition by fleet order by date) as batch_start
    from days
)

select
    fleet,
    min(date) as first_report_date,
    max(date) as last_report_date,
    batch_start || '-' || md5(fleet) as batch_key,
    md5(string_agg(stamp order by stamp)) as stamp,
    list_sort(list(distinct path)) as files
from files
inner join batch_starts using (fleet, date)
group by fleet, batch_start
