with drives as (
    select * from {{ ref('int_drives') }}
),

breaks as (
    select
        drive_id,
        fleet,
        host,
        last_date,
        is_from_host,
        last_date + gap_days::integer as back_date,
        max(gap_days) over (
            partition by drive_id order by spell_number
            rows between unbounded preceding and 1 preceding
        )::integer as longest_gap_days
    from {{ ref('int_life_spells') }}
    where gap_days > 1 or is_last and not is_failure
),

departures as (
    select fleet, serial_number, last_date, greatest(min(date), last_date + 1) as date
    from {{ ref('stg_departures') }}
    group by fleet, serial_number, last_date
),

expected as (
    select
        breaks.*,
        coalesce(breaks.host, '') as reporter,
        fleets.last_date as today,
        not fleets.is_counted_by_row and breaks.host is null as is_irregular,
        case
            when not drives.has_readings then null
            -- A host's drive has left only if the tool that would show it says so.
            when breaks.is_from_host then departures.date
            -- A drive that is read now and then, with no host to speak for it, may just be late.
            when is_irregular then breaks.last_date + coalesce(breaks.longest_gap_days, 1)
            else breaks.last_date + 1
        end as missed_date,
        case
            when drives.has_readings and (is_irregular or breaks.host is not null)
                then breaks.last_date + 1 + greatest(
                    hosts.longest_silence_days,
                    case when is_irregular then 2 * breaks.longest_gap_days end
                )
        end as silent_date,
        case
            when breaks.back_date is null and drives.logged_removal_date >= breaks.last_date
                then drives.logged_removal_date
        end as logged_date
    from breaks
    inner join drives using (drive_id)
    inner join {{ ref('int_fleets') }} as fleets on breaks.fleet = fleets.fleet
    left join {{ ref('int_hosts') }} as hosts
        on breaks.fleet = hosts.fleet and breaks.host is not distinct from hosts.host
    left join departures
        on
            breaks.fleet = departures.fleet
            and drives.serial_number = departures.serial_number
            and breaks.last_date = departures.last_date
),

complete_reports as (
    select fleet, coalesce(host, '') as reporter, date
    from {{ ref('int_host_days') }}
    where not is_partial
),

dated as (
    select
        expected.drive_id,
        expected.fleet,
        expected.back_date,
        least(reports.date, expected.logged_date) as retired_date,
        least(
            retired_date,
            case when expected.silent_date <= expected.today then expected.silent_date end
        ) as out_date
    from expected
    asof left join complete_reports as reports
        on
            expected.fleet = reports.fleet
            and expected.reporter = reports.reporter
            and expected.missed_date <= reports.date
)

select * from dated
where out_date < coalesce(back_date, date 'infinity')
