with logged as (
    select
        *,
        row_number() over () as line
    from (select distinct * from {{ ref('stg_replacements') }})
),

tenures as (
    select
        fleet,
        host,
        slot,
        serial_number,
        min(first_date) as first_date,
        max(last_date) as last_date,
        lead(true) over (partition by fleet, host, slot order by min(first_date)) as is_displaced
    from {{ ref('int_spells') }}
    where
        slot is not null and fleet in (
            select fleet from logged
            where serial_number is null
        )
    group by fleet, host, slot, serial_number
),

-- The log may be written a few days after the new drive went in, so a newcomer is the last choice,
-- unless it has itself gone by then.
occupants as (
    select
        logged.line,
        first(
            tenures.serial_number
            order by
                tenures.first_date >= logged.date - 3
                and not (tenures.is_displaced is true and tenures.last_date <= logged.date) asc,
                tenures.first_date desc
        ) as serial_number
    from logged
    inner join tenures
        on
            logged.fleet = tenures.fleet
            and (
                lower(logged.slot) = lower(tenures.slot)
                -- People write "252:3" or "bay 3" for c0/e252/s3.
                or ends_with({{ slot_numbers('tenures.slot') }}, {{ slot_numbers('logged.slot') }})
            )
            and coalesce(lower(logged.host) = lower(tenures.host), true)
            and logged.date >= tenures.first_date
    where logged.serial_number is null
    group by logged.line
    having count(distinct tenures.host) <= 1 and count(distinct tenures.slot) = 1
)

select
    logged.* exclude (line, serial_number),
    coalesce(
        logged.serial_number,
        occupants.serial_number,
        -- Before any reading, a drive that is logged by its bay can only go by that and the day.
        case
            when coalesce(logged.date < readings.first_date, true)
                then logged.host || '/' || logged.slot || '@' || logged.date
        end
    ) as serial_number
from logged
left join (
    select fleet, min(first_date) as first_date from {{ ref('int_spells') }}
    group by fleet
) as readings using (fleet)
left join occupants using (line)
