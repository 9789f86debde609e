{{ config(materialized='view') }}

{% set of_spell -%}
    fleet, model, drive_id, spell_number, age_source,
    first_date, last_date + gap_days::int as next_date,
    first_age_hours, end_age_hours, exposure_days, ends_in_failure
{%- endset %}
{% set own_counts = [] %}
{% for counter in var('counters') %}
    {% set _ = own_counts.append("(host_detail ->> 'controller_" ~ counter ~ "')::bigint") %}
{% endfor %}

-- Drives that were never read have negative ids, and spells that only mark their dates.
with spells as not materialized (
    select * from {{ ref('int_life_spells') }}
    where drive_id > 0
),

narrowed_fleets as (
    select distinct fleet
    from spells
    where
        (select bucket_counters from {{ source('lake', 'settings') }}) = 'controller'
        and coalesce({{ own_counts | join(', ') }}) is not null
)

select
    {{ of_spell }},
    false as is_controllers_own,
    fleet not in (select narrowed_fleets.fleet from narrowed_fleets) as is_chosen,
    {{ counter_columns() }}
from spells
union all
select
    {{ of_spell }},
    true as is_controllers_own,
    true as is_chosen,
    {{ own_counts | join(', ') }}
from spells
semi join narrowed_fleets using (fleet)
