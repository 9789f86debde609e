{# The drives in each report, for a fleet or a host, and whether far too few were there. #}
{% macro count_reports(keys) -%}
    with changes as (
        select {{ keys }}, first_date as date, count(*) as arrived, 0 as departed
        from {{ ref('int_spells') }}
        group by all
        union all
        select {{ keys }}, last_date as date, 0 as arrived, count(*) as departed
        from {{ ref('int_spells') }}
        group by all
    ),

    every_day as (
        select {{ keys }}, date, sum(arrived) as arrived, sum(departed) as departed
        from (
            select * from changes
            union all
            select {{ keys }}, date, 0, 0
            from (select distinct {{ keys }} from changes)
            inner join {{ ref('int_report_days') }} using (fleet)
        )
        group by all
    ),

    counted as (
        select
            {{ keys }},
            date,
            (departed + sum(arrived - departed) over (partition by {{ keys }} order by date))::bigint
                as drives
        from every_day
    )

    select
        *,
        -- A handful fewer is ordinary in a small fleet. The second test outlasts a long outage.
        coalesce(
            drives < least(0.8 * median(drives) over last_week, median(drives) over last_week - 4)
            or drives < least(0.25 * max(drives) over two_months, max(drives) over two_months - 4),
            false
        ) as is_partial
    from counted
    where drives > 0
    window
        last_week as (partition by {{ keys }} order by date rows between 7 preceding and 1 preceding),
        two_months as (partition by {{ keys }} order by date range interval 60 days preceding)
{%- endmacro %}
