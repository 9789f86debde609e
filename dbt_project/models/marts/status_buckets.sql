-- Each day counts under the reading before it, so that nothing looks ahead.
with exposure as (
    select
        fleet,
        model,
        counter,
        'exposure' as method,
        is_controllers_own,
        bucket_low,
        count(distinct drive_id) as drives,
        sum(exposure_days)::bigint as drive_days,
        count(*) filter (where ends_in_failure) as failures
    from {{ ref('spell_buckets') }}
    where exposure_days > 0 or ends_in_failure
    group by all
),

-- Hiwatashi's way: each member of the cohort, under its last reading.
snapshot as (
    select
        fleet,
        model,
        buckets.counter,
        'snapshot' as method,
        buckets.is_controllers_own,
        buckets.bucket_low,
        buckets.drives,
        buckets.drive_days,
        buckets.failures,
        windows.base_date,
        windows.end_date - windows.base_date as elapsed_days
    from {{ ref('int_cohort_buckets') }} as buckets
    inner join {{ ref('cohort_windows') }} as windows using (fleet, as_of_date, model)
    inner join {{ ref('int_fleets') }} as fleets using (fleet)
    where buckets.is_chosen and as_of_date = fleets.last_date
),

buckets as (
    select * from exposure
    union all by name
    select * from snapshot
)

select
    fleet,
    model,
    counter,
    method,
    bucket_low,
    {{ bucket_high('bucket_low') }} as bucket_high,
    {{ bucket_midpoint('bucket_low') }} as bucket_midpoint,
    drives,
    drive_days,
    failures,
    base_date,
    elapsed_days,
    stand_ins.counter is not null and not is_controllers_own as is_smart_stand_in
from buckets
left join {{ ref('int_smart_stand_ins') }} as stand_ins using (fleet, counter)
