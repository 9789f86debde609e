with lives as (
    select
        lives.*,
        fleets.is_counted_by_row and lives.has_readings as is_counted_by_row
    from {{ ref('int_lives') }} as lives
    inner join {{ ref('int_fleets') }} as fleets using (fleet)
    where lives.first_date is not null and lives.is_watched
),

report_days as (
    select * from {{ ref('int_report_days') }}
),

report_quarters as (
    select
        fleet,
        date_trunc('quarter', date)::date as quarter_start,
        min(day_number) as first_day_number,
        max(day_number) as last_day_number
    from report_days
    group by all
),

-- Backblaze's way: every row is a drive-day, the rows after a failure too.
row_days as (
    select
        lives.drive_id,
        lives.fleet,
        lives.model,
        lives.is_boot_drive,
        quarters.quarter_start,
        least(last_day.day_number, quarters.last_day_number)
        - greatest(first_day.day_number, quarters.first_day_number) + 1 as drive_days
    from {{ ref('int_spells') }} as spells
    inner join {{ ref('int_drive_names') }} as names
        on
            spells.fleet = names.fleet
            and spells.serial_number = names.serial_number
            and spells.model = names.reported_model
    inner join lives on names.drive_id = lives.drive_id and lives.is_counted_by_row
    inner join report_days as first_day
        on spells.fleet = first_day.fleet and spells.first_date = first_day.date
    inner join report_days as last_day
        on spells.fleet = last_day.fleet and spells.last_date = last_day.date
    inner join report_quarters as quarters
        on
            spells.fleet = quarters.fleet
            and first_day.day_number <= quarters.last_day_number
            and last_day.day_number >= quarters.first_day_number
),

-- A drive that is read once a week still runs on all seven days.
-- Where rows are counted, only the days that records add to them are left.
stretches as (
    select drive_id, fleet, model, is_boot_drive, first_date, last_date
    from lives
    where not is_counted_by_row
    union all
    select drive_id, fleet, model, is_boot_drive, first_date, first_date + days_before - 1
    from lives
    where is_counted_by_row and days_before > 0
    union all
    select drive_id, fleet, model, is_boot_drive, last_date - days_after + 1, last_date
    from lives
    where is_counted_by_row and days_after > 0
),

life_quarters as (
    select
        *,
        unnest(
            generate_series(date_trunc('quarter', first_date), last_date, interval 3 months)
        )::date as quarter_start
    from stretches
),

calendar_days as (
    select
        drive_id,
        fleet,
        model,
        is_boot_drive,
        quarter_start,
        least(last_date + 1, (quarter_start + interval 3 months)::date)
        - greatest(first_date, quarter_start) as drive_days
    from life_quarters
),

failures as (
    select
        drive_id,
        fleet,
        model,
        is_boot_drive,
        date_trunc('quarter', last_date)::date as quarter_start,
        1 as failures
    from lives
    where is_failure
),

totals as (
    select
        fleet,
        model,
        year(quarter_start) || 'Q' || quarter(quarter_start) as quarter,
        count(distinct drive_id) as drives,
        coalesce(sum(drive_days), 0)::bigint as drive_days,
        count(failures) as failures,
        coalesce(bool_or(is_boot_drive), false) as is_boot_drive
    from (
        select * from row_days
        union all by name
        select * from calendar_days
        union all by name
        select * from failures
    )
    group by fleet, model, quarter_start
),

-- Backblaze leaves boot drives out of its fleet's rate.
whole_fleet as (
    select
        fleet,
        quarter,
        sum(failures)::bigint as fleet_failures,
        sum(drive_days)::bigint as fleet_drive_days,
        {{ afr_columns('fleet_failures', 'fleet_drive_days', 'fleet_') }}
    from totals
    where not is_boot_drive
    group by fleet, quarter
)

select
    totals.* exclude (is_boot_drive),
    {{ afr_columns('totals.failures', 'totals.drive_days') }},
    totals.drives > 100 and totals.drive_days > 10000 as is_large_sample,
    whole_fleet.* exclude (fleet, quarter)
from totals
left join whole_fleet using (fleet, quarter)
