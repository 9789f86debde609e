-- Most drives read alike, so they are counted before each counter gets a row of its own.
with alike as (
    select
        members.fleet,
        members.as_of_date,
        members.model,
        spells.is_controllers_own,
        spells.is_chosen,
        {{ counter_columns() }},
        count(*) as drives,
        sum(members.drive_days) as drive_days,
        count(*) filter (where members.is_failure) as failures
    from {{ ref('int_cohort_members') }} as members
    inner join {{ ref('int_spell_counts') }} as spells
        on
            members.drive_id = spells.drive_id
            and members.closing_date >= spells.first_date
            and members.closing_date < coalesce(spells.next_date, date 'infinity')
    group by all
),

bucketed as (
    select
        fleet,
        as_of_date,
        model,
        is_controllers_own,
        is_chosen,
        counter,
        {{ bucket_low('value') }} as bucket_low,
        sum(drives)::bigint as drives,
        sum(drive_days)::bigint as drive_days,
        sum(failures)::bigint as failures
    from alike
    unpivot (value for counter in ({{ counter_columns() }}))
    group by all
)

select *, {{ bucket_midpoint('bucket_low') }} as bucket_midpoint
from bucketed
