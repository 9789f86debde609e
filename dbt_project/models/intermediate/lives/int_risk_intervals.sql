with spells as (
    select * from {{ ref('int_life_spells') }}
),

interrupted as (
    select distinct drive_id
    from spells
    where is_before_unwatched_gap
),

numbered as (
    select
        *,
        count(*) filter (where is_before_unwatched_gap) over (
            partition by drive_id order by spell_number
            rows between unbounded preceding and 1 preceding
        ) as gaps_so_far
    from spells
    semi join interrupted using (drive_id)
)

select
    drive_id,
    fleet,
    model,
    first_date,
    last_date,
    entry_age_hours,
    exit_age_hours,
    is_failure
from {{ ref('int_lives') }}
anti join interrupted using (drive_id)
where is_analysed
union all
select
    drive_id,
    fleet,
    model,
    min(first_date) as first_date,
    max(last_date) as last_date,
    {{ entry_and_exit('min(first_age_hours)', 'max(last_age_hours)') }},
    bool_or(is_failure) as is_failure
from numbered
group by drive_id, fleet, model, gaps_so_far
