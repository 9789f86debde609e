with spells as (
    select
        drive_id,
        first_date,
        last_date,
        readings,
        first_hours,
        last_hours,
        {{ hours_follow(
            'lag(last_hours) over drive', 'first_hours', 'first_date - lag(last_date) over drive'
        ) }} as is_continued
    from {{ ref('int_drive_spells') }}
    where first_hours is not null
    window drive as (partition by drive_id order by first_date)
),

numbered as (
    select
        *,
        count(*) filter (where is_continued is not true)
            over (partition by drive_id order by first_date) as run_number
    from spells
),

runs as (
    select
        drive_id,
        run_number,
        min(first_date) as first_date,
        max(last_date) as last_date,
        sum(readings) as readings,
        arg_min(first_hours, first_date) as first_hours,
        arg_max(last_hours, last_date) as last_hours
    from numbered
    group by all
),

-- A few first readings that a longer run contradicts are the wrong ones, unless the clock
-- restarted from zero: then it wrapped or was reset.
believable as (
    select *
    from runs
    window drive as (partition by drive_id order by run_number)
    qualify not coalesce(
        run_number = 1
        and readings <= 3
        and readings < lead(readings) over drive
        and lead(first_hours) over drive
        > 24 * (lead(first_date) over drive - last_date) + {{ var('hours_slack') }},
        false
    )
),

paced as (
    select
        *,
        first_hours - first(first_hours) over drive
        <= 24 * (first_date - first(first_date) over drive) + {{ var('hours_slack') }}
            as is_within_calendar
    from believable
    window drive as (partition by drive_id order by run_number)
),

-- Believe a run that is neither ahead of the calendar nor behind an earlier reading.
judged as (
    select
        *,
        is_within_calendar and first_hours >= coalesce(
            max(last_hours) filter (where is_within_calendar) over earlier, 0
        ) as is_trusted
    from paced
    window earlier as (
        partition by drive_id order by run_number rows between unbounded preceding and 1 preceding
    )
)

select
    drive_id,
    first_date,
    last_date,
    first_hours,
    case
        when is_trusted then 0
        else
            max(last_hours) filter (where is_trusted) over drive
            + 24 * (first_date - max(last_date) filter (where is_trusted) over drive)
            - first_hours
    end as correction_hours
from judged
window drive as (partition by drive_id order by run_number)
