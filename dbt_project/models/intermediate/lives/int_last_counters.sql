{{ config(materialized='view') }}

with last_spells as (
    select drive_id, {{ counter_columns() }}
    from {{ ref('int_life_spells') }}
    where is_last
)

select
    *,
    {{ bucket_low('value') }} as bucket_low
from last_spells
unpivot (value for counter in ({{ counter_columns() }}))
