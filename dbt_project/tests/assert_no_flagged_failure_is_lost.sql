select names.drive_id
from {{ ref('int_spells') }} as spells
inner join {{ ref('int_drive_names') }} as names
    on
        spells.fleet = names.fleet
        and spells.serial_number = names.serial_number
        and spells.model = names.reported_model
where spells.is_failure and spells.host_detail is null
except
select drive_id
from {{ ref('int_drives') }}
where mark is not null
except
select drive_id
from {{ ref('int_risk_intervals') }}
where is_failure
