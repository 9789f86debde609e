{% set states = ['ordered', 'spare', 'in_service', 'retired', 'failed'] %}

with models as (
    select * from {{ ref('int_model_names') }}
),

inventory as (
    select
        stock.*,
        {{ serial_key('stock.serial_number') }} as serial_key,
        models.model as named_model
    from {{ ref('stg_inventory') }} as stock
    inner join models
        on stock.fleet = models.fleet and coalesce(stock.model, '') = models.reported_model
),

removals as (
    select * from {{ ref('int_removals') }}
    where serial_number is not null
),

read_drives as (
    select
        fleet,
        {{ serial_key('serial_number') }} as serial_key,
        max(serial_number) as read_serial_number,
        max(model) as read_model,
        min(first_date) as first_read_date,
        max(last_date) as last_read_date,
        max(max(last_date)) over (partition by fleet) as last_report_date
    from {{ ref('int_drive_names') }}
    where fleet in (select fleet from inventory) or fleet in (select fleet from removals)
    group by fleet, serial_key
),

-- "24 of this model" are the drives of that model that are read, as far as those go.
stand_ins as (
    select fleet, numbered.serial_key, unlisted.read_serial_number
    from (
        select
            *,
            row_number() over (partition by fleet, named_model order by install_date, serial_key)
                as place
        from inventory
        where is_numbered and coalesce(state, 'in_service') = 'in_service'
    ) as numbered
    inner join (
        select
            *,
            read_model as named_model,
            row_number() over (partition by fleet, read_model order by first_read_date, serial_key)
                as place
        from read_drives
        anti join inventory using (fleet, serial_key)
    ) as unlisted using (fleet, named_model, place)
),

-- The drives in one bay are usually of one model.
bays as (
    select
        fleet,
        lower(host) as bay_host,
        slot,
        max(nullif(named_model, 'unknown')) as bay_model,
        max(install_date) filter (where coalesce(state, 'in_service') = 'in_service') as held_since
    from inventory
    group by all
),

swaps as (
    select
        removals.*,
        bays.bay_model,
        -- An inventory from before the swap still counts the bay's time for its first drive.
        bays.held_since < removals.date - lake.longest_silence_days() as is_bay_counted,
        'log' as source
    from removals
    left join bays
        on
            removals.fleet = bays.fleet
            and lower(removals.host) = bays.bay_host
            and removals.slot = bays.slot
),

-- The drives that went in, where the inventory lacks them or still has them on the shelf.
newcomers as (
    select
        swaps.fleet,
        swaps.new_serial_number as serial_number,
        swaps.model,
        swaps.host,
        swaps.slot,
        swaps.source,
        coalesce(old.named_model, swaps.bay_model) as bay_model,
        swaps.date as fitted_date,
        'in_service' as state
    from swaps
    left join inventory as old
        on swaps.fleet = old.fleet and {{ serial_key('swaps.serial_number') }} = old.serial_key
    anti join inventory as listed
        on
            swaps.fleet = listed.fleet
            and coalesce(listed.state, '') != 'spare'
            and {{ serial_key('swaps.new_serial_number') }} = listed.serial_key
    where
        regexp_matches(swaps.new_serial_number, '\d')
        and swaps.fleet in (
            select fleet from inventory
            where is_numbered is not true
        )
),

lines as (
    select
        inventory.* exclude (serial_key, named_model, serial_number),
        coalesce(stand_ins.read_serial_number, inventory.serial_number) as serial_number,
        case
            when state in ('failed', 'retired') or state = 'spare' and date is not null
                then state = 'failed'
        end as is_failure,
        'inventory' as source
    from inventory
    left join stand_ins using (fleet, serial_key)
    union all by name
    select * from swaps
    union all by name
    select * from newcomers
),

keyed as (
    select
        * replace (coalesce(model, '') as model),
        {{ serial_key('serial_number') }} as serial_key
    from lines
),

records as (
    select
        fleet,
        serial_key,
        coalesce(owners.owner_key, '') as owner_key,
        max(serial_number) as serial_number,
        coalesce(
            nullif(max(model) filter (where source = 'inventory'), ''),
            max(model)
        ) as reported_model,
        max(bay_model) as bay_model,
        min(install_date) as install_date,
        max(warranty_end_date) as warranty_end_date,
        -- Of two inventories, the later is the one in which the drive has gone further.
        arg_max(state, list_position({{ states }}, state)) as state,
        list(date) filter (where is_failure and date is not null) as failure_dates,
        max(date) filter (where not is_failure) as removal_date,
        min(date) filter (where is_failure is not null) as end_date,
        max(date) filter (where is_failure is null) as seen_date,
        coalesce(bool_or(is_failure), false) as is_recorded_failure,
        arg_min(power_on_hours, date) as logged_hours,
        bool_or(state = 'failed') and bool_or(state = 'in_service' and source = 'inventory')
            as is_disputed,
        min(fitted_date) as fitted_date,
        coalesce(bool_or(is_bay_counted), false) as is_bay_counted,
        bool_or(source = 'inventory' or fitted_date is not null) as is_in_inventory,
        bool_or(source = 'log') as is_in_log,
        coalesce(bool_or(is_numbered), false) as is_numbered,
    {% for column in place_columns().split(', ') %}
        max({{ column }}) as {{ column }}{{ ',' if not loop.last }}
    {% endfor %}
    from keyed
    left join {{ ref('int_serial_owners') }} as owners using (fleet, serial_key, source, model)
    group by all
),

-- The models whose survivors are known. A log need not name the model if there is only one.
listed_models as (
    select fleet, model, if(count(*) over (partition by fleet) = 1, model, null) as sole_model
    from (
        select fleet, named_model as model from inventory
        where coalesce(state, '') not in ('spare', 'ordered')
        qualify bool_or(coalesce(state, 'in_service') = 'in_service') over (partition by fleet)
        union
        select fleet, read_model from read_drives
    )
),

named as (
    select
        records.* exclude (bay_model),
        coalesce(
            nullif(models.model, 'unknown'), read_drives.read_model, records.bay_model,
            case when records.is_in_log then sole.sole_model end, 'unknown'
        ) as model,
        read_drives.last_read_date,
        read_drives.last_report_date
    from records
    inner join models using (fleet, reported_model)
    left join read_drives using (fleet, serial_key)
    left join (select distinct fleet, sole_model from listed_models) as sole using (fleet)
),

-- The mean install date of the drives of a model that had been installed by each day.
usual_installs as (
    select
        fleet,
        model,
        install_date,
        avg(install_date - date '2000-01-01') over (partition by fleet, model order by install_date)
            as days
    from named
    where install_date is not null and coalesce(state, '') not in ('spare', 'ordered')
    qualify row_number() over (partition by fleet, model, install_date) = 1
),

dated as (
    select
        named.* exclude (failure_dates),
        -- A dead drive with no date of failure died when it was taken out, or last read.
        coalesce(
            named.failure_dates,
            if(named.state = 'failed', [coalesce(named.removal_date, named.last_read_date)], null)
        ) as failure_dates,
        coalesce(
            named.fitted_date,
            named.install_date,
            case
                when named.logged_hours between 1 and {{ var('most_plausible_hours') }}
                    then named.end_date - (named.logged_hours // 24)::integer
            end,
            date '2000-01-01' + usual_installs.days::integer
        ) as start_date,
        named.last_read_date is not null
        or (named.fleet, named.model) in (select fleet, model from listed_models)
            as has_known_survivors
    from named
    asof left join usual_installs
        on
            named.fleet = usual_installs.fleet
            and named.model = usual_installs.model
            and coalesce(named.end_date, date '9999-12-31') >= usual_installs.install_date
),

latest_marks as (
    select
        fleet,
        {{ serial_key('serial_number') }} as serial_key,
        verdict as mark,
        date as mark_date,
        greatest(marked_at::date, date) as marked_on,
        -- Failures up to this day are overruled, whoever reported them.
        case verdict
            when 'failed' then date 'infinity' when 'retired' then marked_on else date
        end as overruled_until
    from {{ ref('stg_marks') }}
    where serial_number is not null
    qualify row_number() over (partition by fleet, serial_key order by marked_at desc) = 1
),

-- A mark names no model, so it holds for every drive with its serial number.
marks as (
    select distinct
        latest_marks.*,
        coalesce(owners.owner_key, '') as owner_key
    from latest_marks
    left join {{ ref('int_serial_owners') }} as owners using (fleet, serial_key)
)

select
    dated.* exclude (fleet, serial_key, owner_key, failure_dates, removal_date, last_report_date),
    marks.* exclude (fleet, serial_key, owner_key),
    fleet,
    serial_key,
    owner_key,
    capacities.capacity_bytes,
    case
        when marks.mark = 'failed' then marks.mark_date
        else list_min([
            day for day in dated.failure_dates if day > coalesce(marks.overruled_until, day - 1)
        ])
    end as logged_failure_date,
    case
        when marks.mark = 'retired' then marks.mark_date else dated.removal_date
    end as logged_removal_date,
    -- A spare that is still being read is in a bay.
    coalesce(dated.state = 'spare', false)
    and logged_failure_date is null
    and coalesce(dated.last_read_date < dated.last_report_date - lake.longest_silence_days(), true)
        as is_on_shelf,
    coalesce(dated.state = 'ordered', false) and dated.last_read_date is null as is_on_order,
    coalesce(dated.state, '') not in ('spare', 'ordered')
    or dated.end_date is not null as has_served
from dated
left join (select distinct fleet, model, capacity_bytes from models) as capacities
    using (fleet, model)
full join marks using (fleet, serial_key, owner_key)
