{{ config(materialized='view') }}

with chosen as (
    select * from {{ ref('int_spell_counts') }}
    where is_chosen
),

counts as (
    select *
    from chosen
    unpivot (value for counter in ({{ counter_columns() }}))
),

bucketed as (
    select *, {{ bucket_low('value') }} as bucket_low from counts
)

select
    fleet,
    model,
    drive_id,
    spell_number,
    counter,
    value,
    bucket_low,
    {{ bucket_high('bucket_low') }} as bucket_high,
    age_source,
    first_age_hours,
    end_age_hours,
    exposure_days::bigint as exposure_days,
    ends_in_failure,
    is_controllers_own
from bucketed
