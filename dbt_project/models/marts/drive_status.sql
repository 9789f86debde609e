select
    lives.fleet,
    lives.model,
    lives.serial_number,
    counters.counter,
    counters.value,
    counters.bucket_low,
    {{ bucket_high('counters.bucket_low') }} as bucket_high,
    stand_ins.counter is not null as is_smart_stand_in
from {{ ref('int_last_counters') }} as counters
inner join {{ ref('int_lives') }} as lives using (drive_id)
left join {{ ref('int_smart_stand_ins') }} as stand_ins using (fleet, counter)
