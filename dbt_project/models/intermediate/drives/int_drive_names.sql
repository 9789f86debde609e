with sightings as (
    select
        fleet,
        serial_number,
        model as reported_model,
        min(first_date) as first_date,
        max(last_date) as last_date,
        sum(readings) as readings,
        arg_min(first_hours, first_date) as first_hours,
        arg_max(last_hours, last_date) as last_hours
    from {{ ref('int_spells') }}
    group by all
),

named as (
    select
        sightings.*,
        models.model_key,
        models.model
    from sightings
    inner join {{ ref('int_model_names') }} as models using (fleet, reported_model)
),

-- A serial number seen under several names goes by the fullest.
principals as (
    select *
    from named
    semi join (
        select fleet, serial_number from sightings
        group by all
        having count(*) > 1
    ) using (fleet, serial_number)
    qualify row_number() over (
        partition by fleet, serial_number
        order by length(model_key) desc, readings desc, reported_model asc
    ) = 1
),

-- Another name is the same drive if it is blank or cut short, or if the clock runs on from one
-- name to the other. Otherwise two drives share a serial number.
resolved as (
    select
        fleet,
        serial_number,
        named.reported_model,
        named.first_date,
        named.last_date,
        named.first_hours,
        case
            when
                {{ is_short_for('named.model_key', 'principals.model_key', 'serial_number') }}
                or named.first_date > principals.last_date and {{ hours_follow(
                    'principals.last_hours', 'named.first_hours', 'named.first_date - principals.last_date'
                ) }}
                or principals.first_date > named.last_date and {{ hours_follow(
                    'named.last_hours', 'principals.first_hours', 'principals.first_date - named.last_date'
                ) }}
                then coalesce(principals.model, named.model)
            else named.model
        end as model
    from named
    left join principals using (fleet, serial_number)
)

select
    dense_rank() over (order by fleet, serial_number, model) as drive_id,
    *
from resolved
