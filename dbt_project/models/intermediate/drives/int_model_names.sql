with mentions as (
    select fleet, model, capacity_bytes, sum(readings) as weight
    from {{ ref('int_spells') }}
    group by all
    {% for table in ['stg_inventory', 'stg_replacements'] %}
        union all
        select fleet, coalesce(model, '') as model, capacity_bytes, count(*) as weight
        from {{ ref(table) }}
        group by all
    {% endfor %}
    union all
    select fleet, reported_model, capacity_bytes, count(*) as weight
    from {{ ref('stg_lives') }}
    group by all
),

keyed as (
    select
        *,
        {{ model_key('model') }} as model_key,
        {{ tidy('model') }} as spelling
    from mentions
),

names as (
    select fleet, model_key, spelling
    from keyed
    group by fleet, model_key, spelling
    qualify row_number() over (
        partition by fleet, model_key order by sum(weight) desc, length(spelling) desc, spelling asc
    ) = 1
),

capacities as (
    select fleet, model_key, capacity_bytes
    from keyed
    where capacity_bytes between 1e9 and 1e15 and model_key != ''
    group by fleet, model_key, capacity_bytes
    qualify row_number() over (
        partition by fleet, model_key order by sum(weight) desc, capacity_bytes asc
    ) = 1
)

select distinct
    fleet,
    keyed.model as reported_model,
    model_key,
    coalesce(nullif(names.spelling, ''), 'unknown') as model,
    capacities.capacity_bytes
from keyed
inner join names using (fleet, model_key)
left join capacities using (fleet, model_key)
