with hosts as (
    select
        fleet,
        host,
        greatest(read.last_date, sent.last_report_date) as last_report_date,
        coalesce(read.interval_days, sent.interval_days, 1) as interval_days,
        sent.problem,
        sent.detail,
        sent.cure,
        sent.renamed_to
    from {{ ref('int_hosts') }} as read
    full join {{ ref('stg_hosts') }} as sent using (fleet, host)
    where host is not null
),

drives as (
    select
        fleet,
        host,
        count(*) as drives_in_service,
        count(*) filter (where is_silent) as drives_silent,
        string_agg(serial_number, ', ' order by serial_number)
        filter (where warnings = 'reading_repeats') as repeating
    from {{ ref('int_lives') }}
    where exit_reason = 'in_service' and has_readings
    group by all
),

marks as (
    select fleet, host, verdict, greatest(marked_at::date, date) as marked_on
    from {{ ref('stg_marks') }}
    where serial_number is null
),

judged as (
    select
        hosts.*,
        coalesce(drives.drives_in_service, 0) as in_service,
        coalesce(drives.drives_silent, 0) as silent,
        drives.repeating,
        max(hosts.last_report_date) over (partition by fleet) - hosts.last_report_date as days,
        -- Hosts report at different hours, so one day more than usual is not yet late.
        days > hosts.interval_days + 1 as is_late,
        case
            when
                hosts.renamed_to is not null
                or marks.verdict != 'healthy' and marks.marked_on >= hosts.last_report_date
                or is_late and in_service = 0 and hosts.problem is null
                then 'retired'
            when is_late then 'silent'
            when hosts.problem is not null then hosts.problem
            when silent > 0 or drives.repeating is not null then 'tool_fails'
            else 'fine'
        end as status
    from hosts
    left join drives using (fleet, host)
    left join marks using (fleet, host)
)

select
    fleet,
    host,
    status,
    status not in ('fine', 'retired') as is_blind_spot,
    last_report_date,
    days as days_silent,
    in_service as drives_in_service,
    silent as drives_silent,
    case
        when renamed_to is not null then 'Its drives now report from ' || renamed_to || '.'
        when status = 'silent' then 'It last reported on ' || last_report_date || '.'
        when status = 'retired' then 'It no longer has a drive in service.'
        when status != 'fine'
            then coalesce(
                detail,
                'No new reading, only the same one: ' || repeating || '.',
                'Its reports no longer show all its drives.'
            )
    end as detail,
    case
        when status = 'silent'
            then
                'Check that the collector or exporter runs there, and that its readings arrive. '
                || 'If the host is gone, run `drive-reliability mark --host NAME retired`.'
        when is_blind_spot
            then coalesce(
                cure,
                case
                    when repeating is not null
                        then 'Run smartctl on the drive by hand. If it does not answer, replace it.'
                end,
                'Check that every tool is still installed there. If the drives are gone, '
                || 'run `drive-reliability mark SERIAL retired`.'
            )
    end as cure
from judged
