select names.drive_id
from {{ ref('int_spells') }} as spells
inner join {{ ref('int_drive_names') }} as names
    on
        spells.fleet = names.fleet
        and spells.serial_number = names.serial_number
        and spells.model = names.reported_model
where spells.is_failure
except
select drive_id
from {{ ref('int_risk_intervals') }}
where is_failure
