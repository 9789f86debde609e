{# A doubt over less of the drives' time than this is not worth a question. #}
{% set small_share = 0.05 %}

with records as (
    select * from {{ ref('int_drive_records') }}
    where model is not null
),

observations as (
    select * from {{ source('lake', 'observations') }}
),

readings as (
    select fleet, min(date) as first_reading_date, max(date) as last_reading_date
    from {{ ref('int_report_days') }}
    group by fleet
),

facts as (
    select
        fleet,
        observed_from,
        loaded_on,
        first_reading_date,
        last_reading_date,
        last_reading_date is not null as has_readings,
        greatest(observed_until, max(seen_date) filter (where seen_date <= loaded_on))
            as stated_until,
        count(end_date) as dated_ends,
        min(end_date) as first_end_date,
        max(end_date) filter (where end_date <= loaded_on) as last_end_date,
        max(install_date) filter (where install_date <= loaded_on) as last_install_date,
        min(start_date) filter (where has_served) as first_start_date,
        count_if(is_in_inventory and has_served) as listed,
        count_if(is_in_inventory and has_served and start_date is null) as undated,
        count_if(is_recorded_failure) as failures,
        count(*) filter (where state = 'failed') as listed_failures,
        count_if(is_recorded_failure and not has_known_survivors) as strays,
        bool_or(is_recorded_failure and not has_known_survivors and model = 'unknown')
            as has_nameless_strays,
        min(model) filter (where is_recorded_failure and not has_known_survivors)
            as stray_model,
        bool_or(is_in_log or is_recorded_failure) or observed_from is not null as has_log
    from records
    inner join observations using (fleet)
    left join readings using (fleet)
    group by fleet, observed_from, observed_until, loaded_on, first_reading_date, last_reading_date
),

ended as (
    select
        *,
        coalesce(observed_from, first_end_date) as undated_from,
        case
            when not has_readings
                then coalesce(greatest(stated_until, last_end_date, last_install_date), loaded_on)
            when
                has_log
                and greatest(stated_until, last_end_date)
                > last_reading_date + lake.longest_silence_days()
                then greatest(stated_until, last_end_date)
            else last_reading_date
        end as until_date
    from facts
),

-- The drives' days: in all, before the log's first line, and since the records' last date.
spans as (
    select
        fleet,
        sum(greatest(coalesce(end_date, until_date) - since, 0)) as days,
        sum(greatest(first_end_date - since, 0)) as early_days,
        sum(if(end_date is null, loaded_on - until_date, 0)) as late_days
    from (
        select *, greatest(coalesce(start_date, undated_from), observed_from) as since
        from records
        inner join ended using (fleet)
        where has_served
    )
    group by fleet
),

doubts as (
    select
        *,
        -- Such failures are probably of the listed drives, whose rate would be too low.
        strays > 0.1 * failures and (strays = failures or has_nameless_strays) as lacks_survivors,
        has_log
        and coalesce(stated_until < until_date, true)
        and coalesce(until_date > last_reading_date, true)
        and late_days > {{ small_share }} * (days + late_days) as is_end_in_doubt,
        -- An inventory that keeps its dead drives is taken to have kept them all. A log is doubted
        -- if it is silent at first for a third of the time, or while three lines were due.
        has_log and observed_from is null and (
            listed = 0
            or undated > listed / 2 and dated_ends < 10
            or listed_failures <= failures / 2
            and early_days > (days + if(is_end_in_doubt, late_days, 0))
            * least(1 / 3, greatest({{ small_share }}, 3 / dated_ends))
        ) as is_start_in_doubt
    from ended
    left join spans using (fleet)
),

settled as (
    select
        *,
        has_log and not lacks_survivors and is_start_in_doubt is not true
        and (has_readings or is_end_in_doubt is not true) as is_trusted,
        ' --fleet ''' || replace(fleet, '''', '''\''''') || '''' as quoted_fleet,
        '`drive-reliability run' || if(fleet = 'local', '', quoted_fleet) as command
    from doubts
)

select
    fleet,
    is_trusted,
    first_reading_date,
    case when is_trusted then undated_from end as undated_from,
    case
        when is_trusted
            then coalesce(observed_from, least(first_start_date, undated_from, first_reading_date))
        when has_log then first_reading_date
    end as watched_from,
    -- An inventory that nothing else dates is taken to be true on the day that it was loaded.
    case
        when has_readings or listed = 0 or stated_until is not null then until_date
        when is_end_in_doubt or not has_log then loaded_on
        else until_date
    end as watched_until,
    nullif(concat_ws(
        ' ',
        case
            when has_nameless_strays and listed > 0
                then 'The log gives no model for some drives. Add a column of models to it.'
            when stray_model is not null
                then format(
                    'No working drive of model {} is known, so its failures are in no rate. Load '
                    || 'an inventory that names the models as the log does. Two lines will do, '
                    || 'with your own number and date: `model,count,installed` and `{},24,{}`.',
                    stray_model, stray_model,
                    coalesce(first_start_date, first_end_date, loaded_on)
                )
        end,
        case
            when not has_log and listed > 0
                then
                    'Nothing says which of the inventory''s drives have failed. Load a log of '
                    || 'replacements. If none has failed since some day, give it with '
                    || command || ' --observed-from YYYY-MM-DD`.'
        end,
        case
            when
                is_start_in_doubt and not lacks_survivors
                and coalesce(first_end_date < first_reading_date, not has_readings)
                then
                    'Since when has every failure been written down? '
                    || coalesce('The first removal is on ' || first_end_date, 'None has a date')
                    || coalesce(', and the first install on ' || first_start_date, '')
                    || '. Say with ' || command || ' --observed-from YYYY-MM-DD`.'
        end,
        case
            when is_end_in_doubt and not lacks_survivors
                then
                    'Up to when are the records complete? Their last date is ' || until_date
                    || ', but the drives may have run on since. Say with ' || command
                    || ' --observed-until YYYY-MM-DD`, or `--observed-until today`.'
        end
    ), '') as question
from settled
