with lives as (
    select * from {{ ref('int_lives') }}
    where has_readings
),

periods as (
    select
        fleet,
        model,
        greatest(min(first_date), (select base_date from {{ source('lake', 'options') }}))
            as base_date,
        max(last_date) as end_date
    from lives
    group by fleet, model
),

-- The paper's way: the drives in service on the base date, each under its last reading.
snapshot as (
    select
        lives.fleet,
        lives.model,
        counters.counter,
        'snapshot' as method,
        counters.bucket_low,
        count(*) as drives,
        sum(least(lives.drive_days, lives.last_date - periods.base_date + 1)) as drive_days,
        count(*) filter (where lives.is_failure) as failures,
        periods.base_date,
        periods.end_date - periods.base_date as elapsed_days
    from lives
    inner join periods using (fleet, model)
    inner join {{ ref('int_last_counters') }} as counters using (drive_id)
    where periods.base_date between lives.first_date and lives.last_date
    group by all
),

-- Ours: a day counts under the reading before it, so that nothing looks ahead.
exposure as (
    {% for counter in var('counters') %}
        select
            fleet,
            model,
            '{{ counter }}' as counter,
            'exposure' as method,
            {{ bucket_low(counter) }} as bucket_low,
            count(distinct drive_id) as drives,
            sum(exposure_days) as drive_days,
            count(*) filter (where ends_in_failure) as failures
        from {{ ref('int_life_spells') }}
        where {{ counter }} is not null and (exposure_days > 0 or ends_in_failure)
        group by all
        {{ 'union all' if not loop.last }}
    {% endfor %}
),

buckets as (
    select * from snapshot
    union all by name
    select * from exposure
)

select
    fleet,
    buckets.model,
    counter,
    buckets.method,
    buckets.bucket_low,
    {{ bucket_high('buckets.bucket_low') }} as bucket_high,
    (buckets.bucket_low::double + bucket_high) / 2 as bucket_midpoint,
    buckets.drives,
    buckets.drive_days::bigint as drive_days,
    buckets.failures,
    buckets.base_date,
    buckets.elapsed_days,
    stand_ins.counter is not null as is_smart_stand_in
from buckets
left join {{ ref('int_smart_stand_ins') }} as stand_ins using (fleet, counter)
