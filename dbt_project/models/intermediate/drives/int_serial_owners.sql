with recorded as (
    select fleet, serial_number, coalesce(model, '') as reported_model, 'inventory' as source
    from {{ ref('stg_inventory') }}
    union
    select fleet, serial_number, coalesce(model, '') as reported_model, 'log' as source
    from {{ ref('int_removals') }}
    where serial_number is not null
),

mentions as (
    select
        fleet,
        {{ serial_key('serial_number') }} as serial_key,
        recorded.source,
        reported_model as model,
        models.model_key
    from recorded
    inner join {{ ref('int_model_names') }} as models using (fleet, reported_model)
    union
    select
        fleet,
        {{ serial_key('serial_number') }} as serial_key,
        'readings' as source,
        model,
        {{ model_key("if(model = 'unknown', '', model)") }} as model_key
    from {{ ref('int_drive_names') }}
    semi join recorded using (fleet)
),

fullest as (
    select
        mentions.*,
        first(others.model_key order by length(others.model_key) desc, others.model_key asc)
            as full_key
    from mentions
    inner join mentions as others using (fleet, serial_key)
    where {{ is_short_for('mentions.model_key', 'others.model_key', 'mentions.serial_key') }}
    group by all
),

counted as (
    select
        *,
        count(distinct full_key) over (partition by fleet, serial_key) as models,
        count(distinct full_key) over (partition by fleet, serial_key, source) > 1 as is_repeated
    from fullest
),

-- An inventory and a log often spell one model in two ways. So it takes two models in one kind of
-- source to show two drives, or a site's own number in a fleet whose numbers are seen to repeat.
judged as (
    select
        *,
        bool_or(is_repeated) over (partition by fleet, serial_key)
        or {{ is_own_number('serial_key') }} and bool_or(is_repeated) over (partition by fleet)
            as is_shared
    from counted
)

select
    fleet,
    serial_key,
    source,
    model,
    case when is_shared then full_key else '' end as owner_key,
    is_shared,
    source != 'readings' and (model_key = '') = is_shared as is_in_doubt
from judged
where models > 1
